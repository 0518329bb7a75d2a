/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reading real threads for D = 2, with every place a constant. */
#ifndef PCMB_DETECT_TWO_MODES_H
#define PCMB_DETECT_TWO_MODES_H

#include "detect/enumerate.h"

enum { DIM = 2, SYMBOLS = DIM * DIM };

/** What a job must undo. A copy cannot change when the output is written, so it is read once. */
typedef struct {
    vc g;
    bool threaded;
} two_mode_layout;

SIMD_INLINE two_mode_layout layout_of(const detect_engine* engine)
{
    const pcmb_scheme* scheme = &engine->codes.scheme;
    const pcmb_complex g = scheme->twist[SYMBOLS - 1];
    return (two_mode_layout){{vf_set(crealf(g)), vf_set(cimagf(g))},
                             !engine->from_threads && scheme->place[1] != 1};
}

/** Reads y[thread][axis][mode], free of g and, if the rows are `phased`, of their phases. */
SIMD_INLINE bool read_threads(const lane_block* block, const two_mode_layout* layout, bool phased,
                              vf* y)
{
    vf rows[2 * SYMBOLS];
    const bool not_finite = block_read(block, 2 * SYMBOLS, rows);
    vc values[SYMBOLS] = {
        {rows[0], rows[1]}, {rows[2], rows[3]}, {rows[4], rows[5]}, {rows[6], rows[7]}};
    if (layout->threaded) {
        /* The second mode sends the threads in the other order, and the one that wraps times g. */
        const vc wrapped = values[1];
        values[1] = values[3];
        values[3] = vc_conj_mul(layout->g, wrapped);
    }
    UNROLLED
    for (int i = 0; i < SYMBOLS; i++) {
        const vc value = phased ? vc_conj_mul(block_phase(block, i % DIM), values[i]) : values[i];
        y[i / DIM * SYMBOLS + i % DIM] = value.re;
        y[i / DIM * SYMBOLS + DIM + i % DIM] = value.im;
    }
    return not_finite;
}

#endif
