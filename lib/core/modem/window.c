/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/window.h"

#include "base/memory.h"
#include "simd/samples.h"

#include <string.h>

pcmb_status pcmb_sample_window_restart(sample_window* window, int64_t first, int64_t end,
                                       pcmb_error* error)
{
    window->first = window->end = first;
    const pcmb_status status = pcmb_sample_window_reserve(window, first, end, error);
    if (status == PCMB_OK)
        pcmb_sample_window_append(window, NULL, 0, end - first);
    return status;
}

pcmb_status pcmb_sample_window_reserve(sample_window* window, int64_t first, int64_t end,
                                       pcmb_error* error)
{
    if (window->samples && end - window->first <= (int64_t)window->capacity)
        return PCMB_OK;
    sample_window moved = *window;
    if (first > window->first)
        moved.first = first < window->end ? first : window->end;
    /* Twice the need, so that each sample is moved about once. */
    const size_t needed = end - moved.first;
    const bool grows = !window->samples || needed > window->capacity / 3 * 2;
    if (grows) {
        moved.capacity = (2 * needed / 8 + 1) * 8;
        moved.samples = pcmb_allocate(
            sizeof(pcmb_complex) * window->antennas * (moved.capacity + WINDOW_SLACK), error);
        if (!moved.samples)
            return PCMB_ERROR_MEMORY;
    }
    for (int r = 0; window->samples && r < window->antennas; r++)
        memmove(window_at(&moved, r, moved.first), window_at(window, r, moved.first),
                (window->end - moved.first) * sizeof(pcmb_complex));
    if (grows)
        free(window->samples);
    window->samples = moved.samples;
    window->capacity = moved.capacity;
    window->first = moved.first;
    return PCMB_OK;
}

bool pcmb_sample_window_append(sample_window* window, const pcmb_complex* const* samples,
                               size_t offset, size_t count)
{
    bool unsound = false;
    for (int r = 0; count > 0 && r < window->antennas; r++) {
        pcmb_complex* to = window_at(window, r, window->end);
        if (samples)
            unsound |= SIMD_SELECT(pcmb_copy_finite)(samples[r] + offset, count, to);
        else
            memset(to, 0, count * sizeof *to);
    }
    window->end += (int64_t)count;
    return unsound;
}
