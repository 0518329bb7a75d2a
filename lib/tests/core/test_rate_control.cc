// SPDX-License-Identifier: GPL-3.0-or-later
// The rate controller's contract, on reports and outcomes that the test makes up.
#include "support.h"

#include <pcmb/rate_control.h>

#include <array>

using namespace test;

namespace
{

struct controller {
    owned<pcmb_rate_control> control;
    std::vector<float> gains;
    pcmb_feedback report{};
    pcmb_packet packet{};

    explicit controller(const std::vector<float>& modes, pcmb_modulation modulation = PCMB_QAM16)
        : control(own(
              pcmb_rate_control_create(
                  make_scheme(static_cast<int>(modes.size()), modulation).get(), nullptr, nullptr),
              pcmb_rate_control_destroy)),
          gains(modes)
    {
        report.dim = static_cast<int>(gains.size());
        report.csi.count = 1;
        report.csi.gains = gains.data();
        packet.bytes = 1500;
    }

    /** Chooses for the next frame, and gives its bits for each use of the channel. */
    double choose(double snr_db, bool reported = true)
    {
        constexpr std::array<double, 7> RATES = {1, 1. / 2, 2. / 3, 3. / 4, 4. / 5, 5. / 6, 7. / 8};
        report.csi.noise = static_cast<float>(report.dim * std::pow(10, -snr_db / 10));
        packet.sequence++;
        pcmb_rate_control_choose(control.get(), reported ? &report : nullptr, &packet);
        return packet.streams * pcmb_modulation_bits(packet.modulation) * RATES.at(packet.rate);
    }

    void observe(bool delivered, int frames_ago = 0)
    {
        pcmb_rate_control_observe(control.get(), packet.sequence - frames_ago, delivered);
    }
};

} // namespace

BOOST_AUTO_TEST_CASE(with_no_word_from_the_receiver_it_sends_the_most_robust_setting)
{
    controller c({1, 1});
    for (int i = 0; i < 50; i++) {
        BOOST_TEST(c.choose(0, false) == 1);
        c.observe(false);
    }
    c.choose(0, false);
    c.observe(true);
    BOOST_TEST(c.choose(0, false) > 1);
}

BOOST_AUTO_TEST_CASE(the_rate_stays_below_capacity_and_within_10_db_of_it)
{
    for (int snr_db = 6; snr_db <= 30; snr_db++) {
        const auto capacity = [](double db) {
            return 2 * std::log2(1 + std::pow(10, db / 10) / 2);
        };
        const double bits = controller({1, 1}).choose(snr_db);
        BOOST_TEST(bits < capacity(snr_db));
        BOOST_TEST(bits > capacity(snr_db - 10));
    }
}

BOOST_AUTO_TEST_CASE(dead_modes_get_no_stream)
{
    for (const int live : {1, 2, 3, 4}) {
        std::vector<float> gains(4, 1e-3F);
        std::fill_n(gains.begin(), live, 1);
        controller c(gains);
        c.choose(27);
        BOOST_TEST(c.packet.streams == live);
    }
}

BOOST_AUTO_TEST_CASE(outcomes_overrule_a_report_that_is_wrong)
{
    controller c({1, 1});
    int delivered = 0;
    double bits = 0;
    for (int i = 0; i < 100; i++) {
        const double chosen = c.choose(30);
        c.observe(chosen <= 4);
        delivered += i >= 20 && chosen <= 4 ? 1 : 0;
        bits += i >= 20 && chosen <= 4 ? chosen : 0;
    }
    BOOST_TEST(delivered >= 72);
    BOOST_TEST(bits / delivered > 3.4);
}

BOOST_AUTO_TEST_CASE(losses_that_no_setting_avoids_do_not_drive_the_rate_down)
{
    controller c({1, 1});
    const double first = c.choose(20);
    std::mt19937 random(1);
    double bits = 0;
    for (int i = 0; i < 1000; i++) {
        bits += c.choose(20);
        c.observe(random() % 5 != 0);
    }
    BOOST_TEST(bits / 1000 > 0.85 * first);
}

BOOST_AUTO_TEST_CASE(losses_from_before_a_drop_are_not_held_against_the_new_report)
{
    controller c({1, 1});
    for (int i = 0; i < 10; i++)
        c.choose(30);
    const double fresh = c.choose(15);
    for (int ago = 1; ago <= 10; ago++)
        c.observe(false, ago);
    BOOST_TEST(c.choose(15) == fresh);
    BOOST_TEST(controller({1, 1}).choose(15) == fresh);
}

BOOST_AUTO_TEST_CASE(repeated_and_unknown_outcomes_are_ignored)
{
    controller c({1, 1});
    const double first = c.choose(20);
    c.observe(true);
    for (int ago = 0; ago < 3 * PCMB_RATE_CONTROL_MEMORY; ago++)
        c.observe(false, ago);
    BOOST_TEST(c.choose(20) >= first);
}

BOOST_AUTO_TEST_CASE(any_report_and_size_give_a_setting_that_can_be_sent)
{
    for (const size_t dim : {2, 3, 6}) {
        for (const float gain : {0.0F, 1e-20F, 1e9F, NAN}) {
            controller c(std::vector<float>(dim, gain), PCMB_HEX8);
            for (const size_t bytes : {size_t{0}, size_t{PCMB_MAX_PAYLOAD_BYTES}, SIZE_MAX}) {
                c.packet = {};
                c.packet.bytes = bytes;
                c.choose(bytes == 0 ? INFINITY : -50);
                c.observe(false);
                BOOST_TEST((c.packet.streams >= 1 && c.packet.streams <= c.report.dim));
                BOOST_TEST(
                    (c.packet.modulation >= PCMB_QAM4 && c.packet.modulation <= PCMB_QAM256));
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(impossible_settings_are_refused)
{
    const auto scheme = make_scheme(2, PCMB_QAM4);
    for (const auto& [config, cause] :
         {std::pair{pcmb_rate_control_config{{100, 0}, 0, false}, "100"},
          std::pair{pcmb_rate_control_config{{}, -7, false}, "-7"}}) {
        pcmb_error error{};
        BOOST_TEST(!pcmb_rate_control_create(scheme.get(), &config, &error));
        BOOST_TEST(mentions(error, cause), error.message);
    }
}
