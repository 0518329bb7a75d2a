/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Schnorr-Euchner search with the lanes in step.
 *
 * Each lane tries its own candidates, nearest first, and a branch is left when no lane can gain
 * from it. A lane that is pruned sits out, so its result and its count of nodes are those of a
 * search by itself.
 *
 * In a deep tree, an early wrong turn leaves a large radius and buries the search. So scouts go
 * first. They follow only paths whose metric grows about as noise would make it, and allow more
 * until they reach a leaf. That is nearly always the best one, and the exact search has only to
 * prove it.
 */
#include "detect/tree.h"

#include <math.h>

/** From so many layers on, scouts save more than they cost. */
enum { SCOUTED_HARD_LAYERS = 12, SCOUTED_SOFT_LAYERS = 16 };

/** A scout starts with the noise of so many layers in hand, and each is allowed so much more. */
#define SCOUT_MARGIN 4.0F
#define SCOUT_GROWTH 1.5F

typedef struct {
    const search_tree* tree;
    const vf* z;
    vf radius; /**< only a smaller metric is of use */
    bool scouting;
    vf ceiling, slope; /**< a scout also keeps below ceiling - slope * layer */
    vi nodes_left;
    int node_cost; /**< 0 without a budget */
    int lowest;    /**< the layer above the bottom */
    unsigned cut;  /**< lanes */
    vf* best;      /**< receives the values of the best leaf, unless NULL */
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

SIMD_INLINE vf remainder_of(const walk* w, int layer, int lowest)
{
    return tree_remainder(w->tree, w->z, w->x, layer, lowest);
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

SIMD_INLINE void spend_budget(walk* w)
{
    w->nodes_left = vi_set(0);
    w->node_cost = 0;
}

SIMD_INLINE void count_node(walk* w, vm alive)
{
    search_control* control = w->tree->control;
    w->nodes_left = vi_select(alive, w->nodes_left - w->node_cost, w->nodes_left);
    if (--control->until_poll <= 0 && pcmb_search_poll(control, 0))
        spend_budget(w);
}

/** Prepares what the candidates of a layer leave to the layer below, or to all of the bottom. */
SIMD_INLINE void prepare_below(const walk* w, int layer, vf* rest)
{
    if (layer == w->lowest) {
        for (int l = 0; l < layer; l++)
            rest[l] = remainder_of(w, l, layer + 1);
    } else if (layer > 0) {
        rest[0] = remainder_of(w, layer - 1, layer + 1);
    }
}

static void search(walk* w, int layer, vf centre, vf metric);

/** Lowers the radius to the best leaf under a layer's value. Idle lanes have an infinite metric. */
SIMD_INLINE void descend(walk* w, int layer, const vf* rest, vf x, vf metric)
{
    if (layer > w->lowest) {
        search(w, layer - 1, rest[0] - entry(w, layer - 1, layer) * x, metric);
        return;
    }
    vf least;
    w->tree->bottom.solve(&w->tree->bottom, rest, &w->x[layer], 1, &least);
    metric += least;
    const vm better = vf_less(metric, w->radius);
    w->radius = vf_min(metric, w->radius);
    if (w->best)
        for (int l = layer; l < w->tree->layers; l++)
            w->best[l] = vf_select(better, w->x[l], w->best[l]);
}

static void search(walk* w, int layer, vf centre, vf metric)
{
    zigzag c = zigzag_start(w, layer, centre);
    const vf ceiling = w->ceiling - w->slope * (float)layer;
    vm alive = vf_less(metric + c.cost, vf_min(w->radius, ceiling));
    if (!vm_any(alive))
        return;
    vf rest[MAX_BOTTOM];
    prepare_below(w, layer, rest);
    do {
        count_node(w, alive);
        const vf x = w->x[layer] = c.x;
        const vf reached = vf_select(alive, metric + c.cost, vf_set(INFINITY));
        zigzag_next(&c);
        descend(w, layer, rest, x, reached);
        /* A spent budget still allows each first candidate, so every search reaches a leaf. */
        const vm wanted = alive & vf_less(metric + c.cost, vf_min(w->radius, ceiling));
        alive = wanted & vi_less(vi_set(0), w->nodes_left);
        w->cut |= vm_bits(wanted) ^ vm_bits(alive);
    } while (vm_any(alive));
}

/** Lowers the radius to a good leaf from a layer down, unless it is that low already. */
static void scout(walk* w, int layer, vf centre, vf metric)
{
    const unsigned cut = w->cut;
    vm looking = vf_less(metric, w->radius);
    for (w->slope = w->tree->noise; vm_any(looking); w->slope *= SCOUT_GROWTH) {
        w->ceiling = metric + w->slope * ((float)layer + 1 + SCOUT_MARGIN);
        search(w, layer, centre, vf_select(looking, metric, vf_set(INFINITY)));
        looking &= vf_less(w->ceiling, w->radius) & vi_less(vi_set(0), w->nodes_left);
    }
    w->ceiling = vf_set(INFINITY);
    w->slope = vf_set(0);
    w->cut = cut;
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
    w->lowest = bottom_layers(tree->bottom.form);
    w->cut = 0;
    w->ceiling = vf_set(INFINITY);
    w->slope = vf_set(0);
    w->best = best;
    if (control->stopped)
        spend_budget(w);
    return vf_select(tree->in_use, vf_set(0), vf_set(INFINITY));
}

static void walk_end(const walk* w)
{
    w->tree->control->cut += __builtin_popcount(w->cut);
}

void pcmb_search_decide(const search_tree* tree, const vf* z, vf* best)
{
    walk w;
    const vf root = walk_start(&w, tree, z, best);
    for (int l = 0; l < tree->layers; l++)
        best[l] = vf_set(0);
    if (tree->layers >= SCOUTED_HARD_LAYERS)
        scout(&w, tree->layers - 1, z[tree->layers - 1], root);
    if (tree->layers > w.lowest)
        search(&w, tree->layers - 1, z[tree->layers - 1], root);
    tree_decide_bottom(tree, z, best);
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
    vf rest[MAX_BOTTOM];
    if (depth == 0)
        prepare_below(w, layer, rest);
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
        // NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): a top has a layer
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
            if (w->scouting)
                scout(w, layer - 1, rest[0] - entry(w, layer - 1, layer) * c.x, found);
            else
                descend(w, layer, rest, c.x, found);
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

void pcmb_search_differences(const search_tree* tree, const vf* z, int top_layers, vf* differences)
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
    for (int pass = tree->layers >= SCOUTED_SOFT_LAYERS ? 0 : 1; pass < 2; pass++) {
        w.scouting = pass == 0;
        explore(&w, &records[top_layers - 1], top_layers - 1, tree->layers - 1, root, vf_set(0));
    }
    walk_end(&w);
    for (int i = 0; i < top_layers; i++)
        for (int k = 0; k < records[i].bits; k++)
            *differences++ =
                vf_select(tree->in_use, records[i].least[k][0] - records[i].least[k][1], vf_set(0));
}
