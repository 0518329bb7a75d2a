/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/ber_meter.h>
#include <gnuradio/pcmb/report_sink.h>
#include <gnuradio/pcmb/signal_meter.h>
#include <gnuradio/pcmb/tags.h>

#include <gnuradio/io_signature.h>

#include "../pmt_values.h"
#include "clock.h"
#include "report.h"

#include <cmath>
#include <mutex>

namespace gr::pcmb
{

namespace
{

gr::io_signature::sptr no_streams()
{
    return gr::io_signature::make(0, 0, 0);
}

class ber_meter_impl : public ber_meter
{
public:
    ber_meter_impl(int64_t frame_bits, double window, std::string name)
        : ber_meter("ber_meter", gr::io_signature::make(0, 1, sizeof(uint8_t)), no_streams()),
          d_link_name(std::move(name)),
          d_stream(make_handle(pcmb_checker_create, pcmb_checker_destroy, frame_bits)),
          d_packets(make_handle(pcmb_checker_create, pcmb_checker_destroy, frame_bits)),
          d_rates(window)
    {
        message_port_register_out(report_port());
        message_port_register_in(d_pdus);
        set_msg_handler(d_pdus, [this](const pmt::pmt_t& pdu) { check_pdu(pdu); });
    }

    pmt::pmt_t reading() override
    {
        const std::lock_guard guard(d_mutex);
        pcmb_tally running = d_rates.total;
        pcmb_check_rest(d_stream.get(), &running);
        return make_report(running);
    }

    void reset() override
    {
        const std::lock_guard guard(d_mutex);
        d_rates.reset();
    }

    void set_window(double window) override
    {
        const std::lock_guard guard(d_mutex);
        d_rates.set_window(window);
    }

    int work(int noutput_items, gr_vector_const_void_star& input_items,
             gr_vector_void_star& /*output_items*/) override
    {
        const std::lock_guard guard(d_mutex);
        report_if_due();
        pcmb_check_bits(d_stream.get(), static_cast<const uint8_t*>(input_items[0]), noutput_items,
                        &d_rates.total);
        return noutput_items;
    }

    bool stop() override
    {
        /* The news that a source is done can overtake its last PDUs. */
        while (const pmt::pmt_t pdu = delete_head_nowait(d_pdus))
            check_pdu(pdu);
        message_port_pub(report_port(), reading());
        return ber_meter::stop();
    }

private:
    /* Noise is half wrong, so anything much better is the sequence. */
    static constexpr double worst_locked_ber = 0.4;

    void check_pdu(const pmt::pmt_t& pdu)
    {
        const std::lock_guard guard(d_mutex);
        report_if_due();
        if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu))) {
            if (!std::exchange(d_warned, true))
                d_logger->warn("ignored " + describe(pdu) +
                               " on `pdus`, which takes PDUs of bytes. This is logged once.");
            return;
        }
        size_t bytes = 0;
        const uint8_t* data = pmt::u8vector_elements(pmt::cdr(pdu), bytes);
        const int64_t errors = pcmb_check_packet(d_packets.get(), data, bytes, false);
        if (errors != PCMB_ERRORS_UNKNOWN)
            pcmb_tally_add(&d_rates.total, 1, 8 * bytes, errors, errors == 0);
    }

    void report_if_due()
    {
        if (d_rates.take_turn(steady_seconds()))
            message_port_pub(report_port(), make_report(d_rates.total));
    }

    pmt::pmt_t make_report(const pcmb_tally& running)
    {
        report out;
        if (!d_link_name.empty())
            out.text("name", d_link_name);
        const pcmb_tally recent = d_rates.describe(out, steady_seconds(), running);
        return out.flag("locked", pcmb_tally_ber(&recent).value < worst_locked_ber)
            .count("slips",
                   pcmb_checker_slips(d_stream.get()) + pcmb_checker_slips(d_packets.get()))
            .dict();
    }

    const pmt::pmt_t d_pdus = pmt::intern("pdus");
    const std::string d_link_name;
    std::mutex d_mutex;
    handle<pcmb_checker> d_stream;
    handle<pcmb_checker> d_packets;
    error_rates d_rates;
    bool d_warned = false;
};

class signal_meter_impl : public signal_meter
{
public:
    signal_meter_impl(const scheme::sptr& s, int n_rx)
        : signal_meter("signal_meter", s,
                       gr::io_signature::make(
                           1, 1, sizeof(gr_complex) * required(s).check_n_rx(n_rx) * s->dim()),
                       no_streams()),
          d_n_rx(n_rx), d_reader(s, n_rx)
    {
        message_port_register_out(report_port());
    }

    pmt::pmt_t reading() const override
    {
        const std::lock_guard guard(d_mutex);
        return d_reading;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required) override
    {
        ninput_items_required[0] = 1;
    }

    int general_work(int /*noutput_items*/, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& /*output_items*/) override
    {
        const size_t count = ninput_items[0];
        fetch_newest_tags(count);
        const double now = steady_seconds();
        if (d_sampler.due(now)) {
            try {
                look(static_cast<const gr_complex*>(input_items[0]), longest_run(count));
            } catch (const std::exception& cause) {
                d_faults.report(fault::malformed_csi, cause.what());
                d_sampler.skip(now);
            }
        }
        d_since_tag += count;
        if (!d_tags.empty()) {
            d_csi = d_tags.back().value;
            d_since_tag = nitems_read(0) + count - d_tags.back().offset;
        }
        consume_each(static_cast<int>(count));
        return 0;
    }

private:
    /** Codewords of the input under one tag. */
    struct run {
        pmt::pmt_t csi;
        size_t first;
        size_t count;
        uint64_t since_tag;
    };

    void begin_stream() override { d_csi = nullptr; }

    /** Copying every tag would cost more than all else that this block does. */
    void fetch_newest_tags(size_t count)
    {
        d_tags.clear();
        for (size_t tail = 0; d_tags.empty() && tail < count;) {
            tail = std::min(std::max<size_t>(8 * tail, 512), count);
            get_tags_in_window(d_tags, 0, count - tail, count, names().csi);
        }
    }

    run longest_run(size_t count)
    {
        const auto start = [&](size_t tag) {
            return tag < d_tags.size() ? d_tags[tag].offset - nitems_read(0) : count;
        };
        run longest{d_csi, 0, d_tags.empty() ? count : 0, d_since_tag};
        for (size_t i = 0; i < d_tags.size(); i++)
            if (start(i + 1) - start(i) > longest.count)
                longest = {d_tags[i].value, start(i), start(i + 1) - start(i), 0};
        return longest;
    }

    void look(const gr_complex* input, const run& codewords)
    {
        if (!codewords.csi)
            return d_faults.report(fault::missing_csi, "codewords came with no csi tag");
        const pcmb_csi& csi = d_reader.read(codewords.csi);
        const size_t skipped = (csi.count - codewords.since_tag % csi.count) % csi.count;
        if (skipped >= codewords.count)
            return;
        if (csi.n_rx != d_n_rx)
            refuse(names().n_rx, "is not the signal meter's " + std::to_string(d_n_rx));

        report out;
        d_sampler.describe(out, d_scheme->get(), csi,
                           input + (codewords.first + skipped) * d_n_rx * d_scheme->dim(),
                           codewords.count - skipped);
        out.count("n_tx", csi.n_tx).real("snr_db", 10 * std::log10(d_scheme->dim() / csi.noise));
        describe_loop(out, codewords.csi, csi);
        message_port_pub(report_port(), out.dict());
        const std::lock_guard guard(d_mutex);
        d_reading = out.dict();
    }

    /** Only the OFDM demodulator's tags have a feedback age. */
    void describe_loop(report& out, const pmt::pmt_t& tag, const pcmb_csi& csi) const
    {
        std::optional<int64_t> age;
        for_each_entry(tag, [&](const pmt::pmt_t& key, const pmt::pmt_t& value) {
            if (key == d_feedback_age && !age)
                age = read_whole(key, value, -1, INT32_MAX);
        });
        out.flag("ofdm", age.has_value())
            .flag("closed_loop", age ? *age >= 0 : d_scheme->beamform() && csi.F != nullptr)
            .real("feedback_age", age.value_or(-1) >= 0 ? static_cast<double>(*age) : NAN);
    }

    const pmt::pmt_t d_feedback_age = pmt::intern("feedback_age");
    const int d_n_rx;
    csi_reader d_reader;
    signal_sampler d_sampler;
    std::vector<gr::tag_t> d_tags;
    pmt::pmt_t d_csi;
    uint64_t d_since_tag = 0;

    mutable std::mutex d_mutex;
    pmt::pmt_t d_reading = pmt::make_dict();
};

class report_sink_impl : public report_sink
{
public:
    report_sink_impl() : report_sink("report_sink", no_streams(), no_streams())
    {
        message_port_register_in(report_port());
    }

    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        if (port != report_port())
            return report_sink::post(port, message);
        const std::lock_guard guard(d_mutex);
        if (d_reports.size() == capacity)
            d_reports.erase(d_reports.begin());
        d_reports.push_back(std::move(message));
    }

    std::vector<pmt::pmt_t> take() override
    {
        const std::lock_guard guard(d_mutex);
        return std::exchange(d_reports, {});
    }

private:
    std::mutex d_mutex;
    std::vector<pmt::pmt_t> d_reports;
};

} // namespace

ber_meter::sptr ber_meter::make(int64_t frame_bits, double window, const std::string& name)
{
    return gnuradio::make_block_sptr<ber_meter_impl>(frame_bits, window, name);
}

signal_meter::sptr signal_meter::make(const scheme::sptr& s, int n_rx)
{
    return gnuradio::make_block_sptr<signal_meter_impl>(s, n_rx);
}

report_sink::sptr report_sink::make()
{
    return gnuradio::make_block_sptr<report_sink_impl>();
}

} // namespace gr::pcmb
