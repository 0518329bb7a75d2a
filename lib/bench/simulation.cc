// SPDX-License-Identifier: GPL-3.0-or-later
// The whole Monte Carlo loop, with a new channel for every codeword, against the same in IT++.
#include "bench.h"

#include <pcmb/simulate.h>

#ifdef PCMB_HAVE_ITPP
#include <itpp/base/algebra/svd.h>
#include <itpp/base/random.h>
#include <itpp/comm/modulator_nd.h>
#endif

#include <cmath>

namespace
{

constexpr int DIM = 2;
constexpr int CODEWORD_BITS = 16;
constexpr double SNR_DB = 20;

#ifdef PCMB_HAVE_ITPP

/** It splits threads and axes as we do, so IT++ too solves four small real problems. */
class itpp_loop
{
public:
    itpp_loop(const pcmb_scheme* scheme, bool sphere)
        : d_sphere(sphere), d_noise(pcmb_scheme_noise(scheme, SNR_DB)),
          d_g(pcmb_scheme_describe(scheme).g), d_phase(DIM), d_G(DIM, DIM), d_pam(DIM, 4),
          d_no_prior(itpp::zeros_i(AXIS_BITS))
    {
        const pcmb_complex* G = pcmb_scheme_generator(scheme);
        for (int u = 0; u < DIM; u++) {
            d_phase[u] = G[u * DIM] / std::abs(G[u * DIM]);
            for (int j = 0; j < DIM; j++)
                d_G(u, j) = (std::complex<double>(G[u * DIM + j]) / d_phase[u]).real() / M_SQRT2;
        }
    }

    /** Returns the number of bit errors. */
    int run(int codewords)
    {
        int errors = 0;
        for (int i = 0; i < codewords; i++) {
            const itpp::bvec bits = itpp::randb(CODEWORD_BITS);
            const itpp::cmat H = itpp::randn_c(DIM, DIM);
            itpp::svd(H, d_U, d_gains, d_V);
            const itpp::cmat Y =
                H * (d_V * encode(bits)) + std::sqrt(d_noise) * itpp::randn_c(DIM, DIM);
            errors += count_errors(d_U.H() * Y, bits);
        }
        return errors;
    }

private:
    static constexpr int AXIS_BITS = CODEWORD_BITS / DIM / 2;

    static itpp::bvec bits_of(const itpp::bvec& bits, int thread, int axis)
    {
        return bits.mid((2 * thread + axis) * AXIS_BITS, AXIS_BITS);
    }

    std::complex<double> factor(int u, int thread) const
    {
        return u + thread < DIM ? d_phase[u] : d_phase[u] * d_g;
    }

    itpp::cmat encode(const itpp::bvec& bits) const
    {
        itpp::cmat Z(DIM, DIM);
        for (int v = 0; v < DIM; v++) {
            const itpp::vec re = d_G * d_pam.modulate_bits(bits_of(bits, v, 0));
            const itpp::vec im = d_G * d_pam.modulate_bits(bits_of(bits, v, 1));
            for (int u = 0; u < DIM; u++)
                Z(u, (u + v) % DIM) = factor(u, v) * std::complex<double>(re[u], im[u]);
        }
        return Z;
    }

    int count_errors(const itpp::cmat& combined, const itpp::bvec& bits)
    {
        const itpp::mat basis = itpp::diag(d_gains) * d_G;
        if (!d_sphere)
            d_pam.init_soft_demodulator(basis, d_noise / 2);
        int errors = 0;
        itpp::cvec y(DIM);
        for (int v = 0; v < DIM; v++) {
            for (int u = 0; u < DIM; u++)
                y[u] = std::conj(factor(u, v)) * combined(u, (u + v) % DIM);
            errors += wrong_bits(itpp::real(y), basis, bits_of(bits, v, 0)) +
                      wrong_bits(itpp::imag(y), basis, bits_of(bits, v, 1));
        }
        return errors;
    }

    int wrong_bits(const itpp::vec& y, const itpp::mat& basis, const itpp::bvec& sent)
    {
        if (d_sphere)
            d_pam.sphere_decoding(y, basis, std::sqrt(2 * d_noise * DIM), 1e6, 2, d_llrs);
        else
            d_pam.demodulate_soft_bits(y, d_no_prior, d_llrs, itpp::ND_UPAM::FULL_ENUM_MAXLOG);
        int errors = 0;
        for (int i = 0; i < AXIS_BITS; i++)
            errors += (d_llrs[i] < 0) != (sent[i] == 1) ? 1 : 0;
        return errors;
    }

    bool d_sphere;
    double d_noise;
    std::complex<double> d_g;
    itpp::cvec d_phase;
    itpp::mat d_G; ///< with the rows' phases removed, for axes of unit energy
    itpp::ND_UPAM d_pam;
    itpp::QLLRvec d_no_prior;
    itpp::QLLRvec d_llrs;
    itpp::cmat d_U;
    itpp::cmat d_V;
    itpp::vec d_gains;
};

std::vector<bench::job> itpp_ways(const pcmb_scheme* scheme, const pcmb_error_counts& ours)
{
    constexpr int CHECKED = 10000;
    constexpr int TIMED = 200;
    const double mean = double(ours.bit_errors) / double(ours.frames);
    const double variance = double(ours.bit_errors_squared) / double(ours.frames) - mean * mean;
    std::vector<bench::job> ways;
    for (const bool sphere : {false, true}) {
        itpp::RNG_reset(1);
        const auto loop = std::make_shared<itpp_loop>(scheme, sphere);
        const double theirs = loop->run(CHECKED) / double{CHECKED};
        bench::require(std::abs(theirs - mean) < 4 * std::sqrt(variance / CHECKED),
                       "IT++'s loop has a BER of " + std::to_string(theirs / CODEWORD_BITS) +
                           ", and ours of " + std::to_string(mean / CODEWORD_BITS));
        ways.push_back({TIMED * CODEWORD_BITS, [loop] { loop->run(TIMED); }});
    }
    return ways;
}

#else

std::vector<bench::job> itpp_ways(const pcmb_scheme* /*scheme*/, const pcmb_error_counts& /*ours*/)
{
    return {};
}

#endif

bench::row simulation()
{
    pcmb_scheme_config settings{};
    settings.dim = DIM;
    settings.modulation = PCMB_QAM16;
    const auto scheme = bench::own(pcmb_scheme_create(&settings, nullptr), pcmb_scheme_destroy);
    pcmb_simulator_config config{};
    config.fading.n_rx = config.fading.n_tx = DIM;
    const auto simulator =
        bench::own(pcmb_simulator_create(scheme.get(), &config, nullptr), pcmb_simulator_destroy);

    constexpr uint64_t TIMED = 8192;
    pcmb_error_counts counts{};
    const auto run = [&](uint64_t frames) {
        pcmb_simulate(simulator.get(), SNR_DB, counts.frames, frames, 0, &counts, nullptr);
    };
    run(32 * TIMED);
    bench::row row = bench::compare({TIMED * CODEWORD_BITS, [&] { run(TIMED); }}, "IT++",
                                    itpp_ways(scheme.get(), counts));
    row.target = 10;
    row.note = "the whole loop, 2x2, a new channel every codeword";
    row.details["snr_db"] = SNR_DB;
    row.details["ber"] = double(counts.bit_errors) / double(counts.frames * CODEWORD_BITS);
    return row;
}

const bench::registrar rows([] { bench::add("sim/d2/qam16", simulation); });

} // namespace
