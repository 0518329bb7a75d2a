/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Box-Muller on a counter-based generator. It uses only operations that IEEE 754 rounds in one
 * way, so every instruction set gives the same bits. The tail ends at 6.6 standard deviations.
 */
#include "random/gaussian.h"

#include "simd/vector.h"

/* Sixteen rounds of Threefry-2x32, by Salmon, Moraes, Dror and Shaw. */
SIMD_INLINE void scramble(uint64_t key, vu* low, vu* high)
{
    static const unsigned ROTATIONS[8] = {13, 15, 26, 6, 17, 29, 16, 24};
    const uint32_t k0 = (uint32_t)key;
    const uint32_t k1 = (uint32_t)(key >> 32U);
    const uint32_t schedule[3] = {k0, k1, k0 ^ k1 ^ 0x1bd11bdaU};
    vu a = *low + k0;
    vu b = *high + k1;
#pragma GCC unroll 16
    for (unsigned round = 0; round < 16; round++) {
        a += b;
        b = (b << ROTATIONS[round % 8] | b >> (32 - ROTATIONS[round % 8])) ^ a;
        if (round % 4 == 3) {
            const unsigned injection = round / 4 + 1;
            a += schedule[injection % 3];
            b += schedule[(injection + 1) % 3] + injection;
        }
    }
    *low = a;
    *high = b;
}

/* -ln u, for u uniform on (0, 1]. If u = m 2^e with m near 1, ln m = 2 atanh((m-1) / (m+1)). */
SIMD_INLINE vf exponential(vu bits)
{
    const int32_t root_half = 0x3f3504f3;
    const vf u = (__builtin_convertvector((vi)(bits >> 1), vf) + 0.5F) * 0x1p-31F;
    const vi shifted = (vi)u - root_half;
    const vf e = __builtin_convertvector(shifted >> 23, vf);
    const vf m = (vf)((shifted & 0x7fffff) + root_half);
    const vf s = (m - 1.0F) / (m + 1.0F);
    const vf s2 = s * s;
    const vf log_m = s * (2.0F + s2 * (2.0F / 3 + s2 * (2.0F / 5 + s2 * (2.0F / 7))));
    return vf_abs(log_m + e * 0.69314718F);
}

/* A uniform point of the unit circle: within 45 degrees of an axis, and two bits pick the axis. */
SIMD_INLINE void direction(vu bits, vf* re, vf* im)
{
    const vf x = (__builtin_convertvector((vi)bits >> 8, vf) + 0.5F) * (0.78539816F * 0x1p-23F);
    const vf x2 = x * x;
    const vf sine = x * (1.0F - x2 * (1.0F / 6 - x2 * (1.0F / 120 - x2 * (1.0F / 5040))));
    const vf cosine =
        1.0F - x2 * (0.5F - x2 * (1.0F / 24 - x2 * (1.0F / 720 - x2 * (1.0F / 40320))));
    const vu along = (vu)cosine ^ bits << 31;
    const vu exchange = (along ^ (vu)sine) & (vu)((vi)(bits << 30) >> 31);
    *re = (vf)(along ^ exchange);
    *im = (vf)((vu)sine ^ exchange);
}

SIMD_INLINE void add_vector(uint64_t key, uint64_t first, float rms, float* samples)
{
    const vu lanes = (vu)vi_lane_numbers();
    vu low = lanes + (uint32_t)first;
    vu high = (uint32_t)(first >> 32U) - (vu)(low < lanes);
    scramble(key, &low, &high);
    const vf radius = vf_sqrt(exponential(low)) * rms;
    vf re;
    vf im;
    direction(high, &re, &im);
    re *= radius;
    im *= radius;
    vf_store(samples, vf_load(samples) + vf_zip_low(re, im));
    vf_store(samples + LANES, vf_load(samples + LANES) + vf_zip_high(re, im));
}

void SIMD_NAME(pcmb_add_gaussian)(uint64_t key, uint64_t first, size_t count, float rms,
                                  float* samples)
{
    size_t i = 0;
    for (; i + LANES <= count; i += LANES)
        add_vector(key, first + i, rms, samples + 2 * i);
    if (i < count) {
        float tail[2 * LANES] = {0};
        const size_t bytes = 2 * (count - i) * sizeof(float);
        memcpy(tail, samples + 2 * i, bytes);
        add_vector(key, first + i, rms, tail);
        memcpy(samples + 2 * i, tail, bytes);
    }
}
