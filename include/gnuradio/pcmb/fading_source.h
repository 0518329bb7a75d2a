/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_FADING_SOURCE_H
#define INCLUDED_GR_PCMB_FADING_SOURCE_H

#include <gnuradio/pcmb/link_block.h>
#include <pcmb/channel.h>

namespace gr::pcmb
{

/**
 * Passes bits through and stamps them with `csi` tags for a simulated channel.
 *
 * It draws one channel for each frame, or one for each codeword until the first `frame` tag. A
 * `csi` tag on the input gives its overrides and unknown keys to the tags that follow it. For
 * the codes `adaptive` and `loading` it also makes the transmitter's choice for each draw,
 * which for `adaptive` is no index if the model makes its knowledge too stale.
 */
class PCMB_API fading_source : public link_block
{
public:
    using sptr = std::shared_ptr<fading_source>;

    static constexpr int default_draws_per_tag = 256;

    /**
     * @param model          the kind of fading; its antenna counts and seed are not read
     * @param draws_per_tag  K, where there are no frames; it does not change the draws
     */
    static sptr make(const scheme::sptr& s, int n_rx, int n_tx, double snr_db, uint64_t seed = 0,
                     const pcmb_fading_config& model = {},
                     int draws_per_tag = default_draws_per_tag);

    /** Takes effect at the next frame, or the next codeword where there are no frames. */
    virtual void set_snr_db(double snr_db) = 0;
    virtual double snr_db() const = 0;

    /** The same for the kind of fading. The draws keep their numbers, and a replay stays. */
    virtual void set_model(const pcmb_fading_config& model) = 0;

    virtual pcmb_fading_config model() const = 0;

protected:
    using link_block::link_block;
};

} // namespace gr::pcmb

#endif
