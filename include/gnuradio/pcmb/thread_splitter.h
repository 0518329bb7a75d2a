/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_THREAD_SPLITTER_H
#define INCLUDED_GR_PCMB_THREAD_SPLITTER_H

#include <gnuradio/pcmb/stage.h>

namespace gr::pcmb
{

/** Reorders a combined codeword thread after thread, and removes the factor g. */
class PCMB_API thread_splitter : public stage
{
public:
    using sptr = std::shared_ptr<thread_splitter>;

    static sptr make(const scheme::sptr& s);

protected:
    using stage::stage;
};

} // namespace gr::pcmb

#endif
