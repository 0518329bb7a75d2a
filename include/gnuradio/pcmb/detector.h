/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_DETECTOR_H
#define INCLUDED_GR_PCMB_DETECTOR_H

#include <gnuradio/pcmb/stage.h>
#include <pcmb/detect.h>

namespace gr::pcmb
{

/** A stage that searches for the most likely symbols. Stopping the flowgraph ends a search. */
class PCMB_API detector : public stage
{
public:
    /** How many searches the node budget has cut short. Their results may not be the most likely.
     */
    uint64_t searches_cut() const { return d_searches_cut; }

protected:
    using stage::stage;

    /** Settings for a kernel that gives up when the scheduler stops this block's thread. */
    pcmb_detector_config stoppable(int64_t node_budget, float llr_limit);

    /** Records a kernel call. Searches that were cut to stop the flowgraph are no fault. */
    pcmb_status record(pcmb_status status, uint64_t kernel_searches_cut);

private:
    uint64_t d_kernel_searches_cut = 0;
    std::atomic<uint64_t> d_searches_cut{0};
};

} // namespace gr::pcmb

#endif
