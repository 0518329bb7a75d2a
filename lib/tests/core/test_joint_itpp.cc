// SPDX-License-Identifier: GPL-3.0-or-later
// The open-loop 2x2 perfect code against IT++'s own Golden code and ML detector.
#include "detection.h"

#include <itpp/comm/modulator_nd.h>
#include <itpp/comm/stc.h>

using namespace test;

namespace
{

/** Bit errors in each codeword, which are independent between codewords. */
struct error_counts {
    double codewords = 0;
    double sum = 0;
    double squares = 0;

    void add(int errors)
    {
        codewords++;
        sum += errors;
        squares += errors * errors;
    }
    double mean() const { return sum / codewords; }
    double variance_of_mean() const { return (squares / codewords - mean() * mean()) / codewords; }
};

error_counts our_errors(double snr_db, size_t codewords)
{
    const auto scheme = make_scheme(2, PCMB_QAM4);
    trial t(scheme.get(), codewords, snr_db, 2);
    const auto bits = receiver(t.send(codewords)).hard();
    error_counts counts;
    for (size_t i = 0; i < bits.size(); i += t.codeword_bits)
        counts.add(std::inner_product(&bits[i], &bits[i] + t.codeword_bits, &t.bits[i], 0,
                                      std::plus<>(), std::not_equal_to<>()));
    return counts;
}

error_counts itpp_errors(double snr_db, size_t codewords)
{
    itpp::RNG_reset(1);
    itpp::STC code("Golden_2x2", 4);
    itpp::ND_UQAM modulator(4, 4);
    std::vector<itpp::cmat> responses;
    double energy = 0;
    for (int s = 0; s < 4; s++) {
        itpp::cvec unit = itpp::zeros_c(4);
        unit[s] = 1;
        responses.push_back(code.encode(unit));
        energy += itpp::sum(itpp::sqr(itpp::cvectorize(responses.back())));
    }
    // The SNR is the power sent in one of the two time slots, over N0.
    const double noise = energy / 2 / std::pow(10, snr_db / 10);
    error_counts counts;
    for (size_t i = 0; i < codewords; i++) {
        const itpp::cmat H = itpp::randn_c(2, 2);
        itpp::cmat basis(4, 4);
        for (int s = 0; s < 4; s++)
            basis.set_col(s, itpp::cvectorize(itpp::cmat(responses[s] * H)));
        const itpp::bvec bits = itpp::randb(8);
        const itpp::cmat Y =
            code.encode(modulator.modulate_bits(bits)) * H + std::sqrt(noise) * itpp::randn_c(2, 2);
        itpp::QLLRvec llrs;
        modulator.demodulate_soft_bits(itpp::cvectorize(Y), basis, noise, itpp::zeros_i(8), llrs,
                                       itpp::ND_UQAM::FULL_ENUM_MAXLOG);
        int errors = 0;
        for (int b = 0; b < 8; b++)
            errors += (llrs[b] < 0) != (bits[b] == 1);
        counts.add(errors);
    }
    return counts;
}

} // namespace

BOOST_AUTO_TEST_CASE(the_golden_code_has_the_error_rate_of_itpps)
{
    for (const double snr_db : {6, 11})
        BOOST_TEST_CONTEXT(snr_db << " dB")
        {
            const auto ours = our_errors(snr_db, PCMB_MAX_MATRICES);
            const auto theirs = itpp_errors(snr_db, 16000);
            const double spread = std::sqrt(ours.variance_of_mean() + theirs.variance_of_mean());
            BOOST_TEST_MESSAGE("BER " << ours.mean() / 8 << " against " << theirs.mean() / 8);
            BOOST_TEST(spread < 0.07 * theirs.mean());
            BOOST_TEST(std::abs(ours.mean() - theirs.mean()) < 3 * spread);
        }
}
