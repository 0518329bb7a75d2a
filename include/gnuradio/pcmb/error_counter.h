/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_ERROR_COUNTER_H
#define INCLUDED_GR_PCMB_ERROR_COUNTER_H

#include <gnuradio/sync_block.h>
#include <pcmb/base.h>

namespace gr::pcmb
{

/**
 * Compares received bytes (input 0) with those that were sent (input 1), and passes the received
 * ones on. Bytes hold eight bits each, most significant first. It publishes the rates on `report`.
 */
class PCMB_API error_counter : public gr::sync_block
{
public:
    using sptr = std::shared_ptr<error_counter>;

    struct counts {
        uint64_t bits;
        uint64_t bit_errors;
        uint64_t frames; /**< a last, shorter frame counts as one */
        uint64_t frame_errors;
    };

    /** @param frame_bits  each so many bits count as a frame */
    static sptr make(int64_t frame_bits);

    /** Safe to call while the flowgraph runs. */
    virtual counts totals() const = 0;

protected:
    using gr::sync_block::sync_block;
};

} // namespace gr::pcmb

#endif
