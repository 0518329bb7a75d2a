/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "beam/factor.h"

#include "simd/complex_lanes.h"

SIMD_INLINE void products(const pcmb_complex* H, const pcmb_complex* F, size_t count, int n_rx,
                          int n_tx, int dim, pcmb_complex* A)
{
    for (size_t first = 0; first < count; first += LANES) {
        vc left[PCMB_MAX_ANTENNAS * PCMB_MAX_ANTENNAS];
        vc right[PCMB_MAX_ANTENNAS * PCMB_MAX_DIM];
        vc result[PCMB_MAX_ANTENNAS * PCMB_MAX_ANTENNAS];
        vc_load_records(H + first * n_rx * n_tx, count - first, n_rx * n_tx, left, result);
        vc_load_records(F + first * n_tx * dim, count - first, n_tx * dim, right, result);
        for (int r = 0; r < n_rx; r++) {
            for (int c = 0; c < dim; c++) {
                vc sum = {{0}, {0}};
                for (int j = 0; j < n_tx; j++)
                    sum = vc_mul_add(sum, left[r * n_tx + j], right[j * dim + c]);
                result[r * dim + c] = sum;
            }
        }
        vc_store_records(A + first * n_rx * dim, count - first, n_rx * dim, result, left);
    }
}

void SIMD_NAME(pcmb_matrix_products)(const pcmb_complex* H, const pcmb_complex* F, size_t count,
                                     int n_rx, int n_tx, int dim, pcmb_complex* A)
{
    if (n_rx == 2 && n_tx == 2 && dim == 2)
        products(H, F, count, 2, 2, 2, A);
    else
        products(H, F, count, n_rx, n_tx, dim, A);
}
