// SPDX-License-Identifier: GPL-3.0-or-later
// What both detectors promise besides exactness: batches, bad input, budgets and stopping.
#include "detection.h"

#include <pcmb/beam.h>

#include <functional>
#include <numeric>

using namespace test;

namespace
{

/** Runs a check on one trial of each kind of kernel. */
void for_each_kernel(size_t matrices, size_t codewords, const std::function<void(trial&)>& check)
{
    const std::vector<std::pair<setting, int>> kinds{
        {{2, PCMB_QAM4}, 0},
        {{2, PCMB_QAM16}, 0},
        {{2, PCMB_QAM64}, 0},
        {{2, PCMB_QAM256}, 0},
        {{3, PCMB_QAM16}, 0},
        {{4, PCMB_QAM4}, 0},
        {{4, PCMB_QAM16}, 0},
        {{4, PCMB_QAM64}, 0},
        {{3, PCMB_HEX8}, 0},
        {{2, PCMB_QAM16, PCMB_CODE_FULL}, 0},
        {{4, PCMB_QAM4, PCMB_CODE_FULL}, 0},
        {{2, PCMB_QAM16, PCMB_CODE_LOADING}, 0},
        {{3, PCMB_QAM16, PCMB_CODE_LOADING}, 0},
        {{2, PCMB_QAM4}, 2},
        {{2, PCMB_QAM16}, 3},
        {{6, PCMB_HEX4}, 0},
        {{5, PCMB_QAM16, PCMB_CODE_ROTATION}, 0},
    };
    for (const auto& [s, antennas] : kinds)
        BOOST_TEST_CONTEXT(s.name() << (antennas > 0 ? ", joint" : "") << ", K = " << matrices)
        {
            std::vector<int32_t> loading;
            for (size_t k = 0; k < matrices; k++) {
                const int first = 4 + 2 * static_cast<int>(k * k % 7 % 3);
                loading.insert(loading.end(), {first, 8 - first});
                loading.resize((k + 1) * s.dim, 4);
            }
            const auto scheme = s.scheme();
            trial t(scheme.get(), matrices, s.noisy_snr() + 3, antennas);
            t.csi.loading = s.code == PCMB_CODE_LOADING ? loading.data() : nullptr;
            check(t.send(codewords));
        }
}

template <typename T>
void append(std::vector<T>& to, const std::vector<T>& more)
{
    to.insert(to.end(), more.begin(), more.end());
}

template <typename T>
bool all_zero(const std::vector<T>& values)
{
    return std::all_of(values.begin(), values.end(), [](T value) { return value == 0; });
}

bool all_finite(const std::vector<float>& values)
{
    return std::all_of(values.begin(), values.end(), [](float x) { return std::isfinite(x); });
}

pcmb_detector_config with_budget(int64_t nodes)
{
    return {PCMB_FROM_COMBINED, nodes, 0, nullptr, nullptr};
}

} // namespace

BOOST_AUTO_TEST_CASE(every_batch_length_gives_the_same_output)
{
    constexpr size_t longest = 34;
    for (const size_t matrices : {1, 5, 52})
        for_each_kernel(matrices, longest * (longest + 1) / 2, [](trial& t) {
            receiver for_bits(t);
            receiver for_llrs(t);
            std::vector<uint8_t> bits;
            std::vector<float> llrs;
            for (size_t length = 0, first = 0; length <= longest; first += length++) {
                append(bits, for_bits.hard(first, length));
                append(llrs, for_llrs.soft(first, length));
            }
            BOOST_CHECK(bits == receiver(t).hard());
            BOOST_CHECK(llrs == receiver(t).soft());
        });
}

BOOST_AUTO_TEST_CASE(a_codeword_alone_gives_what_it_gives_among_others)
{
    for_each_kernel(11, 33, [](trial& t) {
        // Mixed sizes have their own kernel for D = 2, which rounds differently.
        if (t.csi.loading != nullptr && pcmb_scheme_dim(t.scheme) == 2)
            return;
        // Silent codewords are full of ties.
        std::fill_n(t.received.begin(), 5 * t.values(), 0);
        for (const int64_t budget : {0, 12}) {
            receiver alone(t, with_budget(budget));
            std::vector<uint8_t> bits;
            std::vector<float> llrs;
            for (size_t i = 0; i < t.count; i++) {
                alone.set_csi(t.only(i % t.csi.count));
                append(bits, alone.hard(i, 1));
                append(llrs, alone.soft(i, 1));
            }
            receiver together(t, with_budget(budget));
            BOOST_CHECK(bits == together.hard());
            BOOST_CHECK(llrs == together.soft());
            BOOST_TEST(alone.searches_cut() == together.searches_cut());
        }
    });
}

BOOST_AUTO_TEST_CASE(mixed_sizes_keep_the_llrs_of_a_weak_first_mode)
{
    const auto scheme = make_scheme(2, PCMB_QAM16, PCMB_CODE_ADAPTIVE);
    std::vector<int32_t> entries(40);
    std::iota(entries.begin(), entries.end(), 0);
    trial t(scheme.get(), entries.size(), 80);
    t.csi.code_index = entries.data();
    for (size_t i = 0; i < t.gains.size(); i++)
        t.gains[i] = i % 2 == 0 ? 1e-3F : 1;
    const auto together = receiver(t.send(entries.size())).soft();
    receiver alone(t);
    for (size_t k = 0; k < t.count; k++) {
        alone.set_csi(t.only(k));
        const float* mixed = &together[k * t.codeword_bits];
        for (const float llr : alone.soft(k, 1))
            BOOST_REQUIRE_SMALL((*mixed++ - llr) / (std::abs(llr) + 1), 0.05F);
    }
}

BOOST_AUTO_TEST_CASE(split_and_combined_input_agree)
{
    for_each_kernel(3, 21, [](trial& t) {
        if (t.joint)
            return;
        const auto expected = receiver(t).soft();
        const auto splitter = own(pcmb_splitter_create(t.scheme, nullptr), pcmb_splitter_destroy);
        const cvec combined = t.received;
        pcmb_split(splitter.get(), combined.data(), t.count, t.received.data());
        const auto llrs = receiver(t, {}).soft();
        for (size_t i = 0; i < llrs.size(); i++)
            BOOST_REQUIRE_SMALL((llrs[i] - expected[i]) * t.csi.noise, 1e-4F);
    });
}

BOOST_AUTO_TEST_CASE(a_state_without_gains_gets_the_combiners)
{
    const auto scheme = make_scheme(2, PCMB_QAM16);
    trial t(scheme.get(), 3, 15);
    t.send(9);
    const cvec H = gaussians(t.random, size_t{3} * 4 * 2);
    t.csi.gains = nullptr;
    t.csi.H = H.data();
    t.csi.n_rx = 4;
    const auto llrs = receiver(t).soft();
    const auto combiner =
        own(pcmb_combiner_create(scheme.get(), 4, nullptr), pcmb_combiner_destroy);
    BOOST_REQUIRE(pcmb_combiner_set_csi(combiner.get(), &t.csi, nullptr) == PCMB_OK);
    t.csi.gains = pcmb_combiner_gains(combiner.get());
    BOOST_CHECK(llrs == receiver(t).soft());
    BOOST_TEST(!all_zero(llrs));
}

BOOST_AUTO_TEST_CASE(samples_that_are_not_finite_count_as_zero)
{
    for_each_kernel(3, 21, [](trial& t) {
        const std::vector<float> faults{NAN, INFINITY, -INFINITY, 3e38F};
        for (size_t i = 0; i < faults.size(); i++)
            t.received[i * 5 * t.values() + i].imag(0);
        const auto bits = receiver(t).hard();
        const auto llrs = receiver(t).soft();
        for (size_t i = 0; i < faults.size(); i++)
            t.received[i * 5 * t.values() + i].imag(faults[i]);
        receiver rx(t);
        BOOST_CHECK(rx.hard() == bits);
        BOOST_TEST(rx.status == PCMB_WARN_NOT_FINITE);
        BOOST_CHECK(rx.soft() == llrs);
        BOOST_TEST(rx.status == PCMB_WARN_NOT_FINITE);
    });
}

BOOST_AUTO_TEST_CASE(zero_noise_gives_finite_llrs_of_the_right_sign)
{
    for_each_kernel(3, 21, [](trial& t) {
        t.csi.noise = 0;
        receiver rx(t.send(t.count));
        BOOST_TEST(rx.status == PCMB_WARN_NO_NOISE);
        const auto llrs = rx.soft();
        BOOST_TEST(all_finite(llrs));
        for (size_t i = 0; i < llrs.size(); i++)
            BOOST_REQUIRE((llrs[i] > 0) == (t.bits[i] == 1));
    });
}

BOOST_AUTO_TEST_CASE(extreme_levels_give_finite_llrs)
{
    for (const float gain : {0.0F, 1e-30F, 1e-17F, 5e7F})
        for (const float sample : {0.0F, 1e14F})
            for_each_kernel(1, 2, [&](trial& t) {
                for (auto& value : t.gains)
                    value *= gain;
                for (auto& value : t.channels)
                    value *= gain;
                for (auto& value : t.received)
                    value *= sample / 10;
                t.csi.noise = 0;
                receiver rx(t);
                BOOST_TEST(rx.status > 0);
                BOOST_TEST(all_finite(rx.soft()));
                const auto bits = rx.hard();
                BOOST_TEST(*std::max_element(bits.begin(), bits.end()) <= 1);
            });
}

BOOST_AUTO_TEST_CASE(a_refused_state_gives_zeros_until_a_good_one)
{
    for_each_kernel(3, 5, [](trial& t) {
        receiver rx(t);
        const auto expected = rx.soft();
        const std::vector<float> huge_gains(t.csi.count * t.dim, 1e20F);
        const cvec nan_channels(t.channels.size(), NAN);
        std::vector<pcmb_csi> states(4, t.csi);
        states[0].count = 0;
        states[1].noise = -1;
        states[2].gains = nullptr;
        states[2].H = nullptr;
        states[3].gains = huge_gains.data();
        states[3].H = nan_channels.data();
        for (const auto& state : states) {
            BOOST_TEST(rx.set_csi(state) == PCMB_ERROR_ARGUMENT);
            BOOST_TEST(all_zero(rx.soft()));
            BOOST_TEST(all_zero(rx.hard()));
        }
        BOOST_TEST(rx.set_csi(t.csi) == PCMB_OK);
        BOOST_CHECK(rx.soft() == expected);
    });
}

BOOST_AUTO_TEST_CASE(llrs_are_clipped_on_request)
{
    for_each_kernel(3, 21, [](trial& t) {
        auto expected = receiver(t).soft();
        BOOST_TEST(*std::max_element(expected.begin(), expected.end()) > 2.5F);
        for (auto& llr : expected)
            llr = std::clamp(llr, -2.5F, 2.5F);
        BOOST_CHECK(receiver(t, {PCMB_FROM_COMBINED, 0, 2.5F, nullptr, nullptr}).soft() ==
                    expected);
    });
}

BOOST_AUTO_TEST_CASE(impossible_settings_are_refused)
{
    const auto scheme = make_scheme(4, PCMB_QAM16);
    pcmb_error error{};
    pcmb_detector_config config = with_budget(-2);
    BOOST_TEST(!pcmb_detector_create(scheme.get(), &config, &error));
    BOOST_TEST(mentions(error, "budget -2"));
    config = {PCMB_FROM_THREADS, 0, NAN, nullptr, nullptr};
    BOOST_TEST(!pcmb_joint_create(scheme.get(), 4, &config, &error));
    BOOST_TEST(mentions(error, "LLR limit"));
    BOOST_TEST(!pcmb_joint_create(scheme.get(), 3, nullptr, &error));
    BOOST_TEST(mentions(error, "3"));

    trial t(scheme.get(), 1, 20, 4);
    receiver rx(t.send(1));
    t.csi.n_rx = 5;
    BOOST_TEST(rx.set_csi(t.csi) == PCMB_ERROR_ARGUMENT);
    BOOST_TEST(mentions(rx.error, "n_rx"));
}

BOOST_AUTO_TEST_CASE(a_budget_counts_the_searches_that_it_cuts)
{
    const auto scheme = make_scheme(4, PCMB_QAM16, PCMB_CODE_FULL);
    trial t(scheme.get(), 50, 8);
    t.send(50);
    const auto exact = receiver(t).hard();
    uint64_t fewer_than = 4 * t.count + 1;
    for (const int64_t budget : {1, 8, 24}) {
        receiver rx(t, with_budget(budget));
        const auto bits = rx.hard();
        BOOST_TEST(rx.status == PCMB_WARN_BUDGET);
        uint64_t wrong_threads = 0;
        for (size_t i = 0; i < bits.size(); i += 16)
            wrong_threads += !std::equal(&bits[i], &bits[i] + 16, &exact[i]);
        BOOST_TEST(wrong_threads <= rx.searches_cut());
        BOOST_TEST(rx.searches_cut() < fewer_than);
        fewer_than = rx.searches_cut();
        BOOST_TEST(all_finite(rx.soft()));
    }
    receiver ample(t, with_budget(1000000));
    BOOST_CHECK(ample.hard() == exact);
    BOOST_TEST(ample.searches_cut() == 0U);
}

BOOST_AUTO_TEST_CASE(large_joint_searches_have_a_budget_by_default)
{
    const auto scheme = make_scheme(4, PCMB_QAM64);
    trial t(scheme.get(), 1, 0, 4);
    std::fill(t.channels.begin(), t.channels.end(), 1);
    receiver rx(t.send(1));
    rx.hard();
    BOOST_TEST(rx.status == PCMB_WARN_BUDGET);
    BOOST_TEST(rx.searches_cut() == 1U);
}

// Some 2^28 branches look alike here, unless the bounds of the unknowns are put to use.
BOOST_AUTO_TEST_CASE(a_singular_channel_at_low_snr_leaves_the_exact_search_short)
{
    const auto scheme = make_scheme(4, PCMB_QAM4);
    trial t(scheme.get(), 1, -20, 4);
    std::fill(t.channels.begin(), t.channels.end(), 1);
    receiver rx(t.send(16), with_budget(100000));
    rx.hard();
    BOOST_TEST(rx.searches_cut() == 0U);
}

// Without the stop, this would run for longer than any computer lasts.
BOOST_AUTO_TEST_CASE(an_endless_search_stops_when_asked)
{
    const auto scheme = make_scheme(6, PCMB_HEX64);
    trial t(scheme.get(), 1, 0, 6);
    std::fill(t.channels.begin(), t.channels.end(), 1);
    int polls = 0;
    const auto third_time = [](void* context) { return ++*static_cast<int*>(context) % 3 == 0; };
    receiver rx(t.send(40), {PCMB_FROM_COMBINED, PCMB_BUDGET_NONE, 0, third_time, &polls});
    rx.hard();
    BOOST_TEST(rx.status == PCMB_WARN_BUDGET);
    BOOST_TEST(rx.searches_cut() == t.count);
    BOOST_TEST(polls == 3);
    BOOST_TEST(all_finite(rx.soft()));
    BOOST_TEST(polls == 6);
}
