/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_SPHERE_DECODER_H
#define INCLUDED_GR_PCMB_SPHERE_DECODER_H

#include <gnuradio/pcmb/detector.h>

namespace gr::pcmb
{

/** Threads to the most likely bits. An optional second output gives the decided symbols. */
class PCMB_API sphere_decoder : public detector
{
public:
    using sptr = std::shared_ptr<sphere_decoder>;

    /** @param node_budget  the most nodes in one search; 0 for the default, -1 for no limit */
    static sptr make(const scheme::sptr& s, int64_t node_budget = PCMB_BUDGET_DEFAULT);

protected:
    using detector::detector;
};

} // namespace gr::pcmb

#endif
