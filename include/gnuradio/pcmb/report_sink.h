/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_REPORT_SINK_H
#define INCLUDED_GR_PCMB_REPORT_SINK_H

#include <gnuradio/block.h>
#include <pcmb/base.h>

namespace gr::pcmb
{

/**
 * Keeps the newest messages on `report` for a display to fetch.
 *
 * They are stored by the sender's thread and never queued. So none can pile up, and those that a
 * meter sends as it stops still arrive.
 */
class PCMB_API report_sink : public gr::block
{
public:
    using sptr = std::shared_ptr<report_sink>;

    static constexpr size_t capacity = 64;

    static sptr make();

    /** What has come since the last call, oldest first. Beyond the capacity the oldest are lost. */
    virtual std::vector<pmt::pmt_t> take() = 0;

protected:
    using gr::block::block;
};

} // namespace gr::pcmb

#endif
