/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/bottom.h"

#include "detect/pam.h"

#include <math.h>

/** The best of some candidates. What a caller does not read of it is never computed. */
typedef struct {
    vf metric;
    vf x[MAX_BOTTOM];
} candidate;

/**
 * With `bits` above 0, every layer has that many, and the sliced ones are measured from the middle
 * of their range. They are then folded, which is cheaper than rounding but gives no x.
 */
typedef struct {
    const tree_bottom* bottom;
    int bits;
} solver;

SIMD_INLINE int last_of(solver s, int layer)
{
    return s.bits > 0 ? (1 << s.bits) - 1 : s.bottom->last[layer];
}

SIMD_INLINE vf slice(solver s, int layer, vf centre, grid_run run, vf* x)
{
    const vf diagonal = s.bottom->R[layer][layer];
    if (s.bits > 0)
        return pam_error(centre, diagonal / 2, s.bits);
    const vf ideal = centre * s.bottom->inverse[layer];
    *x = vf_round(
        vf_min(vf_max(ideal, vf_set(grid_value(run.first))), vf_set(grid_value(run.last))));
    return centre - diagonal * *x;
}

SIMD_INLINE void keep_better(candidate* best, const candidate* other, bool is_first)
{
    const vm better = vf_less(other->metric, best->metric);
    best->metric = is_first ? other->metric : vf_min(other->metric, best->metric);
    UNROLLED
    for (int l = 0; l < MAX_BOTTOM; l++)
        best->x[l] = vf_select(better, other->x[l], best->x[l]);
}

/** z less value i of a layer, in one row. */
SIMD_INLINE vf without(solver s, vf z, int row, int layer, int i)
{
    return s.bits > 0 && i == 0 ? z : z - s.bottom->R[row][layer] * grid_value(i);
}

SIMD_INLINE candidate solve_pair(solver s, const vf* z, int lower, int upper)
{
    const symbol_grid* hex = s.bits > 0 ? NULL : s.bottom->hex;
    candidate best = {.metric = vf_set(INFINITY)};
#pragma GCC unroll 4
    for (int i = 0; i <= last_of(s, upper); i++) {
        candidate c = {.x = {{0}}};
        c.x[upper] = vf_set(grid_value(i));
        const vf high = without(s, z[upper], upper, upper, i);
        const vf low = slice(s, lower, without(s, z[lower], lower, upper, i),
                             grid_run_of(hex, i, last_of(s, lower)), &c.x[lower]);
        c.metric = high * high + low * low;
        keep_better(&best, &c, s.bits > 0 && i == 0);
    }
    return best;
}

SIMD_INLINE candidate solve_qam(solver s, const vf* z)
{
    candidate c = {.x = {{0}}};
    const vf low = slice(s, 0, z[0], (grid_run){0, last_of(s, 0)}, &c.x[0]);
    const vf high = slice(s, 1, z[1], (grid_run){0, last_of(s, 1)}, &c.x[1]);
    c.metric = high * high + low * low;
    return c;
}

SIMD_INLINE candidate solve_two_symbols(solver s, const vf* z, bool is_hex)
{
    candidate best = {.metric = vf_set(INFINITY)};
    for (int b = 0; b <= last_of(s, 3); b++) {
        vf rest[MAX_BOTTOM];
        UNROLLED
        for (int l = 0; l < MAX_BOTTOM; l++)
            rest[l] = without(s, z[l], l, 3, b);
        const vf row_metric = rest[3] * rest[3];
        const grid_run run = grid_run_of(is_hex ? s.bottom->hex : NULL, b, last_of(s, 2));
#pragma GCC unroll 4
        for (int a = run.first; a <= run.last; a++) {
            const vf lower[] = {without(s, rest[0], 0, 2, a), without(s, rest[1], 1, 2, a)};
            const vf error = without(s, rest[2], 2, 2, a);
            candidate c = is_hex ? solve_pair(s, lower, 0, 1) : solve_qam(s, lower);
            c.metric += row_metric + error * error;
            c.x[2] = vf_set(grid_value(a));
            c.x[3] = vf_set(grid_value(b));
            keep_better(&best, &c, false);
        }
    }
    return best;
}

SIMD_INLINE candidate solve(solver s, bottom_form form, const vf* z)
{
    if (form == BOTTOM_PAIR)
        return solve_pair(s, z, 0, 1);
    if (form == BOTTOM_QAM)
        return solve_qam(s, z);
    if (form != BOTTOM_TWO_PAIRS)
        return solve_two_symbols(s, z, form == BOTTOM_TWO_HEX);
    const candidate re = solve_pair(s, z, 0, 2);
    const candidate im = solve_pair(s, z, 1, 3);
    return (candidate){re.metric + im.metric, {re.x[0], im.x[1], re.x[2], im.x[3]}};
}

SIMD_INLINE void solve_each(solver s, bottom_form form, const vf* target, const vf* values,
                            int count, vf* restrict least)
{
    const int sliced = form == BOTTOM_PAIR || form == BOTTOM_TWO_HEX ? 1 : 2;
    vf centred[MAX_BOTTOM];
    UNROLLED
    for (int l = 0; l < bottom_layers(form); l++) {
        centred[l] = target[l];
        if (s.bits > 0 && l < sliced)
            centred[l] -= s.bottom->R[l][l] * ((float)last_of(s, l) / 2);
    }
    for (int i = 0; i < count; i++) {
        vf z[MAX_BOTTOM];
        UNROLLED
        for (int l = 0; l < bottom_layers(form); l++)
            z[l] = centred[l] - s.bottom->above[l] * values[i];
        least[i] = solve(s, form, z).metric;
    }
}

#define KERNEL(name, form, bits)                                                                   \
    static void name(const tree_bottom* bottom, const vf* z, const vf* values, int count,          \
                     vf* least)                                                                    \
    {                                                                                              \
        solve_each((solver){bottom, bits}, form, z, values, count, least);                         \
    }
KERNEL(pair, BOTTOM_PAIR, 0)
KERNEL(pair_1, BOTTOM_PAIR, 1)
KERNEL(pair_2, BOTTOM_PAIR, 2)
KERNEL(pair_3, BOTTOM_PAIR, 3)
KERNEL(qam, BOTTOM_QAM, 0)
KERNEL(two_qam, BOTTOM_TWO_QAM, 0)
KERNEL(two_qam_1, BOTTOM_TWO_QAM, 1)
KERNEL(two_qam_2, BOTTOM_TWO_QAM, 2)
KERNEL(two_hex, BOTTOM_TWO_HEX, 0)
KERNEL(two_hex_1, BOTTOM_TWO_HEX, 1)
KERNEL(two_pairs, BOTTOM_TWO_PAIRS, 0)
KERNEL(two_pairs_1, BOTTOM_TWO_PAIRS, 1)
KERNEL(two_pairs_2, BOTTOM_TWO_PAIRS, 2)
KERNEL(two_pairs_3, BOTTOM_TWO_PAIRS, 3)

void pcmb_bottom_compile(tree_bottom* bottom)
{
    /* By form and by bits, with any shape at 0. */
    static bottom_kernel* const kernels[][MAX_AXIS_BITS + 1] = {
        [BOTTOM_PAIR] = {pair, pair_1, pair_2, pair_3},
        [BOTTOM_QAM] = {qam},
        [BOTTOM_TWO_QAM] = {two_qam, two_qam_1, two_qam_2},
        [BOTTOM_TWO_HEX] = {two_hex, two_hex_1},
        [BOTTOM_TWO_PAIRS] = {two_pairs, two_pairs_1, two_pairs_2, two_pairs_3}};
    bool square = !bottom->hex || bottom->last[0] == 1;
    for (int l = 1; l < bottom_layers(bottom->form); l++)
        square &= bottom->last[l] == bottom->last[0];
    bottom->solve = kernels[bottom->form][square ? __builtin_ctz(bottom->last[0] + 1) : 0];
    if (!bottom->solve)
        bottom->solve = kernels[bottom->form][0];
}

void pcmb_bottom_decide(const tree_bottom* bottom, const vf* z, vf* x)
{
    const candidate best = solve((solver){bottom, 0}, bottom->form, z);
    for (int l = 0; l < bottom_layers(bottom->form); l++)
        x[l] = best.x[l];
}
