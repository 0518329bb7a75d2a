/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_MIMO_CHANNEL_H
#define INCLUDED_GR_PCMB_MIMO_CHANNEL_H

#include <gnuradio/pcmb/stage.h>

namespace gr::pcmb
{

/** X to Y = H X + noise, of n_rx x D, with `H` and `noise` from the `csi` tag. */
class PCMB_API mimo_channel : public stage
{
public:
    using sptr = std::shared_ptr<mimo_channel>;

    static sptr make(const scheme::sptr& s, int n_rx, int n_tx, uint64_t seed = 0);

protected:
    using stage::stage;
};

} // namespace gr::pcmb

#endif
