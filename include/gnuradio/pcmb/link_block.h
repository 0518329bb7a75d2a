/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_LINK_BLOCK_H
#define INCLUDED_GR_PCMB_LINK_BLOCK_H

#include <gnuradio/block.h>
#include <gnuradio/pcmb/fault_log.h>

namespace gr::pcmb
{

/** What all blocks of the chain share: a scheme, a fault log, and tags placed by hand. */
class PCMB_API link_block : public gr::block
{
public:
    /** How often the block has met bad input. Only the first fault of each kind is logged. */
    uint64_t faults() const { return d_faults.count(); }

    bool start() override;

protected:
    /** Gives each output a buffer that is large enough to keep the scheduler's cost low. */
    link_block(const std::string& name, const scheme::sptr& s, gr::io_signature::sptr input,
               gr::io_signature::sptr output);

    /** Larger buffers, for the combiner and the stages that follow it. */
    void size_buffers_for_detection();

    /**
     * Called before the first item of a run, to drop what the last run left half done. It is not
     * called after unlock(), when the streams go on.
     */
    virtual void begin_stream() {}

    /** Whether one of the inputs will never hold more than `items` unconsumed items. */
    bool input_ends_after(size_t items) const;

    const scheme::sptr d_scheme;
    fault_log d_faults;

private:
    void size_buffers(long bytes);

    std::weak_ptr<gr::block_detail> d_last_run;
};

} // namespace gr::pcmb

#endif
