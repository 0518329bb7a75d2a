/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Exact detection of up to four real elements, with no branch that depends on the data.
 *
 * The metric is |z - R x|^2 with R upper triangular. Slicing layer 0 gives the least metric for
 * each choice of the layers above, so it is exact for their bits only. A second column order puts
 * the other elements on top.
 */
#include "detect/pam.h"
#include "detect/solvers.h"

#include <math.h>

enum { N = MAX_ENUMERATED };

/** One column order. Layers from `size` on have no bits, so their loops run once. */
typedef struct {
    int size;
    int modes;
    int bits[N];
    vf R[N][N];
    vf Qt[N][PCMB_MAX_DIM];
} ordering;

SIMD_INLINE void read_order(const lane_block* block, const mode_group* group, const int* bits,
                            int order, ordering* o)
{
    int row = group->factor_row + order * order_rows(o->size, o->modes);
    for (int l = 0; l < N; l++)
        o->bits[l] = l < o->size ? bits[element_at_layer(o->size, order, l)] : 0;
    for (int l = 0; l < o->size; l++) {
        for (int j = l; j < o->size; j++)
            o->R[l][j] = block_row(block, row + j);
        row += o->size;
        for (int u = 0; u < o->modes; u++)
            o->Qt[l][u] = block_row(block, row++);
    }
}

SIMD_INLINE void rotate(const ordering* o, const uint8_t* mode, const vf* y, vf* z)
{
    for (int l = 0; l < o->size; l++) {
        z[l] = o->Qt[l][0] * y[mode[0]];
        for (int u = 1; u < o->modes; u++)
            z[l] += o->Qt[l][u] * y[mode[u]];
    }
}

/** Removes level x of a layer from `z`, into `rest`. @return the metric so far */
SIMD_INLINE vf descend(const ordering* o, int layer, vf x, const vf* z, vf* rest, vf metric)
{
    for (int l = 0; l <= layer && l < o->size; l++)
        rest[l] = layer < o->size ? z[l] - o->R[l][layer] * x : z[l];
    if (layer >= o->size)
        return metric;
    const vf square = rest[layer] * rest[layer];
    return layer == o->size - 1 ? square : metric + square;
}

SIMD_INLINE vf level(const ordering* o, int layer, int index)
{
    return vf_set(pam_level(o->bits[layer], index));
}

/** The metric of layers 1 and 0, for one level of layer 1 and the best of layer 0. */
SIMD_INLINE vf pair_metric(const ordering* o, const vf* z, int index)
{
    const vf x = level(o, 1, index);
    const vf upper = z[1] - o->R[1][1] * x;
    const vf lower = pam_error(z[0] - o->R[0][1] * x, o->R[0][0], o->bits[0]);
    return upper * upper + lower * lower;
}

SIMD_INLINE vf least_pair_metric(const ordering* o, const vf* z)
{
    vf least = vf_min(pair_metric(o, z, 0), pair_metric(o, z, 1));
    for (int i = 2; i < 1 << o->bits[1]; i += 2)
        least = vf_min(least, vf_min(pair_metric(o, z, i), pair_metric(o, z, i + 1)));
    return least;
}

/** Finds the least metric for each level of the layers from `lowest` on. */
SIMD_INLINE void level_metrics(const ordering* o, const vf* z, int lowest, vf (*least)[MAX_LEVELS])
{
    if (o->size == 2) {
        for (int i1 = 0; i1 < 1 << o->bits[1]; i1++)
            least[1][i1] = pair_metric(o, z, i1);
        return;
    }
    for (int l = lowest; l < o->size; l++)
        for (int i = 0; i < 1 << o->bits[l]; i++)
            least[l][i] = vf_set(INFINITY);
    for (int i3 = 0; i3 < 1 << o->bits[3]; i3++) {
        vf z3[N];
        const vf metric3 = descend(o, 3, level(o, 3, i3), z, z3, vf_set(0));
        for (int i2 = 0; i2 < 1 << o->bits[2]; i2++) {
            vf z2[N];
            const vf metric2 = descend(o, 2, level(o, 2, i2), z3, z2, metric3);
            vf best = vf_set(INFINITY);
            if (lowest == 1) {
                for (int i1 = 0; i1 < 1 << o->bits[1]; i1++) {
                    const vf metric = metric2 + pair_metric(o, z2, i1);
                    least[1][i1] = vf_min(least[1][i1], metric);
                    best = vf_min(best, metric);
                }
            } else {
                best = metric2 + least_pair_metric(o, z2);
            }
            least[2][i2] = vf_min(least[2][i2], best);
            if (o->size == 4)
                least[3][i3] = vf_min(least[3][i3], best);
        }
    }
}

/** Decides layers 3 and 2, and removes them from `z`. */
SIMD_INLINE void decide_upper(const ordering* o, vf* z, vf* x)
{
    vf best = vf_set(INFINITY);
    x[3] = x[2] = vf_set(0);
    for (int i3 = 0; i3 < 1 << o->bits[3]; i3++) {
        vf z3[N];
        const vf metric3 = descend(o, 3, level(o, 3, i3), z, z3, vf_set(0));
        for (int i2 = 0; i2 < 1 << o->bits[2]; i2++) {
            vf z2[N];
            const vf metric2 = descend(o, 2, level(o, 2, i2), z3, z2, metric3);
            const vf metric = metric2 + least_pair_metric(o, z2);
            const vm better = vf_less(metric, best);
            best = vf_min(metric, best);
            x[2] = vf_select(better, level(o, 2, i2), x[2]);
            x[3] = vf_select(better, level(o, 3, i3), x[3]);
        }
    }
    descend(o, 3, x[3], z, z, best);
    descend(o, 2, x[2], z, z, best);
}

/** Decides every layer but 0, and removes them from `z`. */
SIMD_INLINE void decide(const ordering* o, vf* z, vf* x)
{
    if (o->size > 2)
        decide_upper(o, z, x);
    if (o->size == 1)
        return;
    vf best = pair_metric(o, z, 0);
    x[1] = level(o, 1, 0);
    for (int i1 = 1; i1 < 1 << o->bits[1]; i1++) {
        const vf metric = pair_metric(o, z, i1);
        x[1] = vf_select(vf_less(metric, best), level(o, 1, i1), x[1]);
        best = vf_min(metric, best);
    }
    z[0] -= o->R[0][1] * x[1];
}

typedef struct {
    const lane_block* block;
    const mode_group* group;
    const vf* y;
    vf* answers;
} request;

/** Solves both axes of every thread in one column order. */
SIMD_INLINE void solve_order(request r, int size, int modes, const int* bits, bool soft, int order)
{
    const shape_class* kind = r.block->job->kind;
    const int dim = r.block->job->engine->codes.scheme.dim;
    const int thread_bits = kind->thread_bits;
    const mode_group group = *r.group;
    ordering o;
    o.size = size;
    o.modes = modes;
    read_order(r.block, &group, bits, order, &o);
    vf* answers[N];
    for (int l = 0; l < size; l++)
        answers[l] = r.answers + kind->first_bit[group.element[element_at_layer(size, order, l)]];

    const int lowest = order == 0 ? size / 2 : size - size / 2;
    for (ptrdiff_t problem = 0; problem < 2 * (ptrdiff_t)dim; problem++) {
        vf z[N];
        rotate(&o, group.mode, r.y + problem * dim, z);
        if (!soft) {
            vf x[N];
            decide(&o, z, x);
            pam_decide(z[0], o.R[0][0], o.bits[0], answers[0]);
            for (int l = 1; l < size; l++)
                pam_decide(x[l], vf_set(1), o.bits[l], answers[l]);
        } else if (size == 1) {
            pam_differences(z[0], o.R[0][0], o.bits[0], answers[0]);
        } else {
            vf least[N][MAX_LEVELS];
            level_metrics(&o, z, lowest, least);
            for (int l = lowest; l < size; l++)
                pam_level_differences(least[l], o.bits[l], answers[l]);
        }
        for (int l = 0; l < size; l++)
            answers[l] += problem % 2 == 0 ? o.bits[l] : thread_bits - o.bits[l];
    }
}

SIMD_INLINE void solve(request r, int size, int modes, const int* bits)
{
    if (!r.block->job->soft) {
        solve_order(r, size, modes, bits, false, 0);
    } else if (size == 3) {
        solve_order(r, size, modes, bits, true, 0);
        solve_order(r, size, modes, bits, true, 1);
    } else {
        for (int order = 0; order < (size == 1 ? 1 : 2); order++)
            solve_order(r, size, modes, bits, true, order);
    }
}

/* The usual shapes are compiled with constant sizes. */
#define UNIFORM(size, b)                                                                           \
    static void uniform_##size##_##b(request r)                                                    \
    {                                                                                              \
        solve(r, size, size, (const int[N]){b, b, b, b});                                          \
    }
#define UNIFORM_SIZE(size) UNIFORM(size, 1) UNIFORM(size, 2) UNIFORM(size, 3) UNIFORM(size, 4)
UNIFORM_SIZE(1)
UNIFORM_SIZE(2)
UNIFORM_SIZE(3)
UNIFORM_SIZE(4)

static void any_shape(request r)
{
    int bits[N] = {0};
    for (int i = 0; i < r.group->size; i++)
        bits[i] = r.block->job->kind->bits[r.group->element[i]] / 2;
    if (r.group->size == 1)
        solve(r, 1, r.group->mode_count, bits);
    else if (r.group->size == 2)
        solve(r, 2, r.group->mode_count, bits);
    else if (r.group->size == 3)
        solve(r, 3, r.group->mode_count, bits);
    else
        solve(r, 4, r.group->mode_count, bits);
}

void pcmb_enumerate(const lane_block* block, const mode_group* group, const vf* y, vf* answers)
{
    static void (*const uniform[N][MAX_AXIS_BITS])(request) = {
        {uniform_1_1, uniform_1_2, uniform_1_3, uniform_1_4},
        {uniform_2_1, uniform_2_2, uniform_2_3, uniform_2_4},
        {uniform_3_1, uniform_3_2, uniform_3_3, uniform_3_4},
        {uniform_4_1, uniform_4_2, uniform_4_3, uniform_4_4},
    };
    const uint8_t* bits = block->job->kind->bits;
    const int largest = bits[group->element[0]];
    const request r = {block, group, y, answers};
    if (group->size == group->mode_count && bits[group->element[group->size - 1]] == largest)
        uniform[group->size - 1][largest / 2 - 1](r);
    else
        any_shape(r);
}
