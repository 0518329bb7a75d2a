/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The kernel behind pcmb_random_add_noise(). */
#ifndef PCMB_SIM_GAUSSIAN_H
#define PCMB_SIM_GAUSSIAN_H

#include "simd/dispatch.h"

#include <stddef.h>
#include <stdint.h>

/** `samples` holds `count` pairs of floats, and `rms` is that of a pair. */
typedef void gaussian_kernel(uint64_t key, uint64_t first, size_t count, float rms, float* samples);
SIMD_DECLARE(gaussian_kernel, pcmb_add_gaussian);

#endif
