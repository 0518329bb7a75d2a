/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_BIT_METRICS_H
#define INCLUDED_GR_PCMB_BIT_METRICS_H

#include <gnuradio/pcmb/detector.h>

namespace gr::pcmb
{

/** Threads to exact max-log LLRs. Positive means 1. */
class PCMB_API bit_metrics : public detector
{
public:
    using sptr = std::shared_ptr<bit_metrics>;

    /**
     * @param node_budget  the most nodes in one search; 0 for the default, -1 for no limit
     * @param llr_limit    clips LLRs to this magnitude; 0 does not clip
     */
    static sptr make(const scheme::sptr& s, int64_t node_budget = PCMB_BUDGET_DEFAULT,
                     float llr_limit = 0);

protected:
    using detector::detector;
};

} // namespace gr::pcmb

#endif
