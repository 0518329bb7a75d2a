/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/burst_sink.h>
#include <gnuradio/pcmb/tags.h>

#include "burst_input.h"
#include "checks.h"
#include "gap_finder.h"
#include "messages.h"
#include "ports.h"

#include <algorithm>

namespace gr::pcmb
{

namespace
{

/* Collected payloads, each counted with an overhead, at which take() wakes and at which we wait. */
constexpr size_t payload_overhead = 128;
constexpr size_t batch_bytes = size_t{1} << 18;
constexpr size_t most_collected_bytes = size_t{1} << 22;

/** What is kept of a frame's reception until its payload's turn comes. */
struct arrival {
    pcmb_incoming_frame frame; /**< its pointers are stale */
    float evm;
    pcmb_modulation modulation;
    int streams;
};

class burst_sink_impl : public burst_sink
{
public:
    burst_sink_impl(int n_rx, const receiver_settings& settings)
        : burst_sink("receiver", settings.custom ? settings.custom : scheme::make(),
                     antenna_ports("n_rx", n_rx), gr::io_signature::make(0, 0, 0)),
          d_input(*this, d_faults, settings), d_collects(settings.collect),
          d_arq(make_handle(pcmb_arq_receiver_create, pcmb_arq_receiver_destroy, deliver,
                            static_cast<void*>(this)))
    {
        pcmb_detector_config detector{};
        detector.node_budget = settings.node_budget;
        detector.should_stop = [](void*) { return boost::this_thread::interruption_requested(); };
        const pcmb_receiver_config config{d_input.config(settings.custom),
                                          !settings.joint   ? PCMB_JOINT_AUTO
                                          : *settings.joint ? PCMB_JOINT_ALWAYS
                                                            : PCMB_JOINT_NEVER,
                                          detector};
        d_receiver = make_handle(pcmb_receiver_create, pcmb_receiver_destroy, n_rx, &config);
        message_port_register_out(modem().pdus);
    }

    std::vector<payload> take(double seconds) override
    {
        const auto longest = static_cast<long>(checked("timeout", seconds, 0, 1e9) * 1e6);
        gr::thread::scoped_lock guard(d_mutex);
        d_changed.timed_wait(guard, boost::posix_time::microseconds(longest), [&] {
            return d_collected_bytes >= batch_bytes ||
                   (!d_collected.empty() && d_collected.back().last);
        });
        d_collected_bytes = 0;
        d_changed.notify_all();
        return std::exchange(d_collected, {});
    }

    void flush() override
    {
        {
            const gr::thread::scoped_lock guard(d_mutex);
            pcmb_arq_flush(d_arq.get());
        }
        publish();
    }

    void keep_one(bool replaceable) override
    {
        const gr::thread::scoped_lock guard(d_mutex);
        pcmb_arq_keep_one(d_arq.get(), replaceable);
    }

    counts totals() const override
    {
        const gr::thread::scoped_lock guard(d_mutex);
        counts now = d_counts;
        now.transfer = pcmb_arq_receiver_totals(d_arq.get());
        return now;
    }

    void compare_with(const std::shared_ptr<sent_frames>& sent) override
    {
        d_reporter.compare_with(sent);
    }

    bool stop() override
    {
        d_reporter.flush();
        return burst_sink::stop();
    }

    /* A sink is not called once its input is empty and has ended. So the newest sample is read but
     * left unconsumed, which earns one more call in which to flush. */
    void forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required) override
    {
        const bool ends = input_ends_after(d_unconsumed);
        std::fill(ninput_items_required.begin(), ninput_items_required.end(),
                  ends ? 1 : static_cast<int>(d_unconsumed) + 1);
    }

    int general_work(int /*noutput_items*/, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& /*output_items*/) override
    {
        wait_for_collector();
        const size_t count = *std::min_element(ninput_items.begin(), ninput_items.end());
        size_t position = d_unconsumed;
        get_tags_in_window(d_tags, 0, position, count);
        for (const gr::tag_t& tag : d_tags) {
            if (d_gaps.shows_gap(tag)) {
                d_reporter.overflow();
                d_overflows++;
            } else if (tag.key == modem().lockstep) {
                receive(input_items, position, tag.offset - nitems_read(0) + 1);
                message_port_pub(modem().feedback, pmt::cons(tag.key, tag.value));
            }
        }
        d_tags.clear();
        receive(input_items, position, count);

        const bool ends = input_ends_after(count);
        if (ends) {
            while (const pcmb_reception* reception = pcmb_receiver_flush(d_receiver.get()))
                accept(*reception);
            flush();
            d_reporter.flush();
        }
        update_counts(count - d_unconsumed);
        d_reporter.poll();
        d_unconsumed = ends ? 0 : 1;
        consume_each(static_cast<int>(count - d_unconsumed));
        return ends ? WORK_DONE : 0;
    }

private:
    void begin_stream() override
    {
        d_unconsumed = 0;
        d_gaps = {};
    }

    void wait_for_collector()
    {
        gr::thread::scoped_lock guard(d_mutex);
        d_changed.wait(guard, [&] { return d_collected_bytes < most_collected_bytes; });
    }

    void receive(const gr_vector_const_void_star& inputs, size_t& position, size_t end)
    {
        for (;;) {
            size_t taken = 0;
            const pcmb_reception* reception = pcmb_receive(
                d_receiver.get(), samples_from(inputs, position).data(), end - position, &taken);
            position += taken;
            if (reception == nullptr)
                return;
            accept(*reception);
        }
    }

    void accept(const pcmb_reception& reception)
    {
        const pcmb_incoming_frame& frame = *reception.frame;
        d_reporter.received(reception);
        d_input.feed_back(frame);
        if (reception.searches_cut != 0 && !boost::this_thread::interruption_requested())
            d_faults.report(PCMB_WARN_BUDGET);

        pmt::pmt_t ack;
        {
            const gr::thread::scoped_lock guard(d_mutex);
            d_counts.frame_errors += !reception.intact;
            d_counts.joint_frames += reception.joint;
            d_counts.snr_db_sum += frame.snr_db;
            if (frame.fault.status < 0)
                refuse(fault::undetectable, frame.fault.message);
            else if (frame.info.bare)
                refuse(fault::undetectable, "it is from the stage blocks, so it needs "
                                            "ofdm_demodulator and not the receiver");
            if (reception.intact)
                remember(reception);
            pcmb_error error{};
            if (pcmb_arq_receive(d_arq.get(), &frame.info,
                                 reception.intact ? reception.data : nullptr, reception.bytes,
                                 &error) < 0) {
                d_counts.foreign++;
                refuse(fault::other_version, error.message);
            }
            byte_view answer{};
            answer.data = pcmb_arq_ack(d_arq.get(), &answer.size);
            ack = answer.data != nullptr ? make_pdu(answer) : nullptr;
        }
        if (ack)
            message_port_pub(modem().feedback, ack);
        publish();
    }

    void refuse(fault kind, const std::string& cause)
    {
        d_counts.refusal = cause;
        d_faults.report(kind, "a frame is dropped: " + cause);
    }

    void remember(const pcmb_reception& reception)
    {
        const pcmb_incoming_frame& frame = *reception.frame;
        const pcmb_scheme_config own = pcmb_scheme_describe(frame.scheme);
        d_arrivals[frame.info.sequence % PCMB_MAX_WINDOW] = {
            frame, reception.evm,
            frame.csi.modulation != PCMB_MOD_UNSET ? frame.csi.modulation : own.modulation,
            frame.csi.streams != 0 ? frame.csi.streams : own.dim};
    }

    static void deliver(void* block, const pcmb_segment* segment)
    {
        auto& self = *static_cast<burst_sink_impl*>(block);
        if (!segment->end_mark && is_connected(self, modem().pdus))
            self.d_outgoing.push_back(
                make_pdu({segment->data, segment->bytes}, self.metadata(*segment)));
        if (!self.d_collects)
            return;
        self.d_collected.push_back({segment->transfer, segment->offset,
                                    std::string(segment->data, segment->data + segment->bytes),
                                    segment->last});
        self.d_collected_bytes += segment->bytes + payload_overhead;
        if (self.d_collected_bytes >= batch_bytes || segment->last)
            self.d_changed.notify_all();
    }

    pmt::pmt_t metadata(const pcmb_segment& segment) const
    {
        static const std::array keys = {pmt::intern("transfer"),
                                        pmt::intern("offset"),
                                        pmt::intern("evm"),
                                        modem().last,
                                        names().seq,
                                        names().modulation,
                                        names().rate,
                                        names().streams,
                                        names().n_tx};
        const arrival& kept = d_arrivals[segment.sequence % PCMB_MAX_WINDOW];
        const std::array values = {pmt::from_uint64(segment.transfer),
                                   pmt::from_uint64(segment.offset),
                                   pmt::from_double(kept.evm),
                                   pmt::from_bool(segment.last),
                                   pmt::from_long(segment.sequence),
                                   pmt::intern(pcmb_modulation_name(kept.modulation)),
                                   pmt::intern(pcmb_rate_name(kept.frame.info.rate)),
                                   pmt::from_long(kept.streams),
                                   pmt::from_long(kept.frame.n_tx)};
        pmt::pmt_t dict = d_input.with_measurements(pmt::make_dict(), kept.frame);
        for (size_t i = 0; i < keys.size(); i++)
            dict = pmt::acons(keys[i], values[i], dict);
        return dict;
    }

    /** Outside the lock, because a transmitter downstream may hold this thread up. */
    void publish()
    {
        std::vector<pmt::pmt_t> pdus;
        {
            const gr::thread::scoped_lock guard(d_mutex);
            pdus.swap(d_outgoing);
        }
        for (const pmt::pmt_t& pdu : pdus)
            message_port_pub(modem().pdus, pdu);
    }

    void update_counts(size_t samples)
    {
        const gr::thread::scoped_lock guard(d_mutex);
        d_counts.bursts = pcmb_receiver_totals(d_receiver.get());
        d_counts.overflows = d_overflows;
        d_counts.samples += samples;
        d_input.check(d_counts.bursts);
    }

    burst_input d_input;
    const bool d_collects;
    modem_reporter d_reporter{*this};
    handle<pcmb_receiver> d_receiver{nullptr, nullptr};
    std::vector<gr::tag_t> d_tags;
    size_t d_unconsumed = 0;
    gap_finder d_gaps;
    uint64_t d_overflows = 0;

    mutable gr::thread::mutex d_mutex; /**< guards all below */
    gr::thread::condition_variable d_changed;
    handle<pcmb_arq_receiver> d_arq;
    std::vector<arrival> d_arrivals{PCMB_MAX_WINDOW};
    std::vector<pmt::pmt_t> d_outgoing;
    std::vector<payload> d_collected;
    size_t d_collected_bytes = 0;
    counts d_counts{};
};

} // namespace

burst_sink::sptr burst_sink::make(int n_rx, const receiver_settings& settings)
{
    return gnuradio::make_block_sptr<burst_sink_impl>(n_rx, settings);
}

} // namespace gr::pcmb
