/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_PRBS_PDU_SOURCE_H
#define INCLUDED_GR_PCMB_PRBS_PDU_SOURCE_H

#include <gnuradio/block.h>
#include <pcmb/base.h>

namespace gr::pcmb
{

/** The test sequence as PDUs on `pdus`: by the clock, and one for each message on `ready`. */
class PCMB_API prbs_pdu_source : public gr::block
{
public:
    using sptr = std::shared_ptr<prbs_pdu_source>;

    /**
     * @param per_second  0 leaves the pace to `ready`
     * @param count       PDUs after which it ends; 0 for never
     */
    static sptr make(int bytes = 1500, double per_second = 100, int64_t count = 0);

    virtual void set_bytes(int bytes) = 0;
    virtual void set_per_second(double per_second) = 0;

protected:
    using gr::block::block;
};

} // namespace gr::pcmb

#endif
