/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Small factorisations, one matrix per lane. Matrices are row after row, and finite.
 *
 * LAPACK spends most of a 2 x 2 call on overhead, and OFDM and the simulator need a factorisation
 * for every few codewords. A matrix's result does not depend on the others in its batch.
 */
#ifndef PCMB_BEAM_FACTOR_H
#define PCMB_BEAM_FACTOR_H

#include "simd/dispatch.h"

#include <pcmb/base.h>

enum { JACOBI_MAX_COLUMNS = 6 };

/** pcmb_svd() for up to JACOBI_MAX_COLUMNS transmit antennas. */
typedef void svd_kernel(const pcmb_complex* H, size_t count, int n_rx, int n_tx, int modes,
                        pcmb_complex* F, float* gains);
SIMD_DECLARE(svd_kernel, pcmb_jacobi_svd);

/** A = H F, for H of n_rx x n_tx and F of n_tx x dim. */
typedef void product_kernel(const pcmb_complex* H, const pcmb_complex* F, size_t count, int n_rx,
                            int n_tx, int dim, pcmb_complex* A);
SIMD_DECLARE(product_kernel, pcmb_matrix_products);

/**
 * The combiner of each effective channel.
 *
 * @param matrices  holds [count][n_rx][dim], and receives the filters as [count][dim][n_rx]
 * @param gains     receives [count][dim]
 * @param ranks     receives each channel's rank
 */
typedef void mmse_kernel(pcmb_complex* matrices, size_t count, int n_rx, int dim, float noise,
                         float* gains, uint8_t* ranks);
SIMD_DECLARE(mmse_kernel, pcmb_mmse_filters);

#endif
