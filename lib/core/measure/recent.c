/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/error.h"
#include "base/memory.h"
#include "measure/tally.h"

#include <math.h>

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
    pcmb_tally_subtract(&recent.tally, &marks[from % MARKS].total);
    if (recent.seconds > 0) {
        recent.throughput = (double)recent.tally.received_bits / recent.seconds;
        recent.goodput = (double)recent.tally.good_bits / recent.seconds;
    }
    return recent;
}
