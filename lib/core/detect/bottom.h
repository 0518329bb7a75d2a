/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The lowest layers of a tree, where trying everything is faster than deciding what to try. */
#ifndef PCMB_DETECT_BOTTOM_H
#define PCMB_DETECT_BOTTOM_H

#include "detect/grid.h"
#include "simd/vector.h"

#define pcmb_bottom_compile SIMD_NAME(pcmb_bottom_compile_for)
#define pcmb_bottom_decide SIMD_NAME(pcmb_bottom_decide_for)

enum { MAX_BOTTOM = 4 };

typedef enum {
    BOTTOM_PAIR,     /**< 2 layers: two real axes or a HEX symbol; layer 0 is sliced */
    BOTTOM_QAM,      /**< 2 orthogonal layers, both sliced */
    BOTTOM_TWO_QAM,  /**< 4 layers: a symbol above BOTTOM_QAM */
    BOTTOM_TWO_HEX,  /**< 4 layers: a symbol above BOTTOM_PAIR */
    BOTTOM_TWO_PAIRS /**< 4 layers: a real thread, whose layers 0 and 2 are orthogonal to 1 and 3 */
} bottom_form;

typedef struct tree_bottom tree_bottom;

/** For each of `count` values v of the layer above, the least |z - above v - R x|^2. */
typedef void bottom_kernel(const tree_bottom* bottom, const vf* z, const vf* values, int count,
                           vf* least);

struct tree_bottom {
    bottom_form form;
    int last[MAX_BOTTOM];   /**< a layer's values run from 0 to this */
    const symbol_grid* hex; /**< NULL for QAM */
    vf R[MAX_BOTTOM][MAX_BOTTOM];
    vf inverse[MAX_BOTTOM]; /**< of the diagonal; 0 where that is */
    vf above[MAX_BOTTOM];   /**< R's column for the layer above, if there is one */
    bottom_kernel* solve;
};

SIMD_INLINE int bottom_layers(bottom_form form)
{
    return form == BOTTOM_PAIR || form == BOTTOM_QAM ? 2 : 4;
}

/** Sets `solve`, given the other fields. */
void pcmb_bottom_compile(tree_bottom* bottom);

/** Finds the x with the least |z - R x|^2. */
void pcmb_bottom_decide(const tree_bottom* bottom, const vf* z, vf* x);

#endif
