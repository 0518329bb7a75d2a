/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Finding a preamble, and the carrier and DC offsets in it.
 *
 * The preamble's first half repeats every SYNC_PERIOD samples and its second half changes sign, so
 * the difference of the halves' correlations peaks there. A tone correlates alike in both and
 * cancels. Each period's mean is removed first, which hides any DC offset.
 */
#ifndef PCMB_MODEM_SYNC_H
#define PCMB_MODEM_SYNC_H

#include "modem/plan.h"
#include "modem/window.h"
#include "simd/dispatch.h"

enum {
    /** The most positions, SYNC_PERIOD apart, that one search tries. */
    SYNC_POSITIONS = 96,
    /** A peak is the best of so many positions to each side, whose samples must be there too. */
    SYNC_NEIGHBOURS = 2,
};

typedef struct {
    int64_t start;  /**< of the burst, as the centre of the channel's response delays it */
    double carrier; /**< cycles per sample */
    pcmb_complex dc[PCMB_MAX_ANTENNAS];
    float power[PCMB_MAX_ANTENNAS]; /**< of a sample, without the DC */
} sync_state;

/**
 * Looks for the first preamble at `count` positions from `first`, and gives its rough start and
 * carrier offset.
 *
 * @return its position's index, or -1
 */
int pcmb_sync_search(const ofdm_plan* plan, const sample_window* window, int64_t first, int count,
                     sync_state* sync);

/** Sharpens the carrier offset, once the start is exact. */
void pcmb_sync_refine_carrier(const ofdm_plan* plan, const sample_window* window, sync_state* sync);

/** Fills `dc` and `power`. */
void pcmb_sync_levels(const ofdm_plan* plan, const sample_window* window, sync_state* sync);

/**
 * Adds one antenna's share of both halves' normalised correlations to `sums`.
 *
 * @param sums  [4][SYNC_SUMS]: the first half's real and imaginary parts, then the second's
 */
typedef void correlate_kernel(const pcmb_complex* samples, int positions, int half, float* sums);
SIMD_DECLARE(correlate_kernel, pcmb_sync_correlate);

enum { SYNC_SUMS = SYNC_POSITIONS + SIMD_MAX_LANES };

/** Products of one period with the next that a half's correlation sums; the rest is for echoes. */
static inline int sync_products(int half)
{
    return half / SYNC_PERIOD - 2;
}

#endif
