/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/tree.h"

#include "detect/pam.h"

#include <math.h>

enum { NODES_PER_POLL = 1 << 14 };

typedef struct {
    const search_tree* tree;
    const vf* z;
    vf radius; /**< only a smaller metric is of use */
    vi nodes_left;
    int node_cost; /**< 0 without a budget */
    int until_poll;
    unsigned cut; /**< lanes */
    vf* best;     /**< receives the values of the best leaf, unless NULL */
    vf x[MAX_LAYERS];
} walk;

/** A layer's candidates, by rising distance from a centre. */
typedef struct {
    vf centre, diagonal;
    vf low, high;    /**< the range */
    vf below, above; /**< the part of it that has been tried */
    vf x, cost;      /**< the current candidate; the cost is infinite once none is left */
} zigzag;

SIMD_INLINE vf entry(const walk* w, int row, int column)
{
    return matrix_column(w->tree->R, column)[row];
}

/** What is left of z[layer] without the layers from `lowest` on. */
SIMD_INLINE vf remainder_of(const walk* w, int layer, int lowest)
{
    vf rest = w->z[layer];
    for (int j = w->tree->layers - 1; j >= lowest; j--)
        rest -= entry(w, layer, j) * w->x[j];
    return rest;
}

SIMD_INLINE vf cost_at(const zigzag* c, vf x)
{
    const vf error = c->centre - c->diagonal * x;
    return error * error;
}

SIMD_INLINE zigzag zigzag_start(const walk* w, int layer, vf centre)
{
    const search_tree* tree = w->tree;
    zigzag c = {.centre = centre,
                .diagonal = entry(w, layer, layer),
                .high = vf_set((float)tree->last[layer])};
    if (tree->hex[layer]) {
        const vi run = vi_lookup_16(tree->hex[layer]->run, vi_from_floats(w->x[layer + 1]));
        c.low = vf_from_ints(run & (GRID_SIDE - 1));
        c.high = vf_from_ints((vi)((vu)run / GRID_SIDE));
    }
    c.x = c.below = c.above =
        vf_round(vf_min(vf_max(centre * tree->inverse[layer], c.low), c.high));
    c.cost = cost_at(&c, c.x);
    return c;
}

SIMD_INLINE void zigzag_next(zigzag* c)
{
    const vf none = vf_set(INFINITY);
    const vf below = vf_max(c->below - 1, c->low);
    const vf above = vf_min(c->above + 1, c->high);
    const vf down = vf_select(vf_less(c->low, c->below), cost_at(c, below), none);
    const vf up = vf_select(vf_less(c->above, c->high), cost_at(c, above), none);
    const vm rises = vf_less(up, down);
    c->cost = vf_min(up, down);
    c->x = vf_select(rises, above, below);
    c->below = vf_select(rises, c->below, below);
    c->above = vf_select(rises, above, c->above);
}

/** The least cost of layers `lower` and `lower` + 2, which nothing else at the bottom touches. */
SIMD_INLINE vf solve_pair(walk* w, int lower, vf upper_centre)
{
    const int upper = lower + 2;
    const vf lower_centre = remainder_of(w, lower, BOTTOM_THREAD);
    vf least = vf_set(INFINITY);
    vf best_upper = vf_set(0);
    vf best_lower = vf_set(0);
    for (int i = 0; i <= w->tree->last[upper]; i++) {
        const vf x = vf_set((float)i);
        const vf error = upper_centre - entry(w, upper, upper) * x;
        const zigzag sliced = zigzag_start(w, lower, lower_centre - entry(w, lower, upper) * x);
        const vf cost = error * error + sliced.cost;
        const vm better = vf_less(cost, least);
        least = vf_min(cost, least);
        best_upper = vf_select(better, x, best_upper);
        best_lower = vf_select(better, sliced.x, best_lower);
    }
    w->x[upper] = best_upper;
    w->x[lower] = best_lower;
    return least;
}

SIMD_INLINE void reach_leaf(walk* w, vf metric)
{
    const vm better = vf_less(metric, w->radius);
    w->radius = vf_min(metric, w->radius);
    if (w->best && vm_any(better))
        for (int l = 0; l < w->tree->layers; l++)
            w->best[l] = vf_select(better, w->x[l], w->best[l]);
}

/** @param centre  of the bottom's highest layer */
SIMD_INLINE void solve_bottom(walk* w, vf centre, vf metric)
{
    const tree_bottom bottom = w->tree->bottom;
    if (bottom == BOTTOM_THREAD) {
        metric += solve_pair(w, 1, centre);
        metric += solve_pair(w, 0, remainder_of(w, 2, BOTTOM_THREAD));
    } else {
        if (bottom == BOTTOM_QAM) {
            const zigzag imaginary = zigzag_start(w, 1, centre);
            w->x[1] = imaginary.x;
            metric += imaginary.cost;
            centre = remainder_of(w, 0, BOTTOM_QAM);
        }
        const zigzag sliced = zigzag_start(w, 0, centre);
        w->x[0] = sliced.x;
        metric += sliced.cost;
    }
    reach_leaf(w, metric);
}

static void poll(walk* w)
{
    search_control* control = w->tree->control;
    w->until_poll = NODES_PER_POLL;
    if (control->should_stop && !control->stopped)
        control->stopped = control->should_stop(control->context);
    if (control->stopped) {
        w->nodes_left = vi_set(0);
        w->node_cost = 0;
    }
}

SIMD_INLINE void count_node(walk* w, vm alive)
{
    w->nodes_left = vi_select(alive, w->nodes_left - w->node_cost, w->nodes_left);
    if (--w->until_poll <= 0)
        poll(w);
}

static void search(walk* w, int layer, vf centre, vf metric);

/** Lowers the radius to the best leaf from this layer down. Idle lanes have an infinite metric. */
SIMD_INLINE void descend(walk* w, int layer, vf centre, vf metric)
{
    if (layer < (int)w->tree->bottom)
        solve_bottom(w, centre, metric);
    else
        search(w, layer, centre, metric);
}

static void search(walk* w, int layer, vf centre, vf metric)
{
    zigzag c = zigzag_start(w, layer, centre);
    vm alive = vf_less(metric + c.cost, w->radius);
    if (!vm_any(alive))
        return;
    const vf rest = remainder_of(w, layer - 1, layer + 1);
    do {
        count_node(w, alive);
        w->x[layer] = c.x;
        descend(w, layer - 1, rest - entry(w, layer - 1, layer) * c.x,
                vf_select(alive, metric + c.cost, vf_set(INFINITY)));
        zigzag_next(&c);
        /* A spent budget still allows each first candidate, so every search reaches a leaf. */
        const vm wanted = alive & vf_less(metric + c.cost, w->radius);
        alive = wanted & vi_less(vi_set(0), w->nodes_left);
        w->cut |= vm_bits(wanted) ^ vm_bits(alive);
    } while (vm_any(alive));
}

/** @return the metric at the root */
static vf walk_start(walk* w, const search_tree* tree, const vf* z, vf* best)
{
    const search_control* control = tree->control;
    w->tree = tree;
    w->z = z;
    w->radius = vf_set(INFINITY);
    w->node_cost = control->budget > 0;
    w->nodes_left = vi_set(control->budget > 0 ? control->budget : 1);
    w->until_poll = control->until_poll;
    w->cut = 0;
    w->best = best;
    for (int l = 0; l < tree->layers; l++)
        w->x[l] = vf_set(0);
    if (control->stopped)
        poll(w);
    return vf_select(tree->in_use, vf_set(0), vf_set(INFINITY));
}

static void walk_end(const walk* w)
{
    w->tree->control->until_poll = w->until_poll;
    w->tree->control->cut += __builtin_popcount(w->cut);
}

void pcmb_tree_decide(const search_tree* tree, const vf* z, vf* best)
{
    walk w;
    const vf root = walk_start(&w, tree, z, best);
    for (int l = 0; l < tree->layers; l++)
        best[l] = vf_set(0);
    descend(&w, tree->layers - 1, z[tree->layers - 1], root);
    walk_end(&w);
}

/** What is known of the bits of one top layer. */
typedef struct {
    int bits;
    vf least[PCMB_MAX_SYMBOL_BITS][2]; /**< the best leaf so far, for each value of each bit */
    vf worst;                          /**< the largest of them, here and in lower top layers */
} layer_record;

SIMD_INLINE vm bit_is_set(vi label, int bits, int k)
{
    return vi_less(label << (32 - bits + k), vi_set(0));
}

/**
 * Visits the candidates of a top layer that could improve some bit's record.
 *
 * @param record  this layer's, with `depth` lower ones before it
 * @param above   the largest record among the bits that the layers above have chosen
 * @return the best leaf found; infinite if none was of use
 */
static vf explore(walk* w, layer_record* record, int depth, int layer, vf metric, vf above)
{
    const vf none = vf_set(INFINITY);
    const vf rest = layer > 0 ? remainder_of(w, layer - 1, layer + 1) : none;
    vf least = none;
    for (zigzag c = zigzag_start(w, layer, remainder_of(w, layer, layer + 1));; zigzag_next(&c)) {
        const vm alive = vf_less(metric + c.cost, vf_max(above, record->worst));
        if (!vm_any(alive))
            return least;
        count_node(w, alive);
        metric = vf_select(alive, metric, none);
        w->x[layer] = c.x;
        const vi label = tree_layer_label(w->tree, layer, w->x);
        vf wanted = above;
        for (int k = 0; k < record->bits; k++)
            wanted = vf_max(wanted, vf_select(bit_is_set(label, record->bits, k),
                                              record->least[k][1], record->least[k][0]));

        vf found = metric + c.cost;
        if (depth > 0) {
            found = explore(w, record - 1, depth - 1, layer - 1, found, wanted);
        } else if (layer > 0) {
            if (!vm_any(vf_less(found, wanted)))
                continue;
            w->radius = wanted;
            descend(w, layer - 1, rest - entry(w, layer - 1, layer) * c.x, found);
            found = vf_select(vf_less(w->radius, wanted), w->radius, none);
        }
        least = vf_min(least, found);
        above = vf_min(above, found);
        vf worst = depth > 0 ? record[-1].worst : vf_set(0);
        for (int k = 0; k < record->bits; k++) {
            const vm one = bit_is_set(label, record->bits, k);
            vf* pair = record->least[k];
            pair[0] = vf_select(one, pair[0], vf_min(pair[0], found));
            pair[1] = vf_select(one, vf_min(pair[1], found), pair[1]);
            worst = vf_max(worst, vf_max(pair[0], pair[1]));
        }
        record->worst = worst;
    }
}

void pcmb_tree_differences(const search_tree* tree, const vf* z, int top_layers, vf* differences)
{
    layer_record records[MAX_TOP_LAYERS];
    for (int i = 0; i < top_layers; i++) {
        records[i].bits = tree_layer_bits(tree, tree->layers - top_layers + i);
        records[i].worst = vf_set(INFINITY);
        for (int k = 0; k < records[i].bits; k++)
            records[i].least[k][0] = records[i].least[k][1] = vf_set(INFINITY);
    }
    walk w;
    const vf root = walk_start(&w, tree, z, NULL);
    explore(&w, &records[top_layers - 1], top_layers - 1, tree->layers - 1, root, vf_set(0));
    walk_end(&w);
    for (int i = 0; i < top_layers; i++)
        for (int k = 0; k < records[i].bits; k++)
            *differences++ =
                vf_select(tree->in_use, records[i].least[k][0] - records[i].least[k][1], vf_set(0));
}
