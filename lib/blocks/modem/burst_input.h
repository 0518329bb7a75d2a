/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What burst_sink and ofdm_demodulator share: antenna streams in, and reports out. */
#ifndef INCLUDED_GR_PCMB_BURST_INPUT_H
#define INCLUDED_GR_PCMB_BURST_INPUT_H

#include <gnuradio/block.h>
#include <gnuradio/pcmb/fault_log.h>
#include <gnuradio/pcmb/modem_settings.h>

#include <array>

namespace gr::pcmb
{

using antenna_pointers = std::array<const pcmb_complex*, PCMB_MAX_ANTENNAS>;

/** Each input from a position on. */
antenna_pointers samples_from(const gr_vector_const_void_star& inputs, size_t position);

class burst_input
{
public:
    /** Registers the message output `feedback`. */
    burst_input(gr::block& block, fault_log& faults, const hearing_settings& settings);

    /** The demodulator's settings, for a scheme that may be null. */
    pcmb_demodulator_config config(const scheme::sptr& custom) const;

    /** Publishes the burst's report, if it has one and it is time. */
    void feed_back(const pcmb_incoming_frame& frame);

    /** Adds the burst's SNR, its offsets in Hz and ppm, and its first sample, to a dict. */
    pmt::pmt_t with_measurements(pmt::pmt_t dict, const pcmb_incoming_frame& frame) const;

    /** Logs what has gone wrong since the last call. */
    void check(const pcmb_demodulator_counts& counts);

private:
    gr::block& d_block;
    fault_log& d_faults;
    const hearing_settings d_settings;
    uint64_t d_next_report = 0; /**< a sample */
    pcmb_demodulator_counts d_checked{};
};

} // namespace gr::pcmb

#endif
