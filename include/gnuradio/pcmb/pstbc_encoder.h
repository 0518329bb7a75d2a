/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_PSTBC_ENCODER_H
#define INCLUDED_GR_PCMB_PSTBC_ENCODER_H

#include <gnuradio/pcmb/stage.h>

namespace gr::pcmb
{

/** Vectors of D * D symbols to space-time codewords Z of D x D. */
class PCMB_API pstbc_encoder : public stage
{
public:
    using sptr = std::shared_ptr<pstbc_encoder>;

    static sptr make(const scheme::sptr& s);

protected:
    using stage::stage;
};

} // namespace gr::pcmb

#endif
