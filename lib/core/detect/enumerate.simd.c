/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Enumeration for a group of any shape, in any dimension. */
#include "detect/enumerate.h"

#include "detect/solvers.h"

/** Solves every thread in one column order. */
SIMD_INLINE void solve(form f, bool soft, const lane_block* block, const mode_group* restrict group,
                       const column_order* restrict order, const vf* restrict y,
                       vf* restrict answers)
{
    const shape_class* kind = block->job->kind;
    const int dim = block->job->engine->codes.scheme.dim;
    const int thread_bits = kind->thread_bits;
    const int step = kind->shape.is_real ? 1 : 2;
    factors o;
    read_factors(f, &o, block, order, group->rows);
    vf* out[N];
    UNROLLED
    for (int l = 0; l < f.size; l++)
        out[l] = answers + order->first_bit[l];
    for (int half = 0; half < 2 * dim; half += step, y += step * dim) {
        vf rows[N];
        vf z[N];
        UNROLLED
        for (int r = 0; r < f.size; r++)
            rows[r] = y[group->source[r]];
        rotate(f, &o, rows, z);
        for (int r = f.size; __builtin_expect(r < group->rows, 0); r++) {
            UNROLLED
            for (int l = 0; l < f.size; l++)
                z[l] += vf_load(o.more_Qt[l] + r * block->stride) * y[group->source[r]];
        }
        if (soft)
            weigh(f, &o, z, out);
        else
            decide(f, &o, z, out);
        UNROLLED
        for (int l = 0; l < f.size; l++) {
            const int to_imaginary = step == 1 ? bits_at(f, &o, l) : 0;
            out[l] += step == 1 && half % 2 == 0 ? to_imaginary : thread_bits - to_imaginary;
        }
    }
}

typedef void kernel(const lane_block* block, const mode_group* group, const column_order* order,
                    const vf* y, vf* answers);

#define KERNEL(name, ...)                                                                          \
    static void name(const lane_block* block, const mode_group* group, const column_order* order,  \
                     const vf* y, vf* answers)                                                     \
    {                                                                                              \
        if (block->job->soft)                                                                      \
            solve((form){__VA_ARGS__}, true, block, group, order, y, answers);                     \
        else                                                                                       \
            solve((form){__VA_ARGS__}, false, block, group, order, y, answers);                    \
    }

/* Each size of the sliced layer has its own kernels. Short loops above it are fixed as well. */
#define KERNELS(b)                                                                                 \
    KERNEL(one_##b, 1, b, false)                                                                   \
    KERNEL(two_##b, 2, b, false)                                                                   \
    KERNEL(three_##b, 3, b, false)                                                                 \
    KERNEL(four_##b, 4, b, false)                                                                  \
    KERNEL(complex_##b, 4, 0x1111 * (b), true)
KERNELS(1)
KERNELS(2)
KERNELS(3)
KERNELS(4)
KERNEL(two_all_1, 2, 0x11, false)
KERNEL(two_all_2, 2, 0x22, false)
KERNEL(three_all_1, 3, 0x111, false)
KERNEL(three_all_2, 3, 0x222, false)
KERNEL(four_all_1, 4, 0x1111, false)
KERNEL(four_all_2, 4, 0x2222, false)

static kernel* choose(int layers, bool is_real, const uint8_t* bits)
{
    static kernel* const any[N][MAX_AXIS_BITS] = {{one_1, one_2, one_3, one_4},
                                                  {two_1, two_2, two_3, two_4},
                                                  {three_1, three_2, three_3, three_4},
                                                  {four_1, four_2, four_3, four_4}};
    static kernel* const small[][2] = {
        {two_all_1, two_all_2}, {three_all_1, three_all_2}, {four_all_1, four_all_2}};
    static kernel* const two_symbols[] = {complex_1, complex_2, complex_3, complex_4};
    const int sliced = bits[0] - 1;
    if (!is_real && layers == N)
        return two_symbols[sliced];
    if (layers > 1 && bits[0] <= 2 && bits[1] == bits[0] && bits[layers - 2] == bits[0] &&
        bits[layers - 1] == bits[0])
        return small[layers - 2][sliced];
    return any[layers - 1][sliced];
}

void pcmb_enumerate(const lane_block* block, const mode_group* group, const vf* y, vf* answers)
{
    const int orders = block->job->soft ? group->order_count : 1;
    for (const column_order* order = group->orders; order < group->orders + orders; order++)
        choose(group->layers, block->job->kind->shape.is_real, order->bits)(block, group, order, y,
                                                                            answers);
}
