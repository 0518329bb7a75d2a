/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * With C = (A^H A + N0 I)^-1, row u of the MMSE filter C A^H has bias b = (C A^H A)_uu, and the
 * unbiased estimate has gain^2 = b / C_uu. Two choices keep this accurate in floats. Gram-Schmidt
 * on A stacked on sqrt(N0) I avoids squaring the condition number, and b is summed as it stands,
 * since its other form, 1 - N0 C_uu, cancels for a weak mode.
 */
#include "beam/factor.h"

#include "beam/columns.h"
#include "code/csi_check.h"

enum { MAX_ENTRIES = PCMB_MAX_ANTENNAS * PCMB_MAX_DIM };

SIMD_INLINE void scale_column(vc* matrix, int rows, int dim, int p, vf factor)
{
    for (int r = 0; r < rows; r++)
        matrix[r * dim + p] = vc_scale(matrix[r * dim + p], factor);
}

/* Column q loses `share` times column p. */
SIMD_INLINE void reduce_column(vc* matrix, int rows, int dim, int p, int q, vc share)
{
    for (int r = 0; r < rows; r++)
        matrix[r * dim + q] =
            vc_mul_add(matrix[r * dim + q], vc_negate(share), matrix[r * dim + p]);
}

/* Overwrites A. */
SIMD_INLINE vf rank_of(vc* A, int n_rx, int dim, vf total_power)
{
    const vf least = SINGULAR_GAIN * SINGULAR_GAIN * total_power + 1e-36F;
    vf rank = {0};
    for (int p = 0; p < dim; p++) {
        const vf power = column_power(A, n_rx, dim, p);
        const vm alive = vf_less(least, power);
        const vf inverse = vf_select(alive, 1.0F / vf_max(power, least), vf_set(0));
        rank += vf_select(alive, vf_set(1), vf_set(0));
        for (int q = p + 1; q < dim; q++)
            reduce_column(A, n_rx, dim, p, q,
                          vc_scale(column_product(A, n_rx, dim, p, q), inverse));
    }
    return rank;
}

/* Turns A into Q and fills the upper triangular T, with A T = Q and C = T T^H. */
SIMD_INLINE void orthogonalise(vc* Q, vc* T, int n_rx, int dim, vf noise)
{
    for (int r = 0; r < dim; r++)
        for (int c = 0; c < dim; c++)
            T[r * dim + c] = (vc){vf_set(r == c ? 1 : 0), {0}};
    for (int p = 0; p < dim; p++) {
        const vf factor =
            1.0F / vf_sqrt(column_power(Q, n_rx, dim, p) + noise * column_power(T, p + 1, dim, p));
        scale_column(Q, n_rx, dim, p, factor);
        scale_column(T, p + 1, dim, p, factor);
        for (int q = p + 1; q < dim; q++) {
            const vc upper = column_product(Q, n_rx, dim, p, q);
            const vc lower = column_product(T, p + 1, dim, p, q);
            const vc share = {upper.re + noise * lower.re, upper.im + noise * lower.im};
            reduce_column(Q, n_rx, dim, p, q, share);
            reduce_column(T, p + 1, dim, p, q, share);
        }
    }
}

/* Writes row u of the filter, and returns its gain. */
SIMD_INLINE vf filter_row(const vc* A, const vc* Q, const vc* T, int n_rx, int dim, int u, vc* row)
{
    vf bias = {0};
    for (int r = 0; r < n_rx; r++) {
        row[r] = (vc){{0}, {0}};
        for (int j = u; j < dim; j++)
            row[r] = vc_mul_add(row[r], T[u * dim + j], vc_conj(Q[r * dim + j]));
        bias += vc_mul(row[r], A[r * dim + u]).re;
    }
    vf error = {0};
    for (int j = u; j < dim; j++)
        error += vc_power(T[u * dim + j]);
    const vf tiny = vf_set(1e-25F);
    const vf factor =
        vf_select(vf_less(tiny, bias), 1.0F / vf_sqrt(vf_max(bias, tiny) * error), vf_set(0));
    for (int r = 0; r < n_rx; r++)
        row[r] = vc_scale(row[r], factor);
    return vf_abs(bias) * factor;
}

SIMD_INLINE void filters(pcmb_complex* matrices, size_t count, int n_rx, int dim, float noise,
                         float* gains, uint8_t* ranks)
{
    const int size = n_rx * dim;
    const float rms = __builtin_sqrtf(noise);
    for (size_t first = 0; first < count; first += LANES) {
        vc A[MAX_ENTRIES];
        vc Q[MAX_ENTRIES];
        vc W[MAX_ENTRIES];
        vc T[PCMB_MAX_DIM * PCMB_MAX_DIM];
        vc_load_records(matrices + first * size, count - first, size, A, Q);
        const vf scale = normalise(A, size, rms);
        vf total = {0};
        for (int i = 0; i < size; i++) {
            Q[i] = A[i];
            total += vc_power(A[i]);
        }
        const vf level = rms / scale;
        const vf least = NOISE_FLOOR / (float)dim * vf_max(total, vf_set(1));
        orthogonalise(Q, T, n_rx, dim, vf_max(level * level, least));

        vf row_gains[PCMB_MAX_DIM];
        for (int u = 0; u < dim; u++)
            row_gains[u] = filter_row(A, Q, T, n_rx, dim, u, W + (ptrdiff_t)u * n_rx) * scale;
        vc_store_records(matrices + first * size, count - first, size, W, Q);
        store_by_lane(gains + first * dim, count - first, dim, row_gains);
        const vf rank = rank_of(A, n_rx, dim, total);
        for (size_t lane = 0; lane < LANES && first + lane < count; lane++)
            ranks[first + lane] = (uint8_t)rank[lane];
    }
}

void SIMD_NAME(pcmb_mmse_filters)(pcmb_complex* matrices, size_t count, int n_rx, int dim,
                                  float noise, float* gains, uint8_t* ranks)
{
    if (n_rx == 2 && dim == 2)
        filters(matrices, count, 2, 2, noise, gains, ranks);
    else
        filters(matrices, count, n_rx, dim, noise, gains, ranks);
}
