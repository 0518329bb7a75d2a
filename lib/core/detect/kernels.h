/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The detection kernels that plain code calls, and the tables that they read. */
#ifndef PCMB_DETECT_KERNELS_H
#define PCMB_DETECT_KERNELS_H

#include "detect/engine.h"
#include "simd/dispatch.h"

/** A real thread table goes on with each mode's row phase, as two rows, and then its groups. */
enum { ROW_PHASES = ROW_FIRST_FREE };

/** A joint table goes on with A, as [D][n_rx] complex values, and then G, as [D][D]. */
enum { ROW_CHANNEL = ROW_FIRST_FREE };

/** Vectors that a search needs for so many real equations, unknowns and right-hand sides. */
static inline size_t search_workspace(size_t rows, size_t layers, size_t targets)
{
    return (rows + layers + 1) * (layers + targets);
}

/** Vectors that the joint decoder needs before those: Y, the antennas' equations, the lattice. */
static inline size_t joint_workspace(size_t dim, size_t n_rx)
{
    return 2 * n_rx * dim + 2 * n_rx * 3 * dim + 2 * dim * dim * (dim * dim + 1);
}

/** Fills a class's table from a state's gains. @return whether a mode in use has no gain */
typedef bool prepare_kernel(const detect_engine* engine, shape_class* kind, const float* gains,
                            float noise);

SIMD_DECLARE(prepare_kernel, pcmb_prepare_threads);
SIMD_DECLARE(detect_kernel, pcmb_detect_threads);

/** A faster kernel for a planned class, if it is a usual one of D = 2; otherwise NULL. */
typedef detect_kernel* kernel_finder(const shape_class* kind);

SIMD_DECLARE(kernel_finder, pcmb_find_two_mode_kernel);

/** The same for all of a state's classes at once, given any one of them. */
SIMD_DECLARE(kernel_finder, pcmb_find_mixed_kernel);

/** The same from the effective channels, [k][n_rx][D]. */
typedef bool prepare_joint_kernel(const detect_engine* engine, shape_class* kind,
                                  const pcmb_complex* channels, float noise);

SIMD_DECLARE(prepare_joint_kernel, pcmb_prepare_joint);
SIMD_DECLARE(detect_kernel, pcmb_detect_joint);

#endif
