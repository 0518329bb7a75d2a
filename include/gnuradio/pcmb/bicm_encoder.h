/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_BICM_ENCODER_H
#define INCLUDED_GR_PCMB_BICM_ENCODER_H

#include <gnuradio/pcmb/frame_stage.h>

namespace gr::pcmb
{

/**
 * Information bits to coded, interleaved bits that fill whole codewords. A frame that a `frame`
 * tag or the end of the input cuts short is sent as a shorter frame.
 */
class PCMB_API bicm_encoder : public frame_stage
{
public:
    using sptr = std::shared_ptr<bicm_encoder>;

    /** @param rate  "1/2", "2/3", "3/4", "4/5", "5/6" or "7/8" */
    static sptr make(const scheme::sptr& s, const std::string& rate, int64_t frame_bits = 1024,
                     uint64_t seed = 0);

protected:
    using frame_stage::frame_stage;
};

} // namespace gr::pcmb

#endif
