// SPDX-License-Identifier: GPL-3.0-or-later
// A transmitter, the air and a receiver in one thread, for the modem's tests and studies.
#pragma once

#include <pcmb/air.h>
#include <pcmb/modem.h>
#include <pcmb/random.h>

#include <algorithm>
#include <deque>
#include <functional>
#include <memory>
#include <stdexcept>
#include <vector>

namespace test
{

constexpr double SAMPLE_RATE = 5e6;

/** Owns what a create function returned, or throws its error. */
template <typename T>
std::shared_ptr<T> share(T* handle, void (*destroy)(T*), const pcmb_error& error)
{
    if (!handle)
        throw std::runtime_error(error.message);
    return {handle, destroy};
}

/** The same number of samples for each antenna. */
struct streams {
    std::vector<std::vector<pcmb_complex>> antennas;

    streams(int count, size_t length) : antennas(count, std::vector<pcmb_complex>(length)) {}
    streams(int count, const pcmb_burst& burst)
    {
        for (int t = 0; t < count; t++)
            antennas.emplace_back(burst.samples[t], burst.samples[t] + burst.length);
    }
    size_t size() const { return antennas[0].size(); }
    std::vector<pcmb_complex*> from(size_t offset)
    {
        std::vector<pcmb_complex*> pointers;
        pointers.reserve(antennas.size());
        for (auto& samples : antennas)
            pointers.push_back(samples.data() + offset);
        return pointers;
    }
    void resize(size_t length)
    {
        for (auto& samples : antennas)
            samples.resize(length);
    }
    void append(const streams& more)
    {
        for (size_t i = 0; i < antennas.size(); i++)
            antennas[i].insert(antennas[i].end(), more.antennas[i].begin(), more.antennas[i].end());
    }
};

struct loop_settings {
    pcmb_scheme_config scheme{};
    pcmb_transmitter_config transmitter{};
    pcmb_receiver_config receiver{};
    pcmb_air_config air{};
    pcmb_packet packet{}; /**< its size, rate, modulation and streams */
    double feedback_loss = 0;
    size_t feedback_delay = 0; /**< bursts that go out before a report arrives */
};

/**
 * The test channel: 8 equal Rayleigh taps at 5 MS/s, carrier offset to 50 kHz, clock offset to 40
 * ppm, random phases, gains to 3 dB, skew to 2 samples, DC 10 dB and leakage 30 dB below the
 * signal, and a level anywhere in 60 dB. Frames are 1,500 bytes of 16-QAM at rate 2/3.
 */
inline loop_settings test_channel(int dim, int n_rx, int n_tx, double snr_db, uint64_t seed)
{
    const auto spread = [seed](uint64_t index) {
        return 2 * pcmb_random_uniform(pcmb_random_key(seed, 1000), index) - 1;
    };
    loop_settings s;
    s.scheme.dim = dim;
    s.scheme.modulation = PCMB_QAM16;
    s.packet.bytes = 1500;
    s.packet.rate = PCMB_RATE_2_3;
    s.air.fading.n_rx = n_rx;
    s.air.fading.n_tx = n_tx;
    s.air.fading.seed = seed;
    s.air.taps = 8;
    s.air.random_phases = true;
    s.air.gain_spread_db = 3;
    s.air.skew = 2;
    s.air.conditions.noise = pcmb_ofdm_noise(n_tx, 0, snr_db);
    s.air.conditions.carrier_offset = spread(0) * 50e3 / SAMPLE_RATE;
    s.air.conditions.clock_offset = spread(1) * 40e-6;
    s.air.conditions.level_db = spread(2) * 30 - 25;
    s.air.conditions.dc_offset = PCMB_DEFAULT_LEVEL * std::sqrt(0.1F * static_cast<float>(n_tx));
    s.air.conditions.leakage = PCMB_DEFAULT_LEVEL * std::sqrt(0.001F);
    return s;
}

class modem_loop
{
public:
    loop_settings settings;
    std::shared_ptr<pcmb_scheme> scheme;
    std::shared_ptr<pcmb_transmitter> transmitter;
    std::shared_ptr<pcmb_air> air;
    std::shared_ptr<pcmb_receiver> receiver;
    std::function<void(const pcmb_reception&)> on_reception;
    pcmb_frame_info last_sent{};
    uint64_t samples_sent = 0;

    explicit modem_loop(const loop_settings& s) : settings(s)
    {
        pcmb_error e{};
        scheme = share(pcmb_scheme_create(&s.scheme, &e), pcmb_scheme_destroy, e);
        transmitter =
            share(pcmb_transmitter_create(scheme.get(), s.air.fading.n_tx, &s.transmitter, &e),
                  pcmb_transmitter_destroy, e);
        air = share(pcmb_air_create(&s.air, &e), pcmb_air_destroy, e);
        receiver = share(pcmb_receiver_create(s.air.fading.n_rx, &s.receiver, &e),
                         pcmb_receiver_destroy, e);
    }

    /** The next burst, after the reports that are due have arrived. */
    streams transmit()
    {
        for (; !d_reports.empty() && d_reports.front().first <= d_sent; d_reports.pop_front()) {
            const auto& pdu = d_reports.front().second;
            pcmb_transmitter_offer_feedback(transmitter.get(), pdu.data(), pdu.size(), nullptr);
        }
        pcmb_packet packet = settings.packet;
        packet.sequence = static_cast<uint16_t>(d_sent++);
        const auto data = payload(packet.sequence, packet.bytes);
        packet.data = data.data();
        pcmb_burst burst{};
        pcmb_error error{};
        if (pcmb_transmit(transmitter.get(), &packet, &burst, &last_sent, &error) != PCMB_OK)
            throw std::runtime_error(error.message);
        samples_sent += burst.length;
        return {settings.air.fading.n_tx, burst};
    }

    streams propagate(streams sent)
    {
        streams arrived(settings.air.fading.n_rx, sent.size() + sent.size() / 500 + 128);
        size_t taken = 0;
        arrived.resize(pcmb_air_run(air.get(), sent.from(0).data(), sent.size(), &taken,
                                    arrived.from(0).data(), arrived.size()));
        return arrived;
    }

    /** How many payloads came out right. One that is called intact but is wrong throws. */
    int receive(streams arrived, size_t piece = SIZE_MAX)
    {
        int delivered = 0;
        const pcmb_reception* reception = nullptr;
        for (size_t done = 0, taken = 0; done < arrived.size() || reception; done += taken) {
            reception = pcmb_receive(receiver.get(), arrived.from(done).data(),
                                     std::min(piece, arrived.size() - done), &taken);
            delivered += reception && take(*reception) ? 1 : 0;
        }
        return delivered;
    }

    int flush()
    {
        int delivered = 0;
        while (const pcmb_reception* reception = pcmb_receiver_flush(receiver.get()))
            delivered += take(*reception) ? 1 : 0;
        return delivered;
    }

    /** Sends so many frames, and tells how many were delivered. */
    int run(int frames)
    {
        int delivered = 0;
        for (int i = 0; i < frames; i++)
            delivered += receive(propagate(transmit()));
        return delivered;
    }

private:
    uint64_t d_sent = 0;
    std::deque<std::pair<uint64_t, std::vector<uint8_t>>> d_reports;

    static std::vector<uint8_t> payload(uint16_t sequence, size_t bytes)
    {
        std::vector<uint8_t> data(bytes);
        for (size_t i = 0; i < bytes; i++)
            data[i] = static_cast<uint8_t>(pcmb_random_word(sequence, i));
        return data;
    }

    bool take(const pcmb_reception& reception)
    {
        const pcmb_incoming_frame& frame = *reception.frame;
        const uint64_t key = pcmb_random_key(settings.air.fading.seed, 1001);
        if (frame.feedback && pcmb_random_uniform(key, d_sent) >= settings.feedback_loss)
            d_reports.emplace_back(
                d_sent + settings.feedback_delay,
                std::vector<uint8_t>(frame.feedback, frame.feedback + frame.feedback_bytes));
        if (on_reception)
            on_reception(reception);
        if (reception.intact && !std::equal(reception.data, reception.data + reception.bytes,
                                            payload(frame.info.sequence, reception.bytes).begin()))
            throw std::runtime_error("a wrong payload passed its CRC");
        return reception.intact;
    }
};

} // namespace test
