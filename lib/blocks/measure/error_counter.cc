/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/error_counter.h>

#include <gnuradio/io_signature.h>

#include "clock.h"
#include "report.h"

#include <algorithm>
#include <mutex>

namespace gr::pcmb
{

namespace
{

class error_counter_impl : public error_counter
{
public:
    explicit error_counter_impl(int64_t frame_bits)
        : error_counter("error_counter", gr::io_signature::make(2, 2, sizeof(uint8_t)),
                        gr::io_signature::make(0, 1, sizeof(uint8_t))),
          d_checker(make_handle(pcmb_checker_create, pcmb_checker_destroy, frame_bits))
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(report_port());
    }

    counts totals() const override
    {
        const std::lock_guard guard(d_mutex);
        const pcmb_tally all = to_last_bit();
        return {all.bits, all.bit_errors, all.frames, all.frame_errors};
    }

    int work(int noutput_items, gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        const auto* received = static_cast<const uint8_t*>(input_items[0]);
        if (!output_items.empty())
            std::copy_n(received, noutput_items, static_cast<uint8_t*>(output_items[0]));

        const std::lock_guard guard(d_mutex);
        if (d_rates.take_turn(steady_seconds()))
            publish(d_rates.total);
        pcmb_check_copy(d_checker.get(), received, static_cast<const uint8_t*>(input_items[1]),
                        noutput_items, &d_rates.total);
        return noutput_items;
    }

    bool stop() override
    {
        const std::lock_guard guard(d_mutex);
        publish(to_last_bit());
        return error_counter::stop();
    }

private:
    pcmb_tally to_last_bit() const
    {
        pcmb_tally all = d_rates.total;
        pcmb_check_rest(d_checker.get(), &all);
        return all;
    }

    void publish(const pcmb_tally& running)
    {
        report out;
        const pcmb_tally recent = d_rates.describe(out, steady_seconds(), running);
        message_port_pub(report_port(), out.flag("locked", recent.frames > 0).dict());
    }

    mutable std::mutex d_mutex;
    handle<pcmb_checker> d_checker;
    error_rates d_rates{usual_window};
};

} // namespace

error_counter::sptr error_counter::make(int64_t frame_bits)
{
    return gnuradio::make_block_sptr<error_counter_impl>(frame_bits);
}

} // namespace gr::pcmb
