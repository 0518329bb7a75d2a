/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/adapt.h>
#include <pcmb/beam.h>

#include "adapt/loading.h"
#include "base/memory.h"
#include "code/codebook.h"
#include "code/csi_check.h"
#include "code/overrides.h"

#include <complex.h>
#include <math.h>

struct pcmb_adapter {
    pcmb_scheme scheme;
    pcmb_buffer F;
    pcmb_buffer gains;
    pcmb_buffer choice;
    pcmb_buffer effective;
};

bool pcmb_scheme_adapts(const pcmb_scheme* scheme)
{
    return code_adapts(scheme->code);
}

pcmb_adapter* pcmb_adapter_create(const pcmb_scheme* scheme, pcmb_error* error)
{
    pcmb_adapter* adapter = pcmb_allocate(sizeof *adapter, error);
    if (adapter)
        adapter->scheme = *scheme;
    return adapter;
}

void pcmb_adapter_destroy(pcmb_adapter* adapter)
{
    if (!adapter)
        return;
    free(adapter->F.data);
    free(adapter->gains.data);
    free(adapter->choice.data);
    free(adapter->effective.data);
    free(adapter);
}

static pcmb_status reserve_precoders(pcmb_adapter* adapter, const pcmb_csi* csi, pcmb_error* error)
{
    if (pcmb_scheme_check_antennas(&adapter->scheme, csi->n_tx, "transmit", error) != PCMB_OK)
        return PCMB_ERROR_ARGUMENT;
    const size_t entries = csi->count * csi->n_tx * adapter->scheme.dim;
    return pcmb_buffer_reserve(&adapter->F, entries * sizeof(pcmb_complex), error);
}

/* A supplied precoder is used as given, so its modes' gains are the norms of H F's columns. */
static pcmb_status measure_gains(pcmb_adapter* adapter, const pcmb_csi* csi, pcmb_error* error)
{
    const int dim = adapter->scheme.dim;
    pcmb_csi believed = *csi;
    believed.H_rx = csi->H_tx;
    pcmb_status status = pcmb_buffer_reserve(
        &adapter->effective, csi->count * csi->n_rx * dim * sizeof(pcmb_complex), error);
    if (status == PCMB_OK)
        status =
            pcmb_effective_channel(&adapter->scheme, &believed, adapter->effective.data, error);
    const pcmb_complex* A = adapter->effective.data;
    float* gains = adapter->gains.data;
    for (size_t k = 0; status == PCMB_OK && k < csi->count; k++) {
        for (int u = 0; u < dim; u++) {
            float norm = 0;
            for (int r = 0; r < csi->n_rx; r++)
                norm = hypotf(norm, cabsf(A[(k * csi->n_rx + r) * dim + u]));
            *gains++ = norm;
        }
    }
    return status;
}

static pcmb_status add_modes(pcmb_adapter* adapter, pcmb_csi* csi, pcmb_error* error)
{
    const int dim = adapter->scheme.dim;
    pcmb_status status = pcmb_scheme_check_antennas(&adapter->scheme, csi->n_rx, "receive", error);
    if (status == PCMB_OK)
        status = reserve_precoders(adapter, csi, error);
    if (status == PCMB_OK)
        status = pcmb_buffer_reserve(&adapter->gains, csi->count * dim * sizeof(float), error);
    if (status != PCMB_OK)
        return status;
    status = csi->F ? measure_gains(adapter, csi, error)
                    : pcmb_svd(csi->H_tx ? csi->H_tx : csi->H, csi->count, csi->n_rx, csi->n_tx,
                               dim, adapter->F.data, adapter->gains.data, error);
    csi->F = csi->F ? csi->F : adapter->F.data;
    csi->gains = csi->gains ? csi->gains : adapter->gains.data;
    return status;
}

/* Spare transmit antennas even out the gains, which leaves less for the codebook to win. */
static bool is_too_stale(const pcmb_csi* csi, int dim)
{
    const float share = csi->n_tx > dim ? (float)dim / (float)csi->n_tx : 1;
    return csi->staleness > PCMB_MOST_ADAPTED_STALENESS * share * share;
}

static pcmb_status choose(pcmb_adapter* adapter, bool coded, pcmb_csi* csi, pcmb_error* error)
{
    const pcmb_scheme* scheme = &adapter->scheme;
    const int dim = scheme->dim;
    const pcmb_modulation modulation = override_modulation(scheme, csi);
    const int streams = override_streams(scheme, csi);
    if (pcmb_check_code_suits(scheme->code, modulation, error) != PCMB_OK)
        return PCMB_ERROR_ARGUMENT;
    if (pcmb_buffer_reserve(&adapter->choice, csi->count * dim * sizeof(int32_t), error) != PCMB_OK)
        return PCMB_ERROR_MEMORY;
    int32_t* choice = adapter->choice.data;
    if (scheme->code == PCMB_CODE_ADAPTIVE) {
        if (is_too_stale(csi, dim))
            return PCMB_OK;
        pcmb_codebook_choose(pcmb_codebook_find(streams, modulation, error), coded, csi, dim,
                             streams, choice);
        csi->code_index = choice;
        return PCMB_OK;
    }
    const int total = streams * pcmb_modulation_bits(modulation);
    for (size_t k = 0; k < csi->count; k++) {
        pcmb_load_bits(csi->gains + k * dim, streams, total, choice + k * dim);
        for (int u = streams; u < dim; u++)
            choice[k * dim + u] = 0;
    }
    csi->loading = choice;
    return PCMB_OK;
}

static pcmb_status scale_columns(pcmb_adapter* adapter, pcmb_csi* csi, pcmb_error* error)
{
    const int dim = adapter->scheme.dim;
    const pcmb_status status = reserve_precoders(adapter, csi, error);
    if (status != PCMB_OK)
        return status;
    const pcmb_complex* from = csi->F;
    pcmb_complex* to = adapter->F.data;
    for (size_t k = 0; k < csi->count; k++) {
        float amplitudes[PCMB_MAX_DIM];
        pcmb_load_power(csi->gains + k * dim, csi->loading + k * dim, dim, csi->noise, amplitudes);
        for (int r = 0; r < csi->n_tx; r++)
            for (int u = 0; u < dim; u++)
                *to++ = *from++ * amplitudes[u];
    }
    csi->F = adapter->F.data;
    return PCMB_OK;
}

static pcmb_status complete(pcmb_adapter* adapter, bool coded, pcmb_csi* csi, pcmb_error* error)
{
    const pcmb_scheme* scheme = &adapter->scheme;
    if (pcmb_check_count(csi, error) != PCMB_OK || pcmb_check_noise(csi, error) != PCMB_OK ||
        !pcmb_scheme_codeword_bits(scheme, csi, error))
        return PCMB_ERROR_ARGUMENT;
    pcmb_status status = PCMB_OK;
    if ((csi->H || csi->H_tx) && !(csi->gains && csi->F))
        status = add_modes(adapter, csi, error);
    if (status == PCMB_OK)
        status = pcmb_check_values(csi->gains, csi->count * scheme->dim, "gains", error);
    if (status == PCMB_OK && !csi->code_index && !csi->loading)
        status = choose(adapter, coded, csi, error);
    if (status == PCMB_OK && scheme->code == PCMB_CODE_LOADING && csi->loading && csi->F)
        status = scale_columns(adapter, csi, error);
    return status;
}

pcmb_status pcmb_adapt(pcmb_adapter* adapter, bool coded, pcmb_csi* csi, pcmb_error* error)
{
    if (!pcmb_scheme_adapts(&adapter->scheme) || !(csi->H || csi->H_tx || csi->gains))
        return PCMB_OK;
    pcmb_csi completed = *csi;
    const pcmb_status status = complete(adapter, coded, &completed, error);
    if (status == PCMB_OK)
        *csi = completed;
    return status;
}
