/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Schnorr-Euchner search of |z - R x|^2 over whole numbers x, for R upper triangular.
 *
 * The lanes walk their trees in step. Each tries its own candidates, nearest first, and a branch is
 * left when no lane can gain from it. A lane that is pruned sits out, so its result and its count
 * of nodes are those of a search by itself.
 */
#ifndef PCMB_DETECT_TREE_H
#define PCMB_DETECT_TREE_H

#include "detect/block.h"

#define pcmb_tree_decide SIMD_NAME(pcmb_tree_decide_for)
#define pcmb_tree_differences SIMD_NAME(pcmb_tree_differences_for)

enum { MAX_LAYERS = 2 * MAX_SYMBOLS, MAX_TOP_LAYERS = 4 };

/** The bottom of a tree, which needs no search. Each value is its number of layers. */
typedef enum {
    BOTTOM_AXIS = 1,   /**< one layer to slice */
    BOTTOM_QAM = 2,    /**< two orthogonal layers to slice */
    BOTTOM_THREAD = 4, /**< layers 0 and 2 are orthogonal to layers 1 and 3 */
} tree_bottom;

typedef struct {
    int layers;
    tree_bottom bottom;
    lane_matrix R;
    vf inverse[MAX_LAYERS];             /**< of the diagonal; 0 where that is */
    int last[MAX_LAYERS];               /**< a layer's values run from 0 to this */
    const symbol_grid* hex[MAX_LAYERS]; /**< if set, the layer above is a row that narrows them */
    vm in_use;
    search_control* control;
} search_tree;

/** @param best  receives each layer's value */
void pcmb_tree_decide(const search_tree* tree, const vf* z, vf* best);

/**
 * Each bit's metric of 0 less its metric of 1, for the top layers.
 *
 * @param differences  receives them layer after layer, from the lowest
 */
void pcmb_tree_differences(const search_tree* tree, const vf* z, int top_layers, vf* differences);

/** How many bits a layer settles. A HEX label is known only at its lower layer. */
SIMD_INLINE int tree_layer_bits(const search_tree* tree, int layer)
{
    if (tree->hex[layer])
        return tree->hex[layer]->bits;
    return layer > 0 && tree->hex[layer - 1] ? 0 : __builtin_ctz(tree->last[layer] + 1);
}

/** Those bits, given every layer's value. */
SIMD_INLINE vi tree_layer_label(const search_tree* tree, int layer, const vf* x)
{
    const vi index = vi_from_floats(x[layer]);
    if (tree->hex[layer])
        return vi_lookup(tree->hex[layer]->label, vi_from_floats(x[layer + 1]) * GRID_SIDE + index);
    return index ^ (index >> 1);
}

#endif
