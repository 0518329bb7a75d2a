// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection.h"

#include <pcmb/complexity.h>

using namespace test;

namespace
{

owned<pcmb_scheme> open_loop(int dim, pcmb_modulation modulation)
{
    pcmb_scheme_config config{};
    config.dim = dim;
    config.modulation = modulation;
    config.open_loop = true;
    return own(pcmb_scheme_create(&config, nullptr), pcmb_scheme_destroy);
}

pcmb_complexity measure(const owned<pcmb_scheme>& scheme, double snr_db, size_t count,
                        pcmb_complexity_config config = {})
{
    pcmb_complexity totals{};
    BOOST_REQUIRE(pcmb_complexity_measure(scheme.get(), &config, snr_db, 1, 0, count, &totals,
                                          nullptr) == PCMB_OK);
    return totals;
}

} // namespace

BOOST_AUTO_TEST_CASE(the_counted_search_equals_exhaustive_search)
{
    const std::vector<std::pair<setting, int>> cases{{{2, PCMB_QAM64}, 0},
                                                     {{4, PCMB_QAM16}, 0},
                                                     {{3, PCMB_HEX16}, 0},
                                                     {{2, PCMB_QAM16}, 2},
                                                     {{4, PCMB_QAM4, PCMB_CODE_FULL}, 0},
                                                     {{4, PCMB_QAM16, PCMB_CODE_PARTIAL}, 0}};
    for (const auto& [s, antennas] : cases)
        BOOST_TEST_CONTEXT(s.name())
        {
            const auto scheme = s.scheme();
            trial t(scheme.get(), 6, s.noisy_snr(), antennas);
            t.send(6);
            for (size_t i = 0; i < t.count; i++) {
                const auto expected = exhaustive_differences(t, i, false);
                for (const bool soft : {false, true}) {
                    const pcmb_complexity_config config{soft, 0};
                    pcmb_complexity totals{};
                    std::vector<float> answers(t.codeword_bits);
                    pcmb_complexity_decode(scheme.get(), &config, &t.channels[i * t.values()],
                                           &t.received[i * t.values()], answers.data(), &totals,
                                           nullptr);
                    for (size_t b = 0; b < answers.size(); b++)
                        BOOST_REQUIRE_SMALL(
                            answers[b] - (soft ? expected[b] : std::copysign(1, expected[b])),
                            1e-3);
                    BOOST_TEST(totals.units == (soft ? 2 * t.codeword_bits : t.dim));
                }
            }
        }
}

// Each of the four real problems tries the right level on top (1 + 2), rounds the layer below
// (1 + 1 + 2), and rejects the next level on top (2).
BOOST_AUTO_TEST_CASE(a_clean_golden_codeword_costs_what_the_rules_say)
{
    const auto totals = measure(make_scheme(2, PCMB_QAM16), 100, 10);
    BOOST_TEST(totals.multiplications == 10U * 4 * 9);
    BOOST_TEST(totals.nodes == 10U * 4 * 3);
    BOOST_TEST(totals.worst_leaves == 1U);
}

BOOST_AUTO_TEST_CASE(unpruned_trees_have_the_papers_orders)
{
    constexpr double M = 16;
    const auto most = [](const owned<pcmb_scheme>& scheme) {
        return measure(scheme, 60, 3).most_leaves;
    };
    BOOST_TEST(most(make_scheme(2, PCMB_QAM16)) == std::pow(M, 0.5));
    BOOST_TEST(most(make_scheme(3, PCMB_QAM16)) == M);
    BOOST_TEST(most(make_scheme(4, PCMB_QAM16)) == std::pow(M, 1.5));
    // These round a real and an imaginary part apart.
    BOOST_TEST(most(make_scheme(2, PCMB_QAM16, PCMB_CODE_FULL)) == 2 * M);
    BOOST_TEST(most(make_scheme(4, PCMB_QAM16, PCMB_CODE_FULL)) == 2 * std::pow(M, 3));
    BOOST_TEST(most(open_loop(2, PCMB_QAM16)) == 2 * std::pow(M, 2.5));
    BOOST_TEST(most(open_loop(4, PCMB_QAM16)) == 2 * std::pow(M, 13.5));

    const auto noisy = measure(make_scheme(4, PCMB_QAM4), -10, 200);
    BOOST_TEST(noisy.worst_leaves == noisy.most_leaves);
}

BOOST_AUTO_TEST_CASE(counts_do_not_depend_on_how_codewords_are_divided)
{
    const auto scheme = open_loop(2, PCMB_QAM16);
    const pcmb_complexity_config config{};
    pcmb_complexity parts{};
    pcmb_complexity_measure(scheme.get(), &config, 10, 1, 0, 7, &parts, nullptr);
    pcmb_complexity_measure(scheme.get(), &config, 10, 1, 7, 13, &parts, nullptr);
    const auto whole = measure(scheme, 10, 20);
    BOOST_TEST(parts.codewords == 20U);
    BOOST_TEST(parts.multiplications == whole.multiplications);
    BOOST_TEST(parts.worst_nodes == whole.worst_nodes);
}

BOOST_AUTO_TEST_CASE(a_budget_bounds_the_counted_search)
{
    const auto totals = measure(open_loop(4, PCMB_QAM64), 0, 3, {false, 1000});
    BOOST_TEST(totals.searches_cut == 3U);
    BOOST_TEST(totals.worst_nodes == 1000U);
}
