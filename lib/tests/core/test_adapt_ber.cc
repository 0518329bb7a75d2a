// SPDX-License-Identifier: GPL-3.0-or-later
// What adaptation gains, on the simulator's channels, which the design never saw.
#include "support.h"

#include <pcmb/simulate.h>

using namespace test;

namespace
{

struct point {
    int dim;
    pcmb_modulation modulation;
    double snr_db;
    pcmb_rate rate = PCMB_RATE_NONE;
    double staleness = 0;
};

/** The BER and its standard error. */
std::pair<double, double> measure(const point& p, pcmb_code code, uint64_t frames)
{
    pcmb_simulator_config config{};
    config.fading.n_rx = config.fading.n_tx = p.dim;
    config.fading.tx_staleness = p.staleness;
    config.rate = p.rate;
    config.frame_bits = 256;
    const auto scheme = make_scheme(p.dim, p.modulation, code);
    const auto simulator =
        own(pcmb_simulator_create(scheme.get(), &config, nullptr), pcmb_simulator_destroy);
    pcmb_error_counts counts{};
    BOOST_REQUIRE(pcmb_simulate(simulator.get(), p.snr_db, 0, frames, 0, &counts, nullptr) ==
                  PCMB_OK);
    const auto bits = static_cast<double>(frames * pcmb_simulator_frame_bits(simulator.get()));
    return {static_cast<double>(counts.bit_errors) / bits,
            std::sqrt(counts.bit_errors_squared) / bits};
}

} // namespace

BOOST_AUTO_TEST_CASE(uncoded_ber_reaches_1e_3_by_the_promised_snr)
{
    for (const point& p : {point{2, PCMB_QAM4, 14.2}, point{2, PCMB_QAM16, 23.0},
                           point{4, PCMB_QAM4, 11.4}, point{4, PCMB_QAM16, 20.1}}) {
        const auto [ber, error] = measure(p, PCMB_CODE_ADAPTIVE, 1200000 / p.dim / p.dim);
        BOOST_TEST(error < 0.04 * ber);
        BOOST_TEST(ber < 1e-3 + 3 * error);
    }
}

BOOST_AUTO_TEST_CASE(loading_agrees_with_an_independent_simulation)
{
    // That one reached 1e-3 at these SNRs to about 0.15 dB, which is 15% in BER.
    for (const point& p : {point{2, PCMB_QAM16, 22.9}, point{4, PCMB_QAM4, 12.0}})
        BOOST_TEST(std::abs(measure(p, PCMB_CODE_LOADING, 800000 / p.dim / p.dim).first - 1e-3) <
                   2e-4);
}

BOOST_AUTO_TEST_CASE(every_codebook_beats_the_perfect_code_coded_or_not)
{
    for (int dim = 2; dim <= 4; dim++) {
        for (const pcmb_modulation qam : {PCMB_QAM4, PCMB_QAM16, PCMB_QAM64, PCMB_QAM256}) {
            const double snr_db = 3.4 * pcmb_modulation_bits(qam) + 2;
            for (const point& p :
                 {point{dim, qam, snr_db + 3}, point{dim, qam, snr_db - 1, PCMB_RATE_2_3},
                  point{dim, qam, snr_db, PCMB_RATE_4_5, 0.01},
                  point{dim, qam, snr_db, PCMB_RATE_2_3, 0.1}}) {
                const uint64_t frames = p.rate == PCMB_RATE_NONE ? 2000 : 200;
                BOOST_TEST_CONTEXT("D = " << dim << ", " << pcmb_modulation_name(qam) << ", rate "
                                          << pcmb_rate_name(p.rate))
                BOOST_TEST(measure(p, PCMB_CODE_ADAPTIVE, frames).first <
                           measure(p, PCMB_CODE_PERFECT, frames).first);
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(with_poor_knowledge_the_adaptive_code_is_the_perfect_one)
{
    for (const point& p :
         {point{2, PCMB_QAM16, 22, PCMB_RATE_2_3, 0.15}, point{4, PCMB_QAM4, 12, PCMB_RATE_4_5, 1},
          point{3, PCMB_QAM64, 25, PCMB_RATE_NONE, 0.5}}) {
        const double ber = measure(p, PCMB_CODE_PERFECT, 500).first;
        BOOST_TEST(ber > 0);
        BOOST_TEST(measure(p, PCMB_CODE_ADAPTIVE, 500).first == ber);
    }
}
