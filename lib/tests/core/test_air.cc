// SPDX-License-Identifier: GPL-3.0-or-later
#include "matrix.h"
#include "modem_loop.h"
#include "support.h"

using namespace test;

namespace
{

pcmb_air_config plain_air()
{
    pcmb_air_config config{};
    config.fading.n_rx = config.fading.n_tx = 2;
    config.fading.seed = 3;
    return config;
}

/** A unit tone on the first antenna. */
streams tone(double frequency, size_t length)
{
    streams sent(2, length);
    for (size_t n = 0; n < length; n++)
        sent.antennas[0][n] = std::polar(1.0, 2 * M_PI * frequency * static_cast<double>(n));
    return sent;
}

streams pass(const pcmb_air_config& config, streams sent, size_t piece = SIZE_MAX)
{
    const auto air = own(pcmb_air_create(&config, nullptr), pcmb_air_destroy);
    streams arrived(2, sent.size() + 1000);
    size_t written = 0;
    for (size_t done = 0, taken = 1, made = 0; taken + made > 0; done += taken, written += made)
        made = pcmb_air_run(air.get(), sent.from(done).data(), std::min(piece, sent.size() - done),
                            &taken, arrived.from(written).data(),
                            std::min(piece / 2 + 1, arrived.size() - written));
    arrived.resize(written);
    return arrived;
}

cvec response(const pcmb_air_config& config, double frequency)
{
    cvec H(4);
    pcmb_air_response(own(pcmb_air_create(&config, nullptr), pcmb_air_destroy).get(), &frequency, 1,
                      H.data());
    return H;
}

/** The normalised correlation of samples so far apart. */
cdouble correlation(const cvec& samples, size_t lag)
{
    cdouble sum = 0;
    double energy = 0;
    for (size_t n = 100; n + lag < samples.size(); n++) {
        sum += samples[n + lag] * std::conj(samples[n]);
        energy += std::norm(samples[n]);
    }
    return sum / energy;
}

} // namespace

BOOST_AUTO_TEST_CASE(a_tone_comes_out_scaled_by_the_response_and_moved_by_both_offsets)
{
    pcmb_air_config config = plain_air();
    config.taps = 8;
    config.conditions.carrier_offset = 0.003;
    config.conditions.clock_offset = 40e-6;
    config.conditions.level_db = 20;
    for (const double frequency : {-0.43, 0.1, 0.43}) {
        const streams arrived = pass(config, tone(frequency, 40000));
        const cvec H = response(config, frequency);
        for (size_t n = 100; n < arrived.size(); n += 7) {
            const cdouble wave = std::polar(10.0, 2 * M_PI * (frequency * (1 + 40e-6) + 0.003) *
                                                      static_cast<double>(n));
            for (size_t r = 0; r < 2; r++)
                BOOST_REQUIRE_SMALL(
                    std::abs(cdouble(arrived.antennas[r][n]) / cdouble(H[2 * r]) / wave - 1.0),
                    4e-3);
        }
    }
}

BOOST_AUTO_TEST_CASE(taps_have_unit_total_power_for_any_profile)
{
    pcmb_air_config config = plain_air();
    config.taps = 5;
    config.decay_db = 3;
    config.fading.rician_k = 2;
    double power = 0;
    cdouble mean = 0;
    for (config.fading.seed = 0; config.fading.seed < 100; config.fading.seed++) {
        for (const auto& entry : response(config, 0.2)) {
            power += std::norm(entry) / 400;
            mean += entry / 400.0F;
        }
    }
    BOOST_CHECK_CLOSE(power, 1, 12);
    BOOST_CHECK_SMALL(std::abs(mean - std::sqrt(2.0 / 3)), 0.08);
}

BOOST_AUTO_TEST_CASE(doppler_and_phase_noise_decorrelate_as_their_closed_forms_say)
{
    pcmb_air_config config = plain_air();
    config.conditions.doppler = 1e-3;
    const cvec faded = pass(config, tone(0, 400000)).antennas[0];
    for (const size_t lag : {160, 384, 608})
        BOOST_CHECK_SMALL(
            std::abs(correlation(faded, lag) - std::cyl_bessel_j(0, 2e-3 * M_PI * lag)), 0.1);
    config = plain_air();
    config.conditions.phase_noise = 1e-3;
    BOOST_CHECK_SMALL(std::abs(correlation(pass(config, tone(0, 400000)).antennas[0], 320) -
                               std::exp(-M_PI * 0.32)),
                      0.06);
}

BOOST_AUTO_TEST_CASE(noise_dc_clipping_and_overflows_have_the_set_sizes)
{
    pcmb_air_config config = plain_air();
    config.conditions.noise = 0.25F;
    config.conditions.dc_offset = 0.5F;
    config.conditions.drop_rate = 1e-3;
    config.conditions.drop_length = 100;
    const cvec samples = pass(config, {2, 200000}).antennas[1];
    BOOST_CHECK_CLOSE(samples.size(), 180000.0, 3);
    BOOST_CHECK_SMALL(std::abs(correlation(samples, 1) - 0.5), 0.01);
    config.conditions.clip = 0.3F;
    float peak = 0;
    const streams clipped = pass(config, {2, 1000});
    for (const auto& sample : clipped.antennas[0])
        peak = std::max({peak, std::abs(sample.real()), std::abs(sample.imag())});
    BOOST_CHECK_EQUAL(peak, 0.3F);
}

BOOST_AUTO_TEST_CASE(the_output_does_not_depend_on_how_the_samples_are_cut)
{
    pcmb_air_config config = test_channel(2, 2, 2, 10, 4).air;
    config.conditions.doppler = config.conditions.phase_noise = 1e-4;
    config.conditions.drop_rate = 1e-3;
    config.conditions.drop_length = 50;
    const streams whole = pass(config, tone(0.1, 5000));
    BOOST_CHECK(whole.size() > 4000);
    for (const size_t piece : {1, 33, 700})
        BOOST_CHECK(pass(config, tone(0.1, 5000), piece).antennas == whole.antennas);
}
