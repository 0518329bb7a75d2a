/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * From a lattice to search trees, and from their results to answers.
 *
 * Hard detection takes one tree. Soft detection takes as many as it needs to have each symbol on
 * top once. A sweep's top is all above its bottom. A search's is one symbol: its bits are then
 * settled first, and each subtree has just the radius that those bits need.
 */
#include "detect/solvers.h"
#include "detect/tree.h"

#include <complex.h>

/** Past 2 to these powers of bottoms, a search beats a sweep. */
enum { SWEPT_HARD_BITS = 4, SWEPT_SOFT_BITS = 10, SWEPT_GOLDEN_BITS = MAX_SWEPT_BITS };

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
        for (int axis = 0; axis < a->axes; axis++)
            for (int i = axis * R.stride; i < axis * R.stride + R.rows; i++) {
                const vf moved = here[i];
                here[i] = vf_select(chosen, there[i], moved);
                there[i] = vf_select(chosen, moved, there[i]);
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

/** Builds the tree that has the symbols from `top` on above all others. */
static void arrange(arrangement* a, const lane_block* block, int top, vf* workspace)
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
    const int rows = p->rows + (binary ? tree->layers : 0);
    tree->R = (lane_matrix){workspace, rows, tree->layers + p->targets, rows | 1};
    fill(a);
    if (binary)
        regularise(tree, p->rows, block_row(block, ROW_NOISE));
    for (int layer = 0; layer < tree->layers; layer++) {
        /* The added rows are alike but for their column, so each joins in when that is reached. */
        tree->R.rows = p->rows + (binary ? layer : 0);
        if (layer % a->axes == 0 && layer / a->axes + 1 < a->sorted_places)
            pivot(a, layer / a->axes);
        tree->R.rows += binary;
        qr_step(tree->R, layer);
        const vf diagonal = matrix_column(tree->R, layer)[layer];
        tree->inverse[layer] = vf_select(vf_less(vf_set(0), diagonal), 1 / diagonal, vf_set(0));
    }
    fill_bottom(tree);
}

static int symbol_bits(const lattice* p, int symbol)
{
    return p->is_real ? p->grid[symbol]->bits / 2 : p->grid[symbol]->bits;
}

static bottom_form choose_bottom(const arrangement* a)
{
    const lattice* p = a->problem;
    const symbol_grid* grid = p->grid[0];
    if (p->is_golden)
        return BOTTOM_TWO_PAIRS;
    if (p->is_real)
        return BOTTOM_PAIR;
    if (a->uniform && p->symbols > 2 && grid->bits <= (grid->is_hex ? 2 : 4))
        return grid->is_hex ? BOTTOM_TWO_HEX : BOTTOM_TWO_QAM;
    return grid->is_hex ? BOTTOM_PAIR : BOTTOM_QAM;
}

static void choose_method(arrangement* a, bool soft)
{
    const lattice* p = a->problem;
    a->uniform = true;
    for (int symbol = 1; symbol < p->symbols; symbol++)
        a->uniform &= p->grid[symbol] == p->grid[0];
    a->tree.bottom.form = choose_bottom(a);

    const int above = p->symbols - bottom_layers(a->tree.bottom.form) / a->axes;
    const int bits = above * symbol_bits(p, 0);
    const int most = !soft ? SWEPT_HARD_BITS : p->is_golden ? SWEPT_GOLDEN_BITS : SWEPT_SOFT_BITS;
    const int32_t budget = a->tree.control->budget;
    const bool sweeps =
        a->uniform && above > 0 && bits <= most && (budget == 0 || budget >= 1 << bits);
    for (int i = 0; sweeps && i < GRID_SIDE; i++)
        a->tree.values[i] = vf_set(grid_value(i));
    a->bottoms = sweeps ? 1 << bits : 0;
    /* The Golden code's bottom is a whole thread, so its top is the whole of the other. */
    a->top_count = !soft ? 0 : sweeps || p->is_golden ? above : 1;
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
    if (a->bottoms > 0)
        pcmb_sweep_decide(&a->tree, target_column(a, target), x);
    else
        pcmb_search_decide(&a->tree, target_column(a, target), x);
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

static void weigh(const arrangement* a, int target, int top, vf* answers)
{
    const lattice* p = a->problem;
    vf differences[2 * PCMB_MAX_SYMBOL_BITS];
    if (a->bottoms > 0)
        pcmb_sweep_differences(&a->tree, target_column(a, target), differences);
    else
        pcmb_search_differences(&a->tree, target_column(a, target), a->top_count * a->axes,
                                differences);
    const vf* next = differences;
    for (int symbol = top; symbol < top + a->top_count; symbol++) {
        vf* out = symbol_answers(p, target, symbol, answers);
        for (int k = 0; k < symbol_bits(p, symbol); k++)
            out[k] = *next++;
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
    a.tree.noise = block_row(block, ROW_NOISE) / 2;
    a.tree.control = &block->job->engine->control;
    choose_method(&a, block->job->soft);

    if (pcmb_search_poll(a.tree.control, a.bottoms * problem->targets)) {
        give_up(block, problem, answers);
    } else if (!block->job->soft) {
        arrange(&a, block, 0, workspace);
        for (int t = 0; t < problem->targets; t++)
            decide(&a, t, answers);
    } else {
        for (int done = 0; done < problem->symbols; done += a.top_count) {
            const int last_top = problem->symbols - a.top_count;
            const int top = done < last_top ? done : last_top;
            arrange(&a, block, top, workspace);
            for (int t = 0; t < problem->targets; t++)
                weigh(&a, t, top, answers);
        }
    }
}
