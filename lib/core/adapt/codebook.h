/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The adaptive code's matrices, and which of them suits a channel. */
#ifndef PCMB_ADAPT_CODEBOOK_H
#define PCMB_ADAPT_CODEBOOK_H

#include <pcmb/modulation.h>

enum { CODEBOOK_MAX_STREAMS = 4, CODEBOOK_QAMS = PCMB_QAM256 };

typedef struct {
    uint8_t bits[CODEBOOK_MAX_STREAMS]; /**< of each element; the unused ones come last */
    /** [streams][streams], packed, on any scale. The rows are orthogonal or zero. */
    int16_t G[CODEBOOK_MAX_STREAMS * CODEBOOK_MAX_STREAMS];
} codebook_entry;

/**
 * The entries are part of the transmitted format. The maps are not: only the end that chooses reads
 * them. A map has an axis for each mode but the first, on which the ratio of that mode's gain to
 * the gain before it is cut into `steps` equal parts from 0 to 1.
 */
typedef struct {
    const codebook_entry* entries;
    int size;
    int steps;
    const uint8_t* map[2]; /**< for the uncoded and the coded link */
} codebook;

/** By streams, from 2, and by QAM. scripts/codebooks writes them. */
extern const codebook pcmb_codebooks[CODEBOOK_MAX_STREAMS - 1][CODEBOOK_QAMS];

/** NULL, with the cause, where there is none. */
const codebook* pcmb_codebook_find(int streams, pcmb_modulation modulation, pcmb_error* error);

/** @param gains  [count][dim], of which the first `streams` count */
void pcmb_codebook_choose(const codebook* book, bool coded, const float* gains, size_t count,
                          int dim, int streams, int32_t* indices);

#endif
