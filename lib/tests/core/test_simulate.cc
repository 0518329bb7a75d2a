// SPDX-License-Identifier: GPL-3.0-or-later
#include "support.h"

#include <pcmb/simulate.h>

#include <array>

namespace
{

pcmb_simulator_config link_of(int n_rx, int n_tx, pcmb_rate rate = PCMB_RATE_NONE)
{
    pcmb_simulator_config config{};
    config.fading.n_rx = n_rx;
    config.fading.n_tx = n_tx;
    config.fading.seed = 5;
    config.rate = rate;
    config.frame_bits = 100;
    return config;
}

test::owned<pcmb_simulator> make(const test::owned<pcmb_scheme>& scheme,
                                 const pcmb_simulator_config& config)
{
    return test::own(pcmb_simulator_create(scheme.get(), &config, nullptr), pcmb_simulator_destroy);
}

std::array<uint64_t, 5> fields(const pcmb_error_counts& c)
{
    return {c.frames, c.frame_errors, c.bit_errors, c.bit_errors_squared, c.searches_cut};
}

pcmb_error_counts run(const test::owned<pcmb_simulator>& simulator, double snr_db, uint64_t first,
                      uint64_t count, pcmb_error_counts sums = {})
{
    BOOST_REQUIRE(pcmb_simulate(simulator.get(), snr_db, first, count, 0, &sums, nullptr) ==
                  PCMB_OK);
    return sums;
}

} // namespace

BOOST_AUTO_TEST_CASE(counts_do_not_depend_on_how_the_frames_are_divided)
{
    const uint64_t frames = 600;
    for (const auto code :
         {PCMB_CODE_PERFECT, PCMB_CODE_FULL, PCMB_CODE_ADAPTIVE, PCMB_CODE_LOADING})
        for (const auto rate : {PCMB_RATE_NONE, PCMB_RATE_3_4})
            for (const int dim : {2, 4}) {
                auto config = link_of(dim + 1, dim, rate);
                config.fading.tx_staleness = 0.02;
                config.fading.rx_error = 0.001;
                const auto simulator = make(test::make_scheme(dim, PCMB_QAM16, code), config);
                const auto whole = run(simulator, 11, 0, frames);
                BOOST_TEST(whole.frame_errors > 10U);

                pcmb_error_counts pieces{};
                for (uint64_t end = frames, size = 1; end > 0; end -= size) {
                    size = std::min(size + 17, end);
                    pieces = run(simulator, 11, end - size, size, pieces);
                }
                BOOST_TEST(fields(pieces) == fields(whole), boost::test_tools::per_element());
            }
}

BOOST_AUTO_TEST_CASE(groups_of_one_frame_explain_the_totals)
{
    const auto simulator = make(test::make_scheme(3, PCMB_HEX8), link_of(3, 3));
    std::vector<pcmb_error_counts> each(300);
    BOOST_TEST(pcmb_simulate(simulator.get(), 12, 1000, each.size(), 1, each.data(), nullptr) ==
               PCMB_OK);
    pcmb_error_counts sums{};
    for (const auto& frame : each) {
        sums.frames += frame.frames;
        sums.frame_errors += frame.bit_errors > 0 ? 1 : 0;
        sums.bit_errors += frame.bit_errors;
        sums.bit_errors_squared += frame.bit_errors * frame.bit_errors;
    }
    BOOST_TEST(sums.bit_errors_squared > sums.bit_errors);
    BOOST_TEST(fields(run(simulator, 12, 1000, each.size())) == fields(sums),
               boost::test_tools::per_element());
}

BOOST_AUTO_TEST_CASE(bare_symbols_over_a_unit_channel_have_the_error_rate_of_the_q_function)
{
    const test::cvec identity{1, 0, 0, 1};
    auto config = link_of(2, 2);
    config.fading.replay = identity.data();
    config.fading.replay_count = 1;
    const auto simulator = make(test::make_scheme(2, PCMB_QAM4, PCMB_CODE_NONE), config);
    const auto sums = run(simulator, 10, 0, 100000);

    // Each stream has half the power, and each axis half of that against half the noise.
    const double bits = 100000.0 * double(pcmb_simulator_frame_bits(simulator.get()));
    const double expected = bits * std::erfc(std::sqrt(10.0 / 2) / std::sqrt(2.0)) / 2;
    BOOST_TEST(std::abs(double(sums.bit_errors) - expected) < 4 * std::sqrt(expected));
}

BOOST_AUTO_TEST_CASE(a_code_block_longer_than_a_batch_arrives_whole)
{
    auto config = link_of(2, 2, PCMB_RATE_1_2);
    config.frame_bits = 5003;
    const auto simulator = make(test::make_scheme(2, PCMB_QAM4), config);
    BOOST_TEST(run(simulator, 40, 0, 5).bit_errors == 0U);
    BOOST_TEST(run(simulator, -20, 0, 5).bit_errors > 5 * config.frame_bits * 45 / 100);
}

BOOST_AUTO_TEST_CASE(a_stopped_run_counts_only_whole_batches_and_can_go_on)
{
    const auto scheme = test::make_scheme(4, PCMB_QAM4);
    auto config = link_of(4, 4);
    config.receiver = PCMB_RECEIVER_JOINT;
    const auto whole = run(make(scheme, config), 6, 0, 1000);

    int questions_left = 3;
    config.detector.context = &questions_left;
    config.detector.should_stop = [](void* left) { return --*static_cast<int*>(left) == 0; };
    const auto simulator = make(scheme, config);
    const auto part = run(simulator, 6, 0, 1000);
    BOOST_TEST(part.frames < 1000U);
    BOOST_TEST(part.frames % pcmb_simulator_batch(simulator.get()) == 0U);
    BOOST_TEST(fields(run(simulator, 6, part.frames, 1000 - part.frames, part)) == fields(whole),
               boost::test_tools::per_element());
}

BOOST_AUTO_TEST_CASE(searches_that_the_budget_cuts_are_counted)
{
    const auto scheme = test::make_scheme(4, PCMB_QAM4);
    auto config = link_of(4, 4);
    config.receiver = PCMB_RECEIVER_JOINT;
    BOOST_TEST(run(make(scheme, config), 8, 0, 40).searches_cut == 0U);
    config.detector.node_budget = 40;
    BOOST_TEST(run(make(scheme, config), 8, 0, 40).searches_cut > 0U);
}

BOOST_AUTO_TEST_CASE(impossible_settings_are_refused_with_their_cause)
{
    const auto scheme = test::make_scheme(4, PCMB_QAM4);
    pcmb_error error{};
    const auto refuses = [&](const pcmb_simulator_config& config, const char* cause) {
        return pcmb_simulator_create(scheme.get(), &config, &error) == nullptr &&
               test::mentions(error, cause);
    };
    BOOST_TEST(refuses(link_of(4, 2), "transmit"));
    auto config = link_of(4, 4, PCMB_RATE_1_2);
    config.frame_bits = 0;
    BOOST_TEST(refuses(config, "frame"));
    config = link_of(4, 4);
    config.fading.tx_staleness = 2;
    BOOST_TEST(refuses(config, "tx_staleness"));

    const auto simulator = make(scheme, link_of(4, 4));
    pcmb_error_counts sums{};
    BOOST_TEST(pcmb_simulate(simulator.get(), NAN, 0, 1, 0, &sums, &error) == PCMB_ERROR_ARGUMENT);
    BOOST_TEST(pcmb_simulate(simulator.get(), 0, 2, UINT64_MAX, 0, &sums, &error) ==
               PCMB_ERROR_ARGUMENT);
    BOOST_TEST(sums.frames == 0U);
}
