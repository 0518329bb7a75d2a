/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The portable part of simd/vector.h, which documents it. */
#ifndef PCMB_SIMD_VECTOR_GENERIC_H
#define PCMB_SIMD_VECTOR_GENERIC_H

#include <math.h>

typedef vi vm;

SIMD_INLINE vm vf_less(vf a, vf b)
{
    return a < b;
}

SIMD_INLINE vf vf_select(vm mask, vf yes, vf no)
{
    return (vf)((mask & (vi)yes) | (~mask & (vi)no));
}

SIMD_INLINE bool vm_any(vm mask)
{
    return (mask[0] | mask[1] | mask[2] | mask[3]) != 0;
}

SIMD_INLINE bool vm_all(vm mask)
{
    return (mask[0] & mask[1] & mask[2] & mask[3]) != 0;
}

SIMD_INLINE vf vf_min(vf a, vf b)
{
    return vf_select(a < b, a, b);
}

SIMD_INLINE vf vf_max(vf a, vf b)
{
    return vf_select(a > b, a, b);
}

SIMD_INLINE vf vf_sqrt(vf value)
{
    return (vf){sqrtf(value[0]), sqrtf(value[1]), sqrtf(value[2]), sqrtf(value[3])};
}

SIMD_INLINE vf vf_round(vf value)
{
    /* At 1.5 * 2^23 a float has no room for a fraction. */
    return (value + 12582912.0F) - 12582912.0F;
}

SIMD_INLINE vm vi_less(vi a, vi b)
{
    return a < b;
}

SIMD_INLINE unsigned vm_bits(vm mask)
{
    return (mask[0] & 1) | (mask[1] & 2) | (mask[2] & 4) | (mask[3] & 8);
}

SIMD_INLINE vi vi_lookup(const int32_t* table, vi index)
{
    return (vi){table[index[0]], table[index[1]], table[index[2]], table[index[3]]};
}

SIMD_INLINE vi vi_lookup_16(const int32_t* table, vi index)
{
    return vi_lookup(table, index);
}

SIMD_INLINE vm vi_equal(vi a, vi b)
{
    return a == b;
}

#endif
