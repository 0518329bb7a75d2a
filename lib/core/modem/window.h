/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The stretch of the antennas' sample streams that the receiver still needs. */
#ifndef PCMB_MODEM_WINDOW_H
#define PCMB_MODEM_WINDOW_H

#include <pcmb/base.h>

/** Positions count samples from the first ever given. Start it zeroed, and free() its `samples`. */
typedef struct {
    int antennas;
    pcmb_complex* samples; /**< [antenna][capacity + slack] */
    size_t capacity;
    int64_t first;
    int64_t end;
} sample_window;

/** Kernels may read this far past the end, and ignore what they find. */
enum { WINDOW_SLACK = 288 };

/** Forgets everything, and puts silence from `first` to `end`. */
pcmb_status pcmb_sample_window_restart(sample_window* window, int64_t first, int64_t end,
                                       pcmb_error* error);

/** Makes room for the samples from `first` to `end`, and may drop earlier ones for good. */
pcmb_status pcmb_sample_window_reserve(sample_window* window, int64_t first, int64_t end,
                                       pcmb_error* error);

/**
 * Appends samples[antenna][offset] and on, for which there is room; NULL appends silence.
 *
 * @return whether any was not finite and became 0
 */
bool pcmb_sample_window_append(sample_window* window, const pcmb_complex* const* samples,
                               size_t offset, size_t count);

static inline pcmb_complex* window_at(const sample_window* window, int antenna, int64_t position)
{
    return window->samples + antenna * (window->capacity + WINDOW_SLACK) +
           (position - window->first);
}

#endif
