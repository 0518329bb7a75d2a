// SPDX-License-Identifier: GPL-3.0-or-later
// Adaptation through the whole modem. study_rate_control measures the same more widely.
#include "rate_loop.h"
#include "support.h"

using namespace test;

namespace
{

loop_settings lossy_link(int dim, double snr_db, pcmb_code code = PCMB_CODE_PERFECT)
{
    loop_settings s = test_channel(dim, dim, dim, snr_db, std::lround(snr_db));
    s.scheme.code = code;
    s.packet.bytes = 500;
    s.feedback_loss = 0.2;
    s.feedback_delay = 2;
    return s;
}

} // namespace

BOOST_AUTO_TEST_CASE(goodput_is_within_a_tenth_of_the_best_fixed_setting)
{
    for (const double snr_db : {11, 22, 33}) {
        const comparison c = compare_with_fixed(lossy_link(2, snr_db), 150);
        BOOST_TEST(c.best_fixed > 0);
        BOOST_TEST(c.automatic > 0.9 * c.best_fixed);
    }
}

BOOST_AUTO_TEST_CASE(it_recovers_from_a_15_db_drop_within_20_frames)
{
    for (const bool reports : {true, false}) {
        const auto [frames, goodput] = after_drop(lossy_link(2, 30), 15, reports);
        loop_settings low = lossy_link(2, 30);
        low.air.conditions.noise = pcmb_ofdm_noise(2, 0, 15);
        BOOST_TEST(frames < 20);
        BOOST_TEST(goodput > 0.8 * compare_with_fixed(low, 40, reports).best_fixed);
    }
}

BOOST_AUTO_TEST_CASE(both_ends_agree_on_the_choice_when_feedback_is_lost_and_settings_change)
{
    for (const pcmb_code code : {PCMB_CODE_ADAPTIVE, PCMB_CODE_LOADING}) {
        for (const int dim : {2, 3, 4}) {
            loop_settings s = lossy_link(dim, 40, code);
            s.feedback_loss = 0.6;
            s.transmitter.feedback_age = 6;
            modem_loop loop(s);
            int precoded = 0;
            for (int i = 0; i < 30; i++) {
                loop.settings.packet.streams = dim - i / 5 % 2;
                loop.settings.packet.modulation = i / 10 == 1 ? PCMB_QAM4 : PCMB_QAM16;
                BOOST_TEST(loop.run(1) == 1);
                precoded += loop.last_sent.feedback_id != 0 ? 1 : 0;
            }
            BOOST_TEST((precoded > 5 && precoded < 30));
        }
    }
}
