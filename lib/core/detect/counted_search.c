/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/counted_search.h"

#include <math.h>

typedef struct {
    const counted_problem* problem;
    uint64_t budget;
    int held_layer; /**< where a bit is held; -1 for nowhere */
    int held_bit;   /**< within its symbol */
    int held_value;
    uint8_t x[MAX_REALS];
    bool is_leaf[MAX_REALS];
    uint64_t multiplications, nodes, leaves;
    bool cut;
} counted_walk;

/** The layer whose choice settles bit k of a symbol. */
static int layer_of_bit(const symbol_grid* grid, int symbol, int k)
{
    return 2 * symbol + (!grid->is_hex && k >= grid->bits / 2);
}

static int bit_at(const symbol_grid* grid, const uint8_t* x, int symbol, int k)
{
    return grid->label[x[2 * symbol + 1] * GRID_SIDE + x[2 * symbol]] >> (grid->bits - 1 - k) & 1;
}

static bool lies_under(const counted_problem* problem, int layer, int top)
{
    while (layer < top)
        layer = problem->parent[layer];
    return layer == top;
}

static double centre_of(counted_walk* w, int layer)
{
    const counted_problem* p = w->problem;
    double centre = p->R[p->layers][layer];
    for (int j = p->parent[layer]; j < p->layers; j = p->parent[j])
        if (p->R[j][layer] != 0) {
            centre -= p->R[j][layer] * w->x[j];
            w->multiplications++;
        }
    return centre;
}

/** The least metric of a layer and all under it, if below `limit`; their values go to `best`. */
static double solve(counted_walk* w, int layer, double limit, uint8_t* best)
{
    const counted_problem* p = w->problem;
    const bool in_row = p->grid.is_hex && layer % 2 == 0;
    const grid_run run = grid_run_of(in_row ? &p->grid : NULL, w->x[layer | 1], p->grid.last_row);
    const int low = run.first;
    const int high = run.last;
    const double centre = centre_of(w, layer);
    const double diagonal = p->R[layer][layer];
    const double ideal = diagonal != 0 ? centre / diagonal : 0;
    w->multiplications++;
    w->leaves += w->is_leaf[layer];

    double least = INFINITY;
    int above = (int)ceil(fmin(fmax(ideal, low), high));
    for (int below = above - 1; below >= low || above <= high;) {
        const bool rises = below < low || (above <= high && above - ideal < ideal - below);
        w->x[layer] = (uint8_t)(rises ? above++ : below--);
        if (layer == w->held_layer &&
            bit_at(&p->grid, w->x, layer / 2, w->held_bit) != w->held_value)
            continue;
        if (w->budget > 0 && w->nodes >= w->budget && limit < INFINITY) {
            w->cut = true;
            break;
        }
        const double error = centre - diagonal * w->x[layer];
        double metric = error * error;
        w->multiplications += 2;
        w->nodes++;
        if (metric >= limit)
            break;
        uint8_t found[MAX_REALS] = {0};
        for (int child = layer - 1; child >= 0 && metric < limit; child--)
            if (p->parent[child] == layer)
                metric += solve(w, child, limit - metric, found);
        if (metric < limit) {
            least = limit = metric;
            found[layer] = w->x[layer];
            for (int j = 0; j <= layer; j++)
                if (lies_under(p, j, layer))
                    best[j] = found[j];
        }
        if (w->is_leaf[layer])
            break;
    }
    return least;
}

static double search(counted_walk* w, int root, uint8_t* best, pcmb_complexity* totals)
{
    w->multiplications = w->nodes = w->leaves = 0;
    w->cut = false;
    const double metric = solve(w, root, INFINITY, best);
    totals->multiplications += w->multiplications;
    totals->nodes += w->nodes;
    totals->searches_cut += w->cut;
    if (w->nodes > totals->worst_nodes)
        totals->worst_nodes = w->nodes;
    if (w->leaves > totals->worst_leaves)
        totals->worst_leaves = w->leaves;
    return metric;
}

/** Marks the leaves. @return how often the largest problem reaches them if nothing is pruned */
static double mark_leaves(counted_walk* w)
{
    const counted_problem* p = w->problem;
    const double rows = p->grid.last_row + 1;
    double under[MAX_REALS + 1] = {0};
    double most = 0;
    for (int layer = 0; layer < p->layers; layer++) {
        const double choices = layer % 2 == 1 ? rows : (1 << p->grid.bits) / rows;
        w->is_leaf[layer] = under[layer] == 0;
        const double leaves = w->is_leaf[layer] ? 1 : choices * under[layer];
        under[p->parent[layer]] += leaves;
        most = fmax(most, leaves);
    }
    return most;
}

void pcmb_counted_search(const counted_problem* problem, const pcmb_complexity_config* config,
                         float* answers, pcmb_complexity* totals)
{
    const symbol_grid* grid = &problem->grid;
    counted_walk w = {.problem = problem, .budget = config->node_budget};
    totals->most_leaves = fmax(totals->most_leaves, mark_leaves(&w));
    for (int root = 0; root < problem->layers; root++) {
        if (problem->parent[root] < problem->layers)
            continue;
        uint8_t best[MAX_REALS] = {0};
        w.held_layer = -1;
        const double least = search(&w, root, best, totals);
        for (int bit = 0; bit < problem->layers / 2 * grid->bits; bit++) {
            const int symbol = bit / grid->bits;
            w.held_bit = bit % grid->bits;
            w.held_layer = layer_of_bit(grid, symbol, w.held_bit);
            if (!lies_under(problem, w.held_layer, root))
                continue;
            w.held_value = !bit_at(grid, best, symbol, w.held_bit);
            uint8_t rival[MAX_REALS];
            const double margin = config->soft ? search(&w, root, rival, totals) - least : 1;
            if (answers)
                answers[bit] = (float)(w.held_value ? -margin : margin);
        }
    }
}
