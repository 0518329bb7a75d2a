/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The AVX2 part of simd/vector.h, which documents it. */
#ifndef PCMB_SIMD_VECTOR_AVX2_H
#define PCMB_SIMD_VECTOR_AVX2_H

#include <immintrin.h>

typedef vi vm;

SIMD_INLINE vm vf_less(vf a, vf b)
{
    return (vm)_mm256_cmp_ps(a, b, _CMP_LT_OQ);
}

SIMD_INLINE vf vf_select(vm mask, vf yes, vf no)
{
    return _mm256_blendv_ps(no, yes, (vf)mask);
}

SIMD_INLINE bool vm_any(vm mask)
{
    return _mm256_movemask_ps((vf)mask) != 0;
}

SIMD_INLINE bool vm_all(vm mask)
{
    return _mm256_movemask_ps((vf)mask) == 0xff;
}

SIMD_INLINE vf vf_min(vf a, vf b)
{
    return _mm256_min_ps(a, b);
}

SIMD_INLINE vf vf_max(vf a, vf b)
{
    return _mm256_max_ps(a, b);
}

SIMD_INLINE vf vf_sqrt(vf value)
{
    return _mm256_sqrt_ps(value);
}

SIMD_INLINE vf vf_round(vf value)
{
    return _mm256_round_ps(value, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
}

SIMD_INLINE vm vi_less(vi a, vi b)
{
    return a < b;
}

SIMD_INLINE unsigned vm_bits(vm mask)
{
    return (unsigned)_mm256_movemask_ps((vf)mask);
}

SIMD_INLINE vi vi_lookup(const int32_t* table, vi index)
{
    return (vi)_mm256_i32gather_epi32(table, (__m256i)index, sizeof *table);
}

SIMD_INLINE vi vi_lookup_16(const int32_t* table, vi index)
{
    const vf low = _mm256_permutevar8x32_ps(_mm256_loadu_ps((const float*)table), (__m256i)index);
    const vf high =
        _mm256_permutevar8x32_ps(_mm256_loadu_ps((const float*)table + 8), (__m256i)index);
    return (vi)vf_select(index > 7, high, low);
}

SIMD_INLINE vm vi_equal(vi a, vi b)
{
    return a == b;
}

SIMD_INLINE vf vf_load_first(const void* from, int count)
{
    return _mm256_maskload_ps(from, (__m256i)((vi){0, 1, 2, 3, 4, 5, 6, 7} < count));
}

#endif
