/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/ber_meter.h>

#include <gnuradio/io_signature.h>

#include "clock.h"
#include "pmt_values.h"
#include "report.h"

#include <mutex>

namespace gr::pcmb
{

namespace
{

class ber_meter_impl : public ber_meter
{
public:
    ber_meter_impl(int64_t frame_bits, double window, std::string name)
        : ber_meter("ber_meter", gr::io_signature::make(0, 1, sizeof(uint8_t)),
                    gr::io_signature::make(0, 0, 0)),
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

} // namespace

ber_meter::sptr ber_meter::make(int64_t frame_bits, double window, const std::string& name)
{
    return gnuradio::make_block_sptr<ber_meter_impl>(frame_bits, window, name);
}

} // namespace gr::pcmb
