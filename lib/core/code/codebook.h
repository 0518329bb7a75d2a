/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The adaptive code's matrices, and which of them suits a channel. */
#ifndef PCMB_CODE_CODEBOOK_H
#define PCMB_CODE_CODEBOOK_H

#include <pcmb/csi.h>

enum { CODEBOOK_MAX_STREAMS = 4, CODEBOOK_LEVELS = 6 };

typedef struct {
    uint8_t bits[CODEBOOK_MAX_STREAMS]; /**< of each element; the unused ones come last */
    /** [streams][streams], packed, on any scale. The rows are orthogonal or zero. */
    int16_t G[CODEBOOK_MAX_STREAMS * CODEBOOK_MAX_STREAMS];
} codebook_entry;

/**
 * What to send on channels of one shape. First comes the SNR that the shape needs for an uncoded
 * BER of 1%, in eighths of an octave. Then come the entries for CODEBOOK_LEVELS rising SNRs around
 * that: for the uncoded link from one level below, and for the coded link from three below.
 */
typedef uint8_t codebook_cell[1 + 2 * CODEBOOK_LEVELS];

/**
 * The entries are part of the transmitted format. The map is not: only the end that chooses reads
 * it. It has an axis for each mode but the first, on which the ratio of that mode's gain to the
 * gain before it is cut into `steps` equal parts from 0 to 1.
 */
typedef struct {
    const codebook_entry* entries;
    int size;
    int steps[CODEBOOK_MAX_STREAMS - 1];
    const codebook_cell* map;
} codebook;

/** NULL, with the cause, where there is none. */
const codebook* pcmb_codebook_find(int streams, pcmb_modulation modulation, pcmb_error* error);

/** @param csi  has `gains` for `dim` modes, of which the first `streams` count, and `noise` */
void pcmb_codebook_choose(const codebook* book, bool coded, const pcmb_csi* csi, int dim,
                          int streams, int32_t* indices);

#endif
