/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_SVD_COMBINER_H
#define INCLUDED_GR_PCMB_SVD_COMBINER_H

#include <gnuradio/pcmb/stage.h>

namespace gr::pcmb
{

/** Y to diag(gains) Z + noise, of D x D. Sets `gains` in the `csi` tag to what it achieves. */
class PCMB_API svd_combiner : public stage
{
public:
    using sptr = std::shared_ptr<svd_combiner>;

    static sptr make(const scheme::sptr& s, int n_rx);

protected:
    using stage::stage;
};

} // namespace gr::pcmb

#endif
