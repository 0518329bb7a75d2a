/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/weave.h"

#include "simd/complex_lanes.h"

#include <complex.h>

SIMD_INLINE bool weave(const pcmb_scheme* scheme, bool undo, int size, const pcmb_complex* in,
                       size_t count, pcmb_complex* out)
{
    bool unsound = false;
    for (size_t first = 0; first < count; first += LANES) {
        vc from[MAX_SYMBOLS];
        vc to[MAX_SYMBOLS];
        vc_load_records(in + first * size, count - first, size, from, to);
        unsound |= lanes_sanitize((vf*)from, 2 * size);
#pragma GCC unroll 16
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

bool SIMD_NAME(pcmb_weave)(const pcmb_scheme* scheme, bool undo, const pcmb_complex* in,
                           size_t count, pcmb_complex* out)
{
    if (scheme->dim == 2)
        return weave(scheme, undo, 4, in, count, out);
    if (scheme->dim == 4)
        return weave(scheme, undo, 16, in, count, out);
    return weave(scheme, undo, scheme->dim * scheme->dim, in, count, out);
}
