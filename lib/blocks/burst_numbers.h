/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_BURST_NUMBERS_H
#define INCLUDED_GR_PCMB_BURST_NUMBERS_H

#include <pcmb/modem.h>

namespace gr::pcmb
{

/** Bursts from `earlier` to `later`, whose numbers wrap. */
inline int bursts_between(int earlier, int later)
{
    return (later - earlier + PCMB_MAX_BURST_NUMBER) % PCMB_MAX_BURST_NUMBER;
}

} // namespace gr::pcmb

#endif
