/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The instrumented search behind pcmb/complexity.h: scalar, in double precision, and slow. */
#ifndef PCMB_DETECT_COUNTED_SEARCH_H
#define PCMB_DETECT_COUNTED_SEARCH_H

#include "code/scheme.h"
#include "detect/grid.h"

#include <pcmb/complexity.h>

enum { MAX_REALS = 2 * MAX_SYMBOLS };

/** Layers 2s and 2s + 1 are the coordinates a and b of symbol s on the grid. */
typedef struct {
    int layers;
    symbol_grid grid;
    double R[MAX_REALS + 1][MAX_REALS]; /**< column after column, and then Q^T y */

    /** The lowest layer that a layer depends on, or `layers`. Siblings are independent. */
    int parent[MAX_REALS];
} counted_problem;

/** @param answers  as for pcmb_complexity_decode() */
void pcmb_counted_search(const counted_problem* problem, const pcmb_complexity_config* config,
                         float* answers, pcmb_complexity* totals);

#endif
