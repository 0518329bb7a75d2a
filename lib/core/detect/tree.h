/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The least |z - R x|^2 over whole numbers x, for R upper triangular: a tree with a layer for each
 * unknown. A small one is swept, and a large one is searched.
 */
#ifndef PCMB_DETECT_TREE_H
#define PCMB_DETECT_TREE_H

#include "detect/bottom.h"
#include "detect/engine.h"
#include "detect/qr.h"

#define pcmb_search_decide SIMD_NAME(pcmb_search_decide_for)
#define pcmb_search_differences SIMD_NAME(pcmb_search_differences_for)
#define pcmb_sweep_decide SIMD_NAME(pcmb_sweep_decide_for)
#define pcmb_sweep_differences SIMD_NAME(pcmb_sweep_differences_for)

enum { MAX_LAYERS = 2 * MAX_SYMBOLS, MAX_TOP_LAYERS = 4 };

/** A swept tree has at most so many bits above its bottom, and at least one to each layer. */
enum { MAX_SWEPT_BITS = 12, MAX_SWEPT_LAYERS = MAX_SWEPT_BITS + MAX_BOTTOM };

typedef struct {
    int layers;
    tree_bottom bottom;
    lane_matrix R;
    vf inverse[MAX_LAYERS];             /**< of the diagonal; 0 where that is */
    int last[MAX_LAYERS];               /**< a layer's values run from 0 to this */
    const symbol_grid* hex[MAX_LAYERS]; /**< if set, the layer above is a row that narrows them */
    vf noise;             /**< what a layer adds to the sent point's metric, on average */
    vf values[GRID_SIDE]; /**< for a sweep: 0, 1, 2, ... in every lane */
    vm in_use;
    search_control* control;
} search_tree;

/** @param best  receives each layer's value */
void pcmb_search_decide(const search_tree* tree, const vf* z, vf* best);
void pcmb_sweep_decide(const search_tree* tree, const vf* z, vf* best);

/**
 * Each bit's metric of 0 less its metric of 1, for the top layers. In a sweep these are all above
 * the bottom.
 *
 * @param differences  receives them layer after layer, from the lowest
 */
void pcmb_search_differences(const search_tree* tree, const vf* z, int top_layers, vf* differences);
void pcmb_sweep_differences(const search_tree* tree, const vf* z, vf* differences);

/** What is left of z[layer] without the values x of the layers from `lowest` on. */
SIMD_INLINE vf tree_remainder(const search_tree* tree, const vf* z, const vf* x, int layer,
                              int lowest)
{
    /* Two sums halve the wait for the last. */
    vf even = z[layer];
    vf odd = {0};
    int j = tree->layers - 1;
    for (; j > lowest; j -= 2) {
        odd -= matrix_column(tree->R, j)[layer] * x[j];
        even -= matrix_column(tree->R, j - 1)[layer] * x[j - 1];
    }
    if (j == lowest)
        odd -= matrix_column(tree->R, j)[layer] * x[j];
    return even + odd;
}

/** Completes x, given its values above the bottom. */
SIMD_INLINE void tree_decide_bottom(const search_tree* tree, const vf* z, vf* x)
{
    const int layers = bottom_layers(tree->bottom.form);
    vf rest[MAX_BOTTOM];
    for (int l = 0; l < layers; l++)
        rest[l] = tree_remainder(tree, z, x, l, layers);
    pcmb_bottom_decide(&tree->bottom, rest, x);
}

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
