/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * QR factorisation of one real matrix per lane, stored column after column.
 *
 * Householder reflections stay orthogonal whatever the rank, so singular channels need no care.
 * Q is never formed: the reflections are applied to further columns beside the matrix.
 */
#ifndef PCMB_DETECT_QR_H
#define PCMB_DETECT_QR_H

#include "simd/vector.h"

#include <stddef.h>

/** A smaller energy counts as none, which keeps its inverse finite. */
#define LEAST_ENERGY 1e-36F

typedef struct {
    vf* values;
    int rows;
    int columns;
    int stride; /**< from column to column */
} lane_matrix;

SIMD_INLINE vf* matrix_column(lane_matrix matrix, int column)
{
    return matrix.values + (ptrdiff_t)column * matrix.stride;
}

SIMD_INLINE vf column_product(const vf* a, const vf* b, int first, int end)
{
    vf sum = {0};
    for (int r = first; r < end; r++)
        sum += a[r] * b[r];
    return sum;
}

/** Reflects the rows from k on, so that column k ends on the diagonal and is not negative there. */
SIMD_INLINE void qr_step(lane_matrix matrix, int k)
{
    vf* pivot = matrix_column(matrix, k);
    const vf head = pivot[k];
    if (k == matrix.rows - 1) {
        for (int c = k + 1; c < matrix.columns; c++)
            matrix_column(matrix, c)[k] = vf_times_sign(matrix_column(matrix, c)[k], head);
        pivot[k] = vf_select(vf_less(vf_set(LEAST_ENERGY), head * head), vf_abs(head), vf_set(0));
        return;
    }
    const vf energy = column_product(pivot, pivot, k, matrix.rows);
    const vm sound = vf_less(vf_set(LEAST_ENERGY), energy);
    const vf norm = vf_select(sound, vf_sqrt(energy), vf_set(0));
    const vf scale = vf_select(sound, 1 / (energy + vf_abs(head) * norm), vf_set(0));
    pivot[k] = head + vf_times_sign(norm, head);
    for (int c = k + 1; c < matrix.columns; c++) {
        vf* column = matrix_column(matrix, c);
        const vf share = scale * column_product(pivot, column, k, matrix.rows);
        column[k] = vf_times_sign(share * pivot[k] - column[k], head);
        for (int r = k + 1; r < matrix.rows; r++)
            column[r] -= share * pivot[r];
    }
    pivot[k] = norm;
    for (int r = k + 1; r < matrix.rows; r++)
        pivot[r] = vf_set(0);
}

#endif
