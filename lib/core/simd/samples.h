/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Work on runs of complex samples that VOLK has no kernel for. */
#ifndef PCMB_SIMD_SAMPLES_H
#define PCMB_SIMD_SAMPLES_H

#include "simd/dispatch.h"

#include <pcmb/base.h>

/** Copies samples, with 0 for a part that is NaN or absurdly large, and tells whether any was. */
typedef bool copy_finite_kernel(const pcmb_complex* from, size_t count, pcmb_complex* to);
SIMD_DECLARE(copy_finite_kernel, pcmb_copy_finite);

/** out[i] += the sum over j of taps[j] in[i - j], for a count that SIMD_MAX_LANES divides. */
typedef void filter_kernel(const pcmb_complex* in, size_t count, const pcmb_complex* taps,
                           int tap_count, pcmb_complex* out);
SIMD_DECLARE(filter_kernel, pcmb_add_filtered);

/** out = in times a real matrix of [rows][columns], for columns that SIMD_MAX_LANES divides. */
typedef void real_product_kernel(const pcmb_complex* in, const float* matrix, int rows, int columns,
                                 pcmb_complex* out);
SIMD_DECLARE(real_product_kernel, pcmb_real_product);

#endif
