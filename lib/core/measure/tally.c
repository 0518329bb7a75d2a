/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "measure/tally.h"

#include <math.h>

/* A normal value lies within so many standard deviations 95 times in 100. */
#define Z_95 1.959963984540054

void pcmb_tally_add(pcmb_tally* tally, uint64_t frames, uint64_t bits, int64_t errors, bool intact)
{
    tally->frames += frames;
    tally->received_bits += frames * bits;
    if (intact)
        tally->good_bits += frames * bits;
    else
        tally->frame_errors += frames;
    if (errors < 0)
        return;
    tally->checked_frames += frames;
    tally->bits += frames * bits;
    tally->bit_errors += frames * errors;
    tally->squared_errors += frames * errors * errors;
}

/* Unsigned arithmetic wraps, so a factor of -1 subtracts. */
static void accumulate(pcmb_tally* tally, const pcmb_tally* other, uint64_t factor)
{
    tally->frames += factor * other->frames;
    tally->frame_errors += factor * other->frame_errors;
    tally->received_bits += factor * other->received_bits;
    tally->good_bits += factor * other->good_bits;
    tally->checked_frames += factor * other->checked_frames;
    tally->bits += factor * other->bits;
    tally->bit_errors += factor * other->bit_errors;
    tally->squared_errors += factor * other->squared_errors;
}

void pcmb_tally_merge(pcmb_tally* tally, const pcmb_tally* more)
{
    accumulate(tally, more, 1);
}

void pcmb_tally_subtract(pcmb_tally* tally, const pcmb_tally* earlier)
{
    accumulate(tally, earlier, UINT64_MAX);
}

static pcmb_estimate wilson(uint64_t errors, uint64_t trials, double inflation)
{
    if (trials == 0)
        return (pcmb_estimate){NAN, 0, 1};
    const double p = (double)errors / (double)trials;
    const double q = Z_95 * Z_95 * inflation / (double)trials;
    const double middle = (p + q / 2) / (1 + q);
    const double half = sqrt(q * p * (1 - p) + q * q / 4) / (1 + q);
    return (pcmb_estimate){p, errors == 0 ? 0 : middle - half,
                           errors == trials ? 1 : middle + half};
}

pcmb_estimate pcmb_tally_fer(const pcmb_tally* tally)
{
    return wilson(tally->frame_errors, tally->frames, 1);
}

pcmb_estimate pcmb_tally_ber(const pcmb_tally* tally)
{
    const double errors = (double)tally->bit_errors;
    const double frames = (double)tally->checked_frames;
    double inflation = 1;
    if (errors > 0 && tally->bit_errors < tally->bits && frames > 1) {
        /* The variance of the error count: as the frames show it, and if bits were independent. */
        const double seen =
            ((double)tally->squared_errors - errors * errors / frames) * frames / (frames - 1);
        inflation = fmax(1, seen / (errors * (1 - errors / (double)tally->bits)));
    }
    pcmb_estimate estimate = wilson(tally->bit_errors, tally->bits, inflation);
    if (frames > 0)
        estimate.high = fmax(estimate.high, wilson(0, tally->checked_frames, 1).high / 2);
    return estimate;
}
