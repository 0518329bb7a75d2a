// SPDX-License-Identifier: GPL-3.0-or-later
// The codebooks, bit and power loading, and the adapter that applies them.
#include "detection.h"

#include <pcmb/adapt.h>
#include <pcmb/beam.h>

using namespace test;

namespace
{

constexpr std::array<pcmb_modulation, 4> QAMS = {PCMB_QAM4, PCMB_QAM16, PCMB_QAM64, PCMB_QAM256};

/** 0, 1, ... up to the last index that the scheme accepts. */
std::vector<int32_t> all_indices(const pcmb_scheme* scheme, int streams = 0)
{
    std::vector<int32_t> indices;
    for (int32_t index = 0; index <= 256; index++) {
        pcmb_csi csi{};
        csi.count = 1;
        csi.streams = streams;
        csi.code_index = &index;
        if (pcmb_scheme_codeword_bits(scheme, &csi, nullptr) > 0)
            indices.push_back(index);
    }
    return indices;
}

/** An adapter, and a state of Rayleigh channels for it. */
struct adaptation {
    owned<pcmb_scheme> scheme;
    owned<pcmb_adapter> adapter;
    int dim;
    cvec H;
    pcmb_csi csi{};
    pcmb_error error{};

    adaptation(int size, pcmb_modulation modulation, pcmb_code code, size_t count = 40)
        : scheme(make_scheme(size, modulation, code)),
          adapter(own(pcmb_adapter_create(scheme.get(), nullptr), pcmb_adapter_destroy)), dim(size)
    {
        std::mt19937 random(size);
        H = gaussians(random, count * dim * dim);
        csi.count = count;
        csi.n_rx = csi.n_tx = dim;
        csi.H = H.data();
        csi.noise = pcmb_scheme_noise(scheme.get(), 6 + 3.5 * pcmb_modulation_bits(modulation));
    }

    pcmb_status run(bool coded = false) { return pcmb_adapt(adapter.get(), coded, &csi, &error); }

    /** What each mode of matrix k sends under `loading`, where G shares the power equally. */
    std::vector<double> powers(size_t k) const
    {
        const int32_t* bits = csi.loading + k * dim;
        const auto used = static_cast<double>(dim - std::count(bits, bits + dim, 0));
        std::vector<double> sent(dim);
        for (int i = 0; i < dim * dim; i++)
            sent[i % dim] +=
                bits[i % dim] > 0 ? std::norm(csi.F[k * dim * dim + i]) * dim / used : 0;
        return sent;
    }
};

double least_loading_cost(const float* gains, int modes, int bits)
{
    double least = modes == 0 && bits == 0 ? 0 : INFINITY;
    for (int own = 0; modes > 0 && own <= std::min(bits, 8); own += 2)
        least = std::min(least, ((1 << own) - 1) / std::pow(gains[0], 2) +
                                    least_loading_cost(gains + 1, modes - 1, bits - own));
    return least;
}

} // namespace

BOOST_AUTO_TEST_CASE(codebooks_are_the_transmitted_format)
{
    // A change here needs new frame and feedback versions: the other end has the old entries.
    const std::vector<std::pair<size_t, double>> pinned = {
        {19, -30.068}, {48, -14.126}, {45, 13.520},    {33, 23.342},  {69, 0.429},    {86, 30.397},
        {85, -12.322}, {65, 21.468},  {237, -101.757}, {141, 64.325}, {137, -13.769}, {36, 56.052}};
    auto expected = pinned.begin();
    for (int dim = 2; dim <= 4; dim++) {
        for (const pcmb_modulation qam : QAMS) {
            const auto scheme = make_scheme(dim, qam, PCMB_CODE_ADAPTIVE);
            const auto indices = all_indices(scheme.get());
            trial t(scheme.get(), indices.size(), 0);
            t.csi.code_index = indices.data();
            t.send(1);
            std::mt19937 random(1);
            const auto bits = random_bits(random, 4 * indices.size() * t.codeword_bits);
            double sum = 0;
            for (const pcmb_complex z : t.encode(t.csi, t.map(t.csi, bits)))
                sum += (z.real() + 2 * z.imag()) * (static_cast<double>(random() % 201) / 100 - 1);
            BOOST_TEST(indices.size() == expected->first);
            BOOST_TEST(std::abs(sum - expected->second) < 2e-3, "the checksum is " << sum);
            ++expected;
        }
    }
}

BOOST_AUTO_TEST_CASE(every_entry_is_real_with_full_power_and_uncorrelated_modes)
{
    const int dim = 4;
    cvec units(size_t{dim} * dim * dim);
    for (size_t c = 0; c < dim; c++)
        units[c * dim * dim + c] = 1;
    for (int streams = 1; streams <= dim; streams++) {
        for (const pcmb_modulation qam : QAMS) {
            const auto scheme = make_scheme(dim, qam, PCMB_CODE_ADAPTIVE);
            trial t(scheme.get(), 1, 0);
            t.csi.streams = streams;
            double worst = 0;
            for (const int32_t index : all_indices(scheme.get(), streams)) {
                t.csi.code_index = &index;
                // Thread 0 is the diagonal of Z, so codeword c shows column c of G.
                const cvec Z = t.encode(t.csi, units);
                const auto G = [&](int r, int c) { return Z[(c * dim + r) * dim + r]; };
                double power = 0;
                for (int r = 0; r < dim; r++) {
                    for (int other = 0; other <= r; other++) {
                        double product = 0;
                        for (int c = 0; c < dim; c++)
                            product += G(r, c).real() * G(other, c).real();
                        power += r == other && r < streams ? product : 0;
                        worst = std::max(worst, r == other && r < streams ? 0 : std::abs(product));
                    }
                }
                worst = std::max(worst, std::abs(power - dim));
                BOOST_TEST(pcmb_scheme_codeword_bits(scheme.get(), &t.csi, nullptr) ==
                           dim * streams * pcmb_modulation_bits(qam));
            }
            BOOST_TEST(worst < 1e-3);
        }
    }
}

BOOST_AUTO_TEST_CASE(every_entry_is_detected_as_by_exhaustive_search)
{
    for (int dim = 2; dim <= 4; dim++) {
        for (const pcmb_modulation qam : QAMS) {
            const setting s{dim, qam, PCMB_CODE_ADAPTIVE};
            const auto scheme = s.scheme();
            const auto indices = all_indices(scheme.get());
            trial t(scheme.get(), indices.size(), s.noisy_snr());
            t.csi.code_index = indices.data();
            BOOST_TEST_CONTEXT(s.name())
            check_exact(t.send(indices.size()), dim * pcmb_modulation_bits(qam) > 24 ? 9 : 1);
        }
    }
}

BOOST_AUTO_TEST_CASE(loading_gives_the_bits_of_least_power_and_the_powers_of_least_errors)
{
    for (const int dim : {2, 4, 5}) {
        for (const pcmb_modulation qam : QAMS) {
            adaptation a(dim, qam, PCMB_CODE_LOADING);
            BOOST_REQUIRE(a.run() == PCMB_OK);
            for (size_t k = 0; k < a.csi.count; k++) {
                const float* gains = a.csi.gains + k * dim;
                const auto powers = a.powers(k);
                double cost = 0;
                std::vector<double> slopes; // of the Chernoff bound, equal at its minimum
                for (int u = 0; u < dim; u++) {
                    const double points = 1 << a.csi.loading[k * dim + u];
                    cost += (points - 1) / std::pow(gains[u], 2);
                    const double rate = 1.5 * std::pow(gains[u], 2) / (points - 1) / a.csi.noise;
                    if (powers[u] > 0.011)
                        slopes.push_back(std::log((1 - 1 / std::sqrt(points)) * rate) -
                                         rate * powers[u]);
                }
                const double least =
                    least_loading_cost(gains, dim, dim * pcmb_modulation_bits(qam));
                const auto [low, high] = std::minmax_element(slopes.begin(), slopes.end());
                BOOST_TEST(cost <= least * 1.0001);
                BOOST_TEST(*high - *low < 0.01);
                BOOST_TEST(std::abs(std::accumulate(powers.begin(), powers.end(), 0.0) - dim) <
                           1e-4);
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(any_gains_and_noise_give_a_sound_choice)
{
    const std::array<float, 5> extremes = {0, 1e-30F, 1e-4F, 1, 1e9F};
    std::vector<float> gains;
    for (size_t i = 0; i < 125; i++)
        gains.insert(gains.end(),
                     {extremes.at(i % 5), extremes.at(i / 5 % 5), extremes.at(i / 25)});
    for (const pcmb_code code : {PCMB_CODE_ADAPTIVE, PCMB_CODE_LOADING}) {
        for (int variant = 0; variant < 5 * 3 * 4; variant++) {
            adaptation a(3, QAMS.at(variant % 4), code, 125);
            a.csi.gains = gains.data();
            a.csi.streams = 1 + variant / 4 % 3;
            a.csi.noise = extremes.at(variant / 12);
            BOOST_REQUIRE(a.run(variant % 2 == 0) == PCMB_OK);
            BOOST_TEST(pcmb_scheme_codeword_bits(a.scheme.get(), &a.csi, nullptr) ==
                       3 * a.csi.streams * pcmb_modulation_bits(QAMS.at(variant % 4)));
            size_t unsound = 0;
            for (size_t k = 0; a.csi.loading && k < a.csi.count; k++) {
                const auto powers = a.powers(k);
                unsound += !(std::abs(powers[0] + powers[1] + powers[2] - 3) < 1e-3);
            }
            BOOST_TEST(unsound == 0U);
        }
    }
}

BOOST_AUTO_TEST_CASE(the_choice_follows_what_the_transmitter_knows)
{
    adaptation exact(4, PCMB_QAM16, PCMB_CODE_ADAPTIVE);
    BOOST_REQUIRE(exact.run() == PCMB_OK);
    const std::vector<int32_t> expected(exact.csi.code_index, exact.csi.code_index + 40);

    adaptation other(4, PCMB_QAM16, PCMB_CODE_ADAPTIVE);
    const cvec truth(other.H.size(), 1);
    other.csi.H_tx = other.H.data();
    other.csi.H = truth.data();
    const pcmb_csi given = other.csi;
    for (const pcmb_complex* F : {static_cast<const pcmb_complex*>(nullptr), exact.csi.F}) {
        other.csi = given;
        other.csi.F = F;
        BOOST_REQUIRE(other.run() == PCMB_OK);
        BOOST_TEST(std::equal(expected.begin(), expected.end(), other.csi.code_index));
        BOOST_TEST((!F || other.csi.F == F));
    }
}

BOOST_AUTO_TEST_CASE(what_needs_no_choice_is_left_alone)
{
    adaptation perfect(2, PCMB_QAM4, PCMB_CODE_PERFECT);
    adaptation blind(2, PCMB_QAM4, PCMB_CODE_ADAPTIVE);
    blind.csi.H = nullptr;
    for (adaptation* a : {&perfect, &blind}) {
        BOOST_TEST(a->run() == PCMB_OK);
        BOOST_TEST((!a->csi.F && !a->csi.gains && !a->csi.code_index && !a->csi.loading));
    }
    adaptation chosen(2, PCMB_QAM4, PCMB_CODE_ADAPTIVE, 1);
    const int32_t index = 3;
    chosen.csi.code_index = &index;
    BOOST_TEST(chosen.run() == PCMB_OK);
    BOOST_TEST(chosen.csi.code_index == &index);
}

BOOST_AUTO_TEST_CASE(a_bad_state_is_refused_with_its_cause_and_left_as_it_was)
{
    const std::array<int32_t, 3> indices = {0, 999, -1};
    const std::array<int32_t, 2> loading = {2, 2};
    const std::array<float, 2> gains = {1, NAN};
    const std::vector<std::pair<std::string, std::function<void(pcmb_csi&)>>> faults = {
        {"not 999", [&](pcmb_csi& csi) { csi.code_index = &indices[1]; }},
        {"not -1", [&](pcmb_csi& csi) { csi.code_index = &indices[2]; }},
        {"not both",
         [&](pcmb_csi& csi) {
             csi.code_index = indices.data();
             csi.loading = loading.data();
         }},
        {"needs QAM", [](pcmb_csi& csi) { csi.modulation = PCMB_HEX8; }},
        {"streams", [](pcmb_csi& csi) { csi.streams = 3; }},
        {"noise", [](pcmb_csi& csi) { csi.noise = -1; }},
        {"gains", [&](pcmb_csi& csi) { csi.gains = gains.data(); }},
        {"transmit antennas", [](pcmb_csi& csi) { csi.n_tx = 1; }},
        {"matrices", [](pcmb_csi& csi) { csi.count = 0; }},
    };
    for (const auto& [cause, spoil] : faults) {
        adaptation a(2, PCMB_QAM4, PCMB_CODE_ADAPTIVE, 1);
        spoil(a.csi);
        BOOST_TEST(a.run() == PCMB_ERROR_ARGUMENT);
        BOOST_TEST(mentions(a.error, cause), a.error.message);
        BOOST_TEST(!a.csi.F);
    }
    BOOST_TEST(all_indices(make_scheme(6, PCMB_QAM4).get()).empty());
}
