/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/beam.h>

#include "base/error.h"
#include "beam/factor.h"
#include "code/code_set.h"
#include "code/csi_check.h"
#include "code/matrix_bank.h"

struct pcmb_combiner {
    code_set codes;
    matrix_bank bank; /* of D x n_rx */
    pcmb_buffer matrices;
    pcmb_buffer gains;
    pcmb_buffer ranks;
    bool ready;
};

pcmb_combiner* pcmb_combiner_create(const pcmb_scheme* scheme, int n_rx, pcmb_error* error)
{
    if (pcmb_scheme_check_antennas(scheme, n_rx, "receive", error) != PCMB_OK)
        return NULL;
    pcmb_combiner* combiner = pcmb_allocate(sizeof *combiner, error);
    if (!combiner || pcmb_code_set_init(&combiner->codes, scheme, error) != PCMB_OK ||
        pcmb_bank_init(&combiner->bank, scheme->dim, n_rx, scheme->dim, error) != PCMB_OK) {
        pcmb_combiner_destroy(combiner);
        return NULL;
    }
    return combiner;
}

void pcmb_combiner_destroy(pcmb_combiner* combiner)
{
    if (!combiner)
        return;
    pcmb_code_set_release(&combiner->codes);
    pcmb_bank_release(&combiner->bank);
    free(combiner->matrices.data);
    free(combiner->gains.data);
    free(combiner->ranks.data);
    free(combiner);
}

static bool modes_have_equal_power(const code_set* codes)
{
    bool equal = codes->count == 1;
    for (int u = 0; u < codes->scheme.dim; u++)
        equal &= code_set_at(codes, 0)->row_norm[u] == 1;
    return equal;
}

/* The filter expects unit power in each mode, so the code's share of it moves into the channel. */
static void fold_row_norms(const code_set* codes, size_t count, int n_rx, pcmb_complex* A)
{
    const int dim = codes->scheme.dim;
    for (size_t k = 0; k < count; k++) {
        const float* norms = code_set_at(codes, k)->row_norm;
        for (int r = 0; r < n_rx; r++)
            for (int u = 0; u < dim; u++)
                *A++ *= norms[u];
    }
}

/* Takes the norms out of the gains again, and counts an unused mode as no lack of rank. */
static void unfold_row_norms(const code_set* codes, size_t count, float* gains, uint8_t* ranks)
{
    const int dim = codes->scheme.dim;
    for (size_t k = 0; k < count; k++) {
        const float* norms = code_set_at(codes, k)->row_norm;
        for (int u = 0; u < dim; u++, gains++) {
            *gains = norms[u] > 0 ? *gains / norms[u] : 0;
            ranks[k] += norms[u] == 0;
        }
    }
}

static pcmb_status warning(const pcmb_combiner* combiner, const pcmb_csi* csi, pcmb_error* error)
{
    const uint8_t* ranks = combiner->ranks.data;
    int singular = 0;
    for (size_t k = 0; k < csi->count; k++)
        singular |= ranks[k] < combiner->bank.rows;
    return pcmb_state_warning(csi, singular, error);
}

static pcmb_status update(pcmb_combiner* combiner, const pcmb_csi* csi, pcmb_error* error)
{
    code_set* codes = &combiner->codes;
    const int dim = combiner->bank.rows;
    const int n_rx = combiner->bank.columns;
    const size_t count = csi->count;
    pcmb_status status = pcmb_code_set_update(codes, csi, error);
    if (status != PCMB_OK)
        return status;
    if (((csi->H || csi->H_rx) && pcmb_check_same(csi->n_rx, n_rx, "n_rx", error) != PCMB_OK) ||
        pcmb_check_noise(csi, error) != PCMB_OK)
        return PCMB_ERROR_ARGUMENT;
    const size_t bytes = count * n_rx * dim * sizeof(pcmb_complex);
    if (pcmb_buffer_reserve(&combiner->matrices, bytes, error) != PCMB_OK ||
        pcmb_buffer_reserve(&combiner->gains, count * dim * sizeof(float), error) != PCMB_OK ||
        pcmb_buffer_reserve(&combiner->ranks, count, error) != PCMB_OK)
        return PCMB_ERROR_MEMORY;
    pcmb_complex* matrices = combiner->matrices.data;
    status = pcmb_effective_channel(&codes->scheme, csi, matrices, error);
    if (status != PCMB_OK)
        return status;

    const bool weighted = !modes_have_equal_power(codes);
    if (weighted)
        fold_row_norms(codes, count, n_rx, matrices);
    mmse_kernel* const filters = SIMD_SELECT(pcmb_mmse_filters);
    filters(matrices, count, n_rx, dim, csi->noise, combiner->gains.data, combiner->ranks.data);
    if (weighted)
        unfold_row_norms(codes, count, combiner->gains.data, combiner->ranks.data);
    status = pcmb_bank_set(&combiner->bank, matrices, count, error);
    return status != PCMB_OK ? status : warning(combiner, csi, error);
}

pcmb_status pcmb_combiner_set_csi(pcmb_combiner* combiner, const pcmb_csi* csi, pcmb_error* error)
{
    const pcmb_status status = update(combiner, csi, error);
    combiner->ready = status >= PCMB_OK;
    if (!combiner->ready)
        pcmb_bank_clear(&combiner->bank);
    return status;
}

const float* pcmb_combiner_gains(const pcmb_combiner* combiner)
{
    return combiner->ready ? combiner->gains.data : NULL;
}

pcmb_status pcmb_combine(pcmb_combiner* combiner, const pcmb_complex* received, size_t count,
                         pcmb_complex* combined)
{
    return pcmb_bank_apply(&combiner->bank, received, count, combined);
}
