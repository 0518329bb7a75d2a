/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/measure.h>

#include <math.h>

/* In asinh(LLR): the outermost edges are then near -7,400 and 7,400. */
#define BIN_WIDTH 0.3

enum { MIDDLE = PCMB_LLR_BINS / 2 };

void pcmb_llr_histogram(const float* llrs, size_t count, uint32_t* bins)
{
    for (size_t i = 0; i < count; i++) {
        if (isnan(llrs[i]))
            continue;
        const float size = fabsf(llrs[i]);
        const float steps = logf(size + sqrtf(size * size + 1)) / (float)BIN_WIDTH;
        const int step = steps < MIDDLE ? (int)steps : MIDDLE - 1;
        /* A zero has no side, so zeros take turns. */
        const bool negative = size > 0 ? llrs[i] < 0 : i % 2;
        bins[negative ? MIDDLE - 1 - step : MIDDLE + step]++;
    }
}

double pcmb_llr_bin_edge(int bin)
{
    return sinh(BIN_WIDTH * (bin - MIDDLE));
}
