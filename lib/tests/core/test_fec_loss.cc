// SPDX-License-Identifier: GPL-3.0-or-later
// What 16-bit arithmetic costs against a decoder in double precision, on the same noise.
#include "fec_coder.h"

using namespace test;

namespace
{

constexpr size_t FRAME_BITS = 1024;
constexpr size_t FRAMES = 200;
constexpr size_t BURST_BITS = 15;

/** The power gain of the bit sent in a given place. */
using profile = double (*)(size_t place, std::mt19937& random);

struct frame {
    bytes bits;
    bytes coded;
    std::vector<double> gains;
    std::vector<double> noise;

    floats llrs(double snr_db) const
    {
        const double snr = std::pow(10, snr_db / 10);
        floats values(coded.size());
        for (size_t i = 0; i < values.size(); i++) {
            const double mean = 4 * snr * gains[i];
            values[i] =
                static_cast<float>((coded[i] != 0 ? mean : -mean) + std::sqrt(2 * mean) * noise[i]);
        }
        return values;
    }
};

std::vector<frame> draw(const coder& ours, profile gain)
{
    std::mt19937 random(ours.config.rate);
    std::normal_distribution<double> normal;
    std::vector<frame> frames(FRAMES);
    for (frame& each : frames) {
        each.bits = random_bits(random, FRAME_BITS);
        each.coded = ours.encode(each.bits);
        for (size_t i = 0; i < ours.size(); i++) {
            each.gains.push_back(gain(i, random));
            each.noise.push_back(normal(random));
        }
    }
    return frames;
}

template <typename Decoder>
size_t bit_errors(const Decoder& decoder, const std::vector<frame>& frames, double snr_db)
{
    size_t errors = 0;
    for (const frame& each : frames)
        errors += differences(decoder.decode(each.llrs(snr_db)), each.bits);
    return errors;
}

/** The SNR, to 0.2 dB, at which the reference gets 3 bits in 1,000 wrong. */
double waterfall(const reference_code& reference, const std::vector<frame>& frames)
{
    const std::vector<frame> few(frames.begin(), frames.begin() + 12);
    double snr_db = 0;
    for (int halving = 0; halving < 10; halving++) {
        const bool bad = bit_errors(reference, few, snr_db) * 1000 > 3 * few.size() * FRAME_BITS;
        snr_db += std::ldexp(bad ? 64 : -64, -halving);
    }
    return snr_db;
}

/**
 * Under deep fades the error rate hardly moves with the SNR, and a near tie may fall either
 * way. The allowance is one such burst of errors, a fraction of what 0.1 dB does in a waterfall.
 */
void check_loss(profile gain)
{
    for (const auto& code : code_rates()) {
        const coder ours({code.rate, FRAME_BITS, 16, 0});
        const reference_code reference(ours.config);
        const std::vector<frame> frames = draw(ours, gain);
        const double snr_db = waterfall(reference, frames);
        const size_t expected = bit_errors(reference, frames, snr_db);
        const size_t found = bit_errors(ours, frames, snr_db + 0.1);
        BOOST_TEST_INFO_SCOPE("rate " << pcmb_rate_name(code.rate) << " at " << snr_db << " dB");
        BOOST_TEST(expected > 50);
        BOOST_TEST(found <= expected + BURST_BITS);
    }
}

} // namespace

BOOST_AUTO_TEST_CASE(within_a_tenth_of_a_db_without_fading)
{
    check_loss([](size_t, std::mt19937&) { return 1.0; });
}

BOOST_AUTO_TEST_CASE(within_a_tenth_of_a_db_in_rayleigh_fading)
{
    check_loss([](size_t, std::mt19937& random) {
        return std::exponential_distribution<double>()(random);
    });
}

BOOST_AUTO_TEST_CASE(within_a_tenth_of_a_db_with_one_mode_40_db_down)
{
    check_loss([](size_t place, std::mt19937&) { return place / 4 % 2 == 0 ? 1 : 1e-4; });
}

BOOST_AUTO_TEST_CASE(within_a_tenth_of_a_db_with_subcarriers_in_a_null)
{
    check_loss([](size_t place, std::mt19937&) { return place / 16 % 26 == 0 ? 1e-10 : 1; });
}

BOOST_AUTO_TEST_CASE(within_a_tenth_of_a_db_with_gains_spread_over_100_db)
{
    check_loss([](size_t, std::mt19937& random) {
        return std::pow(10, std::uniform_real_distribution<double>(-5, 5)(random));
    });
}

BOOST_AUTO_TEST_CASE(within_a_tenth_of_a_db_among_enormous_outliers)
{
    check_loss([](size_t place, std::mt19937&) { return place % 10 == 0 ? 1e22 : 1; });
}
