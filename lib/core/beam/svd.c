/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/beam.h>

#include "base/error.h"
#include "beam/factor.h"
#include "code/csi_check.h"

#include <complex.h>
#include <lapacke.h>
#include <string.h>

enum { MAX_ENTRIES = PCMB_MAX_ANTENNAS * PCMB_MAX_ANTENNAS };

/* Read column after column, H is its own transpose, whose left vectors are those of V conjugated.
 */
static lapack_int lapack_svd(const pcmb_complex* H, int n_rx, int n_tx, int modes, pcmb_complex* F,
                             float* gains)
{
    enum { WORK = 4 * MAX_ENTRIES };
    pcmb_complex matrix[MAX_ENTRIES];
    pcmb_complex vectors[MAX_ENTRIES];
    pcmb_complex work[WORK];
    float real_work[5 * PCMB_MAX_ANTENNAS];
    float values[PCMB_MAX_ANTENNAS];
    memcpy(matrix, H, sizeof *H * n_rx * n_tx);
    const lapack_int info =
        LAPACKE_cgesvd_work(LAPACK_COL_MAJOR, 'S', 'N', n_tx, n_rx, matrix, n_tx, values, vectors,
                            n_tx, NULL, 1, work, WORK, real_work);
    for (int p = 0; info == 0 && p < modes; p++) {
        const pcmb_complex* vector = vectors + (ptrdiff_t)p * n_tx;
        const float size = cabsf(vector[n_tx - 1]);
        const pcmb_complex phase = size > 1e-15F ? vector[n_tx - 1] / size : 1;
        for (int r = 0; r < n_tx - 1; r++)
            F[r * modes + p] = conjf(vector[r]) * phase;
        F[(n_tx - 1) * modes + p] = size;
        gains[p] = values[p];
    }
    return info;
}

pcmb_status pcmb_svd(const pcmb_complex* H, size_t count, int n_rx, int n_tx, int modes,
                     pcmb_complex* F, float* gains, pcmb_error* error)
{
    if (modes < 1 || modes > n_rx || modes > n_tx || n_rx > PCMB_MAX_ANTENNAS ||
        n_tx > PCMB_MAX_ANTENNAS)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "%d modes need from that many to %d antennas at each end, not %dx%d",
                           modes, PCMB_MAX_ANTENNAS, n_rx, n_tx);
    const size_t size = (size_t)n_rx * n_tx;
    if (pcmb_check_values(H, 2 * count * size, "H", error) != PCMB_OK)
        return PCMB_ERROR_ARGUMENT;
    /* The shape alone picks the method, so a matrix gives the same result in any batch. */
    if (n_tx <= JACOBI_MAX_COLUMNS) {
        SIMD_SELECT(pcmb_jacobi_svd)(H, count, n_rx, n_tx, modes, F, gains);
        return PCMB_OK;
    }
    for (size_t k = 0; k < count; k++)
        if (lapack_svd(H + k * size, n_rx, n_tx, modes, F + k * n_tx * modes, gains + k * modes))
            return pcmb_report(error, PCMB_ERROR_ARGUMENT, "the SVD of matrix %zu did not converge",
                               k);
    return PCMB_OK;
}
