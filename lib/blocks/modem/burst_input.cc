/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "burst_input.h"

#include "burst_numbers.h"
#include "checks.h"
#include "messages.h"

namespace gr::pcmb
{

antenna_pointers samples_from(const gr_vector_const_void_star& inputs, size_t position)
{
    antenna_pointers samples{};
    for (size_t port = 0; port < inputs.size(); port++)
        samples[port] = static_cast<const pcmb_complex*>(inputs[port]) + position;
    return samples;
}

burst_input::burst_input(gr::block& block, fault_log& faults, const hearing_settings& settings)
    : d_block(block), d_faults(faults), d_settings(settings)
{
    checked_sample_rate(settings);
    checked("feedback_interval", settings.feedback_interval, 0, 1e6);
    block.message_port_register_out(modem().feedback);
}

pcmb_demodulator_config burst_input::config(const scheme::sptr& custom) const
{
    return {d_settings.layout(),
            {d_settings.grouping, d_settings.angle_bits},
            custom ? custom->get() : nullptr};
}

void burst_input::feed_back(const pcmb_incoming_frame& frame)
{
    if (frame.feedback == nullptr || frame.start < d_next_report)
        return;
    d_next_report =
        frame.start + static_cast<uint64_t>(d_settings.feedback_interval * d_settings.sample_rate);
    d_block.message_port_pub(modem().feedback, make_pdu({frame.feedback, frame.feedback_bytes}));
}

pmt::pmt_t burst_input::with_measurements(pmt::pmt_t dict, const pcmb_incoming_frame& frame) const
{
    static const std::array keys = {pmt::intern("snr_db"), pmt::intern("carrier_offset"),
                                    pmt::intern("clock_offset"), pmt::intern("sample")};
    const std::array values = {pmt::from_double(frame.snr_db),
                               pmt::from_double(frame.carrier_offset * d_settings.sample_rate),
                               pmt::from_double(frame.clock_offset * 1e6),
                               pmt::from_uint64(frame.start)};
    for (size_t i = 0; i < keys.size(); i++)
        dict = pmt::acons(keys[i], values[i], dict);
    const int age = bursts_between(frame.info.feedback_id, frame.info.burst);
    return pmt::acons(modem().feedback_age, pmt::from_long(frame.info.feedback_id != 0 ? age : -1),
                      dict);
}

void burst_input::check(const pcmb_demodulator_counts& counts)
{
    if (counts.not_finite > d_checked.not_finite)
        d_faults.report(PCMB_WARN_NOT_FINITE);
    if (counts.other_version > d_checked.other_version)
        d_faults.report(fault::other_version,
                        "bursts of another frame format version are ignored; use the same release "
                        "at both ends");
    d_checked = counts;
}

} // namespace gr::pcmb
