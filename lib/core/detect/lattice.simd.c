/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * From a lattice to search trees, and from their results to answers.
 *
 * Hard detection takes one tree. Soft detection takes as many as it needs to have each symbol on
 * top once. A sweep's top is all above its bottom. A search's is one symbol: its bits are then
 * settled first, and each subtree has just the radius that those bits need.
 */
#include "detect/arrange.h"

/** Past 2 to these powers of bottoms, a search beats a sweep. */
enum { SWEPT_HARD_BITS = 4, SWEPT_SOFT_BITS = 10, SWEPT_GOLDEN_BITS = MAX_SWEPT_BITS };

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
        pcmb_arrange(&a, 0, workspace);
        for (int t = 0; t < problem->targets; t++)
            decide(&a, t, answers);
    } else {
        for (int done = 0; done < problem->symbols; done += a.top_count) {
            const int last_top = problem->symbols - a.top_count;
            const int top = done < last_top ? done : last_top;
            pcmb_arrange(&a, top, workspace);
            for (int t = 0; t < problem->targets; t++)
                weigh(&a, t, top, answers);
        }
    }
}
