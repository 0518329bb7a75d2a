/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The vector layer for 16-bit integers, for *.simd.c files only. A vector holds SHORTS of them.
 *
 *   vs_min(a, b)
 *   vs_evens(a, b)      a0, a2, ..., b0, b2, ...
 *   vs_odds(a, b)
 *   vs_deal(in, hands)  deals 64 values round twice: value j of hand h is in[(4j + h) % 64]
 *   vs_less_bits(a, b)  compares SHORT_GROUPS vectors, 32 values; bit i is set if a[i] < b[i]
 */
#ifndef PCMB_SIMD_SHORTS_H
#define PCMB_SIMD_SHORTS_H

#include "simd/vector.h"

enum { SHORTS = 2 * LANES, SHORT_GROUPS = 32 / SHORTS };

typedef int16_t vs __attribute__((vector_size(2 * SHORTS)));

/** One 16-bit integer for each float lane. */
typedef int16_t vs_half __attribute__((vector_size(2 * LANES)));

#define SHORT_EVENS(i) (4 * (i)), (4 * (i) + 2)
#define SHORT_ODDS(i) (4 * (i) + 1), (4 * (i) + 3)

SIMD_INLINE vs vs_set(int16_t value)
{
    return value + (vs){0};
}

SIMD_INLINE vs vs_evens(vs a, vs b)
{
    return __builtin_shufflevector(a, b, EACH_LANE(SHORT_EVENS));
}

SIMD_INLINE vs vs_odds(vs a, vs b)
{
    return __builtin_shufflevector(a, b, EACH_LANE(SHORT_ODDS));
}

#if defined(SIMD_IS_avx512)

SIMD_INLINE vs vs_min(vs a, vs b)
{
    return (vs)_mm512_min_epi16((__m512i)a, (__m512i)b);
}

SIMD_INLINE uint32_t vs_less_bits(const vs* a, const vs* b)
{
    return _mm512_cmplt_epi16_mask((__m512i)a[0], (__m512i)b[0]);
}

#elif defined(SIMD_IS_avx2)

SIMD_INLINE vs vs_min(vs a, vs b)
{
    return (vs)_mm256_min_epi16((__m256i)a, (__m256i)b);
}

SIMD_INLINE uint32_t vs_less_bits(const vs* a, const vs* b)
{
    const __m256i bytes = _mm256_packs_epi16((__m256i)(a[0] < b[0]), (__m256i)(a[1] < b[1]));
    return (uint32_t)_mm256_movemask_epi8(_mm256_permute4x64_epi64(bytes, 0xd8));
}

#elif defined(SIMD_IS_neon)

SIMD_INLINE vs vs_min(vs a, vs b)
{
    return vminq_s16(a, b);
}

SIMD_INLINE uint32_t vs_less_bits(const vs* a, const vs* b)
{
    const uint8x16_t weights = {1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
    const uint8x16_t low = vuzp1q_u8((uint8x16_t)(a[0] < b[0]), (uint8x16_t)(a[1] < b[1]));
    const uint8x16_t high = vuzp1q_u8((uint8x16_t)(a[2] < b[2]), (uint8x16_t)(a[3] < b[3]));
    uint8x16_t sums = vpaddq_u8(low & weights, high & weights);
    sums = vpaddq_u8(sums, sums);
    return vgetq_lane_u32((uint32x4_t)vpaddq_u8(sums, sums), 0);
}

#else

SIMD_INLINE vs vs_min(vs a, vs b)
{
    vs least;
    for (int i = 0; i < SHORTS; i++)
        least[i] = (int16_t)(a[i] < b[i] ? a[i] : b[i]);
    return least;
}

SIMD_INLINE uint32_t vs_less_bits(const vs* a, const vs* b)
{
    typedef uint64_t words __attribute__((vector_size(sizeof(vs))));
    const vs weights = {1, 2, 4, 8, 16, 32, 64, 128};
    uint32_t bits = 0;
    for (int i = 0; i < SHORT_GROUPS; i += 2) {
        const words set =
            (words)(((a[i] < b[i]) & weights) | ((a[i + 1] < b[i + 1]) & (weights << 8)));
        /* The product gathers the sum of a word's four values at its top. */
        bits |= (uint32_t)((set[0] | set[1]) * 0x0001000100010001U >> 48) << (SHORTS * i);
    }
    return bits;
}

#endif

#if defined(SIMD_IS_avx512)

SIMD_INLINE void vs_deal(const vs* in, vs hands[4][SHORT_GROUPS])
{
#define SHORT_FOURTHS(i) (8 * (i) % 64), ((8 * (i) + 4) % 64)
#pragma GCC unroll 4
    for (int16_t h = 0; h < 4; h++)
        hands[h][0] = (vs)_mm512_permutex2var_epi16(
            (__m512i)in[0], (__m512i)((vs){EACH_LANE(SHORT_FOURTHS)} + h), (__m512i)in[1]);
}

#elif defined(SIMD_IS_avx2)

/* Only the last of the four shuffles crosses the halves of a vector, which is slow. */
SIMD_INLINE void vs_deal(const vs* in, vs hands[4][SHORT_GROUPS])
{
    __m256i pairs[4];
#pragma GCC unroll 4
    for (int i = 0; i < 4; i++)
        pairs[i] = (__m256i)__builtin_shufflevector(in[i], in[i], 0, 4, 1, 5, 2, 6, 3, 7, 8, 12, 9,
                                                    13, 10, 14, 11, 15);
#pragma GCC unroll 4
    for (int h = 0; h < 4; h++) {
        const __m256i front = h < 2 ? _mm256_unpacklo_epi32(pairs[0], pairs[1])
                                    : _mm256_unpackhi_epi32(pairs[0], pairs[1]);
        const __m256i back = h < 2 ? _mm256_unpacklo_epi32(pairs[2], pairs[3])
                                   : _mm256_unpackhi_epi32(pairs[2], pairs[3]);
        const __m256i hand =
            h % 2 == 0 ? _mm256_unpacklo_epi64(front, back) : _mm256_unpackhi_epi64(front, back);
        hands[h][0] =
            (vs)_mm256_permutevar8x32_epi32(hand, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
        hands[h][1] = hands[h][0];
    }
}

#else

SIMD_INLINE void vs_deal(const vs* in, vs hands[4][SHORT_GROUPS])
{
#pragma GCC unroll 4
    for (int g = 0; g < SHORT_GROUPS; g++) {
        const vs* four = in + (g % 2 == 0 ? 0 : 4);
        const vs evens[] = {vs_evens(four[0], four[1]), vs_evens(four[2], four[3])};
        const vs odds[] = {vs_odds(four[0], four[1]), vs_odds(four[2], four[3])};
        hands[0][g] = vs_evens(evens[0], evens[1]);
        hands[1][g] = vs_evens(odds[0], odds[1]);
        hands[2][g] = vs_odds(evens[0], evens[1]);
        hands[3][g] = vs_odds(odds[0], odds[1]);
    }
}

#endif

#endif
