/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_JOINT_DECODER_H
#define INCLUDED_GR_PCMB_JOINT_DECODER_H

#include <gnuradio/pcmb/detector.h>

namespace gr::pcmb
{

/**
 * Y to the most likely bits, or to LLRs, by a search over the whole codeword. It holds for any
 * effective channel, so it decodes the open-loop perfect code and survives a stale precoder.
 */
class PCMB_API joint_decoder : public detector
{
public:
    using sptr = std::shared_ptr<joint_decoder>;

    /**
     * @param node_budget  the most nodes in one search; 0 for the default, -1 for no limit
     * @param llr_limit    clips LLRs to this magnitude; 0 does not clip
     */
    static sptr make(const scheme::sptr& s, int n_rx, bool soft = false,
                     int64_t node_budget = PCMB_BUDGET_DEFAULT, float llr_limit = 0);

protected:
    using detector::detector;
};

} // namespace gr::pcmb

#endif
