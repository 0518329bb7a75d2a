/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The thread code of each matrix in a channel state: the scheme's own, or what overrides make. */
#ifndef PCMB_CODE_CODE_SET_H
#define PCMB_CODE_CODE_SET_H

#include "base/memory.h"
#include "code/scheme.h"

typedef struct {
    pcmb_scheme scheme;
    int codeword_bits; /**< the same for every matrix */
    size_t distinct;   /**< how many different codes there are; nearly always 1 */
    size_t count;      /**< K, or 1 if no override differs by matrix */
    pcmb_buffer codes; /**< thread_code[distinct] */
    pcmb_buffer index; /**< uint16_t[count], into `codes` */
    pcmb_buffer keys;  /**< uint64_t[distinct], from pcmb_override_key() */
} code_set;

/** Starts with the scheme's own code. Release the set even if this fails. */
pcmb_status pcmb_code_set_init(code_set* set, const pcmb_scheme* scheme, pcmb_error* error);
void pcmb_code_set_release(code_set* set);

/** Checks `csi->count` and applies the overrides. A failure leaves the scheme's own code. */
pcmb_status pcmb_code_set_update(code_set* set, const pcmb_csi* csi, pcmb_error* error);

/** Goes back to the scheme's own code. */
void pcmb_code_set_reset(code_set* set);

/** Which of the distinct codes matrix k has. */
static inline size_t code_set_index(const code_set* set, size_t k)
{
    return set->count == 1 ? 0 : ((const uint16_t*)set->index.data)[k];
}

static inline const thread_code* code_set_at(const code_set* set, size_t k)
{
    return (const thread_code*)set->codes.data + code_set_index(set, k);
}

#endif
