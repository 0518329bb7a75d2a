/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Puts bursts on a block's outputs as a USRP sink wants them. */
#ifndef INCLUDED_GR_PCMB_BURST_OUTPUT_H
#define INCLUDED_GR_PCMB_BURST_OUTPUT_H

#include <gnuradio/block.h>
#include <gnuradio/pcmb/fault_log.h>
#include <gnuradio/pcmb/modem_settings.h>

namespace gr::pcmb
{

class burst_output
{
public:
    /** Shrinks the block's buffers, since every sample in them adds to the age of its precoder. */
    burst_output(gr::block& block, fault_log& faults, const sending_settings& settings);

    /** Seconds until the next burst should be made. Only timed bursts ever wait. */
    double wait();

    /** The samples must stay until they have left. */
    void begin(const pcmb_burst& burst);
    void begin_silence(size_t length);

    /** Gives the last sample of what was begun a further tag. */
    void mark_end(const pmt::pmt_t& key, const pmt::pmt_t& value) { d_mark = {key, value}; }

    bool is_busy() const { return d_sent < d_burst.length; }

    /** Writes as much as there is room for, at the start of the outputs. */
    size_t write(const gr_vector_void_star& outputs, size_t room);

    /** Drops what was begun, and forgets the radio's time. */
    void reset();

private:
    /** The radio's time, in seconds after d_epoch. */
    double now();
    void tag(size_t position, const pmt::pmt_t& key, const pmt::pmt_t& value);

    gr::block& d_block;
    fault_log& d_faults;
    const sending_settings d_settings;
    const pmt::pmt_t d_length_key;

    pcmb_burst d_burst{};
    size_t d_sent = 0;
    std::pair<pmt::pmt_t, pmt::pmt_t> d_mark;

    std::optional<double> d_asked_at; /**< on the steady clock */
    double d_answer = 0;
    uint64_t d_epoch = 0; /**< keeps the times small, so that a double resolves one sample */
    double d_free_at = 0; /**< the sample of the radio's time at which the next burst may start */
};

} // namespace gr::pcmb

#endif
