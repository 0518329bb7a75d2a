/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * One source, one object per instruction set.
 *
 * The build compiles each file named *.simd.c once per set. Such a file defines its entry points
 * as SIMD_NAME(name), its header declares them with SIMD_DECLARE(type, name), and plain code calls
 * SIMD_SELECT(name).
 */
#ifndef PCMB_SIMD_DISPATCH_H
#define PCMB_SIMD_DISPATCH_H

typedef enum { SIMD_GENERIC, SIMD_AVX2, SIMD_AVX512, SIMD_NEON } simd_isa;

/** The most float lanes that any set has. */
enum { SIMD_MAX_LANES = 16 };

/** The set in use; generic if PCMB_ISA is wrong, which creating a scheme or a coder reports. */
simd_isa pcmb_simd_isa(void);

#define SIMD_PASTE(name, suffix) name##_##suffix
#define SIMD_JOIN(name, suffix) SIMD_PASTE(name, suffix)
#define SIMD_NAME(name) SIMD_JOIN(name, SIMD_SUFFIX)

#if defined(__x86_64__)
#define SIMD_DECLARE(type, name) extern type name##_generic, name##_avx2, name##_avx512
#define SIMD_SELECT(name)                                                                          \
    (pcmb_simd_isa() == SIMD_AVX512 ? &name##_avx512                                               \
     : pcmb_simd_isa() == SIMD_AVX2 ? &name##_avx2                                                 \
                                    : &name##_generic)
#elif defined(__aarch64__)
#define SIMD_DECLARE(type, name) extern type name##_generic, name##_neon
#define SIMD_SELECT(name) (pcmb_simd_isa() == SIMD_NEON ? &name##_neon : &name##_generic)
#else
#define SIMD_DECLARE(type, name) extern type name##_generic
#define SIMD_SELECT(name) (&name##_generic)
#endif

#endif
