/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The mother code, and the kernels that work on it. */
#ifndef PCMB_FEC_TRELLIS_H
#define PCMB_FEC_TRELLIS_H

#include "simd/dispatch.h"

#include <pcmb/base.h>

enum {
    FEC_MEMORY = 6,
    FEC_STATES = 1 << FEC_MEMORY,
    FEC_TAPS_A = 0133, /**< the highest bit multiplies the newest input */
    FEC_TAPS_B = 0171,
    FEC_SOFT_LIMIT = 768, /**< the largest quantised LLR; viterbi.simd.c derives the bound */
};

/**
 * The unpunctured code of a frame: bits + FEC_MEMORY outputs of A, then as many of B.
 *
 * @param spare  bits + 2 * FEC_MEMORY bytes of scratch
 */
typedef void fec_convolve(const uint8_t* input, size_t bits, uint8_t* spare, uint8_t* output);
SIMD_DECLARE(fec_convolve, pcmb_fec_convolve);

typedef struct {
    int64_t total; /**< of the quantised magnitudes */
    bool clipped;
    bool not_finite;
} fec_soft_summary;

/**
 * Rounds LLRs to whole multiples of `step`, a power of two, from 1 to FEC_SOFT_LIMIT in magnitude.
 * Only what is zero, subnormal or not finite becomes 0.
 *
 * @param soft  receives `count` values; up to SIMD_MAX_LANES zeros may follow them
 */
typedef fec_soft_summary fec_quantise(const float* llrs, size_t count, float step, int16_t* soft);
SIMD_DECLARE(fec_quantise, pcmb_fec_quantise);

/**
 * Finds the zero-terminated path that agrees best with `soft`.
 *
 * @param places     for each of the bits + FEC_MEMORY steps, where A and B are in `soft`
 * @param decisions  two words of scratch for each step
 * @return the magnitudes that the path agrees with, less those that it overrules
 */
typedef int64_t fec_viterbi(const int16_t* soft, const uint32_t* places, size_t bits,
                            uint32_t* decisions, uint8_t* output);
SIMD_DECLARE(fec_viterbi, pcmb_fec_viterbi);

#endif
