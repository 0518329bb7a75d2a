/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_SVD_PRECODER_H
#define INCLUDED_GR_PCMB_SVD_PRECODER_H

#include <gnuradio/pcmb/stage.h>

namespace gr::pcmb
{

/** Codewords Z to X = F Z, of n_tx x D. Adds `F` and `gains` to a `csi` tag that has no `F`. */
class PCMB_API svd_precoder : public stage
{
public:
    using sptr = std::shared_ptr<svd_precoder>;

    static sptr make(const scheme::sptr& s, int n_tx);

protected:
    using stage::stage;
};

} // namespace gr::pcmb

#endif
