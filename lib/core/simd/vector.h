/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The vector layer: LANES floats or 32-bit integers, for *.simd.c files only.
 *
 * Arithmetic, shifts and indexing are the compiler's vector operators. This file adds what those
 * lack. Each instruction set supplies the few operations in its own header.
 */
#ifndef PCMB_SIMD_VECTOR_H
#define PCMB_SIMD_VECTOR_H

#include "simd/dispatch.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Kernels are written for any size and inlined with constant ones, which unrolls them. */
#ifndef SIMD_COMPACT
#define SIMD_INLINE static inline __attribute__((always_inline))
#else
/* For sanitized builds, where each unrolled copy would take minutes to instrument. */
#define SIMD_INLINE static inline
#endif

/* Stands before a short loop of constant length, which unrolls it early enough to fold what it
 * indexes. */
#ifndef SIMD_COMPACT
#define UNROLLED _Pragma("GCC unroll 16")
#else
#define UNROLLED
#endif

#if defined(SIMD_IS_avx512)
#define LANES 16
#define EACH_LANE(f)                                                                               \
    f(0), f(1), f(2), f(3), f(4), f(5), f(6), f(7), f(8), f(9), f(10), f(11), f(12), f(13), f(14), \
        f(15)
#elif defined(SIMD_IS_avx2)
#define LANES 8
#define EACH_LANE(f) f(0), f(1), f(2), f(3), f(4), f(5), f(6), f(7)
#else
#define LANES 4
#define EACH_LANE(f) f(0), f(1), f(2), f(3)
#endif

/* The generic set is a fallback, so it does without kernels that only add speed and build time. */
#if defined(SIMD_IS_generic)
#define SIMD_IS_TUNED false
#else
#define SIMD_IS_TUNED true
#endif

typedef float vf __attribute__((vector_size(4 * LANES)));
typedef int32_t vi __attribute__((vector_size(4 * LANES)));
typedef uint32_t vu __attribute__((vector_size(4 * LANES)));

/*
 * From the set's header:
 *   vm                      a mask of lanes; combine masks with & and |
 *   vf_less(a, b)           false where either is NaN
 *   vi_less, vi_equal
 *   vf_select(m, yes, no)
 *   vm_any(m), vm_all(m)
 *   vm_bits(m)              bit i is lane i
 *   vi_lookup(table, i)     table[i] in each lane; vi_lookup_16 is faster, for 16 entries
 *   vf_min, vf_max          for numbers; what they make of NaN differs between sets
 *   vf_sqrt
 *   vf_round                to the nearest whole number, for magnitudes below 2^22
 */
#if defined(SIMD_IS_avx512)
#include "simd/vector_avx512.h"
#elif defined(SIMD_IS_avx2)
#include "simd/vector_avx2.h"
#elif defined(SIMD_IS_neon)
#include "simd/vector_neon.h"
#else
#include "simd/vector_generic.h"
#endif

SIMD_INLINE vf vf_set(float value)
{
    return value - (vf){0};
}

SIMD_INLINE vf vf_load(const void* from)
{
    vf value;
    memcpy(&value, from, sizeof value);
    return value;
}

SIMD_INLINE void vf_store(void* to, vf value)
{
    memcpy(to, &value, sizeof value);
}

#if LANES == 4
/** Reads fewer than LANES floats, and gives 0 for the rest. The wider sets have their own. */
SIMD_INLINE vf vf_load_first(const void* from, int count)
{
    const float* values = from;
    return (vf){values[0], count > 1 ? values[1] : 0, count > 2 ? values[2] : 0, 0};
}
#endif

#if LANES < 16
/** Writes less than a whole vector. AVX-512 has its own. */
SIMD_INLINE void vf_store_bytes(void* to, vf value, size_t bytes)
{
    size_t done = 0;
#pragma GCC unroll 5
    for (size_t piece = sizeof value / 2; piece > 0; piece /= 2)
        if (bytes & piece) {
            memcpy((char*)to + done, (const char*)&value + done, piece);
            done += piece;
        }
}
#endif

#if LANES < 16
/** Limits a number's magnitude. AVX-512 has its own. */
SIMD_INLINE vf vf_clip(vf value, vf limit)
{
    return vf_max(vf_min(value, limit), -limit);
}
#endif

SIMD_INLINE vf vf_abs(vf value)
{
    return (vf)((vi)value & INT32_MAX);
}

SIMD_INLINE vi vi_set(int32_t value)
{
    return value + (vi){0};
}

SIMD_INLINE vi vi_select(vm mask, vi yes, vi no)
{
    return (vi)vf_select(mask, (vf)yes, (vf)no);
}

/** Rounds toward zero. */
SIMD_INLINE vi vi_from_floats(vf value)
{
    return __builtin_convertvector(value, vi);
}

SIMD_INLINE vf vf_from_ints(vi value)
{
    return __builtin_convertvector(value, vf);
}

/** `value`, negated in the lanes where `sign` has its sign bit set. */
SIMD_INLINE vf vf_times_sign(vf value, vf sign)
{
    return (vf)((vi)value ^ ((vi)sign & INT32_MIN));
}

#define LANE_SELF(i) (i)
#define LANE_ZIP_LOW(i) ((i) / 2 + (i) % 2 * LANES)
#define LANE_ZIP_HIGH(i) (LANE_ZIP_LOW(i) + LANES / 2)
#define LANE_EVEN(i) (2 * (i))
#define LANE_ODD(i) (2 * (i) + 1)

/** 0, 1, 2, ... */
SIMD_INLINE vi vi_lane_numbers(void)
{
    return (vi){EACH_LANE(LANE_SELF)};
}

/** a0, b0, a1, b1, ... from the lower halves. */
SIMD_INLINE vf vf_zip_low(vf a, vf b)
{
    return __builtin_shufflevector(a, b, EACH_LANE(LANE_ZIP_LOW));
}

SIMD_INLINE vf vf_zip_high(vf a, vf b)
{
    return __builtin_shufflevector(a, b, EACH_LANE(LANE_ZIP_HIGH));
}

/** a0, a2, ..., b0, b2, ... */
SIMD_INLINE vf vf_evens(vf a, vf b)
{
    return __builtin_shufflevector(a, b, EACH_LANE(LANE_EVEN));
}

SIMD_INLINE vf vf_odds(vf a, vf b)
{
    return __builtin_shufflevector(a, b, EACH_LANE(LANE_ODD));
}

#define LANE_QUAD_LOW(i) ((i) / 4 * 4 + (i) % 4 / 2 + (i) % 2 * LANES)
#define LANE_QUAD_HIGH(i) (LANE_QUAD_LOW(i) + 2)
#define LANE_EVEN_QUAD(i) ((i) / 4 * 8 + (i) % 4)
#define LANE_ODD_QUAD(i) (LANE_EVEN_QUAD(i) + 4)

/** Transposes LANES vectors: first each 4 x 4 tile, and then the tiles. Both kinds are cheap. */
SIMD_INLINE void vf_transpose(vf* rows)
{
#pragma GCC unroll 4
    for (int tile = 0; tile < LANES; tile += 4) {
        vf* r = rows + tile;
#pragma GCC unroll 2
        for (int round = 0; round < 2; round++) {
            const vf a = r[0];
            const vf b = r[1];
            r[0] = __builtin_shufflevector(a, r[2], EACH_LANE(LANE_QUAD_LOW));
            r[1] = __builtin_shufflevector(a, r[2], EACH_LANE(LANE_QUAD_HIGH));
            r[2] = __builtin_shufflevector(b, r[3], EACH_LANE(LANE_QUAD_LOW));
            r[3] = __builtin_shufflevector(b, r[3], EACH_LANE(LANE_QUAD_HIGH));
        }
    }
#if LANES > 4
#pragma GCC unroll 2
    for (int tiles = LANES / 4; tiles > 1; tiles /= 2) {
        vf old[LANES];
#pragma GCC unroll 16
        for (int i = 0; i < LANES; i++)
            old[i] = rows[i];
#pragma GCC unroll 8
        for (int i = 0; i < LANES / 2; i++) {
            const vf* pair = old + LANE_EVEN_QUAD(i);
            rows[i] = __builtin_shufflevector(pair[0], pair[4], EACH_LANE(LANE_EVEN_QUAD));
            rows[LANES / 2 + i] =
                __builtin_shufflevector(pair[0], pair[4], EACH_LANE(LANE_ODD_QUAD));
        }
    }
#endif
}

#endif
