/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * From a lattice to search trees, and from their results to answers.
 *
 * Hard detection takes one tree. Soft detection takes one for each symbol, with that symbol on top:
 * its bits are then settled first, and each subtree has the radius that those bits need.
 */
#include "detect/solvers.h"
#include "detect/tree.h"

#include <complex.h>

/** A lattice in one column order. */
typedef struct {
    const lattice* problem;
    int axes;                /**< layers to a symbol */
    int symbol[MAX_SYMBOLS]; /**< at each place, from the bottom, before sorting */
    vi sorted[MAX_SYMBOLS];  /**< and after, in each lane */
    int sorted_places;
    search_tree tree;
} arrangement;

/** to += factor * from, for columns of complex values. */
static void add_multiple(vf* to, const vf* from, int rows, pcmb_complex factor)
{
    for (int r = 0; r < rows; r += 2) {
        to[r] += from[r] * crealf(factor) - from[r + 1] * cimagf(factor);
        to[r + 1] += from[r + 1] * crealf(factor) + from[r] * cimagf(factor);
    }
}

/** Writes [B | y] for unknowns that count along the grids from their origins. */
static void fill(arrangement* a)
{
    const lattice* p = a->problem;
    search_tree* tree = &a->tree;
    memset(tree->R.values, 0, (size_t)tree->R.columns * tree->R.stride * sizeof(vf));
    vf* offset = matrix_column(tree->R, tree->layers);
    for (int place = 0; place < p->symbols; place++) {
        const symbol_grid* grid = p->grid[a->symbol[place]];
        const vf* from = p->basis + (ptrdiff_t)a->symbol[place] * p->rows;
        const int layer = place * a->axes;
        tree->last[layer] = grid->last;
        tree->hex[layer] = grid->is_hex ? grid : NULL;
        for (int r = 0; r < p->rows; r++)
            matrix_column(tree->R, layer)[r] = from[r] * grid->spacing;
        if (p->is_real) {
            for (int r = 0; r < p->rows; r++)
                offset[r] += from[r] * crealf(grid->origin);
        } else {
            tree->last[layer + 1] = grid->last_row;
            tree->hex[layer + 1] = NULL;
            add_multiple(matrix_column(tree->R, layer + 1), from, p->rows, grid->row_step);
            add_multiple(offset, from, p->rows, grid->origin);
        }
    }
    for (int t = p->targets - 1; t >= 0; t--)
        for (int r = 0; r < p->rows; r++)
            matrix_column(tree->R, tree->layers + t)[r] = p->y[t * p->rows + r] - offset[r];
}

/**
 * For unknowns of 0 or 1, (x - 1/2)^2 is constant. Adding it to the metric changes no result, but
 * lifts R's small entries as an MMSE filter would, so that weak channels prune far sooner.
 */
static void regularise(search_tree* tree, int first_row, vf noise)
{
    vf energy = {0};
    for (int l = 0; l < tree->layers; l++)
        energy +=
            column_product(matrix_column(tree->R, l), matrix_column(tree->R, l), 0, first_row);
    const vf weight = vf_sqrt(vf_min(2 * noise, energy / (float)tree->layers));
    for (int l = 0; l < tree->layers; l++) {
        matrix_column(tree->R, l)[first_row + l] = weight;
        for (int c = tree->layers; c < tree->R.columns; c++)
            matrix_column(tree->R, c)[first_row + l] = weight / 2;
    }
}

/** Brings the weakest remaining symbol to `place`, which leaves the strong ones for the top. */
static void pivot(arrangement* a, int place)
{
    const lane_matrix R = a->tree.R;
    const int layer = place * a->axes;
    vf* here = matrix_column(R, layer);
    vf least = column_product(here, here, layer, R.rows);
    vi choice = vi_set(place);
    for (int other = place + 1; other < a->sorted_places; other++) {
        const vf* there = matrix_column(R, other * a->axes);
        const vf energy = column_product(there, there, layer, R.rows);
        choice = vi_select(vf_less(energy, least), vi_set(other), choice);
        least = vf_min(energy, least);
    }
    for (int other = place + 1; other < a->sorted_places; other++) {
        const vm chosen = vi_equal(choice, vi_set(other));
        if (!vm_any(chosen))
            continue;
        vf* there = matrix_column(R, other * a->axes);
        for (int i = 0; i < (a->axes - 1) * R.stride + R.rows; i++) {
            const vf moved = here[i];
            here[i] = vf_select(chosen, there[i], moved);
            there[i] = vf_select(chosen, moved, there[i]);
        }
        const vi moved = a->sorted[place];
        a->sorted[place] = vi_select(chosen, a->sorted[other], moved);
        a->sorted[other] = vi_select(chosen, moved, a->sorted[other]);
    }
}

/** Builds the tree that has `top_count` symbols from `top` on above all others. */
static void arrange(arrangement* a, const lane_block* block, int top, int top_count, vf* workspace)
{
    const lattice* p = a->problem;
    search_tree* tree = &a->tree;
    bool uniform = true;
    for (int place = 0; place < p->symbols; place++) {
        const int below_top = place < top ? place : place + top_count;
        a->symbol[place] = below_top < p->symbols ? below_top : top + below_top - p->symbols;
        a->sorted[place] = vi_set(a->symbol[place]);
        uniform &= p->grid[place] == p->grid[0];
    }
    /* Lanes can have their own orders only if that leaves their trees the same shape. */
    a->sorted_places = uniform && !p->is_golden ? p->symbols - top_count : 0;
    const bool binary = uniform && p->grid[0]->last == 1 && p->grid[0]->last_row == 1;

    /* An odd stride keeps the entries of a row out of each other's cache sets. */
    const int rows = p->rows + (binary ? tree->layers : 0);
    tree->R = (lane_matrix){workspace, rows, tree->layers + p->targets, rows | 1};
    fill(a);
    if (binary)
        regularise(tree, p->rows, block_row(block, ROW_NOISE));
    for (int layer = 0; layer < tree->layers; layer++) {
        if (layer % a->axes == 0 && layer / a->axes + 1 < a->sorted_places)
            pivot(a, layer / a->axes);
        qr_step(tree->R, layer);
        const vf diagonal = matrix_column(tree->R, layer)[layer];
        tree->inverse[layer] = vf_select(vf_less(vf_set(0), diagonal), 1 / diagonal, vf_set(0));
    }
}

static int symbol_bits(const lattice* p, int symbol)
{
    return p->is_real ? p->grid[symbol]->bits / 2 : p->grid[symbol]->bits;
}

static vf* symbol_answers(const lattice* p, int target, int symbol, vf* answers)
{
    const int thread = p->is_real ? target / 2 : target;
    const int axis = p->is_real ? target % 2 : 0;
    return &answers[thread * p->thread_bits + p->first_bit[symbol] + axis * symbol_bits(p, symbol)];
}

static const vf* target_column(const arrangement* a, int target)
{
    return matrix_column(a->tree.R, a->tree.layers + target);
}

static void decide(const arrangement* a, int target, vf* answers)
{
    const lattice* p = a->problem;
    vf x[MAX_LAYERS];
    pcmb_tree_decide(&a->tree, target_column(a, target), x);
    vi labels[MAX_SYMBOLS];
    for (int place = 0; place < p->symbols; place++) {
        labels[place] = tree_layer_label(&a->tree, place * a->axes, x);
        if (!p->is_real && !p->grid[0]->is_hex)
            labels[place] = labels[place] << tree_layer_bits(&a->tree, 2 * place) |
                            tree_layer_label(&a->tree, 2 * place + 1, x);
    }
    for (int symbol = 0; symbol < p->symbols; symbol++) {
        vi label = labels[symbol];
        for (int place = 0; place < a->sorted_places; place++)
            label = vi_select(vi_equal(a->sorted[place], vi_set(symbol)), labels[place], label);
        const int bits = symbol_bits(p, symbol);
        vf* signs = symbol_answers(p, target, symbol, answers);
        for (int k = 0; k < bits; k++)
            signs[k] = (vf)(~(vu)label << (32 - bits + k));
    }
}

/** Answers zero for every bit, once the caller has asked to stop. */
static void give_up(const lane_block* block, const lattice* p, vf* answers)
{
    for (int t = 0; t < p->targets; t++)
        for (int symbol = 0; symbol < p->symbols; symbol++)
            for (int k = 0; k < symbol_bits(p, symbol); k++)
                symbol_answers(p, t, symbol, answers)[k] = vf_set(-0.0F);
    block->job->engine->control.cut += (uint64_t)p->targets * block->count;
}

void pcmb_search_lattice(const lane_block* block, const lattice* problem, vf* workspace,
                         vf* answers)
{
    arrangement a;
    a.problem = problem;
    a.axes = problem->is_real ? 1 : 2;
    a.tree.layers = problem->symbols * a.axes;
    a.tree.in_use = vi_less(vi_lane_numbers(), vi_set(block->count));
    a.tree.control = &block->job->engine->control;
    a.tree.bottom = problem->is_real || problem->grid[0]->is_hex ? BOTTOM_AXIS : BOTTOM_QAM;
    if (problem->is_golden)
        a.tree.bottom = BOTTOM_THREAD;

    if (a.tree.control->stopped) {
        give_up(block, problem, answers);
    } else if (!block->job->soft) {
        arrange(&a, block, 0, 0, workspace);
        for (int t = 0; t < problem->targets; t++)
            decide(&a, t, answers);
    } else {
        /* The Golden code's bottom is a whole thread, so its top is the whole of the other. */
        const int top_count = problem->is_golden ? 2 : 1;
        for (int top = 0; top < problem->symbols; top += top_count) {
            arrange(&a, block, top, top_count, workspace);
            for (int t = 0; t < problem->targets; t++)
                pcmb_tree_differences(&a.tree, target_column(&a, t), top_count * a.axes,
                                      symbol_answers(problem, t, top, answers));
        }
    }
}
