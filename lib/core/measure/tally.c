/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "measure/tally.h"

#include "base/error.h"
#include "base/memory.h"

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

/* Marks lie at least a thirtieth of the window apart, so the ring always spans it. */
enum { MARKS = 32 };

struct pcmb_window {
    double seconds;
    uint64_t count; /* of marks ever made */
    struct mark {
        double time;
        pcmb_tally total;
    } marks[MARKS];
};

pcmb_window* pcmb_window_create(double seconds, pcmb_error* error)
{
    if (!(seconds > 0) || isinf(seconds)) {
        pcmb_report(error, PCMB_ERROR_ARGUMENT,
                    "window is %g, but must be a finite number of seconds above 0", seconds);
        return NULL;
    }
    pcmb_window* window = pcmb_allocate(sizeof *window, error);
    if (window)
        window->seconds = seconds;
    return window;
}

void pcmb_window_destroy(pcmb_window* window)
{
    free(window);
}

void pcmb_window_clear(pcmb_window* window)
{
    window->count = 0;
}

pcmb_recent pcmb_window_update(pcmb_window* window, double now, const pcmb_tally* total)
{
    struct mark* marks = window->marks;
    if (window->count == 0 ||
        now - marks[(window->count - 1) % MARKS].time >= window->seconds / (MARKS - 2))
        marks[window->count++ % MARKS] = (struct mark){now, *total};

    const uint64_t oldest = window->count > MARKS ? window->count - MARKS : 0;
    uint64_t from = window->count - 1;
    while (from > oldest && now - marks[from % MARKS].time < window->seconds)
        from--;

    pcmb_recent recent = {.tally = *total, .seconds = now - marks[from % MARKS].time};
    accumulate(&recent.tally, &marks[from % MARKS].total, UINT64_MAX);
    if (recent.seconds > 0) {
        recent.throughput = (double)recent.tally.received_bits / recent.seconds;
        recent.goodput = (double)recent.tally.good_bits / recent.seconds;
    }
    return recent;
}
