/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fec/trellis.h"
#include "simd/vector.h"

/* A plain loop over bytes, which the compiler widens to each instruction set. */
SIMD_INLINE void filter(const uint8_t* restrict input, size_t steps, unsigned taps,
                        uint8_t* restrict output)
{
    for (size_t t = 0; t < steps; t++) {
        uint8_t sum = 0;
#pragma GCC unroll 7
        for (int tap = 0; tap <= FEC_MEMORY; tap++)
            if (taps >> tap & 1)
                sum ^= input[t + tap];
        output[t] = sum & 1;
    }
}

void SIMD_NAME(pcmb_fec_convolve)(const uint8_t* input, size_t bits, uint8_t* spare,
                                  uint8_t* output)
{
    const size_t steps = bits + FEC_MEMORY;
    memset(spare, 0, FEC_MEMORY);
    memcpy(spare + FEC_MEMORY, input, bits);
    memset(spare + steps, 0, FEC_MEMORY);
    filter(spare, steps, FEC_TAPS_A, output);
    filter(spare, steps, FEC_TAPS_B, output + steps);
}
