// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem_loop.h"
#include "support.h"

#include <pcmb/beam.h>

using namespace test;

namespace
{

loop_settings small_frames(int dim, int n_rx, int n_tx, uint64_t seed, double snr_db = 32)
{
    loop_settings s = test_channel(dim, n_rx, n_tx, snr_db, seed);
    s.packet.bytes = 200;
    return s;
}

/** The first frame goes open loop and the others closed, and all arrive. */
void check_loop_closes(const loop_settings& s)
{
    modem_loop loop(s);
    BOOST_CHECK_EQUAL(loop.run(1), 1);
    BOOST_CHECK_EQUAL(loop.last_sent.feedback_id, 0);
    BOOST_CHECK_EQUAL(loop.run(2), 2);
    BOOST_CHECK_EQUAL(loop.last_sent.feedback_id, s.scheme.open_loop ? 0 : 2);
}

streams open_loop_bursts(modem_loop& loop, int count)
{
    streams all(loop.settings.air.fading.n_rx, 0);
    for (int i = 0; i < count; i++)
        all.append(loop.propagate(loop.transmit()));
    return all;
}

} // namespace

BOOST_AUTO_TEST_CASE(every_dimension_works_with_its_own_and_more_antennas)
{
    const int shapes[][3] = {{2, 2, 2}, {2, 3, 2}, {2, 2, 4}, {3, 3, 3}, {3, 4, 5},
                             {4, 4, 4}, {4, 6, 8}, {6, 6, 6}, {6, 8, 7}, {2, 16, 16}};
    for (const auto& [dim, n_rx, n_tx] : shapes) {
        BOOST_TEST_INFO_SCOPE(dim << " in " << n_rx << "x" << n_tx);
        loop_settings s = small_frames(dim, n_rx, n_tx, dim + n_tx);
        s.scheme.modulation = dim == 6 ? PCMB_HEX4 : dim == 3 ? PCMB_HEX8 : PCMB_QAM16;
        check_loop_closes(s);
    }
}

BOOST_AUTO_TEST_CASE(the_receiver_learns_every_scheme_from_the_header)
{
    const int modes[] = {0, 2};
    for (int code = PCMB_CODE_PERFECT; code < PCMB_CODE_CUSTOM; code++) {
        BOOST_TEST_INFO_SCOPE("code " << code);
        loop_settings s = small_frames(4, 5, 4, code);
        s.scheme.code = static_cast<pcmb_code>(code);
        s.scheme.modes = modes;
        s.scheme.mode_count = code == PCMB_CODE_PERFECT || code == PCMB_CODE_PARTIAL ? 2 : 0;
        check_loop_closes(s);
    }
    loop_settings s = small_frames(2, 2, 2, 1);
    s.scheme.open_loop = true;
    check_loop_closes(s);
}

BOOST_AUTO_TEST_CASE(rate_modulation_streams_and_length_may_change_from_frame_to_frame)
{
    for (const auto code : {PCMB_CODE_PERFECT, PCMB_CODE_ADAPTIVE, PCMB_CODE_LOADING}) {
        loop_settings s = small_frames(2, 4, 2, 3, 42);
        s.scheme.code = code;
        s.feedback_loss = 0.3;
        s.feedback_delay = 1;
        modem_loop loop(s);
        for (int i = 0; i < 42; i++) {
            loop.settings.packet.rate = static_cast<pcmb_rate>(i % 7);
            loop.settings.packet.modulation = static_cast<pcmb_modulation>(1 + i / 4 % 3);
            loop.settings.packet.streams = 1 + i / 12 % 2;
            loop.settings.packet.bytes = i < 3 ? i : 13 * i;
            BOOST_CHECK_MESSAGE(loop.run(1) == 1, "code " << code << ", frame " << i);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_custom_code_is_decoded_only_by_a_receiver_that_was_given_it)
{
    const cvec generator = {0.6F, 0.8F, -0.8F, 0.6F};
    loop_settings s = small_frames(2, 2, 2, 4);
    s.scheme.generator = generator.data();
    modem_loop stranger(s);
    pcmb_error fault{};
    stranger.on_reception = [&](const pcmb_reception& r) { fault = r.frame->fault; };
    BOOST_CHECK_EQUAL(stranger.run(1), 0);
    BOOST_CHECK(mentions(fault, "give the receiver the transmitter's scheme"));
    s.receiver.demodulator.custom = stranger.scheme.get();
    check_loop_closes(s);
}

BOOST_AUTO_TEST_CASE(every_layout_works)
{
    for (const pcmb_ofdm_layout layout :
         {pcmb_ofdm_layout{64, 8}, {64, 32}, {128, 0}, {256, 21}, {1024, 0}}) {
        BOOST_TEST_INFO_SCOPE(layout.fft_size << " with prefix " << layout.prefix);
        loop_settings s = small_frames(2, 2, 2, layout.fft_size);
        s.air.taps = layout.prefix == 0 ? layout.fft_size / 16 : layout.prefix / 2;
        s.transmitter.modulator.layout = s.receiver.demodulator.layout = layout;
        check_loop_closes(s);
    }
}

BOOST_AUTO_TEST_CASE(the_longest_frame_survives_a_clock_that_drifts_by_many_samples)
{
    for (const double clock : {-80e-6, 80e-6}) {
        loop_settings s = test_channel(2, 2, 2, 15, 5);
        s.packet = {nullptr, PCMB_MAX_PAYLOAD_BYTES, 0, 0, false, PCMB_RATE_1_2, PCMB_QAM4, 1};
        s.air.conditions.clock_offset = clock;
        BOOST_CHECK_EQUAL(modem_loop(s).run(1), 1);
    }
}

BOOST_AUTO_TEST_CASE(snr_evm_and_offsets_are_those_of_the_air)
{
    for (uint64_t seed = 0; seed < 6; seed++) {
        const loop_settings s = test_channel(2, 2, 2, 24, seed);
        modem_loop loop(s);
        std::vector<double> frequencies(52);
        cvec H(4 * frequencies.size());
        pcmb_ofdm_frequencies({}, frequencies.data());
        pcmb_air_response(loop.air.get(), frequencies.data(), frequencies.size(), H.data());
        double power = 0;
        for (const auto& entry : H)
            power += std::norm(entry) / static_cast<double>(H.size());
        const double snr_db = 24 + 10 * std::log10(power);
        loop.on_reception = [&](const pcmb_reception& r) {
            BOOST_CHECK_SMALL(r.frame->snr_db - snr_db, 1.0);
            BOOST_CHECK_SMALL(20 * std::log10(r.evm) + snr_db, 1.7);
            BOOST_CHECK_SMALL(r.frame->carrier_offset - s.air.conditions.carrier_offset, 2e-6);
            BOOST_CHECK_SMALL(r.frame->clock_offset - s.air.conditions.clock_offset, 4e-6);
            BOOST_CHECK_SMALL(
                static_cast<double>(r.frame->start) - r.frame->info.sequence * 4608.0 - 5, 4.0);
        };
        BOOST_CHECK_EQUAL(loop.run(2), 2);
    }
}

BOOST_AUTO_TEST_CASE(the_result_does_not_depend_on_how_the_samples_are_cut)
{
    modem_loop source(small_frames(2, 2, 2, 6, 20));
    const streams arrived = open_loop_bursts(source, 4);
    std::vector<float> whole;
    for (const size_t piece : {SIZE_MAX, size_t{1}, size_t{37}, size_t{1000}}) {
        modem_loop loop(source.settings);
        std::vector<float> llrs;
        loop.on_reception = [&](const pcmb_reception& r) {
            llrs.insert(llrs.end(), r.llrs, r.llrs + r.llr_count);
        };
        BOOST_CHECK_EQUAL(loop.receive(arrived, piece), 4);
        whole = whole.empty() ? llrs : whole;
        BOOST_CHECK(llrs == whole);
    }
}

BOOST_AUTO_TEST_CASE(a_burst_is_read_wherever_it_falls_as_the_window_moves_on)
{
    loop_settings s = test_channel(2, 2, 2, 30, 6);
    s.packet.streams = 1;
    const streams burst = modem_loop(s).transmit();
    // The window first drops old samples after two searches of 1,536.
    for (size_t silence = 2990; silence < 3100; silence += 9) {
        streams arrived(2, silence);
        arrived.append(burst);
        BOOST_CHECK_EQUAL(modem_loop(s).receive(arrived), 1);
    }
}

BOOST_AUTO_TEST_CASE(a_lone_burst_with_no_gap_is_flushed_and_a_cut_one_is_counted)
{
    loop_settings s = small_frames(2, 2, 2, 7);
    s.transmitter.modulator.gap = -1;
    modem_loop loop(s);
    loop.settings.feedback_loss = 1;
    streams sent = loop.transmit();
    BOOST_CHECK_EQUAL(loop.receive(sent), 0);
    BOOST_CHECK_EQUAL(loop.flush(), 1);

    sent = loop.transmit();
    sent.append(loop.transmit());
    sent.resize(sent.size() - 100);
    BOOST_CHECK_EQUAL(loop.receive(sent), 1);
    BOOST_CHECK_EQUAL(loop.flush(), 0);
    BOOST_CHECK_EQUAL(pcmb_receiver_totals(loop.receiver.get()).frames, 2U);
    BOOST_CHECK_EQUAL(pcmb_receiver_totals(loop.receiver.get()).truncated, 1U);
}

BOOST_AUTO_TEST_CASE(after_dropped_samples_or_a_retune_the_next_whole_frame_decodes)
{
    std::mt19937 random(8);
    modem_loop loop(small_frames(2, 2, 2, 8));
    int newest = -1;
    loop.on_reception = [&](const pcmb_reception& r) {
        newest = r.intact ? r.frame->info.sequence : newest;
    };
    for (int trial = 0; trial < 60; trial++) {
        streams head = loop.transmit();
        const size_t cut = random() % (head.size() - 100);
        streams tail = head;
        head.resize(cut);
        for (auto& samples : tail.antennas)
            samples.erase(samples.begin(), samples.begin() + static_cast<std::ptrdiff_t>(cut));
        loop.receive(loop.propagate(head));
        if (trial % 3 == 0)
            pcmb_air_retune(loop.air.get());
        else
            pcmb_air_drop(loop.air.get(), 1 + random() % tail.size());
        loop.receive(loop.propagate(tail));
        loop.run(1);
        BOOST_CHECK_EQUAL(newest, loop.last_sent.sequence);
    }
}

BOOST_AUTO_TEST_CASE(frames_pass_each_impairment_pushed_far)
{
    const std::function<void(pcmb_air_config&)> impairments[] = {
        [](auto& air) { air.conditions.level_db = -120; },
        [](auto& air) { air.conditions.level_db = 90; },
        [](auto& air) { air.conditions.dc_offset = 10 * PCMB_DEFAULT_LEVEL; },
        [](auto& air) { air.conditions.dc_offset = 1, air.conditions.carrier_offset = 1.0 / 64; },
        [](auto& air) { air.conditions.dc_offset = 1, air.conditions.carrier_offset = 1e-4; },
        [](auto& air) { air.conditions.carrier_offset = -0.025; },
        [](auto& air) { air.conditions.phase_noise = 20 / SAMPLE_RATE; },
        [](auto& air) { air.conditions.leakage = 0.1F * PCMB_DEFAULT_LEVEL; },
        [](auto& air) { air.conditions.level_db = 0, air.conditions.clip = 0.7F; },
        [](auto& air) { air.skew = 6, air.taps = 4; },
        [](auto& air) { air.taps = 20, air.decay_db = 2; },
        [](auto& air) { air.taps = 1; },
    };
    for (size_t i = 0; i < std::size(impairments); i++) {
        BOOST_TEST_INFO_SCOPE("impairment " << i);
        loop_settings s = small_frames(2, 3, 2, i);
        impairments[i](s.air);
        check_loop_closes(s);
    }
}

BOOST_AUTO_TEST_CASE(a_noisy_a_dead_and_a_nan_antenna_do_not_spoil_the_good_ones)
{
    modem_loop loop(small_frames(2, 5, 2, 9));
    for (uint64_t i = 0; i < 3; i++) {
        streams arrived = loop.propagate(loop.transmit());
        pcmb_random_add_noise(i, 0, arrived.size(), 100, arrived.antennas[0].data());
        arrived.antennas[1].assign(arrived.size(), 0);
        arrived.antennas[2].assign(arrived.size(), std::nanf(""));
        BOOST_CHECK_EQUAL(loop.receive(arrived), 1);
    }
    BOOST_CHECK(pcmb_receiver_totals(loop.receiver.get()).not_finite > 0);
}

BOOST_AUTO_TEST_CASE(a_steady_tone_does_not_hide_frames_even_on_a_pilot)
{
    for (const float subcarrier : {9.2F, 7.0F, -21.1F}) {
        loop_settings s = small_frames(2, 2, 2, 10);
        s.air.conditions.level_db = s.air.conditions.carrier_offset = 0;
        s.packet.modulation = PCMB_QAM4;
        s.packet.rate = PCMB_RATE_1_2;
        modem_loop loop(s);
        streams arrived(2, 3000);
        arrived.append(open_loop_bursts(loop, 3));
        for (auto& samples : arrived.antennas)
            for (size_t n = 0; n < samples.size(); n++)
                samples[n] += std::polar(0.06, 2 * M_PI * subcarrier / 64 * static_cast<double>(n));
        BOOST_CHECK_MESSAGE(loop.receive(arrived) == 3, "a tone on subcarrier " << subcarrier);
    }
}

BOOST_AUTO_TEST_CASE(the_largest_code_block_fits_a_bare_frame)
{
    const auto scheme = make_scheme(2, PCMB_QAM256);
    const auto modulator =
        own(pcmb_modulator_create(scheme.get(), 2, nullptr, nullptr), pcmb_modulator_destroy);
    const auto demodulator =
        own(pcmb_demodulator_create(2, nullptr, nullptr), pcmb_demodulator_destroy);
    pcmb_outgoing_frame frame{};
    frame.info = {true, PCMB_RATE_7_8, PCMB_MAX_FRAME_BITS, 0, 0, false, 1, 0};
    const cvec X(4 * pcmb_modulator_codewords(modulator.get(), &frame, nullptr));
    pcmb_burst burst{};
    BOOST_REQUIRE(pcmb_modulate(modulator.get(), &frame, X.data(), &burst, nullptr) == PCMB_OK);
    size_t taken = 0;
    const auto* got = pcmb_demodulate(demodulator.get(), burst.samples, burst.length, &taken);
    BOOST_REQUIRE(got);
    BOOST_CHECK_EQUAL(got->info.bits, PCMB_MAX_FRAME_BITS);
    BOOST_CHECK_EQUAL(got->codewords, X.size() / 4);
}

BOOST_AUTO_TEST_CASE(a_frame_that_is_not_bare_has_a_length_that_a_receiver_takes)
{
    const auto scheme = make_scheme(2, PCMB_QAM256);
    const auto modulator =
        own(pcmb_modulator_create(scheme.get(), 2, nullptr, nullptr), pcmb_modulator_destroy);
    const uint32_t most = 8 * PCMB_MAX_PAYLOAD_BYTES;
    for (const uint32_t bits : {0U, 12U, most, most + 8}) {
        pcmb_outgoing_frame frame{};
        frame.info = {false, PCMB_RATE_1_2, bits, 0, 0, false, 1, 0};
        pcmb_error error{};
        const bool refused = pcmb_modulator_codewords(modulator.get(), &frame, &error) == 0;
        BOOST_CHECK_EQUAL(refused, bits != 0 && bits != most);
        BOOST_CHECK_EQUAL(mentions(error, "whole bytes"), refused);
    }
}

BOOST_AUTO_TEST_CASE(bursts_have_the_set_level_and_never_pass_full_scale)
{
    for (const float level : {0.1F, 1.0F}) {
        loop_settings s = test_channel(2, 2, 4, 35, 11);
        s.transmitter.modulator.level = level;
        modem_loop loop(s);
        for (int i = 0; i < 3; i++) {
            const streams sent = loop.transmit();
            double energy = 0;
            for (const auto& samples : sent.antennas) {
                for (const auto& sample : samples) {
                    BOOST_REQUIRE(std::abs(sample.real()) < 1 && std::abs(sample.imag()) < 1);
                    energy += std::norm(sample);
                }
            }
            if (level < 1)
                BOOST_CHECK_CLOSE(std::sqrt(energy / 4 / (sent.size() - 96.0)), level, 2);
            BOOST_CHECK_EQUAL(loop.receive(loop.propagate(sent)), 1);
        }
    }
}

BOOST_AUTO_TEST_CASE(joint_decoding_takes_over_when_the_precoder_stops_fitting)
{
    modem_loop loop(small_frames(2, 2, 2, 12));
    std::vector<bool> joint;
    loop.on_reception = [&](const pcmb_reception& r) { joint.push_back(r.joint); };
    loop.run(2);
    // Exchanged cables leave the precoder fitted to another channel.
    streams sent = loop.transmit();
    std::swap(sent.antennas[0], sent.antennas[1]);
    BOOST_CHECK_EQUAL(loop.receive(loop.propagate(sent)), 1);
    BOOST_CHECK(joint == std::vector<bool>({true, false, true}));
}

BOOST_AUTO_TEST_CASE(a_third_party_decodes_precoded_frames_only_with_precoded_pilots)
{
    for (const bool pilots : {false, true}) {
        loop_settings s = small_frames(2, 2, 3, 13);
        s.scheme.code = PCMB_CODE_LOADING;
        s.transmitter.modulator.precoded_pilots = pilots;
        modem_loop loop(s);
        loop.run(1);
        modem_loop listener(s);
        pcmb_error fault{};
        listener.on_reception = [&](const pcmb_reception& r) { fault = r.frame->fault; };
        BOOST_CHECK_EQUAL(listener.receive(loop.propagate(loop.transmit())), pilots ? 1 : 0);
        BOOST_CHECK_EQUAL(mentions(fault, "did not send"), !pilots);
    }
}

BOOST_AUTO_TEST_CASE(bare_codewords_arrive_as_the_tagged_channel_says)
{
    std::mt19937 random(14);
    modem_loop loop(small_frames(2, 2, 3, 14, 50));
    const auto modulator =
        own(pcmb_modulator_create(loop.scheme.get(), 3, nullptr, nullptr), pcmb_modulator_destroy);
    const auto demodulator =
        own(pcmb_demodulator_create(2, nullptr, nullptr), pcmb_demodulator_destroy);
    const auto precoder =
        own(pcmb_precoder_create(loop.scheme.get(), 3, nullptr), pcmb_precoder_destroy);
    const cvec own_precoder = {0, 1, 0.6F, 0, {0, 0.8F}, 0};
    for (const bool precoded : {false, true}) {
        pcmb_csi csi{};
        csi.count = 1;
        csi.n_tx = 3;
        csi.F = precoded ? own_precoder.data() : nullptr;
        pcmb_outgoing_frame frame{};
        frame.info = {true, PCMB_RATE_NONE, 16 * 70, 9, 300, true, 5, 0};
        frame.csi = &csi;
        BOOST_REQUIRE_EQUAL(pcmb_modulator_codewords(modulator.get(), &frame, nullptr), 70U);
        const cvec Z = gaussians(random, size_t{70} * 4);
        cvec X(size_t{70} * 6);
        pcmb_precoder_set_csi(precoder.get(), &csi, nullptr);
        pcmb_precode(precoder.get(), Z.data(), 70, X.data());
        pcmb_burst burst{};
        BOOST_REQUIRE(pcmb_modulate(modulator.get(), &frame, X.data(), &burst, nullptr) == PCMB_OK);

        streams arrived = loop.propagate({3, burst});
        size_t taken = 0;
        const auto* got =
            pcmb_demodulate(demodulator.get(), arrived.from(0).data(), arrived.size(), &taken);
        BOOST_REQUIRE(got && got->codewords == 70);
        BOOST_CHECK(got->info.bare && got->info.last && got->info.sequence == 300 &&
                    got->info.transfer == 9);
        cvec A(size_t{52} * 4);
        BOOST_REQUIRE(pcmb_effective_channel(got->scheme, &got->csi, A.data(), nullptr) == PCMB_OK);
        double error = 0;
        for (size_t i = 0; i < Z.size(); i++) {
            const pcmb_complex* row = &A[i / 4 % 52 * 4 + i % 2 * 2];
            error +=
                std::norm(got->received[i] - row[0] * Z[i / 2 * 2] - row[1] * Z[i / 2 * 2 + 1]);
        }
        BOOST_CHECK_SMALL(error / static_cast<double>(Z.size()), 2e-3);
        BOOST_CHECK(!pcmb_demodulate(demodulator.get(), arrived.from(taken).data(),
                                     arrived.size() - taken, &taken));
    }
}

BOOST_AUTO_TEST_CASE(impossible_settings_are_refused_with_their_cause)
{
    const auto check = [](const std::string& cause, auto change) {
        loop_settings s = small_frames(2, 2, 2, 0);
        change(s);
        BOOST_CHECK_EXCEPTION(modem_loop(s).run(1), std::runtime_error, [&](const auto& failure) {
            return std::string(failure.what()).find(cause) != std::string::npos;
        });
    };
    check("not 100", [](auto& s) { s.transmitter.modulator.layout.fft_size = 100; });
    check("prefix from 8 to 32", [](auto& s) { s.receiver.demodulator.layout.prefix = 33; });
    check("not 3", [](auto& s) { s.receiver.demodulator.feedback.grouping = 3; });
    check("from 0 to 16384", [](auto& s) { s.packet.bytes = 16385; });
    check("streams must be", [](auto& s) { s.packet.streams = 3; });
    for (const auto code : {PCMB_CODE_ADAPTIVE, PCMB_CODE_LOADING})
        check("needs QAM, not hex8",
              [&](auto& s) { s.scheme.code = code, s.packet.modulation = PCMB_HEX8; });
    check("node budget", [](auto& s) { s.receiver.detector.node_budget = int64_t{1} << 31; });
    check("clock offset", [](auto& s) { s.air.conditions.clock_offset = 40; });
}

BOOST_AUTO_TEST_CASE(the_adaptive_code_yields_to_the_perfect_one_while_reports_are_too_stale)
{
    for (const int dim : {2, 4}) {
        loop_settings s = small_frames(dim, dim, dim, 3);
        s.scheme.code = PCMB_CODE_ADAPTIVE;
        s.packet.modulation = PCMB_QAM4;
        s.feedback_delay = 30;
        modem_loop loop(s);
        int adapted = 0;
        loop.on_reception = [&](const pcmb_reception& reception) {
            adapted += reception.frame->csi.code_index != nullptr ? 1 : 0;
        };
        // Bursts last about 0.5 ms, so at 25 Hz the channel is new when its report arrives.
        for (const double doppler_hz : {0, 25, 0}) {
            BOOST_TEST_INFO_SCOPE("D = " << dim << " at " << doppler_hz << " Hz");
            s.air.conditions.doppler = doppler_hz / SAMPLE_RATE;
            pcmb_air_set_conditions(loop.air.get(), &s.air.conditions, nullptr);
            BOOST_TEST(loop.run(90) >= 88);
            adapted = 0;
            BOOST_TEST(loop.run(20) >= 19);
            BOOST_TEST(loop.last_sent.feedback_id != 0);
            BOOST_TEST(adapted == (doppler_hz > 0 ? 0 : 20));
        }
    }
}
