/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/overrides.h"

#include "base/error.h"
#include "code/codebook.h"
#include "code/constellation.h"
#include "code/csi_check.h"
#include "code/generators.h"

#include <math.h>
#include <string.h>

/* Bits in a thread, or 0. */
static int check_loading(int dim, const pcmb_csi* csi, pcmb_error* error)
{
    int first_sum = 0;
    for (size_t k = 0; k < csi->count; k++) {
        int sum = 0;
        for (int u = 0; u < dim; u++) {
            const int32_t bits = csi->loading[k * dim + u];
            if (bits < 0 || bits > PCMB_MAX_SYMBOL_BITS || bits % 2 != 0) {
                pcmb_report(error, PCMB_ERROR_ARGUMENT,
                            "loading gives a mode 0, 2, 4, 6 or 8 bits, not %d", bits);
                return 0;
            }
            sum += bits;
        }
        if (k == 0)
            first_sum = sum;
        if (sum == 0 || sum != first_sum) {
            pcmb_report(error, PCMB_ERROR_ARGUMENT,
                        "loading must give every matrix the same number of bits, more than 0, but "
                        "matrix %zu has %d",
                        k, sum);
            return 0;
        }
    }
    return first_sum;
}

static bool check_indices(const codebook* book, const pcmb_csi* csi, pcmb_error* error)
{
    for (size_t k = 0; book && k < csi->count; k++) {
        if (csi->code_index[k] < 0 || csi->code_index[k] >= book->size) {
            pcmb_report(error, PCMB_ERROR_ARGUMENT,
                        "code_index must be from 0 to %d for these streams and this modulation, "
                        "not %d",
                        book->size - 1, csi->code_index[k]);
            return false;
        }
    }
    return book != NULL;
}

static const codebook* book_of(const pcmb_scheme* scheme, const pcmb_csi* csi, pcmb_error* error)
{
    return pcmb_codebook_find(override_streams(scheme, csi), override_modulation(scheme, csi),
                              error);
}

int pcmb_scheme_codeword_bits(const pcmb_scheme* scheme, const pcmb_csi* csi, pcmb_error* error)
{
    const int dim = scheme->dim;
    if (!csi)
        return dim * scheme->base.thread_bits;
    if ((csi->loading || csi->code_index) && pcmb_check_count(csi, error) != PCMB_OK)
        return 0;
    const int bits = pcmb_modulation_bits(override_modulation(scheme, csi));
    const int streams = override_streams(scheme, csi);
    if (bits == 0)
        pcmb_report(error, PCMB_ERROR_ARGUMENT, "%d is no modulation", csi->modulation);
    else if (streams < 1 || streams > dim)
        pcmb_report(error, PCMB_ERROR_ARGUMENT, "streams must be from 1 to dim = %d, not %d", dim,
                    streams);
    else if (csi->code_index && csi->loading)
        pcmb_report(error, PCMB_ERROR_ARGUMENT, "give code_index or loading, not both");
    else if (!csi->code_index || check_indices(book_of(scheme, csi, error), csi, error))
        return dim * (csi->loading ? check_loading(dim, csi, error) : streams * bits);
    return 0;
}

uint64_t pcmb_override_key(const pcmb_scheme* scheme, const pcmb_csi* csi, size_t k)
{
    const int dim = scheme->dim;
    uint64_t key = 0;
    if (csi->loading) {
        for (int u = 0; u < dim; u++)
            key = key << 4U | (uint64_t)csi->loading[k * dim + u];
        return key << 8U;
    }
    const pcmb_modulation modulation = override_modulation(scheme, csi);
    const int streams = override_streams(scheme, csi);
    if (csi->code_index)
        key = (uint64_t)csi->code_index[k] + 1;
    else if (modulation == scheme->modulation && streams == dim)
        return 0;
    return key << 8U | (uint64_t)modulation << 4U | (uint64_t)streams;
}

/* Equal power on the modes in use. Any finer power loading is in the columns of F. */
static void load_modes(int dim, const int32_t* bits, thread_code* code)
{
    int used = 0;
    for (int u = 0; u < dim; u++)
        used += bits[u] > 0;
    for (int u = 0; u < dim; u++) {
        code->modulation[u] = qam_of_bits(bits[u]);
        code->G[u * dim + u] = bits[u] > 0 ? sqrtf((float)dim / (float)used) : 0;
    }
}

static void take_entry(const codebook_entry* entry, int dim, int streams, thread_code* code)
{
    int64_t energy = 0;
    for (int i = 0; i < streams * streams; i++)
        energy += (int64_t)entry->G[i] * entry->G[i];
    const float scale = sqrtf((float)dim / (float)energy);
    for (int r = 0; r < streams; r++) {
        code->modulation[r] = qam_of_bits(entry->bits[r]);
        for (int c = 0; c < streams; c++)
            code->G[r * dim + c] = scale * (float)entry->G[r * streams + c];
    }
}

/* The same kind of code, made for the strongest modes alone. */
static void keep_streams(const pcmb_scheme* scheme, int streams, thread_code* code)
{
    const int dim = scheme->dim;
    pcmb_complex part[MAX_SYMBOLS];
    pcmb_family_generator(scheme->code, streams, pcmb_usual_g(streams), part);
    for (int r = 0; r < streams; r++)
        for (int c = 0; c < streams; c++)
            code->G[r * dim + c] = part[r * streams + c] * sqrtf((float)dim / (float)streams);
}

void pcmb_override_code(const pcmb_scheme* scheme, const pcmb_csi* csi, size_t k, thread_code* code)
{
    const int dim = scheme->dim;
    const int streams = override_streams(scheme, csi);
    memset(code, 0, sizeof *code);
    for (int u = 0; u < streams; u++)
        code->modulation[u] = override_modulation(scheme, csi);
    if (csi->loading)
        load_modes(dim, csi->loading + k * dim, code);
    else if (csi->code_index)
        take_entry(book_of(scheme, csi, NULL)->entries + csi->code_index[k], dim, streams, code);
    else if (streams < dim)
        keep_streams(scheme, streams, code);
    else
        memcpy(code->G, scheme->base.G, sizeof code->G);
    pcmb_thread_code_complete(code, dim);
}
