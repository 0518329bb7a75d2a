/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/air.h>
#include <gnuradio/pcmb/handle.h>

#include "burst_input.h"
#include "checks.h"
#include "messages.h"

#include <pcmb/random.h>

#include <algorithm>

namespace gr::pcmb
{

namespace
{

constexpr long buffer_samples = 16384;
constexpr size_t most_messages = 1 << 16; /* on their way back */
constexpr uint64_t feedback_stream = 0xFEEDBAC;

/** The most that the filters hold back. A larger shortfall, beyond the clocks', is an overflow. */
constexpr size_t most_held_samples = 96;

pcmb_air_conditions per_sample(const air_conditions& wanted, const air_settings& settings, int n_tx)
{
    const double rate = checked_sample_rate(settings);
    pcmb_error error{};
    if (pcmb_ofdm_carriers(settings.layout(), &error) == 0)
        throw_error(error);
    checked("feedback_delay", wanted.feedback_delay, 0, 10);
    checked("feedback_loss", wanted.feedback_loss, 0, 1);

    pcmb_air_conditions made{};
    made.noise = pcmb_ofdm_noise(n_tx, checked("level", settings.level, 0, 1),
                                 checked("snr_db", wanted.snr_db, -200, INFINITY));
    made.doppler = checked("doppler", wanted.doppler, 0, rate / 1000) / rate;
    made.carrier_offset =
        checked("carrier_offset", wanted.carrier_offset, -rate / 2, rate / 2) / rate;
    made.clock_offset = checked("clock_offset", wanted.clock_offset, -1000, 1000) / 1e6;
    made.phase_noise = checked("phase_noise", wanted.phase_noise, 0, rate / 100) / rate;
    made.level_db = checked("level_db", wanted.level_db, -160, 160);
    made.dc_offset = checked("dc_offset", wanted.dc_offset, 0, 1000);
    made.leakage = checked("leakage", wanted.leakage, 0, 1000);
    made.clip = checked("clip", wanted.clip, 0, 1e12);
    made.drop_rate = checked("overflow_rate", wanted.overflow_rate, 0, rate / 100) / rate;
    made.drop_length = static_cast<int>(checked("overflow_length", wanted.overflow_length, 1, 1e9));
    return made;
}

handle<pcmb_air> make_air(int n_rx, int n_tx, uint64_t seed, const air_settings& settings)
{
    pcmb_air_config config{};
    config.conditions = per_sample(settings, settings, n_tx);
    config.fading.n_rx = n_rx;
    config.fading.n_tx = n_tx;
    config.fading.seed = seed;
    config.fading.rician_k = settings.rician_k;
    config.fading.rx_correlation = settings.rx_correlation;
    config.fading.tx_correlation = settings.tx_correlation;
    config.taps = static_cast<int>(checked("taps", settings.taps, 1, PCMB_MAX_TAPS));
    if (!settings.replay.empty()) {
        config.fading.replay = settings.replay.data();
        config.fading.replay_count = settings.replay.size() / n_rx / n_tx;
        config.replay_hold =
            1 + static_cast<size_t>(settings.sample_rate *
                                    checked("replay_hold", settings.replay_hold, 0, 1e6));
        config.taps = 1;
    }
    config.decay_db = settings.decay_db;
    config.random_phases = settings.random_phases;
    config.gain_spread_db = settings.gain_spread_db;
    config.skew = settings.skew;
    return make_handle(pcmb_air_create, pcmb_air_destroy, &config);
}

class air_impl : public air
{
public:
    air_impl(int n_rx, int n_tx, uint64_t seed, const air_settings& settings)
        : air("air", antenna_ports("n_tx", n_tx), antenna_ports("n_rx", n_rx)), d_n_tx(n_tx),
          d_loss_key(pcmb_random_key(seed, feedback_stream)), d_settings(settings),
          d_air(make_air(n_rx, n_tx, seed, settings))
    {
        set_tag_propagation_policy(TPP_DONT);
        for (int port = 0; port < n_rx; port++)
            set_min_output_buffer(port, buffer_samples);
        const pmt::pmt_t in = pmt::intern("feedback_in");
        message_port_register_in(in);
        message_port_register_out(d_feedback_out);
        set_msg_handler(in, [this](const pmt::pmt_t& message) { take_feedback(message); });
    }

    air_conditions conditions() const override
    {
        const std::lock_guard guard(d_mutex);
        return static_cast<const air_conditions&>(d_settings);
    }

    void set_condition(double air_conditions::*which, double value) override
    {
        const std::lock_guard guard(d_mutex);
        air_conditions wanted = static_cast<const air_conditions&>(d_settings);
        wanted.*which = value;
        const pcmb_air_conditions next = per_sample(wanted, d_settings, d_n_tx);
        call_checked(pcmb_air_set_conditions, d_air.get(), &next);
        d_settings.*which = value;
    }

    void drop(size_t samples) override
    {
        const std::lock_guard guard(d_mutex);
        pcmb_air_drop(d_air.get(), samples);
    }

    void retune() override
    {
        const std::lock_guard guard(d_mutex);
        pcmb_air_retune(d_air.get());
    }

    bool start() override
    {
        d_mark.reset();
        d_in_lockstep = false;
        d_owes_time = nitems_written(0) == 0;
        /* No block works until all have started, so this comes before the first burst. */
        if (d_settings.lockstep)
            message_port_pub(d_feedback_out, make_echo(0));
        return air::start();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required) override
    {
        std::fill(ninput_items_required.begin(), ninput_items_required.end(), d_was_full ? 0 : 1);
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        size_t count = d_mark ? 0 : *std::min_element(ninput_items.begin(), ninput_items.end());
        get_tags_in_window(d_tags, 0, 0, count, modem().lockstep);
        const bool has_mark = !d_tags.empty() && pmt::is_uint64(d_tags[0].value);
        if (has_mark)
            count = d_tags[0].offset - nitems_read(0) + 1;

        std::array<pcmb_complex*, PCMB_MAX_ANTENNAS> out{};
        size_t made = d_kept.empty() ? 0 : 1;
        for (size_t port = 0; port < output_items.size(); port++) {
            out[port] = static_cast<pcmb_complex*>(output_items[port]);
            if (made != 0)
                *out[port]++ = d_kept[port];
        }
        d_kept.clear();
        size_t taken = 0;
        {
            const std::lock_guard guard(d_mutex);
            made += pcmb_air_run(d_air.get(), samples_from(input_items, 0).data(), count, &taken,
                                 out.data(), noutput_items - made);
        }
        d_samples += taken;
        d_was_full = made == static_cast<size_t>(noutput_items);
        if (has_mark && taken == count)
            d_mark = pmt::to_uint64(d_tags[0].value);
        d_in_lockstep |= has_mark;
        d_tags.clear();

        if (d_mark && !d_was_full) {
            pass_mark(made);
        } else if (d_in_lockstep && made != 0) {
            /* The samples that remain before the mark may all be lost, and its tag needs one. */
            made--;
            for (void* samples : output_items)
                d_kept.push_back(static_cast<const pcmb_complex*>(samples)[made]);
        } else if (!d_in_lockstep) {
            release();
        }
        d_owes_time |= !d_was_full && taken > made + most_held_samples + taken / 1000;
        if (made != 0 && std::exchange(d_owes_time, false))
            tag_time(output_items.size());
        consume_each(static_cast<int>(taken));
        return static_cast<int>(made);
    }

private:
    struct returning {
        std::optional<uint64_t> since; /**< in lockstep it is set by the echo that follows */
        pmt::pmt_t message;
    };

    /** Tags the last of the samples just made, or with none answers in the receiver's place. */
    void pass_mark(size_t made)
    {
        const uint64_t mark = d_mark.value_or(0);
        d_mark.reset();
        if (made == 0)
            take_feedback(make_echo(mark));
        else
            add_item_tag(0, nitems_written(0) + made - 1, modem().lockstep, pmt::from_uint64(mark));
    }

    /** As a USRP source does at the start and after an overflow. */
    void tag_time(size_t ports)
    {
        for (size_t port = 0; port < ports; port++)
            add_item_tag(port, nitems_written(port), modem().rx_time,
                         time_tag(0, d_samples / d_settings.sample_rate));
    }

    void take_feedback(const pmt::pmt_t& message)
    {
        if (echo_of(message)) {
            for (auto it = d_returning.rbegin(); it != d_returning.rend() && !it->since; ++it)
                it->since = d_samples;
            release();
            message_port_pub(d_feedback_out, message);
            return;
        }
        if (pcmb_random_uniform(d_loss_key, d_messages++) < conditions().feedback_loss ||
            d_returning.size() == most_messages)
            return;
        d_returning.push_back({d_in_lockstep ? std::nullopt : std::optional(d_samples), message});
        release();
    }

    void release()
    {
        const double delay = conditions().feedback_delay * d_settings.sample_rate;
        for (; !d_returning.empty(); d_returning.pop_front()) {
            returning& oldest = d_returning.front();
            if (!oldest.since && !d_in_lockstep)
                oldest.since = d_samples;
            if (!oldest.since || d_samples - *oldest.since < delay)
                break;
            message_port_pub(d_feedback_out, oldest.message);
        }
    }

    const int d_n_tx;
    const uint64_t d_loss_key;
    const pmt::pmt_t d_feedback_out = pmt::intern("feedback_out");

    mutable std::mutex d_mutex; /**< guards the conditions and the kernel */
    air_settings d_settings;
    handle<pcmb_air> d_air;

    std::vector<gr::tag_t> d_tags;
    uint64_t d_samples = 0; /**< taken in */
    bool d_was_full = false;
    bool d_owes_time = false;
    bool d_in_lockstep = false;
    std::optional<uint64_t> d_mark; /**< its input is taken, but its output is not all out */
    std::vector<pcmb_complex> d_kept;

    uint64_t d_messages = 0;
    std::deque<returning> d_returning;
};

} // namespace

air::sptr air::make(int n_rx, int n_tx, uint64_t seed, const air_settings& settings)
{
    return gnuradio::make_block_sptr<air_impl>(n_rx, n_tx, seed, settings);
}

} // namespace gr::pcmb
