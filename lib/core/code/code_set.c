/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/code_set.h"

#include "code/csi_check.h"
#include "code/overrides.h"

pcmb_status pcmb_code_set_init(code_set* set, const pcmb_scheme* scheme, pcmb_error* error)
{
    *set = (code_set){.scheme = *scheme};
    if (pcmb_buffer_reserve(&set->codes, sizeof(thread_code), error) != PCMB_OK ||
        pcmb_buffer_reserve(&set->keys, sizeof(uint64_t), error) != PCMB_OK)
        return PCMB_ERROR_MEMORY;
    pcmb_code_set_reset(set);
    return PCMB_OK;
}

void pcmb_code_set_release(code_set* set)
{
    free(set->codes.data);
    free(set->index.data);
    free(set->keys.data);
}

void pcmb_code_set_reset(code_set* set)
{
    set->codeword_bits = pcmb_scheme_codeword_bits(&set->scheme, NULL, NULL);
    set->distinct = set->count = 1;
    *(uint64_t*)set->keys.data = 0;
    *(thread_code*)set->codes.data = set->scheme.base;
}

/* Numbers the distinct keys in the order in which they first appear. */
static size_t number_codes(code_set* set, const pcmb_csi* csi, size_t count)
{
    uint64_t* keys = set->keys.data;
    uint16_t* index = set->index.data;
    size_t distinct = 0;
    /* A codebook has many entries, so each index remembers its number, plus 1, and no search is
     * run. */
    uint16_t numbers[UINT8_MAX + 1] = {0};
    for (size_t k = 0; k < count; k++) {
        const uint64_t key = pcmb_override_key(&set->scheme, csi, k);
        size_t i = 0;
        if (csi->code_index) {
            uint16_t* number = &numbers[csi->code_index[k]];
            *number = *number != 0 ? *number : (uint16_t)(distinct + 1);
            i = *number - 1U;
        }
        while (i < distinct && keys[i] != key)
            i++;
        if (i == distinct)
            keys[distinct++] = key;
        index[k] = (uint16_t)i;
    }
    return distinct;
}

static pcmb_status update(code_set* set, const pcmb_csi* csi, pcmb_error* error)
{
    if (pcmb_check_count(csi, error) != PCMB_OK)
        return PCMB_ERROR_ARGUMENT;
    set->codeword_bits = pcmb_scheme_codeword_bits(&set->scheme, csi, error);
    if (set->codeword_bits == 0)
        return PCMB_ERROR_ARGUMENT;

    const size_t count = csi->loading || csi->code_index ? csi->count : 1;
    if (count == 1 && set->count == 1 &&
        pcmb_override_key(&set->scheme, csi, 0) == *(const uint64_t*)set->keys.data)
        return PCMB_OK;

    if (pcmb_buffer_reserve(&set->index, count * sizeof(uint16_t), error) != PCMB_OK ||
        pcmb_buffer_reserve(&set->keys, count * sizeof(uint64_t), error) != PCMB_OK)
        return PCMB_ERROR_MEMORY;
    set->distinct = number_codes(set, csi, count);
    set->count = set->distinct == 1 ? 1 : count;
    if (pcmb_buffer_reserve(&set->codes, set->distinct * sizeof(thread_code), error) != PCMB_OK)
        return PCMB_ERROR_MEMORY;
    for (size_t k = 0, made = 0; made < set->distinct; k++)
        if (code_set_index(set, k) == made)
            pcmb_override_code(&set->scheme, csi, k, (thread_code*)set->codes.data + made++);
    return PCMB_OK;
}

pcmb_status pcmb_code_set_update(code_set* set, const pcmb_csi* csi, pcmb_error* error)
{
    const pcmb_status status = update(set, csi, error);
    if (status != PCMB_OK)
        pcmb_code_set_reset(set);
    return status;
}
