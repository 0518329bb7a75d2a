// SPDX-License-Identifier: GPL-3.0-or-later
// The modem's statistical promises, on a few channels. study_modem measures them on many.
#include "ideal_ofdm.h"
#include "matrix.h"
#include "support.h"

using namespace test;

BOOST_AUTO_TEST_CASE(first_transmissions_arrive_on_the_test_channel_at_30_db)
{
    for (const int dim : {2, 4}) {
        int delivered = 0;
        for (int seed = 0; seed < 20; seed++) {
            loop_settings s = test_channel(dim, dim, dim, 30, seed);
            s.feedback_loss = 0.2;
            delivered += modem_loop(s).run(4);
        }
        BOOST_CHECK_GE(delivered, 79);
    }
}

BOOST_AUTO_TEST_CASE(the_modem_is_within_one_and_a_half_db_of_perfect_knowledge)
{
    int ideal = 0;
    int real = 0;
    for (int seed = 0; seed < 40; seed++) {
        const loop_settings s = test_channel(2, 2, 2, 18, seed);
        ideal += ideal_deliveries(s, 16.5, 3);
        modem_loop loop(s);
        loop.run(1);
        real += loop.run(3);
    }
    BOOST_CHECK(ideal > 60 && ideal < 115);
    BOOST_CHECK_GE(real, ideal);
}

BOOST_AUTO_TEST_CASE(the_most_robust_frames_arrive_at_3_db)
{
    uint64_t headers = 0;
    int payloads = 0;
    for (int seed = 0; seed < 20; seed++) {
        loop_settings s = test_channel(2, 2, 2, 3, seed);
        s.packet = {nullptr, 300, 0, 0, false, PCMB_RATE_1_2, PCMB_QAM4, 1};
        modem_loop loop(s);
        payloads += loop.run(10);
        headers += pcmb_receiver_totals(loop.receiver.get()).frames;
    }
    BOOST_CHECK_GE(headers, 190U);
    BOOST_CHECK_GE(payloads, 180);
}

BOOST_AUTO_TEST_CASE(a_hundred_million_samples_of_noise_dc_and_tones_give_no_frame)
{
    std::mt19937 random(1);
    std::uniform_real_distribution<float> uniform(0, 1);
    modem_loop loop(test_channel(2, 2, 2, 0, 0));
    const size_t length = 20000;
    streams steady(2, length);
    for (uint64_t stretch = 0; stretch < 5000; stretch++) {
        // DC and up to three tones, from far below the noise to far above, switching abruptly.
        if (stretch % 25 == 0) {
            for (auto& samples : steady.antennas)
                samples.assign(length, std::pow(10.0F, 4 * uniform(random) - 2));
            for (uint64_t i = 0; i < stretch / 25 % 4; i++) {
                const cdouble step = std::polar(1.0, 2 * M_PI * uniform(random));
                cdouble value = std::pow(10.0, 4 * uniform(random) - 2);
                for (size_t n = 0; n < length; n++, value *= step) {
                    steady.antennas[0][n] += value;
                    steady.antennas[1][n] += value * step;
                }
            }
        }
        streams arrived = steady;
        for (uint64_t r = 0; r < 2; r++)
            pcmb_random_add_noise(r, stretch * length, length, stretch % 7 == 0 ? 0 : 1,
                                  arrived.antennas[r].data());
        loop.receive(std::move(arrived));
    }
    const pcmb_demodulator_counts counts = pcmb_receiver_totals(loop.receiver.get());
    BOOST_CHECK_EQUAL(counts.frames, 0U);
    BOOST_CHECK_LT(counts.candidates, 1000U);
}
