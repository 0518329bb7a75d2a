/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Exact detection of up to four real unknowns, with no branch that depends on the data.
 *
 * The metric is |z - R x|^2 with R upper triangular. Slicing layer 0 gives the least metric for
 * each choice of the layers above, so it is exact for their bits only. A second column order puts
 * the other unknowns on top.
 */
#ifndef PCMB_DETECT_ENUMERATE_H
#define PCMB_DETECT_ENUMERATE_H

#include "detect/block.h"
#include "detect/pam.h"

#include <math.h>

enum { N = MAX_ENUMERATED };

/** What a kernel is compiled for. */
typedef struct {
    int size;
    int bits;        /**< a hexadecimal digit for each layer; 0 where only the run can tell */
    bool is_complex; /**< two symbols, so layer 1 is orthogonal to layer 0 and is sliced too */
} form;

typedef struct {
    const column_order* order;
    vf R[N][N];
    vf Qt[N][N];
    const float* more_Qt[N]; /**< in the table, where there are more rows than layers */
} factors;

SIMD_INLINE int fixed_bits(form f, int layer)
{
    return f.bits >> 4 * layer & 15;
}

/** Layers from `size` on have no bits, so their loops run once. */
SIMD_INLINE int bits_at(form f, const factors* o, int layer)
{
    return layer >= f.size || fixed_bits(f, layer) > 0 ? fixed_bits(f, layer)
                                                       : o->order->bits[layer];
}

SIMD_INLINE int levels_at(form f, const factors* o, int layer)
{
    return 1 << bits_at(f, o, layer);
}

SIMD_INLINE vf level(form f, const factors* o, int layer, int index)
{
    return vf_set(pam_level(bits_at(f, o, layer), index));
}

SIMD_INLINE void read_factors(form f, factors* o, const lane_block* block,
                              const column_order* order, int rows)
{
    o->order = order;
    const size_t stride = block->stride;
    const float* entry = block->table + o->order->table_row * stride;
    UNROLLED
    for (int l = 0; l < f.size; l++) {
        UNROLLED
        for (int j = 0; j < f.size; j++)
            if (j >= l)
                o->R[l][j] = vf_load(entry + (j - l) * stride);
        entry += (f.size - l) * stride;
        UNROLLED
        for (int r = 0; r < f.size; r++)
            o->Qt[l][r] = vf_load(entry + r * stride);
        o->more_Qt[l] = entry;
        entry += rows * stride;
    }
}

/** z = Q^T y, for as many rows as there are layers. */
SIMD_INLINE void rotate(form f, const factors* o, const vf* y, vf* z)
{
    UNROLLED
    for (int l = 0; l < f.size; l++) {
        z[l] = o->Qt[l][0] * y[0];
        UNROLLED
        for (int r = 1; r < f.size; r++)
            z[l] += o->Qt[l][r] * y[r];
    }
}

/** Removes level x of a layer from `z`, into `rest`. @return the metric so far */
SIMD_INLINE vf descend(form f, const factors* o, int layer, vf x, const vf* z, vf* rest, vf metric)
{
    UNROLLED
    for (int l = 0; l < f.size; l++)
        if (l <= layer)
            rest[l] = layer < f.size ? z[l] - o->R[l][layer] * x : z[l];
    if (layer >= f.size)
        return metric;
    const vf square = rest[layer] * rest[layer];
    return layer == f.size - 1 ? square : metric + square;
}

/**
 * (z - unit * x)^2 less z^2 + unit^2, which all levels share. Where nothing lies above the layer,
 * that part changes no difference, and without it the levels -1 and 1 cost no arithmetic.
 */
SIMD_INLINE vf top_metric(vf z, vf unit, float x)
{
    const vf slope = -2 * unit * z;
    return x * x == 1 ? slope * x : slope * x + unit * unit * (x * x - 1);
}

/** The metric of layers 1 and 0, for one level of layer 1 and the best of layer 0. */
SIMD_INLINE vf pair_metric(form f, const factors* o, const vf* z, int index)
{
    const vf x = level(f, o, 1, index);
    const vf lower = pam_error(z[0] - o->R[0][1] * x, o->R[0][0], fixed_bits(f, 0));
    if (f.size == 2 && fixed_bits(f, 1) > 0)
        return top_metric(z[1], o->R[1][1], pam_level(fixed_bits(f, 1), index)) + lower * lower;
    const vf upper = z[1] - o->R[1][1] * x;
    return upper * upper + lower * lower;
}

SIMD_INLINE vf least_pair_metric(form f, const factors* o, const vf* z)
{
    if (f.is_complex) {
        const vf upper = pam_error(z[1], o->R[1][1], fixed_bits(f, 1));
        const vf lower = pam_error(z[0], o->R[0][0], fixed_bits(f, 0));
        return upper * upper + lower * lower;
    }
    vf least = vf_min(pair_metric(f, o, z, 0), pair_metric(f, o, z, 1));
    for (int i = 2; i < levels_at(f, o, 1); i += 2)
        least = vf_min(least, vf_min(pair_metric(f, o, z, i), pair_metric(f, o, z, i + 1)));
    return least;
}

/** Finds the least metric for each level of the upper half of the layers. */
SIMD_INLINE void level_metrics(form f, const factors* o, const vf* z, vf (*least)[MAX_LEVELS])
{
    if (f.size == 2) {
        UNROLLED
        for (int i = 0; i < 1 << fixed_bits(f, 1); i++)
            least[1][i] = pair_metric(f, o, z, i);
        for (int i = 1 << fixed_bits(f, 1); i < levels_at(f, o, 1); i++)
            least[1][i] = pair_metric(f, o, z, i);
        return;
    }
    /* The top layer's loop is the outer one, so only the layer below it collects minima. */
    const int top = f.size - 1;
    for (int i = 0; i < levels_at(f, o, top - 1); i++)
        least[top - 1][i] = vf_set(INFINITY);
    for (int outer = 0; outer < levels_at(f, o, top); outer++) {
        vf upper[N];
        const vf metric = descend(f, o, top, level(f, o, top, outer), z, upper, vf_set(0));
        vf best = vf_set(INFINITY);
        for (int i = 0; i < levels_at(f, o, top - 1); i++) {
            vf found;
            if (f.size == 4) {
                vf lower[N];
                found = descend(f, o, 2, level(f, o, 2, i), upper, lower, metric);
                found += least_pair_metric(f, o, lower);
            } else {
                found = metric + pair_metric(f, o, upper, i);
            }
            least[top - 1][i] = vf_min(least[top - 1][i], found);
            best = vf_min(best, found);
        }
        least[top][outer] = best;
    }
}

/** Decides layers 3 and 2, and removes them from `z`. */
SIMD_INLINE void decide_upper(form f, const factors* o, vf* z, vf* x)
{
    vf best = vf_set(INFINITY);
    x[3] = x[2] = vf_set(0);
    for (int i3 = 0; i3 < levels_at(f, o, 3); i3++) {
        vf z3[N];
        const vf metric3 = descend(f, o, 3, level(f, o, 3, i3), z, z3, vf_set(0));
        const vf before = best;
        for (int i2 = 0; i2 < levels_at(f, o, 2); i2++) {
            vf z2[N];
            const vf metric2 = descend(f, o, 2, level(f, o, 2, i2), z3, z2, metric3);
            const vf metric = metric2 + least_pair_metric(f, o, z2);
            x[2] = vf_select(vf_less(metric, best), level(f, o, 2, i2), x[2]);
            best = vf_min(metric, best);
        }
        x[3] = vf_select(vf_less(best, before), level(f, o, 3, i3), x[3]);
    }
    descend(f, o, 3, x[3], z, z, best);
    descend(f, o, 2, x[2], z, z, best);
}

/** Decides layer 1, and removes it from z[0]. */
SIMD_INLINE void decide_pair(form f, const factors* o, vf* z, vf* x)
{
    vf best = pair_metric(f, o, z, 0);
    x[1] = level(f, o, 1, 0);
    for (int i1 = 1; i1 < levels_at(f, o, 1); i1++) {
        const vf metric = pair_metric(f, o, z, i1);
        x[1] = vf_select(vf_less(metric, best), level(f, o, 1, i1), x[1]);
        best = vf_min(metric, best);
    }
    z[0] -= o->R[0][1] * x[1];
}

SIMD_INLINE void decide(form f, const factors* o, vf* z, vf* const* out)
{
    vf x[N];
    if (f.size > 2)
        decide_upper(f, o, z, x);
    if (f.size > 1 && !f.is_complex)
        decide_pair(f, o, z, x);
    UNROLLED
    for (int l = 0; l < f.size; l++) {
        const bool sliced = l < (f.is_complex ? 2 : 1);
        pam_decide(sliced ? z[l] : x[l], sliced ? o->R[l][l] : vf_set(1), bits_at(f, o, l), out[l]);
    }
}

static __attribute__((noinline, unused)) void any_level_differences(vf* metrics, int bits,
                                                                    vf* differences)
{
    UNROLLED
    for (int b = 1; b <= MAX_AXIS_BITS; b++)
        if (b == bits)
            pam_level_differences(metrics, b, differences);
}

/** Whether every layer has one bit. Trying both signs of layer 0 then saves the second order. */
SIMD_INLINE bool is_binary(form f)
{
    return f.bits == 0x1111 >> 4 * (N - f.size);
}

SIMD_INLINE void weigh_binary(form f, const factors* o, const vf* z, vf* const* out)
{
    /* Bit l of a candidate's number is layer l's. Candidates share the sums of their upper layers.
     */
    vf metrics[1 << N];
    UNROLLED
    for (int c = 0; c < 1 << f.size; c++) {
        vf rest[N];
        metrics[c] = vf_set(0);
        UNROLLED
        for (int l = f.size - 1; l >= 0; l--)
            metrics[c] = descend(f, o, l, vf_set(c >> l & 1 ? 1 : -1), l == f.size - 1 ? z : rest,
                                 rest, metrics[c]);
    }
    UNROLLED
    for (int l = f.size - 1; l >= 0; l--) {
        vf zero = metrics[0];
        vf one = metrics[1 << l];
        UNROLLED
        for (int c = 0; c < 1 << (N - 1); c++)
            if (c < 1 << l) {
                zero = c == 0 ? zero : vf_min(zero, metrics[c]);
                one = c == 0 ? one : vf_min(one, metrics[(1 << l) + c]);
                metrics[c] = vf_min(metrics[c], metrics[(1 << l) + c]);
            }
        *out[l] = zero - one;
    }
}

/**
 * For two signs x and y, the metric is 2 (c x y - a x - b y) and a constant. The least for x = -1
 * less the least for x = 1 is then 4 (a - b), with b limited to the size of c and given its sign.
 */
SIMD_INLINE void weigh_two_signs(const factors* o, const vf* z, vf* const* out)
{
    const vf a = 4 * o->R[0][0] * z[0];
    const vf b = 4 * o->R[0][1] * z[0] + 4 * o->R[1][1] * z[1];
    const vf c = 4 * o->R[0][0] * o->R[0][1];
    *out[0] = a - vf_times_sign(vf_clip(b, vf_abs(c)), c);
    *out[1] = b - vf_times_sign(vf_clip(a, vf_abs(c)), c);
}

SIMD_INLINE void weigh(form f, const factors* o, const vf* z, vf* const* out)
{
    if (is_binary(f) && f.size == 2) {
        weigh_two_signs(o, z, out);
        return;
    }
    if (is_binary(f)) {
        weigh_binary(f, o, z, out);
        return;
    }
    if (f.size == 1) {
        pam_differences(z[0], o->R[0][0], fixed_bits(f, 0), out[0]);
        return;
    }
    vf least[N][MAX_LEVELS];
    level_metrics(f, o, z, least);
    UNROLLED
    for (int l = f.size / 2; l < f.size; l++) {
        if (fixed_bits(f, l) > 0)
            pam_level_differences(least[l], fixed_bits(f, l), out[l]);
        else
            any_level_differences(least[l], bits_at(f, o, l), out[l]);
    }
}

#endif
