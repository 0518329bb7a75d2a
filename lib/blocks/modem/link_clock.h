/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The time that a transmitter's timers go by. */
#ifndef INCLUDED_GR_PCMB_LINK_CLOCK_H
#define INCLUDED_GR_PCMB_LINK_CLOCK_H

#include <cstdint>

namespace gr::pcmb
{

/** The wall's time, or in lockstep with a simulated air the time of the samples sent. */
class link_clock
{
public:
    explicit link_clock(double sample_rate) : d_sample_rate(sample_rate) {}

    /** A run starts on the wall's time, until an echo comes. */
    void restart();

    /** Catches up with the wall. Call it once in each work(). */
    void update();
    double now() const { return d_now; }

    /** Counts samples sent, and returns the count that the receiver must echo. */
    uint64_t advance(uint64_t samples);
    void hear_echo(uint64_t samples);

    bool in_lockstep() const { return d_lockstep; }
    bool awaits_echo() const { return d_awaiting; }
    /** Seconds on the wall since the samples last advanced. */
    double idle_seconds() const;

private:
    const double d_sample_rate;
    double d_now = 0;
    double d_updated_at = 0;
    double d_advanced_at = 0;
    uint64_t d_samples = 0;
    bool d_lockstep = false;
    bool d_awaiting = false;
};

} // namespace gr::pcmb

#endif
