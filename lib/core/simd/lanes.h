/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Between records in memory and one record per lane.
 *
 * LANES records of n floats form a matrix to transpose. Zipping the two halves of all n * LANES
 * values doubles each index modulo n * LANES - 1, and the transpose multiplies it by LANES. So
 * log2(LANES) zips transpose records of any even size, and so do log2(n) unzips if that is whole.
 */
#ifndef PCMB_SIMD_LANES_H
#define PCMB_SIMD_LANES_H

#include "simd/vector.h"

#include <stddef.h>

/** Samples this large are not signal, and their squares would overflow. */
#define LANES_SAMPLE_LIMIT 1e15F

SIMD_INLINE void lanes_shuffle(vf* rows, vf* spare, int n, bool zip, int rounds)
{
    vf* from = rows;
    vf* to = spare;
#pragma GCC unroll 4
    for (int round = 0; round < rounds; round++) {
#pragma GCC unroll 16
        for (int i = 0; i < n / 2; i++) {
            if (zip) {
                to[2 * i] = vf_zip_low(from[i], from[n / 2 + i]);
                to[2 * i + 1] = vf_zip_high(from[i], from[n / 2 + i]);
            } else {
                to[i] = vf_evens(from[2 * i], from[2 * i + 1]);
                to[n / 2 + i] = vf_odds(from[2 * i], from[2 * i + 1]);
            }
        }
        vf* done = to;
        to = from;
        from = done;
    }
    if (from != rows)
        for (int i = 0; i < n; i++)
            rows[i] = from[i];
}

SIMD_INLINE void lanes_transpose(vf* rows, vf* spare, int n, bool to_lanes)
{
    if (n < LANES && (n & (n - 1)) == 0)
        lanes_shuffle(rows, spare, n, !to_lanes, __builtin_ctz((unsigned)n));
    else
        lanes_shuffle(rows, spare, n, to_lanes, __builtin_ctz(LANES));
}

/**
 * Reads up to LANES records so that rows[j][lane] = records[lane * n + j]. Lanes past `count` are
 * 0.
 *
 * @param n      floats in a record; even
 * @param spare  n vectors of scratch
 */
SIMD_INLINE void lanes_load(const float* records, size_t count, int n, vf* rows, vf* spare)
{
    if (count >= LANES) {
#pragma GCC unroll 32
        for (int i = 0; i < n; i++)
            rows[i] = vf_load(records + (ptrdiff_t)i * LANES);
    } else {
        memset(rows, 0, n * sizeof(vf));
        memcpy(rows, records, count * n * sizeof(float));
    }
    lanes_transpose(rows, spare, n, true);
}

/** The inverse of lanes_load(), for the first `count` lanes. It overwrites `rows`. */
SIMD_INLINE void lanes_store(void* records, size_t count, int n, vf* rows, vf* spare)
{
    lanes_transpose(rows, spare, n, false);
    if (count >= LANES) {
#pragma GCC unroll 32
        for (int i = 0; i < n; i++)
            vf_store((char*)records + i * sizeof(vf), rows[i]);
    } else {
        memcpy(records, rows, count * n * sizeof(float));
    }
}

/** Each lane's distance in bytes. It is volatile, as a load is cheaper than leaving a vector. */
typedef volatile union {
    vi all;
    uint32_t of[LANES];
} lane_offsets;

/** Reads n floats from scattered records: rows[j][lane] is float j from offsets[lane] bytes on. */
SIMD_INLINE void lanes_gather(const void* records, vi offsets, int n, vf* rows)
{
    const lane_offsets offset = {offsets};
    vf square[LANES];
#if LANES == 16
    if (__builtin_constant_p(n) && n == LANES / 2) {
        typedef float half __attribute__((vector_size(sizeof(vf) / 2)));
#pragma GCC unroll 8
        for (int i = 0; i < n; i++) {
            half low;
            half high;
            memcpy(&low, (const char*)records + offset.of[2 * i], sizeof low);
            memcpy(&high, (const char*)records + offset.of[2 * i + 1], sizeof high);
            rows[i] = __builtin_shufflevector(low, high, EACH_LANE(LANE_SELF));
        }
        lanes_transpose(rows, square, n, true);
        return;
    }
#endif
    if (n < LANES) {
#pragma GCC unroll 16
        for (int lane = 0; lane < LANES; lane++)
            square[lane] = vf_load_first((const char*)records + offset.of[lane], n);
        vf_transpose(square);
#pragma GCC unroll 16
        for (int i = 0; i < LANES; i++)
            if (i < n)
                rows[i] = square[i];
        return;
    }
    for (int done = 0; done < n; done += LANES) {
        /* The last square may overlap the one before. */
        const int first = done + LANES <= n ? done : n - LANES;
        const char* from = (const char*)records + first * sizeof(float);
#pragma GCC unroll 16
        for (int lane = 0; lane < LANES; lane++)
            square[lane] = vf_load(from + offset.of[lane]);
        vf_transpose(square);
#pragma GCC unroll 16
        for (int i = 0; i < LANES; i++)
            rows[first + i] = square[i];
    }
}

/**
 * The inverse of lanes_gather(), for records of any size in bytes. Of lanes with the same
 * record, the lowest wins.
 */
SIMD_INLINE void lanes_scatter(void* records, vi offsets, size_t bytes, const vf* rows)
{
    const lane_offsets offset = {offsets};
    for (size_t done = 0; done < bytes; done += sizeof(vf), rows += LANES) {
        vf square[LANES];
#pragma GCC unroll 16
        for (int i = 0; i < LANES; i++)
            square[i] = rows[done + i * sizeof(float) < bytes ? i : 0];
        vf_transpose(square);
        char* to = (char*)records + done;
        if (bytes - done >= sizeof(vf)) {
#pragma GCC unroll 16
            for (int lane = LANES - 1; lane >= 0; lane--)
                vf_store(to + offset.of[lane], square[lane]);
        } else {
#pragma GCC unroll 16
            for (int lane = LANES - 1; lane >= 0; lane--)
                vf_store_bytes(to + offset.of[lane], square[lane], bytes - done);
        }
    }
}

/** Zeroes what is NaN or past LANES_SAMPLE_LIMIT, and tells whether there was any. */
SIMD_INLINE bool lanes_sanitize(vf* rows, int n)
{
    const vf limit = vf_set(LANES_SAMPLE_LIMIT);
    /* Two sums do not wait for each other. */
    vf energy = n % 2 == 1 ? rows[n - 1] * rows[n - 1] : vf_set(0);
    vf other = {0};
#pragma GCC unroll 16
    for (int i = 0; i + 1 < n; i += 2) {
        energy += rows[i] * rows[i];
        other += rows[i + 1] * rows[i + 1];
    }
    energy += other;
    if (__builtin_expect(vm_all(vf_less(energy, limit * limit)), 1))
        return false;
    bool found = false;
#pragma GCC unroll 8
    for (int i = 0; i < n; i++) {
        const vm sound = vf_less(vf_abs(rows[i]), limit);
        found |= !vm_all(sound);
        rows[i] = vf_select(sound, rows[i], vf_set(0));
    }
    return found;
}

#endif
