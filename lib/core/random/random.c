/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/random.h>

#include "base/bits.h"
#include "random/gaussian.h"

#include <math.h>

/* The SplitMix64 output function of Steele, Lea and Flood. */
static uint64_t mix(uint64_t x)
{
    x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31U);
}

uint64_t pcmb_random_word(uint64_t key, uint64_t index)
{
    return mix(key + (index + 1) * 0x9e3779b97f4a7c15U);
}

uint64_t pcmb_random_key(uint64_t seed, uint64_t stream)
{
    return pcmb_random_word(pcmb_random_word(seed, 0), stream);
}

double pcmb_random_uniform(uint64_t key, uint64_t index)
{
    return (double)(pcmb_random_word(key, index) >> 11U) * 0x1p-53;
}

void pcmb_random_bits(uint64_t key, uint64_t first, size_t count, uint8_t* bits)
{
    while (count > 0) {
        const unsigned skipped = first % 64;
        const size_t taken = count < 64 - skipped ? count : 64 - skipped;
        uint64_t word = pcmb_random_word(key, first / 64) >> skipped;
        size_t i = 0;
        for (; i + 8 <= taken; i += 8, word >>= 8U)
            bits_store(bits_spread_lowest_first((uint8_t)word), bits + i);
        for (; i < taken; i++, word >>= 1U)
            bits[i] = word & 1U;
        first += taken;
        bits += taken;
        count -= taken;
    }
}

void pcmb_random_add_noise(uint64_t key, uint64_t first, size_t count, float power,
                           pcmb_complex* samples)
{
    if (power > 0)
        SIMD_SELECT(pcmb_add_gaussian)(key, first, count, sqrtf(power), (float*)samples);
}
