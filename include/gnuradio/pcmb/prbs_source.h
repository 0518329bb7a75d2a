/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_PRBS_SOURCE_H
#define INCLUDED_GR_PCMB_PRBS_SOURCE_H

#include <gnuradio/sync_block.h>
#include <pcmb/base.h>

namespace gr::pcmb
{

/** The test sequence that `ber_meter` knows, one bit per byte. */
class PCMB_API prbs_source : public gr::sync_block
{
public:
    using sptr = std::shared_ptr<prbs_source>;

    /** @param bits  after which it ends; 0 for never */
    static sptr make(int64_t bits = 0);

protected:
    using gr::sync_block::sync_block;
};

} // namespace gr::pcmb

#endif
