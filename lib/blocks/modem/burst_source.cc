/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/burst_source.h>

#include "burst_output.h"
#include "checks.h"
#include "inbox.h"
#include "link_clock.h"
#include "messages.h"
#include "pdu_queue.h"
#include "pmt_values.h"
#include "ports.h"

#include <pcmb/rate_control.h>

#include <algorithm>
#include <array>
#include <random>
#include <thread>

namespace gr::pcmb
{

namespace
{

constexpr double least_wait = 0.01;  /* for an answer, beyond twice the round trip */
constexpr double silence = 0.0005;   /* the step of simulated time while there is nothing to send */
constexpr double echo_patience = 10; /* before a warning */
constexpr double echo_overdue = 0.2; /* before asking whether an echo can still come */
constexpr int first_requests = 4;    /* on `ready` */
constexpr unsigned busy_poll_ms = 2;
constexpr unsigned idle_poll_ms = 250;

/**
 * A block that finds the queue full is held up this long for each PDU. With no limit, a Python
 * block would keep the interpreter's lock from whichever block has to make the room.
 */
constexpr double longest_hold = 1;

class burst_source_impl : public burst_source
{
public:
    burst_source_impl(const scheme::sptr& s, int n_tx, const std::string& rate,
                      const transmitter_settings& settings)
        : burst_source("transmitter", s, gr::io_signature::make(0, 0, 0),
                       antenna_ports("n_tx", required(s).check_n_tx(n_tx))),
          d_settings(settings), d_output(*this, d_faults, settings), d_clock(settings.sample_rate),
          d_queue(static_cast<size_t>(checked("queue", settings.queue, 1, 65536)),
                  settings.drop_oldest)
    {
        checked("feedback_lifetime", settings.feedback_lifetime, 0, 1e6);
        const pcmb_transmitter_config config{settings.modulator(), 0};
        d_transmitter =
            make_handle(pcmb_transmitter_create, pcmb_transmitter_destroy, s->get(), n_tx, &config);
        const pcmb_arq_config arq{settings.transfer.value_or(std::random_device()()),
                                  settings.window,
                                  least_wait + 2 * settings.lead,
                                  settings.timeout,
                                  observe,
                                  this};
        d_arq = make_handle(pcmb_arq_sender_create, pcmb_arq_sender_destroy, &arq);
        burst_source_impl::set_rate(rate);
        burst_source_impl::set_modulation(settings.auto_rate ? "auto" : s->modulation());

        message_port_register_in(modem().pdus);
        message_port_register_in(modem().feedback);
        message_port_register_out(modem().ready);
        set_msg_handler(modem().pdus, [this](const pmt::pmt_t& pdu) { admit(pdu); });
        set_msg_handler(modem().feedback, [this](const pmt::pmt_t& pdu) { d_feedback.put(pdu); });
        /* The usual handler would end the block at once, with frames still unacknowledged. */
        set_msg_handler(modem().system, [this](const pmt::pmt_t& message) {
            if (pmt::is_pair(message) && pmt::car(message) == modem().done)
                d_closed = true;
        });
    }

    /** Runs on the thread of the block that sends the message. */
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        const std::thread::id sender = std::this_thread::get_id();
        if (port == modem().feedback) {
            d_feedback_sender = sender;
            d_feedback.put(message);
        } else if (port == modem().pdus) {
            d_pdu_sender = sender;
            if (d_queue.is_running())
                d_queue.wait_for_room(longest_hold);
            admit(message);
        } else if (!d_fed_directly && (sender == d_pdu_sender || sender != d_feedback_sender)) {
            /* The end of the feedback must not pass for the end of the data. */
            _post(port, message);
        }
    }

    bool send(const uint8_t* data, size_t bytes, bool last, double seconds) override
    {
        checked("the payload's length", bytes, 0, PCMB_MAX_SEGMENT_BYTES);
        d_fed_directly = true;
        if (!d_queue.wait_for_room(checked("timeout", seconds, 0, 1e9)))
            return false;
        enqueue({pmt::init_u8vector(bytes, data), bytes, last});
        return true;
    }

    void close() override
    {
        d_closed = true;
        _post(modem().system, pmt::PMT_EOF);
    }

    void set_rate(const std::string& rate) override
    {
        const std::lock_guard guard(d_mutex);
        call_checked(pcmb_rate_parse, rate.c_str(), &d_rate);
    }

    void set_modulation(const std::string& modulation) override
    {
        const std::lock_guard guard(d_mutex);
        if (modulation == "auto") {
            const pcmb_rate_control_config config{d_settings.layout(), 0, d_settings.window > 0};
            if (!d_control)
                d_control = make_handle(pcmb_rate_control_create, pcmb_rate_control_destroy,
                                        d_scheme->get(), &config);
            return;
        }
        pcmb_csi wanted{};
        wanted.count = 1;
        call_checked(pcmb_modulation_parse, modulation.c_str(), &wanted.modulation);
        pcmb_error error{};
        if (pcmb_scheme_codeword_bits(d_scheme->get(), &wanted, &error) == 0)
            throw_error(error);
        d_modulation = wanted.modulation;
        d_control.reset();
    }

    counts totals() const override
    {
        const std::lock_guard guard(d_mutex);
        counts now = d_counts;
        now.transfer = pcmb_arq_sender_totals(d_arq.get());
        now.pdus_dropped = d_dropped;
        return now;
    }

    std::shared_ptr<sent_frames> sent() const override { return d_sent; }

    bool start() override
    {
        const std::lock_guard guard(d_mutex);
        d_clock.restart();
        d_queue.set_running(true);
        d_counts.finished = false;
        d_requests = first_requests;
        pcmb_arq_resume(d_arq.get());
        return burst_source::start();
    }

    bool stop() override
    {
        d_queue.set_running(false);
        return burst_source::stop();
    }

    int general_work(int noutput_items, gr_vector_int& /*ninput_items*/,
                     gr_vector_const_void_star& /*input_items*/,
                     gr_vector_void_star& output_items) override
    {
        if (!d_output.is_busy()) {
            /* Outside the lock, because the radio's clock may be a Python function. */
            const bool too_early = d_output.wait() > 0;
            {
                const std::lock_guard guard(d_mutex);
                prepare(too_early);
                if (d_counts.finished)
                    return WORK_DONE;
            }
            for (; d_requests > 0; d_requests--)
                message_port_pub(modem().ready, pmt::PMT_T);
        }
        return static_cast<int>(d_output.write(output_items, noutput_items));
    }

private:
    static void observe(void* block, uint16_t sequence, bool arrived)
    {
        if (pcmb_rate_control* control = static_cast<burst_source_impl*>(block)->d_control.get())
            pcmb_rate_control_observe(control, sequence, arrived);
    }

    void begin_stream() override { d_output.reset(); }

    void admit(const pmt::pmt_t& pdu)
    {
        const std::optional<byte_view> bytes = pdu_bytes(pdu);
        const bool is_pair = pmt::is_pair(pdu);
        const pmt::pmt_t flag = is_pair ? value_of(pmt::car(pdu), modem().last) : nullptr;
        const bool last = flag && pmt::is_true(flag) && !pmt::eqv(flag, pmt::from_long(0));
        if (bytes && bytes->size <= PCMB_MAX_SEGMENT_BYTES)
            return enqueue({is_pair ? pmt::cdr(pdu) : pdu, bytes->size, last});
        d_faults.report(
            fault::bad_pdu,
            "dropped " +
                (bytes ? "a PDU of " + std::to_string(bytes->size) + " bytes" : describe(pdu)) +
                "; the port `pdus` takes PDUs of at most " +
                std::to_string(PCMB_MAX_SEGMENT_BYTES) + " bytes");
        d_dropped++;
        enqueue({nullptr, bytes ? bytes->size : 1, last});
    }

    void enqueue(pdu_queue::entry payload)
    {
        const pdu_queue::outcome result = d_queue.push(std::move(payload));
        d_dropped += result.dropped;
        if (result.dropped != 0 && !d_settings.drop_oldest)
            d_faults.report(fault::full_queue, "PDUs come faster than they leave, so the oldest "
                                               "are dropped; pace them by the port `ready`");
        if (result.was_empty)
            _post(modem().system, pmt::PMT_EOF);
    }

    /** Begins the next burst or silence, if it is time for one. */
    void prepare(bool too_early)
    {
        d_clock.update();
        for (const pmt::pmt_t& message : d_feedback.take())
            take_feedback(message);
        if (d_clock.awaits_echo()) {
            /* GNU Radio would end this block when its output is full, which it never will be. */
            d_counts.finished =
                d_clock.idle_seconds() > echo_overdue && downstream_has_ended(*this);
            if (d_clock.idle_seconds() > echo_patience)
                d_faults.report(fault::no_clock,
                                "still waiting for the receiver; wire its `feedback` to the air's "
                                "`feedback_in`, or turn the air's lockstep off");
            return;
        }
        const bool drained = fill_window();
        pcmb_packet packet{};
        if (!too_early && pcmb_arq_next(d_arq.get(), d_clock.now(), &packet))
            return transmit(packet);

        const pcmb_arq_sender_counts state = pcmb_arq_sender_totals(d_arq.get());
        d_counts.finished = state.gave_up || (drained && state.unsettled == 0);
        if (d_counts.finished && !state.gave_up)
            d_closed = false;
        set_blkd_input_timer_value(state.unsettled != 0 ? busy_poll_ms : idle_poll_ms);
        if (!d_counts.finished && state.unsettled != 0 && d_clock.in_lockstep()) {
            const auto length = static_cast<size_t>(silence * d_settings.sample_rate) + 1;
            d_output.begin_silence(length);
            advance(length);
        }
    }

    void take_feedback(const pmt::pmt_t& message)
    {
        if (const std::optional<uint64_t> echo = echo_of(message))
            return d_clock.hear_echo(*echo);
        const byte_view pdu = pdu_bytes(message).value_or(byte_view{});
        pcmb_error error{};
        const pcmb_status status =
            pcmb_arq_is_ack(pdu.data, pdu.size)
                ? pcmb_arq_offer_ack(d_arq.get(), d_clock.now(), pdu.data, pdu.size, &error)
                : pcmb_transmitter_offer_feedback(d_transmitter.get(), pdu.data, pdu.size, &error);
        d_counts.feedback_refused += status < 0;
        if (status == PCMB_ERROR_UNSUPPORTED)
            d_faults.report(fault::other_version, error.message);
    }

    /** Moves payloads from the queue, and returns whether the window has the last of all. */
    bool fill_window()
    {
        const bool closed = d_closed && empty_p(modem().pdus);
        while (pcmb_arq_has_room(d_arq.get())) {
            const std::optional<pdu_queue::entry> payload = d_queue.pop();
            if (!payload) {
                if (closed && pcmb_arq_sender_totals(d_arq.get()).mid_transfer)
                    pcmb_arq_push(d_arq.get(), nullptr, 0, true, nullptr);
                return closed;
            }
            d_requests++;
            pcmb_arq_skip(d_arq.get(), payload->dropped_before);
            const std::optional<byte_view> bytes =
                payload->bytes ? pdu_bytes(payload->bytes) : std::nullopt;
            if (bytes &&
                pcmb_arq_push(d_arq.get(), bytes->data, bytes->size, payload->last, nullptr) >= 0)
                continue;
            pcmb_arq_skip(d_arq.get(), payload->size);
            if (payload->last)
                pcmb_arq_push(d_arq.get(), nullptr, 0, true, nullptr);
        }
        return false;
    }

    void transmit(pcmb_packet packet)
    {
        const pcmb_feedback* report = pcmb_transmitter_feedback(d_transmitter.get(), nullptr);
        if (report != nullptr &&
            d_clock.now() - d_sent_at[report->origin.burst] > d_settings.feedback_lifetime) {
            pcmb_transmitter_forget(d_transmitter.get());
            report = nullptr;
        }
        packet.rate = d_rate;
        packet.modulation = d_modulation;
        if (d_control)
            pcmb_rate_control_choose(d_control.get(), report, &packet);

        pcmb_burst burst{};
        pcmb_frame_info info{};
        pcmb_error error{};
        const pcmb_status status =
            pcmb_transmit(d_transmitter.get(), &packet, &burst, &info, &error);
        pcmb_arq_sent(d_arq.get(), d_clock.now(), info.burst);
        if (status < 0) {
            d_faults.report(fault::bad_pdu, std::string("a frame is lost: ") + error.message);
            _post(modem().system, pmt::PMT_EOF);
            return;
        }
        d_sent->keep(packet);
        d_output.begin(burst);
        advance(burst.length);
        d_sent_at[info.burst] = d_clock.now();
        d_counts.bursts++;
        d_counts.precoded_bursts += info.feedback_id != 0;
        d_counts.modulation = packet.modulation;
        d_counts.rate = packet.rate;
        d_counts.streams = packet.streams != 0 ? packet.streams : d_scheme->dim();
    }

    void advance(size_t samples)
    {
        d_counts.samples = d_clock.advance(samples);
        if (d_clock.in_lockstep())
            d_output.mark_end(modem().lockstep, pmt::from_uint64(d_counts.samples));
    }

    const transmitter_settings d_settings;
    burst_output d_output;
    link_clock d_clock;
    int d_requests = 0;
    const std::shared_ptr<sent_frames> d_sent = std::make_shared<sent_frames>();

    pdu_queue d_queue;
    inbox d_feedback{*this, modem().feedback};
    std::atomic<std::thread::id> d_pdu_sender{std::thread::id()};
    std::atomic<std::thread::id> d_feedback_sender{std::thread::id()};
    std::atomic<bool> d_fed_directly{false};
    std::atomic<bool> d_closed{false};
    std::atomic<uint64_t> d_dropped{0};

    mutable std::mutex d_mutex; /**< guards all below */
    handle<pcmb_transmitter> d_transmitter{nullptr, nullptr};
    handle<pcmb_arq_sender> d_arq{nullptr, nullptr};
    handle<pcmb_rate_control> d_control{nullptr, nullptr};
    pcmb_rate d_rate = PCMB_RATE_NONE;
    pcmb_modulation d_modulation = PCMB_MOD_UNSET;
    std::array<double, PCMB_MAX_BURST_NUMBER + 1> d_sent_at{};
    counts d_counts{};
};

} // namespace

burst_source::sptr burst_source::make(const scheme::sptr& s, int n_tx, const std::string& rate,
                                      const transmitter_settings& settings)
{
    return gnuradio::make_block_sptr<burst_source_impl>(s, n_tx, rate, settings);
}

} // namespace gr::pcmb
