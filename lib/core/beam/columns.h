/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Column operations on row-major matrices with one matrix per lane. */
#ifndef PCMB_BEAM_COLUMNS_H
#define PCMB_BEAM_COLUMNS_H

#include "simd/complex_lanes.h"

/** Column p, conjugated, times column q. */
SIMD_INLINE vc column_product(const vc* matrix, int rows, int columns, int p, int q)
{
    vc sum = {{0}, {0}};
    for (int r = 0; r < rows; r++)
        sum = vc_mul_add(sum, vc_conj(matrix[r * columns + p]), matrix[r * columns + q]);
    return sum;
}

SIMD_INLINE vf column_power(const vc* matrix, int rows, int columns, int p)
{
    vf sum = {0};
    for (int r = 0; r < rows; r++)
        sum += vc_power(matrix[r * columns + p]);
    return sum;
}

/** Scales the entries to at most 1, so that no square overflows, and returns the divisor. */
SIMD_INLINE vf normalise(vc* entries, int count, float least_divisor)
{
    vf largest = vf_set(least_divisor > 1e-18F ? least_divisor : 1e-18F);
    for (int i = 0; i < count; i++)
        largest = vf_max(largest, vf_max(vf_abs(entries[i].re), vf_abs(entries[i].im)));
    const vf factor = 1.0F / largest;
    for (int i = 0; i < count; i++)
        entries[i] = vc_scale(entries[i], factor);
    return largest;
}

/** Writes records[lane][j] = rows[j][lane] for the first `count` lanes, for any n. */
SIMD_INLINE void store_by_lane(float* records, size_t count, int n, const vf* rows)
{
    for (size_t lane = 0; lane < count && lane < LANES; lane++)
        for (int j = 0; j < n; j++)
            records[lane * n + j] = rows[j][lane];
}

#endif
