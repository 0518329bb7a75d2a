/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link_clock.h"

#include "clock.h"
#include "messages.h"

#include <algorithm>

namespace gr::pcmb
{

void link_clock::restart()
{
    d_lockstep = d_awaiting = false;
}

void link_clock::update()
{
    const double wall = steady_seconds();
    /* A long pause was a full output or a stopped process, which is not the receiver's fault. */
    constexpr double longest_step = 0.5;
    if (!d_lockstep)
        d_now += std::min(wall - d_updated_at, longest_step);
    d_updated_at = wall;
}

uint64_t link_clock::advance(uint64_t samples)
{
    if (d_lockstep)
        d_now += samples / d_sample_rate;
    d_awaiting = d_lockstep;
    d_advanced_at = d_updated_at;
    return d_samples += samples;
}

void link_clock::hear_echo(uint64_t samples)
{
    d_lockstep = true;
    d_awaiting &= samples != d_samples;
}

double link_clock::idle_seconds() const
{
    return d_updated_at - d_advanced_at;
}

} // namespace gr::pcmb
