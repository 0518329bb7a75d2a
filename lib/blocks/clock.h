/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_CLOCK_H
#define INCLUDED_GR_PCMB_CLOCK_H

#include <chrono>

namespace gr::pcmb
{

/** Seconds on a clock that never jumps. */
inline double steady_seconds()
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

} // namespace gr::pcmb

#endif
