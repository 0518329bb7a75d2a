/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/weave.h"

#include "simd/complex_lanes.h"

#include <complex.h>

static bool weave_by_lane(const pcmb_scheme* scheme, bool undo, int size, const pcmb_complex* in,
                          size_t count, pcmb_complex* out)
{
    bool unsound = false;
    for (size_t first = 0; first < count; first += LANES) {
        vc from[MAX_SYMBOLS];
        vc to[MAX_SYMBOLS];
        vc_load_records(in + first * size, count - first, size, from, to);
        unsound |= lanes_sanitize((vf*)from, 2 * size);
        for (int i = 0; i < size; i++) {
            const vc twist = {vf_set(crealf(scheme->twist[i])), vf_set(cimagf(scheme->twist[i]))};
            if (undo)
                to[i] = vc_conj_mul(twist, from[scheme->place[i]]);
            else
                to[scheme->place[i]] = vc_mul(twist, from[i]);
        }
        vc_store_records(out + first * size, count - first, size, to, from);
    }
    return unsound;
}

/*
 * For D = 2 and 4, whole codewords fill a span of 16 or 32 floats. Each vector of the span is then
 * one look-up and one product, with no transposition.
 */
enum { MAX_SPAN = 32 };

#define LANE_PARTNER(i) ((i) ^ 1)

typedef struct {
    int32_t source[MAX_SPAN];
    float own[MAX_SPAN];     /* the weight of the source */
    float partner[MAX_SPAN]; /* the weight of its other part */
} span_plan;

SIMD_INLINE span_plan plan_span(const pcmb_scheme* scheme, bool undo, int size, int span)
{
    span_plan plan;
    for (int i = 0; i < span / 2; i++) {
        const int woven = i - i % size + scheme->place[i % size];
        const pcmb_complex twist = scheme->twist[i % size];
        for (int part = 0; part < 2; part++) {
            const int to = 2 * (undo ? i : woven) + part;
            plan.source[to] = 2 * (undo ? woven : i) + part;
            plan.own[to] = crealf(twist);
            plan.partner[to] = undo == (part == 0) ? cimagf(twist) : -cimagf(twist);
        }
    }
    return plan;
}

SIMD_INLINE bool weave_span(const span_plan* plan, int span, const void* in, void* out)
{
    vf woven[MAX_SPAN / LANES];
    bool unsound = false;
    for (int j = 0; j < span; j += LANES) {
        const vi source = (vi)vf_load(plan->source + j);
        vi picked = vi_lookup_16(in, source & 15);
        if (span > 16)
            picked = vi_select(vi_less(source, vi_set(16)), picked,
                               vi_lookup_16((const int32_t*)in + 16, source & 15));
        const vm sound = vf_less(vf_abs((vf)picked), vf_set(LANES_SAMPLE_LIMIT));
        unsound |= !vm_all(sound);
        const vf value = vf_select(sound, (vf)picked, vf_set(0));
        woven[j / LANES] = value * vf_load(plan->own + j) +
                           __builtin_shufflevector(value, value, EACH_LANE(LANE_PARTNER)) *
                               vf_load(plan->partner + j);
    }
    for (int j = 0; j < span; j += LANES)
        vf_store((float*)out + j, woven[j / LANES]);
    return unsound;
}

SIMD_INLINE bool weave_by_span(const pcmb_scheme* scheme, bool undo, int size, int span,
                               const pcmb_complex* in, size_t count, pcmb_complex* out)
{
    const span_plan plan = plan_span(scheme, undo, size, span);
    const size_t values = count * size;
    bool unsound = false;
    size_t done = 0;
    for (; done + span / 2 <= values; done += span / 2)
        unsound |= weave_span(&plan, span, in + done, out + done);
    if (done < values) {
        int32_t rest[MAX_SPAN] = {0};
        memcpy(rest, in + done, (values - done) * sizeof *in);
        unsound |= weave_span(&plan, span, rest, rest);
        memcpy(out + done, rest, (values - done) * sizeof *in);
    }
    return unsound;
}

bool SIMD_NAME(pcmb_weave)(const pcmb_scheme* scheme, bool undo, const pcmb_complex* in,
                           size_t count, pcmb_complex* out)
{
    if (scheme->dim == 2)
        return weave_by_span(scheme, undo, 4, 16, in, count, out);
    if (scheme->dim == 4)
        return weave_by_span(scheme, undo, 16, 32, in, count, out);
    return weave_by_lane(scheme, undo, scheme->dim * scheme->dim, in, count, out);
}
