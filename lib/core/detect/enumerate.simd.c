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

/* The QAMs with short loops, and the other ways in which a codebook shares out few bits. */
#define FIXED_SHAPES(X)                                                                            \
    X(2, 11)                                                                                       \
    X(2, 22) X(2, 13) X(2, 31) X(3, 111) X(3, 222) X(3, 112) X(3, 211) X(4, 1111) X(4, 2222)
#define FIXED_KERNEL(size, bits) KERNEL(fixed_##bits, size, 0x##bits, false)
#define FIXED_CASE(size, bits)                                                                     \
    case 0x##bits:                                                                                 \
        return fixed_##bits;
FIXED_SHAPES(FIXED_KERNEL)

static kernel* choose(int layers, bool is_real, const uint8_t* bits)
{
    static kernel* const any[N][MAX_AXIS_BITS] = {{one_1, one_2, one_3, one_4},
                                                  {two_1, two_2, two_3, two_4},
                                                  {three_1, three_2, three_3, three_4},
                                                  {four_1, four_2, four_3, four_4}};
    static kernel* const two_symbols[] = {complex_1, complex_2, complex_3, complex_4};
    if (!is_real && layers == N)
        return two_symbols[bits[0] - 1];
    switch (bits[3] << 12 | bits[2] << 8 | bits[1] << 4 | bits[0]) {
        FIXED_SHAPES(FIXED_CASE)
    default:
        return any[layers - 1][bits[0] - 1];
    }
}

void pcmb_enumerate(const lane_block* block, const mode_group* group, const vf* y, vf* answers)
{
    const int orders = block->job->soft ? group->order_count : 1;
    for (const column_order* order = group->orders; order < group->orders + orders; order++)
        choose(group->layers, block->job->kind->shape.is_real, order->bits)(block, group, order, y,
                                                                            answers);
}
