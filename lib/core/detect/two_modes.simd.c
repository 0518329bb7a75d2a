/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Real threads for D = 2, from values to answers in one piece.
 *
 * The work is so little here that handing it from stage to stage would double it. So each shape
 * has a kernel in which every size and place is a constant, and a block stays in registers.
 */
#include "detect/two_modes.h"

/** One column order, whose sliced element is 0 or 1. The elements' axes have these many bits. */
SIMD_INLINE void solve(const lane_block* block, int sliced, int bits_0, int bits_1, bool soft,
                       const vf* y, vf* answers)
{
    const int lower_bits = sliced == 0 ? bits_0 : bits_1;
    const int upper_bits = sliced == 0 ? bits_1 : bits_0;
    const form f = {bits_1 > 0 ? 2 : 1, upper_bits << 4 | lower_bits, false};
    factors o;
    read_factors(f, &o, block, &block->job->kind->groups[0].orders[sliced], DIM);
    UNROLLED
    for (int half = 0; half < 2 * DIM; half++) {
        vf* thread = answers + half / 2 * 2 * (bits_0 + bits_1);
        vf* element_0 = thread + half % 2 * bits_0;
        vf* element_1 = thread + 2 * bits_0 + half % 2 * bits_1;
        vf* const out[] = {sliced == 0 ? element_0 : element_1,
                           sliced == 0 ? element_1 : element_0};
        vf z[N];
        rotate(f, &o, y + half * DIM, z);
        if (f.size == 1)
            z[0] += vf_load(o.more_Qt[0] + block->stride) * y[half * DIM + 1];
        if (soft)
            weigh(f, &o, z, out);
        else
            decide(f, &o, z, out);
    }
}

SIMD_INLINE bool detect(const detect_job* shared, int bits_0, int bits_1, bool soft)
{
    /* A copy cannot change when the output is written, so it need not be read again. */
    detect_job job = *shared;
    const two_mode_layout layout = layout_of(job.engine);
    bool not_finite = false;
    for (size_t first = 0; first < job.count; first += LANES) {
        const lane_block block = block_take(&job, first);
        vf y[2 * SYMBOLS];
        vf answers[SYMBOLS * PCMB_MAX_SYMBOL_BITS + 3];
        not_finite |= read_threads(&block, &layout, true, y);
        solve(&block, 0, bits_0, bits_1, soft, y, answers);
        if (soft && bits_1 > 0 && bits_0 > 1)
            solve(&block, 1, bits_0, bits_1, soft, y, answers);
        block_write(&block, answers, 2 * DIM * (bits_0 + bits_1), soft);
    }
    return not_finite;
}

#define KERNEL(bits_0, bits_1)                                                                     \
    static bool detect_##bits_0##_##bits_1(detect_job* job)                                        \
    {                                                                                              \
        return job->soft ? detect(job, bits_0, bits_1, true) : detect(job, bits_0, bits_1, false); \
    }

/* The QAMs, and the other ways to share out their bits. */
KERNEL(1, 1)
KERNEL(2, 2)
KERNEL(3, 3)
KERNEL(4, 4)
KERNEL(2, 0)
KERNEL(3, 1)
KERNEL(4, 0)
KERNEL(4, 2)

detect_kernel* SIMD_NAME(pcmb_find_two_mode_kernel)(const shape_class* kind)
{
    static detect_kernel* const kernels[MAX_AXIS_BITS + 1][MAX_AXIS_BITS + 1] = {
        [1][1] = detect_1_1, [2][2] = detect_2_2, [3][3] = detect_3_3, [4][4] = detect_4_4,
        [2][0] = detect_2_0, [3][1] = detect_3_1, [4][0] = detect_4_0, [4][2] = detect_4_2};
    if (!SIMD_IS_TUNED || !kind->shape.is_real || kind->group_count > 1 ||
        kind->groups[0].rows < DIM)
        return NULL;
    return kernels[kind->bits[0] / 2][kind->bits[1] / 2];
}
