/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fec/trellis.h"
#include "simd/shorts.h"

#include <float.h>
#include <math.h>

/* So many LLRs cannot overflow a lane's 32-bit total. */
_Static_assert(INT32_MAX / FEC_SOFT_LIMIT * 4LL > 1 << 23, "a code block has under 2^23 bits");

typedef struct {
    vi total;
    vf largest;
    vf poison; /**< stays 0 until something is not finite */
} tally;

SIMD_INLINE void quantise(vf llrs, float step, tally* seen, int16_t* soft)
{
    const vf zero = vf_set(0);
    vf size = vf_abs(llrs);
    seen->poison = (vf)((vi)seen->poison | (vi)(size * zero));
    const vm counts = vf_less(vf_set(FLT_MIN), size) & vf_less(size, vf_set(INFINITY));
    size = vf_min(vf_max(size, vf_set(step)), vf_set(FEC_SOFT_LIMIT * step));
    size = vf_select(counts, size * (1 / step) + 0.5F, zero);
    seen->largest = vf_max(seen->largest, size);

    const vi level = __builtin_convertvector(size, vi);
    const vi negative = (vi)llrs >> 31;
    const vs_half narrow = __builtin_convertvector((level ^ negative) - negative, vs_half);
    seen->total += level;
    memcpy(soft, &narrow, sizeof narrow);
}

fec_soft_summary SIMD_NAME(pcmb_fec_quantise)(const float* llrs, size_t count, float step,
                                              int16_t* soft)
{
    tally seen = {0};
    size_t i = 0;
    for (; i + LANES <= count; i += LANES)
        quantise(vf_load(llrs + i), step, &seen, soft + i);
    if (i < count) {
        vf rest = {0};
        memcpy(&rest, llrs + i, (count - i) * sizeof(float));
        quantise(rest, step, &seen, soft + i);
    }

    fec_soft_summary summary = {.clipped = vm_any(vf_less(vf_set(FEC_SOFT_LIMIT), seen.largest)),
                                .not_finite = !vm_all(vf_less(seen.poison, vf_set(1)))};
    for (int lane = 0; lane < LANES; lane++)
        summary.total += seen.total[lane];
    return summary;
}
