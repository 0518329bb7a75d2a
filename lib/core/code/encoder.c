/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/code.h>

#include "code/code_set.h"
#include "code/matrix_bank.h"
#include "code/weave.h"

#include <string.h>

struct pcmb_encoder {
    code_set codes;
    matrix_bank generators;
    pcmb_buffer staging;
};

static pcmb_status load_generators(pcmb_encoder* encoder, pcmb_error* error)
{
    const code_set* codes = &encoder->codes;
    if (codes->count == 1)
        return pcmb_bank_set(&encoder->generators, code_set_at(codes, 0)->G, 1, error);
    const size_t bytes = sizeof(pcmb_complex) * codes->scheme.dim * codes->scheme.dim;
    if (pcmb_buffer_reserve(&encoder->staging, codes->count * bytes, error) != PCMB_OK)
        return PCMB_ERROR_MEMORY;
    for (size_t k = 0; k < codes->count; k++)
        memcpy((char*)encoder->staging.data + k * bytes, code_set_at(codes, k)->G, bytes);
    return pcmb_bank_set(&encoder->generators, encoder->staging.data, codes->count, error);
}

pcmb_encoder* pcmb_encoder_create(const pcmb_scheme* scheme, pcmb_error* error)
{
    const int dim = scheme->dim;
    pcmb_encoder* encoder = pcmb_allocate(sizeof *encoder, error);
    if (!encoder || pcmb_code_set_init(&encoder->codes, scheme, error) != PCMB_OK ||
        pcmb_bank_init(&encoder->generators, dim, dim, dim, error) != PCMB_OK) {
        pcmb_encoder_destroy(encoder);
        return NULL;
    }
    load_generators(encoder, NULL);
    return encoder;
}

void pcmb_encoder_destroy(pcmb_encoder* encoder)
{
    if (!encoder)
        return;
    pcmb_code_set_release(&encoder->codes);
    pcmb_bank_release(&encoder->generators);
    free(encoder->staging.data);
    free(encoder);
}

pcmb_status pcmb_encoder_set_csi(pcmb_encoder* encoder, const pcmb_csi* csi, pcmb_error* error)
{
    pcmb_status status = pcmb_code_set_update(&encoder->codes, csi, error);
    if (status == PCMB_OK)
        status = load_generators(encoder, error);
    if (status != PCMB_OK) {
        pcmb_code_set_reset(&encoder->codes);
        load_generators(encoder, NULL);
    }
    return status;
}

pcmb_status pcmb_encode(pcmb_encoder* encoder, const pcmb_complex* symbols, size_t count,
                        pcmb_complex* codewords)
{
    /* Thread after thread is column after column, so one product codes all threads. */
    const pcmb_status status = pcmb_bank_apply(&encoder->generators, symbols, count, codewords);
    SIMD_SELECT(pcmb_weave)(&encoder->codes.scheme, false, codewords, count, codewords);
    return status;
}
