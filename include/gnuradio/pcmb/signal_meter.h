/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_SIGNAL_METER_H
#define INCLUDED_GR_PCMB_SIGNAL_METER_H

#include <gnuradio/pcmb/link_block.h>

namespace gr::pcmb
{

/**
 * Looks at a sample of the tagged matrices Y, and publishes on `report` the EVM, mode gains,
 * constellations and LLR histogram. It drops the rest, so it never holds the link back.
 */
class PCMB_API signal_meter : public link_block
{
public:
    using sptr = std::shared_ptr<signal_meter>;

    static sptr make(const scheme::sptr& s, int n_rx);

    /** The last report; an empty dict before the first. Safe to call while the flowgraph runs. */
    virtual pmt::pmt_t reading() const = 0;

protected:
    using link_block::link_block;
};

} // namespace gr::pcmb

#endif
