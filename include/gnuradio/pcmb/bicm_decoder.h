/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_BICM_DECODER_H
#define INCLUDED_GR_PCMB_BICM_DECODER_H

#include <gnuradio/pcmb/frame_stage.h>

namespace gr::pcmb
{

/**
 * LLRs to information bits. A tagged frame that the next `frame` tag cuts short is decoded with
 * its missing LLRs erased, and the key `erased` in its tag counts them.
 */
class PCMB_API bicm_decoder : public frame_stage
{
public:
    using sptr = std::shared_ptr<bicm_decoder>;

    /** The settings are those of the encoder. A `frame` tag overrides the rate and the length. */
    static sptr make(const scheme::sptr& s, const std::string& rate, int64_t frame_bits = 1024,
                     uint64_t seed = 0);

protected:
    using frame_stage::frame_stage;
};

} // namespace gr::pcmb

#endif
