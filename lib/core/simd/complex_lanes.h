/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One complex number per lane. */
#ifndef PCMB_SIMD_COMPLEX_LANES_H
#define PCMB_SIMD_COMPLEX_LANES_H

#include "simd/lanes.h"

#include <pcmb/base.h>

/** An array of these is an array of vf, real and imaginary in turn, as lanes_load() gives. */
typedef struct {
    vf re, im;
} vc;

SIMD_INLINE vc vc_scale(vc a, vf factor)
{
    return (vc){a.re * factor, a.im * factor};
}

SIMD_INLINE vc vc_conj(vc a)
{
    return (vc){a.re, -a.im};
}

SIMD_INLINE vc vc_negate(vc a)
{
    return (vc){-a.re, -a.im};
}

/** |a|^2 */
SIMD_INLINE vf vc_power(vc a)
{
    return a.re * a.re + a.im * a.im;
}

SIMD_INLINE vc vc_mul(vc a, vc b)
{
    return (vc){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/** conj(a) b */
SIMD_INLINE vc vc_conj_mul(vc a, vc b)
{
    return vc_mul(vc_conj(a), b);
}

/** sum + a b */
SIMD_INLINE vc vc_mul_add(vc sum, vc a, vc b)
{
    return (vc){sum.re + a.re * b.re - a.im * b.im, sum.im + a.re * b.im + a.im * b.re};
}

SIMD_INLINE vc vc_select(vm mask, vc yes, vc no)
{
    return (vc){vf_select(mask, yes.re, no.re), vf_select(mask, yes.im, no.im)};
}

/** lanes_load() for records of n complex values. */
SIMD_INLINE void vc_load_records(const pcmb_complex* records, size_t count, int n, vc* rows,
                                 vc* spare)
{
    lanes_load((const float*)records, count, 2 * n, (vf*)rows, (vf*)spare);
}

/** lanes_store() for records of n complex values. */
SIMD_INLINE void vc_store_records(pcmb_complex* records, size_t count, int n, vc* rows, vc* spare)
{
    lanes_store((float*)records, count, 2 * n, (vf*)rows, (vf*)spare);
}

#endif
