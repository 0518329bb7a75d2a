/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Making a lattice's tree: its column order, and its factors. */
#ifndef PCMB_DETECT_ARRANGE_H
#define PCMB_DETECT_ARRANGE_H

#include "detect/solvers.h"
#include "detect/tree.h"

#define pcmb_arrange SIMD_NAME(pcmb_arrange_for)

/** A lattice in one column order. */
typedef struct {
    const lattice* problem;
    bool uniform;            /**< all symbols have one grid */
    int bottoms;             /**< how many a sweep visits; 0 to search */
    int top_count;           /**< symbols whose LLRs one tree gives */
    int axes;                /**< layers to a symbol */
    int symbol[MAX_SYMBOLS]; /**< at each place, from the bottom, before sorting */
    vi sorted[MAX_SYMBOLS];  /**< and after, in each lane */
    int sorted_places;
    search_tree tree;
} arrangement;

/** Builds the tree that has `top_count` symbols from `top` on above all others. */
void pcmb_arrange(arrangement* a, int top, vf* workspace);

#endif
