/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_CSI_TAGGER_H
#define INCLUDED_GR_PCMB_CSI_TAGGER_H

#include <gnuradio/pcmb/link_block.h>

namespace gr::pcmb
{

/** Codewords in a burst, where there are no frames. Every OFDM layout's subcarriers divide it. */
constexpr int default_burst_codewords = 832;

/**
 * Passes bits through, and stamps each frame's start with the newest message on `feedback`: a
 * report from `ofdm_demodulator`, or a dict as in a `csi` tag. With nothing fresh the tag says open
 * loop. It keeps within a few frames of an `ofdm_modulator` downstream, since full buffers between
 * them would make every tag stale. A `csi` tag on the input gives its modulation, streams and
 * unknown keys to the tags that follow.
 */
class PCMB_API csi_tagger : public link_block
{
public:
    using sptr = std::shared_ptr<csi_tagger>;

    /**
     * @param n_tx       refuses feedback for another antenna count; 0 takes any
     * @param lifetime   seconds for which a message is used
     * @param codewords  from one tag to the next, where there are no frames
     */
    static sptr make(const scheme::sptr& s, int n_tx = 0, double lifetime = 0.25,
                     int codewords = default_burst_codewords);

protected:
    using link_block::link_block;
};

} // namespace gr::pcmb

#endif
