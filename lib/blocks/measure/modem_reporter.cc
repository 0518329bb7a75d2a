/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/modem_reporter.h>

#include <pcmb/arq.h>

#include "burst_numbers.h"
#include "clock.h"
#include "ports.h"
#include "report.h"

#include <cmath>

namespace gr::pcmb
{

namespace
{

/* More than are ever on their way through a flowgraph's buffers. */
constexpr size_t payloads_kept = 1024;

/** The user's part of so many bytes of payload, which follows the segment header. */
size_t user_bytes(size_t bytes)
{
    return bytes - std::min<size_t>(bytes, PCMB_SEGMENT_HEADER_BYTES);
}

const uint8_t* user_data(const uint8_t* payload, size_t bytes)
{
    return payload + (bytes - user_bytes(bytes));
}

/** A mean of the values since it was last taken. It stands until there are more. */
class mean
{
public:
    void add(double value)
    {
        if (!std::isfinite(value))
            return;
        d_sum += value;
        d_count++;
    }

    double take()
    {
        if (d_count > 0)
            d_last = std::exchange(d_sum, 0) / std::exchange(d_count, 0);
        return d_last;
    }

private:
    double d_sum = 0;
    double d_count = 0;
    double d_last = NAN;
};

} // namespace

void sent_frames::keep(const pcmb_packet& packet)
{
    if (!d_wanted)
        return;
    const std::lock_guard guard(d_mutex);
    d_payloads.resize(payloads_kept);
    payload& kept = d_payloads[packet.sequence % payloads_kept];
    kept.transfer = packet.transfer;
    kept.sequence = packet.sequence;
    kept.data.assign(user_data(packet.data, packet.bytes), packet.data + packet.bytes);
}

int64_t sent_frames::errors_in(const pcmb_reception& reception) const
{
    const pcmb_frame_info& info = reception.frame->info;
    const std::lock_guard guard(d_mutex);
    if (d_payloads.empty())
        return PCMB_ERRORS_UNKNOWN;
    const payload& kept = d_payloads[info.sequence % payloads_kept];
    if (kept.transfer != info.transfer || kept.sequence != info.sequence ||
        kept.data.size() != user_bytes(reception.bytes))
        return PCMB_ERRORS_UNKNOWN;
    return pcmb_bits_differing(kept.data.data(), user_data(reception.data, reception.bytes),
                               kept.data.size());
}

struct modem_reporter::state {
    explicit state(gr::basic_block& owner) : block(owner) {}

    int lost_before(const pcmb_incoming_frame& frame) const;
    void count(const pcmb_reception& reception);
    void look(const pcmb_reception& reception, double now);
    void publish(double now);

    gr::basic_block& block;
    std::shared_ptr<sent_frames> sent;
    handle<pcmb_checker> checker =
        make_handle(pcmb_checker_create, pcmb_checker_destroy, int64_t{1});
    error_rates rates{usual_window};
    signal_sampler sampler;

    uint64_t frames_lost = 0;
    uint64_t overflows = 0;
    mean snr, evm_squared, carrier_offset, clock_offset;
    std::optional<pcmb_frame_info> last;
    uint64_t last_end = 0; /**< in samples */
    double last_time = 0;
};

/* A step back in the sequence is a retransmission, or a recording that has begun again. Then the
 * burst numbers jump too, but by more than the samples in between could hold. */
int modem_reporter::state::lost_before(const pcmb_incoming_frame& frame) const
{
    if (!last || last->transfer != frame.info.transfer)
        return 0;
    const int lost = std::max(bursts_between(last->burst, frame.info.burst) - 1, 0);
    const bool went_on = static_cast<int16_t>(frame.info.sequence - last->sequence) > 0;
    return went_on || last_end + lost * frame.length / 2 <= frame.start ? lost : 0;
}

void modem_reporter::state::count(const pcmb_reception& reception)
{
    const pcmb_frame_info& info = reception.frame->info;
    const int lost = lost_before(*reception.frame);
    frames_lost += lost;
    pcmb_tally_add(&rates.total, lost, 0, PCMB_ERRORS_UNKNOWN, false);
    if (info.bare)
        return;
    int64_t errors = PCMB_ERRORS_UNKNOWN;
    if (reception.data != nullptr) {
        const auto known = std::atomic_load(&sent);
        errors = known
                     ? known->errors_in(reception)
                     : pcmb_check_packet(checker.get(), user_data(reception.data, reception.bytes),
                                         user_bytes(reception.bytes), reception.intact);
    }
    pcmb_tally_add(&rates.total, 1, 8 * user_bytes(info.bits / 8), errors, reception.intact);
    if (reception.data != nullptr)
        evm_squared.add(reception.evm * reception.evm);
}

void modem_reporter::state::look(const pcmb_reception& reception, double now)
{
    const pcmb_incoming_frame& frame = *reception.frame;
    sampler.skip(now);
    if (!is_connected(block, report_port()))
        return;
    report out;
    try {
        sampler.describe(out, frame.scheme, frame.csi, frame.received, frame.codewords,
                         reception.llrs, reception.llr_count);
    } catch (const std::exception&) {
        return; // the frame is counted, and the next may be fit to show
    }
    const char* rate = pcmb_rate_name(frame.info.rate);
    out.count("n_tx", frame.n_tx)
        .text("rate", rate != nullptr ? rate : "none")
        .count("frame_bits", frame.info.bits)
        .flag("ofdm", true);
    block.message_port_pub(report_port(), out.dict());
}

void modem_reporter::state::publish(double now)
{
    if (!is_connected(block, report_port()))
        return;
    report out;
    rates.describe(out, now, rates.total);
    out.count("frames_lost", frames_lost)
        .count("overflows", overflows)
        .flag("locked", last && now - last_time < usual_window);
    if (last) {
        const bool closed = last->feedback_id != 0;
        out.flag("closed_loop", closed)
            .real("feedback_age", closed ? bursts_between(last->feedback_id, last->burst) : NAN)
            .real("snr_db", 10 * std::log10(snr.take()))
            .real("evm", std::sqrt(evm_squared.take()))
            .real("carrier_offset", carrier_offset.take())
            .real("clock_offset", clock_offset.take());
    }
    block.message_port_pub(report_port(), out.dict());
}

modem_reporter::modem_reporter(gr::basic_block& block) : d_state(std::make_unique<state>(block))
{
    block.message_port_register_out(report_port());
}

modem_reporter::~modem_reporter() = default;

void modem_reporter::compare_with(const std::shared_ptr<sent_frames>& sent)
{
    if (sent)
        sent->d_wanted = true;
    std::atomic_store(&d_state->sent, sent);
}

void modem_reporter::received(const pcmb_reception& reception)
{
    const pcmb_incoming_frame& frame = *reception.frame;
    poll();
    d_state->count(reception);
    d_state->snr.add(std::pow(10, frame.snr_db / 10));
    d_state->carrier_offset.add(frame.carrier_offset);
    d_state->clock_offset.add(frame.clock_offset);
    d_state->last = frame.info;
    d_state->last_end = frame.start + frame.length;
    d_state->last_time = steady_seconds();
    if (frame.fault.status == PCMB_OK && d_state->sampler.due(d_state->last_time))
        d_state->look(reception, d_state->last_time);
}

void modem_reporter::overflow()
{
    d_state->overflows++;
}

void modem_reporter::poll()
{
    const double now = steady_seconds();
    if (d_state->rates.take_turn(now))
        d_state->publish(now);
}

void modem_reporter::flush()
{
    d_state->publish(steady_seconds());
}

} // namespace gr::pcmb
