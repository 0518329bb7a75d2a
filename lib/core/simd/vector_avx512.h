/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The AVX-512 part of simd/vector.h, which documents it. */
#ifndef PCMB_SIMD_VECTOR_AVX512_H
#define PCMB_SIMD_VECTOR_AVX512_H

#include <immintrin.h>

typedef __mmask16 vm;

SIMD_INLINE vm vf_less(vf a, vf b)
{
    return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ);
}

SIMD_INLINE vf vf_select(vm mask, vf yes, vf no)
{
    return _mm512_mask_blend_ps(mask, no, yes);
}

SIMD_INLINE bool vm_any(vm mask)
{
    return mask != 0;
}

SIMD_INLINE bool vm_all(vm mask)
{
    return mask == 0xffff;
}

SIMD_INLINE vf vf_min(vf a, vf b)
{
    return _mm512_min_ps(a, b);
}

SIMD_INLINE vf vf_max(vf a, vf b)
{
    return _mm512_max_ps(a, b);
}

SIMD_INLINE vf vf_clip(vf value, vf limit)
{
    enum { LEAST_MAGNITUDE_WITH_FIRST_SIGN = 2 };
    return _mm512_range_ps(value, limit, LEAST_MAGNITUDE_WITH_FIRST_SIGN);
}

SIMD_INLINE vf vf_sqrt(vf value)
{
    return _mm512_sqrt_ps(value);
}

SIMD_INLINE vf vf_round(vf value)
{
    return _mm512_roundscale_ps(value, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
}

SIMD_INLINE vm vi_less(vi a, vi b)
{
    return _mm512_cmpgt_epi32_mask((__m512i)b, (__m512i)a);
}

SIMD_INLINE unsigned vm_bits(vm mask)
{
    return mask;
}

SIMD_INLINE vi vi_lookup(const int32_t* table, vi index)
{
    return (vi)_mm512_i32gather_epi32((__m512i)index, table, sizeof *table);
}

SIMD_INLINE vi vi_lookup_16(const int32_t* table, vi index)
{
    return (vi)_mm512_permutexvar_epi32((__m512i)index, _mm512_loadu_si512(table));
}

SIMD_INLINE vm vi_equal(vi a, vi b)
{
    return _mm512_cmpeq_epi32_mask((__m512i)a, (__m512i)b);
}

SIMD_INLINE vf vf_load_first(const void* from, int count)
{
    return _mm512_maskz_loadu_ps((__mmask16)((1U << count) - 1), from);
}

SIMD_INLINE void vf_store_bytes(void* to, vf value, size_t bytes)
{
    _mm512_mask_storeu_epi8(to, _bzhi_u64(UINT64_MAX, bytes), (__m512i)value);
}

#endif
