/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The NEON part of simd/vector.h, which documents it. */
#ifndef PCMB_SIMD_VECTOR_NEON_H
#define PCMB_SIMD_VECTOR_NEON_H

#include <arm_neon.h>

typedef uint32x4_t vm;

SIMD_INLINE vm vf_less(vf a, vf b)
{
    return vcltq_f32(a, b);
}

SIMD_INLINE vf vf_select(vm mask, vf yes, vf no)
{
    return vbslq_f32(mask, yes, no);
}

SIMD_INLINE bool vm_any(vm mask)
{
    return vmaxvq_u32(mask) != 0;
}

SIMD_INLINE bool vm_all(vm mask)
{
    return vminvq_u32(mask) != 0;
}

SIMD_INLINE vf vf_min(vf a, vf b)
{
    return vminq_f32(a, b);
}

SIMD_INLINE vf vf_max(vf a, vf b)
{
    return vmaxq_f32(a, b);
}

SIMD_INLINE vf vf_sqrt(vf value)
{
    return vsqrtq_f32(value);
}

SIMD_INLINE vf vf_round(vf value)
{
    return vrndnq_f32(value);
}

SIMD_INLINE vm vi_less(vi a, vi b)
{
    return (vm)(a < b);
}

SIMD_INLINE unsigned vm_bits(vm mask)
{
    return vaddvq_u32(mask & (vm){1, 2, 4, 8});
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
    return (vm)(a == b);
}

#endif
