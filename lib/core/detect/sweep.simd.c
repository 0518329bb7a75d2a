/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A visit to every bottom of a tree, in the same order for all lanes, with nothing to mispredict.
 */
#include "detect/tree.h"

#include <math.h>

/** MAX_SWEPT_BITS allow at most this many labels, over all layers. */
enum { MAX_LABELS = 128 };

typedef struct {
    const search_tree* tree;
    int lowest; /**< the layer above the bottom */
    int x[MAX_SWEPT_LAYERS + 1];

    /* For soft detection: the best leaf for each label of each layer that settles bits. */
    vf* least[MAX_SWEPT_LAYERS];

    /* For hard detection: the best leaf, and the path to it, packed from the top layer down. */
    vf best;
    vi best_path;
} sweep;

SIMD_INLINE int path_width(const search_tree* tree, int layer)
{
    return 32 - __builtin_clz(tree->last[layer]);
}

SIMD_INLINE void record(const sweep* s, int layer, int i, vf found)
{
    const symbol_grid* hex = s->tree->hex[layer];
    if (!s->least[layer])
        return;
    vf* least = &s->least[layer][hex ? hex->label[s->x[layer + 1] * GRID_SIDE + i] : i ^ (i >> 1)];
    *least = vf_min(*least, found);
}

/** The layer above the bottom. @return its best leaf, for soft detection */
SIMD_INLINE vf visit_bottoms(sweep* s, const vf* z, vf metric, int path)
{
    const search_tree* tree = s->tree;
    const int layer = s->lowest;
    const vf diagonal = matrix_column(tree->R, layer)[layer];
    const grid_run run = grid_run_of(tree->hex[layer], s->x[layer + 1], tree->last[layer]);
    vf below[GRID_SIDE];
    tree->bottom.solve(&tree->bottom, z, tree->values + run.first, run.last - run.first + 1,
                       below + run.first);
    vf least = vf_set(INFINITY);
    for (int i = run.first; i <= run.last; i++) {
        const vf error = z[layer] - diagonal * tree->values[i];
        const vf found = metric + error * error + below[i];
        if (s->least[layer]) {
            record(s, layer, i, found);
            least = vf_min(least, found);
        } else {
            const vi here = vi_set(path << path_width(tree, layer) | i);
            s->best_path = vi_select(vf_less(found, s->best), here, s->best_path);
            s->best = vf_min(found, s->best);
        }
    }
    return least;
}

static vf visit(sweep* s, int layer, const vf* z, vf metric, int path)
{
    const search_tree* tree = s->tree;
    if (layer == s->lowest)
        return visit_bottoms(s, z, metric, path);
    const vf* column = matrix_column(tree->R, layer);
    const grid_run run = grid_run_of(tree->hex[layer], s->x[layer + 1], tree->last[layer]);
    vf least = vf_set(INFINITY);
    for (int i = run.first; i <= run.last; i++) {
        vf rest[MAX_SWEPT_LAYERS];
        for (int l = 0; l < layer; l++)
            rest[l] = z[l] - column[l] * tree->values[i];
        const vf error = z[layer] - column[layer] * tree->values[i];
        const vf reached = metric + error * error;
        const int here = path << path_width(tree, layer) | i;
        s->x[layer] = i;
        const vf found = layer - 1 == s->lowest ? visit_bottoms(s, rest, reached, here)
                                                : visit(s, layer - 1, rest, reached, here);
        record(s, layer, i, found);
        least = vf_min(least, found);
    }
    return least;
}

void pcmb_sweep_decide(const search_tree* tree, const vf* z, vf* best)
{
    sweep s = {.tree = tree, .lowest = bottom_layers(tree->bottom.form), .best = vf_set(INFINITY)};
    visit(&s, tree->layers - 1, z, vf_set(0), 0);
    for (int l = s.lowest; l < tree->layers; l++) {
        best[l] = vf_from_ints(s.best_path & ((1 << path_width(tree, l)) - 1));
        s.best_path >>= path_width(tree, l);
    }
    tree_decide_bottom(tree, z, best);
}

void pcmb_sweep_differences(const search_tree* tree, const vf* z, vf* differences)
{
    sweep s = {.tree = tree, .lowest = bottom_layers(tree->bottom.form)};
    vf least[MAX_LABELS];
    for (int l = s.lowest, used = 0; l < tree->layers; l++) {
        const int bits = tree_layer_bits(tree, l);
        s.least[l] = bits > 0 ? &least[used] : NULL;
        for (int label = 0; bits > 0 && label < 1 << bits; label++)
            least[used++] = vf_set(INFINITY);
    }
    visit(&s, tree->layers - 1, z, vf_set(0), 0);

    /* Settling a bit merges the two halves of the labels. */
    for (int l = s.lowest; l < tree->layers; l++)
        for (int half = (1 << tree_layer_bits(tree, l)) / 2; half > 0; half /= 2) {
            vf zero = vf_set(INFINITY);
            vf one = zero;
            for (vf* metric = s.least[l]; metric < s.least[l] + half; metric++) {
                zero = vf_min(zero, metric[0]);
                one = vf_min(one, metric[half]);
                metric[0] = vf_min(metric[0], metric[half]);
            }
            *differences++ = zero - one;
        }
}
