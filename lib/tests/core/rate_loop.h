// SPDX-License-Identifier: GPL-3.0-or-later
// The modem's loop under the rate controller, and the best fixed setting to compare it with.
#pragma once

#include "modem_loop.h"

#include <pcmb/rate_control.h>

namespace test
{

/** Outcomes travel with the reports, so they are as late, and wait for the next that gets back. */
class rate_loop
{
public:
    modem_loop loop;
    bool automatic = true;
    bool reports = true; ///< false leaves only the outcomes

    explicit rate_loop(const loop_settings& s) : loop(s), d_loss(s.feedback_loss)
    {
        pcmb_error e{};
        const pcmb_rate_control_config config{{}, 0, true};
        d_control = share(pcmb_rate_control_create(loop.scheme.get(), &config, &e),
                          pcmb_rate_control_destroy, e);
        loop.settings.feedback_loss = 1;
    }

    /** Whether the frame was delivered. Its setting is then in `loop.settings.packet`. */
    bool step()
    {
        take_replies();
        pcmb_packet& packet = loop.settings.packet;
        packet.sequence = static_cast<uint16_t>(d_sent++);
        if (automatic)
            pcmb_rate_control_choose(d_control.get(),
                                     pcmb_transmitter_feedback(loop.transmitter.get(), nullptr),
                                     &packet);
        reply next{packet.sequence, d_sent, false, {}};
        loop.on_reception = [&](const pcmb_reception& reception) {
            const pcmb_incoming_frame& frame = *reception.frame;
            if (frame.feedback &&
                pcmb_random_uniform(loop.settings.air.fading.seed, d_sent) >= d_loss)
                next.report.assign(frame.feedback, frame.feedback + frame.feedback_bytes);
        };
        next.delivered = loop.run(1) > 0;
        loop.on_reception = nullptr;
        d_replies.push_back(next);
        return next.delivered;
    }

    /** Delivered bits per sample over the next so many frames. */
    double goodput(int frames)
    {
        const uint64_t first = loop.samples_sent;
        double bits = 0;
        for (int i = 0; i < frames; i++)
            bits += step() ? frame_bits() : 0;
        return bits / static_cast<double>(loop.samples_sent - first);
    }

    double frame_bits() const { return 8.0 * static_cast<double>(loop.settings.packet.bytes); }

    void set_snr(double snr_db)
    {
        pcmb_air_config& air = loop.settings.air;
        air.conditions.noise = pcmb_ofdm_noise(air.fading.n_tx, 0, snr_db);
        pcmb_air_set_conditions(loop.air.get(), &air.conditions, nullptr);
    }

private:
    static constexpr uint64_t TIMEOUT_FRAMES = 8;

    struct reply {
        uint16_t sequence;
        uint64_t sent;
        bool delivered;
        std::vector<uint8_t> report; ///< empty if the header or the reply was lost
    };

    void take_replies()
    {
        const size_t delay = loop.settings.feedback_delay;
        size_t known = 0;
        for (size_t i = 0; i + delay < d_replies.size(); i++)
            if (!d_replies[i].report.empty() ||
                d_replies[i].sent + delay + TIMEOUT_FRAMES <= d_sent)
                known = i + 1;
        const bool heard = known > 0 && !d_replies[known - 1].report.empty();
        for (; known > 0; known--, d_replies.pop_front()) {
            const reply& r = d_replies.front();
            pcmb_rate_control_observe(d_control.get(), r.sequence, heard && r.delivered);
            if (reports && !r.report.empty())
                pcmb_transmitter_offer_feedback(loop.transmitter.get(), r.report.data(),
                                                r.report.size(), nullptr);
        }
    }

    double d_loss;
    uint64_t d_sent = 0;
    std::deque<reply> d_replies;
    std::shared_ptr<pcmb_rate_control> d_control;
};

/** A fixed setting's goodput once its loop has closed, or 0 as soon as it cannot beat `rival`. */
inline double fixed_goodput(const loop_settings& s, bool reports, uint64_t samples, double rival)
{
    rate_loop fixed(s);
    fixed.automatic = false;
    fixed.reports = reports;
    const uint64_t& sent = fixed.loop.samples_sent;
    const auto length = static_cast<double>(modem_loop(s).transmit().size());
    const double most = fixed.frame_bits() / length;
    if (most <= rival)
        return 0;
    fixed.goodput(2 + static_cast<int>(s.feedback_delay));
    const pcmb_transmitter* transmitter = fixed.loop.transmitter.get();
    for (int i = 0; reports && i < 20 && !pcmb_transmitter_feedback(transmitter, nullptr); i++)
        fixed.step();
    const uint64_t first = sent;
    double bits = 0;
    for (int frames = 0; sent < first + samples; frames++) {
        const bool hopeless =
            rival > 0 && bits == 0 && frames >= 8 && s.air.conditions.doppler == 0;
        const auto left = static_cast<double>(first + samples - sent);
        if (hopeless || bits + most * left <= rival * static_cast<double>(samples))
            return 0;
        bits += fixed.step() ? fixed.frame_bits() : 0;
    }
    return bits / static_cast<double>(sent - first);
}

/** The best goodput of any streams, QAM and rate on this very channel. `s.packet` is tried first.
 */
inline double best_fixed_goodput(loop_settings s, bool reports, uint64_t samples)
{
    double best = fixed_goodput(s, reports, samples, 0);
    for (int bits = 2 * s.scheme.dim * PCMB_QAM256; bits > 0; bits -= 2)
        for (s.packet.streams = 1; s.packet.streams <= s.scheme.dim; s.packet.streams++)
            for (const pcmb_modulation qam : {PCMB_QAM4, PCMB_QAM16, PCMB_QAM64, PCMB_QAM256}) {
                s.packet.modulation = qam;
                if (s.packet.streams * pcmb_modulation_bits(qam) != bits)
                    continue;
                for (int rate = PCMB_RATE_NONE; rate <= PCMB_RATE_7_8; rate++) {
                    s.packet.rate = static_cast<pcmb_rate>(rate);
                    best = std::max(best, fixed_goodput(s, reports, samples, best));
                }
            }
    return best;
}

struct comparison {
    double automatic;
    double best_fixed;
};

/** From a cold start. On a still and usable channel a fixed setting needs only a shorter run. */
inline comparison compare_with_fixed(loop_settings s, int frames, bool reports = true)
{
    rate_loop link(s);
    link.reports = reports;
    const double automatic = link.goodput(frames);
    s.packet = link.loop.settings.packet;
    const uint64_t share = s.air.conditions.doppler > 0 || automatic < 0.5 ? 1 : 4;
    return {automatic, best_fixed_goodput(s, reports, link.loop.samples_sent / share)};
}

/** Frames lost after the SNR drops, until three in a row arrive; and the goodput after 20 frames.
 */
inline std::pair<int, double> after_drop(const loop_settings& s, double low_db, bool reports = true)
{
    rate_loop link(s);
    link.reports = reports;
    link.goodput(30);
    link.set_snr(low_db);
    int recovered = 20;
    for (int i = 0, streak = 0; i < 20; i++) {
        streak = link.step() ? streak + 1 : 0;
        recovered = streak == 3 ? std::min(recovered, i - 2) : recovered;
    }
    return {recovered, link.goodput(40)};
}

} // namespace test
