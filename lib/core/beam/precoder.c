/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/beam.h>

#include "code/csi_check.h"
#include "code/matrix_bank.h"
#include "code/scheme.h"

#include <complex.h>
#include <math.h>
#include <string.h>

struct pcmb_precoder {
    bool open_loop;
    bool has_gains;
    matrix_bank bank; /* of n_tx x D */
    pcmb_buffer matrices;
    pcmb_buffer gains;
    pcmb_complex blind[PCMB_MAX_ANTENNAS * PCMB_MAX_DIM];
};

void pcmb_open_loop_precoder(int n_tx, int dim, pcmb_complex* F)
{
    for (int r = 0; r < n_tx; r++)
        for (int c = 0; c < dim; c++)
            F[r * dim + c] =
                n_tx == dim ? (float)(r == c)
                            : (pcmb_complex)(cexp(I * (-2 * M_PI * r * c / n_tx)) / sqrt(n_tx));
}

static size_t matrix_bytes(const pcmb_precoder* precoder)
{
    return sizeof(pcmb_complex) * precoder->bank.rows * precoder->bank.columns;
}

static pcmb_status go_open_loop(pcmb_precoder* precoder, size_t count)
{
    const size_t bytes = matrix_bytes(precoder);
    for (size_t k = 0; k < count; k++)
        memcpy((char*)precoder->matrices.data + k * bytes, precoder->blind, bytes);
    return pcmb_bank_set(&precoder->bank, precoder->blind, 1, NULL);
}

pcmb_precoder* pcmb_precoder_create(const pcmb_scheme* scheme, int n_tx, pcmb_error* error)
{
    if (pcmb_scheme_check_antennas(scheme, n_tx, "transmit", error) != PCMB_OK)
        return NULL;
    pcmb_precoder* precoder = pcmb_allocate(sizeof *precoder, error);
    if (!precoder ||
        pcmb_bank_init(&precoder->bank, n_tx, scheme->dim, scheme->dim, error) != PCMB_OK ||
        pcmb_buffer_reserve(&precoder->matrices, matrix_bytes(precoder), error) != PCMB_OK) {
        pcmb_precoder_destroy(precoder);
        return NULL;
    }
    precoder->open_loop = scheme->open_loop;
    pcmb_open_loop_precoder(n_tx, scheme->dim, precoder->blind);
    go_open_loop(precoder, 1);
    return precoder;
}

void pcmb_precoder_destroy(pcmb_precoder* precoder)
{
    if (!precoder)
        return;
    pcmb_bank_release(&precoder->bank);
    free(precoder->matrices.data);
    free(precoder->gains.data);
    free(precoder);
}

static pcmb_status take_matrices(pcmb_precoder* precoder, const pcmb_csi* csi, pcmb_error* error)
{
    const size_t bytes = csi->count * matrix_bytes(precoder);
    const pcmb_status status = pcmb_check_values(csi->F, bytes / sizeof(float), "F", error);
    if (status == PCMB_OK)
        memmove(precoder->matrices.data, csi->F, bytes);
    return status;
}

static pcmb_status factorise(pcmb_precoder* precoder, const pcmb_csi* csi, pcmb_error* error)
{
    const int dim = precoder->bank.columns;
    if (pcmb_buffer_reserve(&precoder->gains, csi->count * dim * sizeof(float), error) != PCMB_OK)
        return PCMB_ERROR_MEMORY;
    return pcmb_svd(csi->H_tx ? csi->H_tx : csi->H, csi->count, csi->n_rx, csi->n_tx, dim,
                    precoder->matrices.data, precoder->gains.data, error);
}

static pcmb_status update(pcmb_precoder* precoder, const pcmb_csi* csi, pcmb_error* error)
{
    const bool has_channel = csi->H || csi->H_tx;
    if (pcmb_check_count(csi, error) != PCMB_OK ||
        ((csi->F || has_channel) &&
         pcmb_check_same(csi->n_tx, precoder->bank.rows, "n_tx", error) != PCMB_OK))
        return PCMB_ERROR_ARGUMENT;
    if (pcmb_buffer_reserve(&precoder->matrices, csi->count * matrix_bytes(precoder), error) !=
        PCMB_OK)
        return PCMB_ERROR_MEMORY;
    if (!csi->F && (precoder->open_loop || !has_channel))
        return go_open_loop(precoder, csi->count);

    pcmb_status status =
        csi->F ? take_matrices(precoder, csi, error) : factorise(precoder, csi, error);
    if (status == PCMB_OK)
        status = pcmb_bank_set(&precoder->bank, precoder->matrices.data, csi->count, error);
    precoder->has_gains = status == PCMB_OK && !csi->F;
    return status;
}

pcmb_status pcmb_precoder_set_csi(pcmb_precoder* precoder, const pcmb_csi* csi, pcmb_error* error)
{
    precoder->has_gains = false;
    const pcmb_status status = update(precoder, csi, error);
    if (status != PCMB_OK)
        go_open_loop(precoder, 1);
    return status;
}

const pcmb_complex* pcmb_precoder_matrices(const pcmb_precoder* precoder)
{
    return precoder->matrices.data;
}

const float* pcmb_precoder_gains(const pcmb_precoder* precoder)
{
    return precoder->has_gains ? precoder->gains.data : NULL;
}

pcmb_status pcmb_precode(pcmb_precoder* precoder, const pcmb_complex* codewords, size_t count,
                         pcmb_complex* sent)
{
    return pcmb_bank_apply(&precoder->bank, codewords, count, sent);
}
