/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/beam.h>

#include "base/error.h"
#include "beam/factor.h"
#include "code/csi_check.h"
#include "code/scheme.h"

#include <string.h>

pcmb_status pcmb_effective_channel(const pcmb_scheme* scheme, const pcmb_csi* csi, pcmb_complex* A,
                                   pcmb_error* error)
{
    const int dim = scheme->dim;
    const pcmb_complex* H = csi->H_rx ? csi->H_rx : csi->H;
    if (!H)
        return pcmb_check_values(H, 0, "H", error);
    if (pcmb_check_count(csi, error) != PCMB_OK ||
        pcmb_scheme_check_antennas(scheme, csi->n_rx, "receive", error) != PCMB_OK ||
        pcmb_scheme_check_antennas(scheme, csi->n_tx, "transmit", error) != PCMB_OK)
        return PCMB_ERROR_ARGUMENT;
    const size_t entries = csi->count * csi->n_rx * csi->n_tx;
    if (pcmb_check_values(H, 2 * entries, csi->H_rx ? "H_rx" : "H", error) != PCMB_OK)
        return PCMB_ERROR_ARGUMENT;

    if (!csi->F) {
        if (csi->n_tx != dim)
            return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                               "with no F, H is the effective channel and must have dim = %d "
                               "columns, not %d",
                               dim, csi->n_tx);
        memcpy(A, H, entries * sizeof *H);
        return PCMB_OK;
    }
    if (pcmb_check_values(csi->F, 2 * csi->count * csi->n_tx * dim, "F", error) != PCMB_OK)
        return PCMB_ERROR_ARGUMENT;
    SIMD_SELECT(pcmb_matrix_products)(H, csi->F, csi->count, csi->n_rx, csi->n_tx, dim, A);
    return PCMB_OK;
}
