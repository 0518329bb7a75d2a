// SPDX-License-Identifier: GPL-3.0-or-later
// Noisy codewords, the two detectors behind one interface, and their check by exhaustive search.
#pragma once

#include "exhaustive.h"

#include <pcmb/code.h>
#include <pcmb/detect.h>
#include <pcmb/joint.h>

namespace test
{

/** Random codewords through K channels. With no `n_rx` these are diagonal, as after a combiner. */
struct trial {
    const pcmb_scheme* scheme;
    int dim;
    int n_rx;
    bool joint;
    std::mt19937 random{7};
    pcmb_csi csi{};
    std::vector<float> gains;
    cvec channels; ///< [k][n_rx][D]
    size_t count = 0;
    size_t codeword_bits = 0;
    std::vector<uint8_t> bits;
    cvec received;

    trial(const pcmb_scheme* of, size_t matrices, double snr_db, int antennas = 0)
        : scheme(of), dim(pcmb_scheme_dim(of)), n_rx(antennas > 0 ? antennas : dim),
          joint(antennas > 0), channels(gaussians(random, matrices * n_rx * dim))
    {
        csi.count = matrices;
        csi.n_rx = n_rx;
        csi.n_tx = dim;
        csi.noise = pcmb_scheme_noise(scheme, snr_db);
        for (size_t i = 0; !joint && i < matrices * dim; i++)
            gains.push_back((0.2F + std::abs(channels[i])) * static_cast<float>(dim - i % dim));
    }

    size_t values() const { return static_cast<size_t>(n_rx) * dim; }

    cvec through_channel(size_t k, const pcmb_complex* Z) const
    {
        cvec Y(values());
        for (int t = 0; t < dim; t++)
            for (int r = 0; r < n_rx; r++)
                for (int u = 0; u < dim; u++)
                    Y[t * n_rx + r] += channels[k * values() + r * dim + u] * Z[t * dim + u];
        return Y;
    }

    /** Call it after changing the channels or the overrides. */
    trial& send(size_t codewords)
    {
        if (!joint) {
            std::fill(channels.begin(), channels.end(), 0);
            for (size_t i = 0; i < gains.size(); i++)
                channels[i * dim + i % dim] = gains[i];
        }
        csi.gains = joint ? nullptr : gains.data();
        csi.H = joint ? channels.data() : nullptr;
        count = codewords;
        codeword_bits = pcmb_scheme_codeword_bits(scheme, &csi, nullptr);
        BOOST_REQUIRE(codeword_bits > 0);
        bits = random_bits(random, count * codeword_bits);
        const cvec Z = encode(csi, map(csi, bits));
        received = gaussians(random, count * values());
        for (size_t i = 0; i < count; i++) {
            const cvec Y = through_channel(i % csi.count, &Z[i * dim * dim]);
            for (size_t j = 0; j < values(); j++)
                received[i * values() + j] =
                    Y[j] + std::sqrt(csi.noise) * received[i * values() + j];
        }
        return *this;
    }

    cvec map(const pcmb_csi& state, const std::vector<uint8_t>& from) const
    {
        const auto mapper = own(pcmb_mapper_create(scheme, nullptr), pcmb_mapper_destroy);
        BOOST_REQUIRE(pcmb_mapper_set_csi(mapper.get(), &state, nullptr) == PCMB_OK);
        cvec symbols(from.size() / codeword_bits * dim * dim);
        pcmb_map(mapper.get(), from.data(), from.size() / codeword_bits, symbols.data());
        return symbols;
    }

    cvec encode(const pcmb_csi& state, const cvec& symbols) const
    {
        const auto encoder = own(pcmb_encoder_create(scheme, nullptr), pcmb_encoder_destroy);
        BOOST_REQUIRE(pcmb_encoder_set_csi(encoder.get(), &state, nullptr) == PCMB_OK);
        cvec Z(symbols.size());
        pcmb_encode(encoder.get(), symbols.data(), symbols.size() / dim / dim, Z.data());
        return Z;
    }

    /** The state that holds matrix k alone. */
    pcmb_csi only(size_t k) const
    {
        pcmb_csi state = csi;
        state.count = 1;
        state.gains = csi.gains ? csi.gains + k * dim : nullptr;
        state.H = csi.H ? csi.H + k * values() : nullptr;
        state.code_index = csi.code_index ? csi.code_index + k : nullptr;
        state.loading = csi.loading ? csi.loading + k * dim : nullptr;
        return state;
    }
};

/** The thread detector or the joint decoder, whichever the trial is for. */
class receiver
{
public:
    explicit receiver(const trial& t,
                      pcmb_detector_config config = {PCMB_FROM_COMBINED, 0, 0, nullptr, nullptr})
        : d_trial(t)
    {
        if (t.joint)
            d_joint =
                own(pcmb_joint_create(t.scheme, t.n_rx, &config, nullptr), pcmb_joint_destroy);
        else
            d_threads =
                own(pcmb_detector_create(t.scheme, &config, nullptr), pcmb_detector_destroy);
        status = set_csi(t.csi);
        const int bits = d_joint ? pcmb_joint_codeword_bits(d_joint.get())
                                 : pcmb_detector_codeword_bits(d_threads.get());
        BOOST_CHECK(status < PCMB_OK ||
                    bits == pcmb_scheme_codeword_bits(t.scheme, &t.csi, nullptr));
    }

    pcmb_status set_csi(const pcmb_csi& csi)
    {
        return d_joint ? pcmb_joint_set_csi(d_joint.get(), &csi, &error)
                       : pcmb_detector_set_csi(d_threads.get(), &csi, &error);
    }

    /** Detects codewords from `first` on. The buffers fit exactly, so a sanitiser sees a slip. */
    std::vector<uint8_t> hard(size_t first, size_t count)
    {
        const cvec in = slice(first, count);
        std::vector<uint8_t> out(count * d_trial.codeword_bits, 2);
        status = d_joint ? pcmb_joint_hard(d_joint.get(), in.data(), count, out.data())
                         : pcmb_detect_hard(d_threads.get(), in.data(), count, out.data());
        return out;
    }

    std::vector<float> soft(size_t first, size_t count)
    {
        const cvec in = slice(first, count);
        std::vector<float> out(count * d_trial.codeword_bits, NAN);
        status = d_joint ? pcmb_joint_soft(d_joint.get(), in.data(), count, out.data())
                         : pcmb_detect_soft(d_threads.get(), in.data(), count, out.data());
        return out;
    }

    std::vector<uint8_t> hard() { return hard(0, d_trial.count); }
    std::vector<float> soft() { return soft(0, d_trial.count); }

    uint64_t searches_cut() const
    {
        return d_joint ? pcmb_joint_searches_cut(d_joint.get())
                       : pcmb_detector_searches_cut(d_threads.get());
    }

    pcmb_status status = PCMB_OK;
    pcmb_error error{};

private:
    cvec slice(size_t first, size_t count) const
    {
        const pcmb_complex* start = d_trial.received.data() + first * d_trial.values();
        return {start, start + count * d_trial.values()};
    }

    const trial& d_trial;
    owned<pcmb_detector> d_threads{nullptr, pcmb_detector_destroy};
    owned<pcmb_joint> d_joint{nullptr, pcmb_joint_destroy};
};

/** Learns from the mapper which bits belong to which symbol. */
inline std::vector<choice> choices_of(const trial& t, const pcmb_csi& state)
{
    const size_t n = t.codeword_bits;
    std::vector<uint8_t> probes((n + 1) * n);
    for (size_t b = 0; b < n; b++)
        probes[(b + 1) * n + b] = 1;
    const cvec symbols = t.map(state, probes);
    const int size = t.dim * t.dim;
    const pcmb_modulation usual =
        state.modulation ? state.modulation : pcmb_scheme_describe(t.scheme).modulation;
    std::vector<choice> choices;
    for (int s = 0, first_bit = 0; s < size; s++) {
        int bits = 0;
        for (size_t b = 1; b <= n; b++)
            bits += symbols[b * size + s] != symbols[s];
        if (bits > 0)
            add_symbol(choices, usual >= PCMB_HEX4 ? usual : pcmb_modulation(bits / 2), first_bit,
                       2 * s);
        first_bit += bits;
    }
    return choices;
}

inline double real_product(const cvec& a, const pcmb_complex* b)
{
    double sum = 0;
    for (size_t i = 0; i < a.size(); i++)
        sum += double{a[i].real()} * b[i].real() + double{a[i].imag()} * b[i].imag();
    return sum;
}

/** Codeword i's metric differences. Unless `whole`, orthogonal parts are searched one by one. */
inline std::vector<double> exhaustive_differences(const trial& t, size_t i, bool whole)
{
    const size_t k = i % t.csi.count;
    const size_t size = static_cast<size_t>(t.dim) * t.dim;
    cvec units(2 * size * size);
    for (size_t j = 0; j < 2 * size; j++)
        units[j * size + j / 2] = j % 2 == 0 ? pcmb_complex(1, 0) : pcmb_complex(0, 1);
    const cvec Z = t.encode(t.only(k), units);
    std::vector<cvec> basis;
    for (size_t j = 0; j < 2 * size; j++)
        basis.push_back(t.through_channel(k, &Z[j * size]));
    quadratic form;
    for (const cvec& column : basis) {
        form.matched.push_back(real_product(column, &t.received[i * t.values()]));
        form.gram.emplace_back();
        for (const cvec& other : basis)
            form.gram.back().push_back(real_product(column, other.data()));
    }
    const auto choices = choices_of(t, t.only(k));
    std::vector<double> differences(t.codeword_bits, NAN);
    for (const auto& part : whole ? std::vector(1, choices) : independent_parts(form, choices))
        exhaustive_search::run(form, part, differences);
    return differences;
}

/** Compares hard and soft detection with exhaustive search, at every `step`th codeword. */
inline void check_exact(const trial& t, size_t step = 1, bool whole = false)
{
    receiver rx(t);
    BOOST_REQUIRE_MESSAGE(rx.status >= 0, rx.error.message);
    const auto llrs = rx.soft();
    rx.set_csi(t.csi);
    const auto bits = rx.hard();
    BOOST_TEST(rx.searches_cut() == 0U);
    size_t wrong_llrs = 0;
    size_t wrong_bits = 0;
    for (size_t i = 0; i < t.count; i += step) {
        const auto expected = exhaustive_differences(t, i, whole);
        const pcmb_complex* A = &t.channels[i % t.csi.count * t.values()];
        const double rounding = 1e-5 * (real_product(cvec(A, A + t.values()), A) + t.csi.noise);
        for (size_t b = 0; b < t.codeword_bits; b++) {
            const size_t at = i * t.codeword_bits + b;
            wrong_llrs += !(std::abs(llrs[at] * double{t.csi.noise} - expected[b]) <= rounding);
            wrong_bits +=
                bits[at] > 1 || (std::abs(expected[b]) > rounding && bits[at] != (expected[b] > 0));
        }
    }
    BOOST_TEST(wrong_llrs == 0U);
    BOOST_TEST(wrong_bits == 0U);
}

struct setting {
    int dim;
    pcmb_modulation modulation;
    pcmb_code code = PCMB_CODE_PERFECT;
    std::vector<int> modes = {};
    size_t step = 1; ///< larger where exhaustive search is slow

    owned<pcmb_scheme> scheme() const { return make_scheme(dim, modulation, code, modes); }

    /** An SNR at which a few per cent of the bits are wrong. */
    double noisy_snr() const { return 3.0 * pcmb_modulation_bits(modulation); }

    std::string name() const
    {
        return "D = " + std::to_string(dim) + ", " + pcmb_modulation_name(modulation) + ", " +
               pcmb_code_name(code);
    }
};

} // namespace test
