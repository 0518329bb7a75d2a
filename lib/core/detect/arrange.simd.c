/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/arrange.h"

#include <complex.h>

/** Smaller trees are searched to the end sooner than a box is worth relaxing. */
enum { RELAXED_LAYERS = 16, RELAXATION_ROUNDS = 5 };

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
 * Lets the unknowns of a lone target move between 0 and 1, and adds to each weight what holds its
 * unknown at the end that it presses against. This keeps the search short at low SNR. Any
 * weights are valid, so a few rounds will do.
 */
static void relax(const search_tree* tree, const vf* energies, vf* weights)
{
    const int rows = tree->R.rows;
    /* The full MMSE weight would draw all unknowns to the middle, away from the ends. */
    const vf base = weights[0] / 4;
    vf x[MAX_LAYERS];
    vf residual[MAX_LAYERS];
    memcpy(residual, matrix_column(tree->R, tree->layers), rows * sizeof(vf));
    memset(x, 0, tree->layers * sizeof(vf));
    for (int round = 0; round < RELAXATION_ROUNDS; round++)
        for (int l = 0; l < tree->layers; l++) {
            const vf* column = matrix_column(tree->R, l);
            const vf curvature = vf_max(energies[l] + base, vf_set(LEAST_ENERGY));
            const vf pull = column_product(column, residual, 0, rows) - base * (x[l] - 0.5F);
            const vf moved = vf_min(vf_max(x[l] + pull / curvature, vf_set(0)), vf_set(1));
            const vf step = moved - x[l];
            for (int r = 0; r < rows; r++)
                residual[r] -= column[r] * step;
            x[l] = moved;
            weights[l] = base + 2 * vf_abs(pull - curvature * step);
        }
}

/**
 * For unknowns of 0 or 1, (x - 1/2)^2 is constant, so any multiple may be added to the metric. The
 * weights of an MMSE filter lift R's small entries, and weak channels then prune far sooner.
 */
static void choose_weights(const search_tree* tree, vf* weights)
{
    vf energies[MAX_LAYERS];
    vf total = {0};
    for (int l = 0; l < tree->layers; l++) {
        const vf* column = matrix_column(tree->R, l);
        energies[l] = column_product(column, column, 0, tree->R.rows);
        total += energies[l];
    }
    for (int l = 0; l < tree->layers; l++)
        weights[l] = vf_min(4 * tree->noise, total / (float)tree->layers);
    if (tree->layers >= RELAXED_LAYERS && tree->R.columns == tree->layers + 1)
        relax(tree, energies, weights);
}

/** Adds a layer's term as one more row. */
static void add_weight(search_tree* tree, int layer, vf weight)
{
    const int row = tree->R.rows++;
    const vf root = vf_sqrt(weight);
    matrix_column(tree->R, layer)[row] = root;
    for (int c = tree->layers; c < tree->R.columns; c++)
        matrix_column(tree->R, c)[row] = root / 2;
}

SIMD_INLINE void swap_where(vm chosen, vf* one, vf* other)
{
    const vf moved = *one;
    *one = vf_select(chosen, *other, moved);
    *other = vf_select(chosen, moved, *other);
}

/** Brings the weakest remaining symbol to `place`, which leaves the strong ones for the top. */
static void pivot(arrangement* a, int place, vf* weights)
{
    const lane_matrix R = a->tree.R;
    const int layer = place * a->axes;
    vf* here = matrix_column(R, layer);
    vf least = column_product(here, here, layer, R.rows) + weights[layer];
    vi choice = vi_set(place);
    for (int other = place + 1; other < a->sorted_places; other++) {
        const vf* there = matrix_column(R, other * a->axes);
        const vf energy = column_product(there, there, layer, R.rows) + weights[other * a->axes];
        choice = vi_select(vf_less(energy, least), vi_set(other), choice);
        least = vf_min(energy, least);
    }
    for (int other = place + 1; other < a->sorted_places; other++) {
        const vm chosen = vi_equal(choice, vi_set(other));
        if (!vm_any(chosen))
            continue;
        vf* there = matrix_column(R, other * a->axes);
        for (int axis = 0; axis < a->axes; axis++) {
            swap_where(chosen, &weights[layer + axis], &weights[other * a->axes + axis]);
            for (int i = axis * R.stride; i < axis * R.stride + R.rows; i++)
                swap_where(chosen, &here[i], &there[i]);
        }
        const vi moved = a->sorted[place];
        a->sorted[place] = vi_select(chosen, a->sorted[other], moved);
        a->sorted[other] = vi_select(chosen, moved, a->sorted[other]);
    }
}

static void fill_bottom(search_tree* tree)
{
    tree_bottom* bottom = &tree->bottom;
    for (int l = 0; l < bottom_layers(bottom->form); l++) {
        bottom->last[l] = tree->last[l];
        bottom->inverse[l] = tree->inverse[l];
        bottom->above[l] = matrix_column(tree->R, bottom_layers(bottom->form))[l];
        for (int j = l; j < bottom_layers(bottom->form); j++)
            bottom->R[l][j] = matrix_column(tree->R, j)[l];
    }
    bottom->hex = tree->hex[0];
    pcmb_bottom_compile(bottom);
}

void pcmb_arrange(arrangement* a, int top, vf* workspace)
{
    const lattice* p = a->problem;
    search_tree* tree = &a->tree;
    for (int place = 0; place < p->symbols; place++) {
        const int below_top = place < top ? place : place + a->top_count;
        a->symbol[place] = below_top < p->symbols ? below_top : top + below_top - p->symbols;
        a->sorted[place] = vi_set(a->symbol[place]);
    }
    /* Lanes can have their own orders only if that leaves their trees the same shape. */
    const bool prunes = a->bottoms == 0 && a->uniform;
    a->sorted_places = prunes && !p->is_golden ? p->symbols - a->top_count : 0;
    const bool binary = prunes && p->grid[0]->last == 1 && p->grid[0]->last_row == 1;

    /* An odd stride keeps the entries of a row out of each other's cache sets. */
    const int stride = (p->rows + (binary ? tree->layers : 0)) | 1;
    tree->R = (lane_matrix){workspace, p->rows, tree->layers + p->targets, stride};
    fill(a);
    vf weights[MAX_LAYERS];
    if (binary)
        choose_weights(tree, weights);
    else if (a->sorted_places > 0)
        memset(weights, 0, tree->layers * sizeof(vf));
    for (int layer = 0; layer < tree->layers; layer++) {
        if (layer % a->axes == 0 && layer / a->axes + 1 < a->sorted_places)
            pivot(a, layer / a->axes, weights);
        if (binary)
            add_weight(tree, layer, weights[layer]);
        qr_step(tree->R, layer);
        const vf diagonal = matrix_column(tree->R, layer)[layer];
        tree->inverse[layer] = vf_select(vf_less(vf_set(0), diagonal), 1 / diagonal, vf_set(0));
    }
    fill_bottom(tree);
}
