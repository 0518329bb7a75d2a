/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Real threads for D = 2 whose lanes share out the same bits in different ways.
 *
 * Adapted subcarriers do, and to gather them by size would cost half as much as detecting them. So
 * each lane slices the first element with its own borders, and ignores the levels that its second
 * element lacks. The first is never the smaller, so the outer levels need fewer folds.
 *
 * Only loadings and codebook entries differ by matrix, and their rows have no phases.
 */
#include "detect/two_modes.h"

enum { MAX_SECOND_BITS = MAX_AXIS_BITS - 1 };

/* Here `total` is the bits of one axis of both elements together, and is a constant. */

typedef struct {
    factors o;
    vm reaches[MAX_AXIS_BITS + 1]; /**< whether the first element has at least so many bits */
    vf border[MAX_AXIS_BITS];      /**< of its folds; 0 past its last, which keeps the distance */
} lane_sizes;

typedef struct {
    vf first[MAX_AXIS_BITS];
    vf second[MAX_SECOND_BITS + 1][MAX_SECOND_BITS]; /**< for each size that it may have */
} axis_answers;

static const form PAIR = {2, 0, false};

SIMD_INLINE int most_bits(int total)
{
    return total < MAX_AXIS_BITS ? total : MAX_AXIS_BITS;
}

SIMD_INLINE void read_sizes(const lane_block* block, int total, lane_sizes* s)
{
    const shape_class* kind = block->job->kind;
    read_factors(PAIR, &s->o, block, kind->groups[0].orders, DIM);
    const vf half_levels = block_row(block, kind->sizes_row);
    UNROLLED
    for (int k = 0; k < most_bits(total); k++) {
        s->reaches[k + 1] = vf_less(vf_set(0.75F * (float)(1 << k)), half_levels);
        const vf border = s->o.R[0][0] * half_levels * (1.0F / (float)(1 << k));
        s->border[k] = k < total / 2 ? border : vf_select(s->reaches[k + 1], border, vf_set(0));
    }
}

/** One level of the second element, and the first element sliced under it. */
typedef struct {
    int folds;
    vf upper; /**< the second layer's metric; infinite where it lacks the level */
    vf folded[MAX_AXIS_BITS + 1]; /**< the first layer's value after each number of folds */
    vf metric;
} candidate;

SIMD_INLINE void fold(const lane_sizes* s, vf value, int folds, vf* folded)
{
    folded[0] = value;
    UNROLLED
    for (int k = 0; k < folds; k++)
        folded[k + 1] = s->border[k] - vf_abs(folded[k]);
}

/**
 * An absent second element has a zero column, so all its levels are alike. Level -1 stands for them
 * where the metrics are wanted, and a decision needs none.
 */
SIMD_INLINE void try_level(const lane_sizes* s, int total, int index, bool soft, const vf* z,
                           candidate* c)
{
    const int level = 2 * index + 1 - (1 << total / 2);
    const int needed_bits = soft && level == -1 ? 0 : 32 - __builtin_clz((unsigned)abs(level));
    c->folds = most_bits(total - needed_bits);
    /* The first element's LLRs are differences of sums with this, so there it must stay small. */
    const vf rest = z[1] - s->o.R[1][1] * (float)level;
    c->upper = soft ? rest * rest : top_metric(z[1], s->o.R[1][1], (float)level);
    if (c->folds < most_bits(total) && (soft || needed_bits > 1))
        c->upper += vf_select(s->reaches[c->folds + 1], vf_set(INFINITY), vf_set(0));
    fold(s, z[0] - s->o.R[0][1] * (float)level, c->folds, c->folded);
    c->metric = c->upper + c->folded[c->folds] * c->folded[c->folds];
}

SIMD_INLINE void decide_axis(const lane_sizes* s, int total, const vf* z, axis_answers* out)
{
    vf best = {0};
    vf x = vf_set(pam_level(total / 2, 0));
    UNROLLED
    for (int i = 0; i < 1 << total / 2; i++) {
        candidate c;
        try_level(s, total, i, false, z, &c);
        if (i > 0)
            x = vf_select(vf_less(c.metric, best), vf_set(pam_level(total / 2, i)), x);
        best = i > 0 ? vf_min(c.metric, best) : c.metric;
    }
    fold(s, z[0] - s->o.R[0][1] * x, most_bits(total) - 1, out->first);
    UNROLLED
    for (int bits = 1; bits <= total / 2; bits++)
        pam_decide(x, vf_set(1), bits, out->second[bits]);
}

/** Under each level, a bit of the first element is either as sliced or just across its border. */
SIMD_INLINE void weigh_axis(const lane_sizes* s, int total, const vf* z, axis_answers* out)
{
    vf metrics[MAX_LEVELS / 2];
    vf least[2][MAX_AXIS_BITS];
    int begun = 0;
    UNROLLED
    for (int i = 0; i < 1 << total / 2; i++) {
        candidate c;
        try_level(s, total, i, true, z, &c);
        metrics[i] = c.metric;
        UNROLLED
        for (int k = 0; k < MAX_AXIS_BITS; k++) {
            if (k >= c.folds)
                continue;
            const vf across = vf_abs(c.folded[k]) + s->o.R[0][0];
            const vf flipped = c.upper + across * across;
            const vm is_zero = vf_less(c.folded[k], vf_set(0));
            const vf zero = vf_select(is_zero, c.metric, flipped);
            const vf one = vf_select(is_zero, flipped, c.metric);
            least[0][k] = k < begun ? vf_min(least[0][k], zero) : zero;
            least[1][k] = k < begun ? vf_min(least[1][k], one) : one;
        }
        begun = c.folds > begun ? c.folds : begun;
    }
    UNROLLED
    for (int k = 0; k < most_bits(total); k++)
        out->first[k] = least[0][k] - least[1][k];
    UNROLLED
    for (int bits = 1; bits <= total / 2; bits++) {
        vf inner[MAX_LEVELS];
        UNROLLED
        for (int i = 0; i < 1 << bits; i++)
            inner[i] = metrics[((1 << total / 2) - (1 << bits)) / 2 + i];
        pam_level_differences(inner, bits, out->second[bits]);
    }
}

/** The same where G is diagonal, so that each element stands alone. */
SIMD_INLINE void weigh_bare_axis(const lane_sizes* s, int total, const vf* z, axis_answers* out)
{
    vf folded[MAX_AXIS_BITS + 1];
    fold(s, z[0], most_bits(total), folded);
    UNROLLED
    for (int k = 0; k < most_bits(total); k++)
        out->first[k] = pam_difference(folded[k], s->o.R[0][0], folded[most_bits(total)]);
    UNROLLED
    for (int bits = 1; bits <= total / 2; bits++)
        pam_differences(z[1], s->o.R[1][1], bits, out->second[bits]);
}

/** Lays out a thread for each size in turn, over the last in the lanes that reach that size. */
SIMD_INLINE void place_bits(const lane_sizes* s, int total, const axis_answers* axes, vf* thread)
{
    UNROLLED
    for (int size = total / 2; size <= most_bits(total); size++) {
        const int other = total - size;
        UNROLLED
        for (int i = 0; i < 2 * total; i++) {
            const int j = i - 2 * size;
            const vf answer = j < 0 ? axes[i / size].first[i % size]
                                    : axes[j >= other].second[other][j >= other ? j - other : j];
            if (size == total / 2)
                thread[i] = answer;
            else if (i >= size - 1)
                thread[i] = vf_select(s->reaches[size], answer, thread[i]);
        }
    }
}

typedef enum { DECIDE, WEIGH, WEIGH_BARE } method;

SIMD_INLINE bool detect(const detect_job* shared, int total, method how)
{
    detect_job job = *shared;
    job.is_dealt = false; /* it never is, and as a constant that drops the code for dealing */
    const two_mode_layout layout = layout_of(job.engine);
    bool not_finite = false;
    for (size_t first = 0; first < job.count; first += LANES) {
        const lane_block block = block_take(&job, first);
        vf y[2 * SYMBOLS];
        vf answers[SYMBOLS * PCMB_MAX_SYMBOL_BITS + 3];
        lane_sizes sizes;
        not_finite |= read_threads(&block, &layout, false, y);
        read_sizes(&block, total, &sizes);
        UNROLLED
        for (ptrdiff_t thread = 0; thread < DIM; thread++) {
            axis_answers axes[2];
            UNROLLED
            for (int axis = 0; axis < 2; axis++) {
                vf z[DIM];
                rotate(PAIR, &sizes.o, y + (2 * thread + axis) * DIM, z);
                if (how == DECIDE)
                    decide_axis(&sizes, total, z, &axes[axis]);
                else if (how == WEIGH)
                    weigh_axis(&sizes, total, z, &axes[axis]);
                else
                    weigh_bare_axis(&sizes, total, z, &axes[axis]);
            }
            place_bits(&sizes, total, axes, answers + thread * 2 * total);
        }
        block_write(&block, answers, 2 * DIM * total, how != DECIDE);
    }
    return not_finite;
}

#define KERNEL(total)                                                                              \
    static bool detect_##total(detect_job* job)                                                    \
    {                                                                                              \
        if (!job->soft)                                                                            \
            return detect(job, total, DECIDE);                                                     \
        return job->kind->is_bare ? detect(job, total, WEIGH_BARE) : detect(job, total, WEIGH);    \
    }

/* With 256-QAM there is only one way to share out the bits. */
KERNEL(2)
KERNEL(4)
KERNEL(6)

detect_kernel* SIMD_NAME(pcmb_find_mixed_kernel)(const shape_class* kind)
{
    static detect_kernel* const kernels[2 * MAX_AXIS_BITS + 1] = {
        [2] = detect_2, [4] = detect_4, [6] = detect_6};
    return SIMD_IS_TUNED ? kernels[kind->thread_bits / 2] : NULL;
}
