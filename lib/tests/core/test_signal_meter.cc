// SPDX-License-Identifier: GPL-3.0-or-later
#include "support.h"

#include <pcmb/code.h>
#include <pcmb/measure.h>

#include <array>
#include <cmath>
#include <numeric>

namespace
{

using boost::test_tools::tolerance;
using test::cvec;

constexpr size_t codewords = PCMB_MAX_LOOK;

/** Random codewords over diagonal channels, whose gains are then known. */
struct diagonal_link {
    diagonal_link(const pcmb_scheme* s, const std::vector<float>& gains, float noise,
                  pcmb_csi overrides = {})
        : scheme(s), dim(pcmb_scheme_dim(s)), csi(overrides), H(gains.size() * dim)
    {
        for (size_t i = 0; i < gains.size(); i++)
            H[i * dim + i % dim] = std::polar(gains[i], static_cast<float>(i));
        csi.count = gains.size() / dim;
        csi.n_rx = csi.n_tx = static_cast<int>(dim);
        csi.noise = noise;
        csi.H = H.data();

        std::mt19937 random(1);
        const auto mapper = test::own(pcmb_mapper_create(s, nullptr), pcmb_mapper_destroy);
        const auto encoder = test::own(pcmb_encoder_create(s, nullptr), pcmb_encoder_destroy);
        BOOST_REQUIRE(pcmb_mapper_set_csi(mapper.get(), &csi, nullptr) == PCMB_OK);
        BOOST_REQUIRE(pcmb_encoder_set_csi(encoder.get(), &csi, nullptr) == PCMB_OK);
        bits = test::random_bits(random, codewords * pcmb_mapper_codeword_bits(mapper.get()));
        symbols = Z = Y = test::gaussians(random, codewords * dim * dim);
        pcmb_map(mapper.get(), bits.data(), codewords, symbols.data());
        pcmb_encode(encoder.get(), symbols.data(), codewords, Z.data());
        for (size_t i = 0; i < Y.size(); i++) {
            const size_t mode = i / (dim * dim) % csi.count * dim + i % dim;
            Y[i] = H[mode * dim + i % dim] * Z[i] + std::sqrt(noise) * Y[i];
        }
    }

    const pcmb_look& look(pcmb_signal_meter* meter, size_t detected) const
    {
        const pcmb_look* found =
            pcmb_signal_meter_look(meter, scheme, &csi, Y.data(), codewords, detected, nullptr);
        BOOST_REQUIRE(found != nullptr);
        return *found;
    }

    const pcmb_scheme* scheme;
    size_t dim;
    pcmb_csi csi;
    std::vector<uint8_t> bits;
    cvec H, symbols, Z, Y;
};

double mean_square_error(const pcmb_complex* found, const cvec& expected, size_t first = 0,
                         size_t stride = 1)
{
    double sum = 0;
    for (size_t i = first; i < expected.size(); i += stride)
        sum += std::norm(found[i] - expected[i]);
    return sum * static_cast<double>(stride) / static_cast<double>(expected.size());
}

struct with_meter {
    test::owned<pcmb_signal_meter> owner =
        test::own(pcmb_signal_meter_create(nullptr), pcmb_signal_meter_destroy);
    pcmb_signal_meter* meter = owner.get();
};

} // namespace

BOOST_FIXTURE_TEST_SUITE(signal_meter, with_meter)

BOOST_AUTO_TEST_CASE(one_meter_gives_back_the_symbols_of_each_scheme_in_turn)
{
    for (const int dim : {2, 3, 4, 6})
        for (const pcmb_code code : {PCMB_CODE_PERFECT, PCMB_CODE_ROTATION, PCMB_CODE_FULL,
                                     PCMB_CODE_PARTIAL, PCMB_CODE_NONE}) {
            const auto scheme = test::make_scheme(dim, dim == 3 ? PCMB_HEX8 : PCMB_QAM4, code);
            std::vector<float> gains(3 * dim);
            std::iota(gains.rbegin(), gains.rend(), 2.0F);
            const diagonal_link link(scheme.get(), gains, 1e-8F);
            const pcmb_look& look = link.look(meter, 4);
            BOOST_TEST(mean_square_error(look.combined, link.Z) < 1e-7);
            BOOST_TEST(mean_square_error(look.symbols, link.symbols) < 1e-7);
            BOOST_TEST(look.evm < 1e-4);
            BOOST_TEST(look.llr_count == 4 * link.bits.size() / codewords);
            for (size_t i = 0; i < look.llr_count; i++)
                BOOST_TEST((look.llrs[i] > 0) == (link.bits[i] == 1));
        }
}

BOOST_AUTO_TEST_CASE(evm_is_the_noise_over_the_mean_mode_power)
{
    const auto scheme = test::make_scheme(2, PCMB_QAM16);
    const diagonal_link link(scheme.get(), {2, 1}, 0.01F);
    BOOST_TEST(link.look(meter, codewords).evm == std::sqrt(0.01 / 2.5), tolerance(0.03));
    BOOST_TEST(std::isnan(link.look(meter, 0).evm));
}

/* With equal entries in G, the response to a symbol is b, and the unbiased error is (1 - b) / b. */
BOOST_AUTO_TEST_CASE(symbol_estimates_have_the_error_of_unbiased_mmse)
{
    const auto scheme = test::make_scheme(2, PCMB_QAM16, PCMB_CODE_FULL);
    const diagonal_link link(scheme.get(), {2, 0.3F}, 0.1F);
    const pcmb_look& look = link.look(meter, 0);
    const double b = (4 / 4.1 + 0.09 / 0.19) / 2;
    BOOST_TEST(mean_square_error(look.symbols, link.symbols) == (1 - b) / b, tolerance(0.05));
    BOOST_TEST(mean_square_error(look.combined, link.Z, 1, 2) == 0.1 / 0.09, tolerance(0.07));
}

BOOST_AUTO_TEST_CASE(gains_are_sorted_and_the_condition_is_their_median_ratio)
{
    const auto scheme = test::make_scheme(2, PCMB_QAM4);
    const pcmb_look& look = diagonal_link(scheme.get(), {1, 10, 3, 3, 2, 0}, 0.1F).look(meter, 8);
    BOOST_REQUIRE(look.matrices == 3U);
    const std::array expected{10.F, 1.F, 3.F, 3.F, 2.F, 0.F};
    for (size_t i = 0; i < expected.size(); i++)
        BOOST_TEST(std::abs(look.gains[i] - expected[i]) < 1e-5);
    BOOST_TEST(look.condition_db == 20, tolerance(1e-4F));
    BOOST_TEST(diagonal_link(scheme.get(), {0, 0}, 0.1F).look(meter, 8).condition_db == 120,
               tolerance(1e-4F));
}

BOOST_AUTO_TEST_CASE(an_unused_stream_shows_nothing)
{
    const auto scheme = test::make_scheme(2, PCMB_QAM16);
    pcmb_csi overrides{};
    overrides.streams = 1;
    overrides.modulation = PCMB_QAM64;
    const diagonal_link link(scheme.get(), {2, 1}, 1e-8F, overrides);
    const pcmb_look& look = link.look(meter, 8);
    BOOST_TEST(mean_square_error(look.symbols, link.symbols, 0, 2) < 1e-7);
    BOOST_TEST(std::isnan(look.symbols[1].real()));
    BOOST_TEST(std::isnan(look.combined[1].real()));
}

BOOST_AUTO_TEST_CASE(symbols_that_share_one_mode_are_told_apart_by_the_decisions)
{
    const float size = std::sqrt(0.4F);
    const cvec both_on_the_first{2 * size, size, 0, 0};
    pcmb_scheme_config config{};
    config.dim = 2;
    config.modulation = PCMB_QAM4;
    config.code = PCMB_CODE_CUSTOM;
    config.generator = both_on_the_first.data();
    const auto scheme = test::own(pcmb_scheme_create(&config, nullptr), pcmb_scheme_destroy);
    const diagonal_link link(scheme.get(), {1, 1}, 1e-3F);
    BOOST_TEST(mean_square_error(link.look(meter, 0).symbols, link.symbols, 1, 2) == 1e-3 / 0.4,
               tolerance(0.1));
}

BOOST_AUTO_TEST_CASE(a_state_with_no_channel_is_refused)
{
    const auto scheme = test::make_scheme(2, PCMB_QAM4);
    diagonal_link link(scheme.get(), {1, 1}, 0.1F);
    link.csi.H = nullptr;
    pcmb_error error{};
    BOOST_TEST(pcmb_signal_meter_look(meter, scheme.get(), &link.csi, link.Y.data(), 1, 1,
                                      &error) == nullptr);
    BOOST_TEST(test::mentions(error, "H"));
}

BOOST_AUTO_TEST_CASE(llrs_fall_between_the_edges_of_their_bins)
{
    for (int bin = 0; bin < PCMB_LLR_BINS; bin++) {
        const double low = pcmb_llr_bin_edge(bin);
        const double width = pcmb_llr_bin_edge(bin + 1) - low;
        const std::array llrs{static_cast<float>(low + 0.01 * width),
                              static_cast<float>(low + 0.99 * width)};
        std::array<uint32_t, PCMB_LLR_BINS> bins{};
        pcmb_llr_histogram(llrs.data(), llrs.size(), bins.data());
        BOOST_TEST(bins[bin] == 2U);
    }
    const std::array odd{-INFINITY, 3e38F, NAN, 0.F, 0.F};
    std::array<uint32_t, PCMB_LLR_BINS> bins{};
    std::array<uint32_t, PCMB_LLR_BINS> expected{};
    expected.front() = expected.back() = 1;
    expected[PCMB_LLR_BINS / 2 - 1] = expected[PCMB_LLR_BINS / 2] = 1;
    pcmb_llr_histogram(odd.data(), odd.size(), bins.data());
    BOOST_TEST(bins == expected);
}

BOOST_AUTO_TEST_SUITE_END()
