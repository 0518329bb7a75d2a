// SPDX-License-Identifier: GPL-3.0-or-later
#include "support.h"

#include <pcmb/measure.h>

#include <algorithm>
#include <cmath>

namespace
{

using bytes = std::vector<uint8_t>;

bytes sequence(size_t count)
{
    bytes bits(count);
    pcmb_prbs prbs{};
    pcmb_prbs_bits(&prbs, count, bits.data());
    return bits;
}

bytes packed(const bytes& bits)
{
    bytes result(bits.size() / 8);
    for (size_t i = 0; i < 8 * result.size(); i++)
        result[i / 8] |= bits[i] << (7 - i % 8);
    return result;
}

bytes part(const bytes& all, size_t first, size_t count)
{
    return {all.data() + first, all.data() + first + count};
}

/** Flips each bit of a range with a probability, and returns how many it flipped. */
uint64_t spoil(std::mt19937& random, bytes& bits, size_t first, size_t count, double probability)
{
    std::bernoulli_distribution flip(probability);
    uint64_t flipped = 0;
    for (size_t i = first; i < first + count; i++)
        if (flip(random)) {
            bits[i] ^= 1;
            flipped++;
        }
    return flipped;
}

test::owned<pcmb_checker> make_checker(int64_t frame_bits = 1000)
{
    return test::own(pcmb_checker_create(frame_bits, nullptr), pcmb_checker_destroy);
}

struct outcome {
    pcmb_tally tally;
    uint64_t slips;
};

outcome check(const bytes& bits, size_t piece = 4001, int64_t frame_bits = 1000)
{
    const auto checker = make_checker(frame_bits);
    pcmb_tally tally{};
    for (size_t i = 0; i < bits.size(); i += piece)
        pcmb_check_bits(checker.get(), &bits[i], std::min(piece, bits.size() - i), &tally);
    pcmb_check_rest(checker.get(), &tally);
    return {tally, pcmb_checker_slips(checker.get())};
}

/** The tally of two streams side by side. */
pcmb_tally compared(const bytes& received, const bytes& sent, size_t frame_bits)
{
    pcmb_tally tally{};
    for (size_t first = 0; first < sent.size(); first += frame_bits) {
        const size_t bits = std::min(frame_bits, sent.size() - first);
        uint64_t errors = 0;
        for (size_t i = first; i < first + bits; i++)
            errors += received[i] != sent[i];
        tally.frames++;
        tally.frame_errors += errors > 0;
        tally.good_bits += errors > 0 ? 0 : bits;
        tally.bits += bits;
        tally.bit_errors += errors;
        tally.squared_errors += errors * errors;
    }
    return tally;
}

void check_equal(const pcmb_tally& found, const pcmb_tally& expected)
{
    BOOST_TEST(found.frames == expected.frames);
    BOOST_TEST(found.frame_errors == expected.frame_errors);
    BOOST_TEST(found.good_bits == expected.good_bits);
    BOOST_TEST(found.bits == expected.bits);
    BOOST_TEST(found.bit_errors == expected.bit_errors);
    BOOST_TEST(found.squared_errors == expected.squared_errors);
}

} // namespace

BOOST_AUTO_TEST_SUITE(error_rates)

BOOST_AUTO_TEST_CASE(sequence_is_inverted_prbs23_of_full_period)
{
    constexpr size_t period = (1 << 23) - 1;
    const bytes bits = sequence(period);
    size_t broken = 0;
    for (size_t n = 23; n < period; n++)
        broken += (bits[n] ^ bits[n - 18] ^ bits[n - 23]) != 1;
    BOOST_TEST(broken == 0U);
    BOOST_TEST(std::count(bits.begin(), bits.end(), 0) == 1 << 22);

    pcmb_prbs prbs{};
    bytes pieces(1000);
    pcmb_prbs_bits(&prbs, 13, pieces.data());
    pcmb_prbs_bits(&prbs, 987, pieces.data() + 13);
    BOOST_TEST(pieces == part(bits, 0, 1000));
    pcmb_prbs_bytes(&prbs, 1000, pieces.data());
    BOOST_TEST(pieces == packed(part(bits, 1000, 8000)));
}

BOOST_AUTO_TEST_CASE(counts_equal_a_comparison_with_what_was_sent)
{
    std::mt19937 random(1);
    const bytes sent = sequence(200'003);
    for (const double probability : {0.0, 1e-4, 0.02, 0.2, 0.35, 0.47}) {
        bytes received = sent;
        spoil(random, received, 0, received.size(), probability);
        for (const auto& [piece, frame_bits] :
             {std::pair{1, 1000}, {777, 16}, {1 << 20, 4099}, {512, 1}}) {
            const outcome found = check(received, piece, frame_bits);
            check_equal(found.tally, compared(received, sent, frame_bits));
            BOOST_TEST(found.slips == 0U);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_copy_gives_the_same_counts)
{
    std::mt19937 random(2);
    const bytes sent = test::random_bits(random, 80'008);
    bytes received = sent;
    spoil(random, received, 0, received.size(), 2e-3);
    const auto checker = make_checker(333);
    pcmb_tally tally{};
    for (size_t first = 0; first < sent.size(); first += 8 * 73)
        pcmb_check_copy(checker.get(), packed(part(received, first, 8 * 73)).data(),
                        packed(part(sent, first, 8 * 73)).data(), 73, &tally);
    pcmb_check_rest(checker.get(), &tally);
    check_equal(tally, compared(received, sent, 333));
}

BOOST_AUTO_TEST_CASE(fades_and_stuck_lines_count_as_errors_and_never_as_slips)
{
    std::mt19937 random(3);
    const bytes sent = sequence(3'000'000);
    bytes received = sent;
    spoil(random, received, 5'000, 2'000'000, 0.5);
    std::fill_n(&received[2'100'000], 100'000, 0);
    std::fill_n(&received[2'300'000], 300'000, 1);
    spoil(random, received, 2'400'000, 200'000, 0.01);
    spoil(random, received, 2'700'000, 50'000, 1);
    const outcome found = check(received);
    check_equal(found.tally, compared(received, sent, 1000));
    BOOST_TEST(found.slips == 0U);
}

BOOST_AUTO_TEST_CASE(gaps_cost_no_errors_and_hide_none)
{
    constexpr size_t gaps = 200;
    std::mt19937 random(4);
    const bytes all = sequence(2'000'000);
    bytes sent;
    for (size_t piece = 0, first = 0; piece <= gaps; piece++) {
        const size_t length = 1500 + random() % 3000;
        sent.insert(sent.end(), &all[first], &all[first + length]);
        first += piece % 4 == 0 ? length - 1 - random() % 1000 : length + 1 + random() % 5000;
    }
    const outcome clean = check(sent);
    BOOST_TEST(clean.tally.bits == sent.size());
    BOOST_TEST(clean.tally.bit_errors == 0U);
    BOOST_TEST(clean.slips == gaps);

    const auto errors = static_cast<double>(spoil(random, sent, 0, sent.size(), 0.03));
    const outcome noisy = check(sent);
    BOOST_TEST(static_cast<double>(noisy.tally.bit_errors) == errors,
               boost::test_tools::tolerance(0.01));
    BOOST_TEST(noisy.slips == gaps);
}

BOOST_AUTO_TEST_CASE(a_late_receiver_counts_from_where_it_finds_the_sequence)
{
    std::mt19937 random(5);
    const bytes all = sequence(700'000);
    bytes received = test::random_bits(random, 100 * 512);
    BOOST_TEST(check(received).tally.frames == 0U);

    received.insert(received.end(), all.begin() + 600'001, all.end());
    const uint64_t errors = spoil(random, received, 100 * 512, 99'999, 0.01);
    const outcome found = check(received);
    BOOST_TEST(found.tally.bits == 99'999U);
    BOOST_TEST(found.tally.bit_errors == errors);
    BOOST_TEST(found.slips == 0U);
}

BOOST_AUTO_TEST_CASE(packets_are_checked_in_any_order)
{
    constexpr size_t bits = 8 * 1500;
    std::mt19937 random(6);
    const bytes all = sequence(100 * bits);
    const auto checker = make_checker();
    for (int round = 0; round < 300; round++) {
        bytes packet = part(all, bits * (random() % 100), bits);
        const auto errors = static_cast<int64_t>(spoil(random, packet, 0, bits,
                                                       round % 3 == 0   ? 0
                                                       : round % 3 == 1 ? 1e-3
                                                                        : 0.12));
        BOOST_TEST(pcmb_check_packet(checker.get(), packed(packet).data(), bits / 8,
                                     errors == 0 && round % 2 == 0) == errors);
    }
}

BOOST_AUTO_TEST_CASE(other_data_is_unknown_and_noise_is_half_wrong)
{
    std::mt19937 random(7);
    const auto checker = make_checker();
    const auto errors = [&](const bytes& packet, bool intact) {
        return pcmb_check_packet(checker.get(), packet.data(), packet.size(), intact);
    };
    const bytes other = packed(test::random_bits(random, 8000));
    for (const bytes& packet : {other, bytes(1000, 0), bytes(1000, 0xFF), bytes(3, 1), bytes()})
        for (const bool intact : {false, true})
            BOOST_TEST(errors(packet, intact) == PCMB_ERRORS_UNKNOWN);

    BOOST_TEST(errors(packed(sequence(64)), true) == 0);
    BOOST_TEST(std::abs(errors(other, false) - 4000) < 200);
    BOOST_TEST(errors(other, true) == PCMB_ERRORS_UNKNOWN);
}

/* The bounds are the roots of (p - errors / frames)^2 = 1.96^2 p (1 - p) / frames. */
BOOST_AUTO_TEST_CASE(frame_bounds_are_wilsons)
{
    for (const auto& [errors, frames, low, high] :
         {std::tuple{81, 263, 0.2553, 0.3662}, {0, 20, 0.0, 0.1611}, {1, 29, 0.0061, 0.1718}}) {
        pcmb_tally tally{};
        pcmb_tally_add(&tally, errors, 100, PCMB_ERRORS_UNKNOWN, false);
        pcmb_tally_add(&tally, frames - errors, 100, PCMB_ERRORS_UNKNOWN, true);
        BOOST_TEST(std::abs(pcmb_tally_fer(&tally).low - low) < 6e-5);
        BOOST_TEST(std::abs(pcmb_tally_fer(&tally).high - high) < 6e-5);
        BOOST_TEST(std::isnan(pcmb_tally_ber(&tally).value));
    }
}

BOOST_AUTO_TEST_CASE(bit_bounds_hold_the_true_rate_whether_or_not_errors_come_in_bursts)
{
    constexpr int runs = 1000;
    std::mt19937 random(8);
    for (const auto& [bad_frames, probability, most] :
         {std::tuple{1.0, 0.02, 980}, {0.1, 0.2, 980}, {0.002, 0.3, runs}}) {
        std::bernoulli_distribution is_bad(bad_frames);
        std::binomial_distribution<int64_t> burst(1000, probability);
        int held = 0;
        for (int run = 0; run < runs; run++) {
            pcmb_tally tally{};
            for (int frame = 0; frame < 300; frame++) {
                const int64_t errors = is_bad(random) ? burst(random) : 0;
                pcmb_tally_add(&tally, 1, 1000, errors, errors == 0);
            }
            const pcmb_estimate ber = pcmb_tally_ber(&tally);
            held += ber.low <= bad_frames * probability && bad_frames * probability <= ber.high;
        }
        BOOST_TEST(held >= 925);
        BOOST_TEST(held <= most);
    }
}

BOOST_AUTO_TEST_CASE(the_window_forgets_and_gives_rates)
{
    const auto window = test::own(pcmb_window_create(2, nullptr), pcmb_window_destroy);
    pcmb_tally total{};
    pcmb_recent recent = pcmb_window_update(window.get(), 50, &total);
    BOOST_TEST(recent.throughput == 0);
    for (int step = 1; step <= 10'000; step++) {
        const bool intact = step > 5000 && step % 4 != 0;
        pcmb_tally_add(&total, 1, 1000, intact ? 0 : 7, intact);
        recent = pcmb_window_update(window.get(), 50 + 1e-3 * step, &total);
    }
    BOOST_TEST((recent.seconds >= 2 && recent.seconds < 2.1));
    BOOST_TEST(recent.throughput == 1e6, boost::test_tools::tolerance(1e-6));
    BOOST_TEST(recent.goodput == 0.75e6, boost::test_tools::tolerance(1e-3));
    BOOST_TEST(pcmb_tally_ber(&recent.tally).value == 7e-3 / 4, boost::test_tools::tolerance(3e-3));
}

BOOST_AUTO_TEST_CASE(impossible_settings_are_refused)
{
    pcmb_error error{};
    BOOST_TEST(pcmb_checker_create(0, &error) == nullptr);
    BOOST_TEST(test::mentions(error, "frame_bits is 0"));
    for (const double seconds : {0.0, -1.0, double{NAN}, HUGE_VAL}) {
        BOOST_TEST(pcmb_window_create(seconds, &error) == nullptr);
        BOOST_TEST(test::mentions(error, "seconds above 0"));
    }
}

BOOST_AUTO_TEST_SUITE_END()
