/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_MAPPER_H
#define INCLUDED_GR_PCMB_MAPPER_H

#include <gnuradio/pcmb/stage.h>

namespace gr::pcmb
{

/** Bits, one per byte, to vectors of D * D symbols. */
class PCMB_API mapper : public stage
{
public:
    using sptr = std::shared_ptr<mapper>;

    static sptr make(const scheme::sptr& s);

protected:
    using stage::stage;
};

} // namespace gr::pcmb

#endif
