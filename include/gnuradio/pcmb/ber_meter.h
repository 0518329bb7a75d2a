/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_BER_METER_H
#define INCLUDED_GR_PCMB_BER_METER_H

#include <gnuradio/sync_block.h>
#include <pcmb/base.h>

namespace gr::pcmb
{

/**
 * Error rates and goodput against the PRBS, from bits on the optional input or PDUs on `pdus`. It
 * publishes them on `report`. Its functions are safe to call while the flowgraph runs.
 */
class PCMB_API ber_meter : public gr::sync_block
{
public:
    using sptr = std::shared_ptr<ber_meter>;

    /**
     * @param frame_bits  each so many bits of the stream count as a frame; a PDU is one frame
     * @param window      the seconds that the recent figures cover
     * @param name        goes into the reports, to tell links apart
     */
    static sptr make(int64_t frame_bits = 1024, double window = 1, const std::string& name = "");

    /** A report as of now, which counts the stream to its last bit. */
    virtual pmt::pmt_t reading() = 0;

    /** Sets the counts to zero. The meter keeps its place in the sequence. */
    virtual void reset() = 0;

    virtual void set_window(double window) = 0;

protected:
    using gr::sync_block::sync_block;
};

} // namespace gr::pcmb

#endif
