/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file From bits to space-time codewords, and from codewords back to threads.
 *
 * Symbol v * D + u is element u of thread v. A matrix lies time slot after time slot: entry
 * (row r, slot t) is at t * rows + r. Every `count` is in codewords.
 */
#ifndef PCMB_CODE_H
#define PCMB_CODE_H

#include <pcmb/scheme.h>

PCMB_BEGIN_DECLS

typedef struct pcmb_mapper pcmb_mapper;

PCMB_API pcmb_mapper* pcmb_mapper_create(const pcmb_scheme* scheme, pcmb_error* error);
PCMB_API void pcmb_mapper_destroy(pcmb_mapper* mapper);

/** Takes only the overrides from `csi`. */
PCMB_API pcmb_status pcmb_mapper_set_csi(pcmb_mapper* mapper, const pcmb_csi* csi,
                                         pcmb_error* error);

/** Bits per codeword under the current channel state. */
PCMB_API int pcmb_mapper_codeword_bits(const pcmb_mapper* mapper);

/**
 * @param bits     one per byte, in the lowest bit
 * @param symbols  receives count * D * D values; an element that carries no bits is 0
 */
PCMB_API void pcmb_map(pcmb_mapper* mapper, const uint8_t* bits, size_t count,
                       pcmb_complex* symbols);

typedef struct pcmb_encoder pcmb_encoder;

PCMB_API pcmb_encoder* pcmb_encoder_create(const pcmb_scheme* scheme, pcmb_error* error);
PCMB_API void pcmb_encoder_destroy(pcmb_encoder* encoder);

/** Takes only the overrides from `csi`. */
PCMB_API pcmb_status pcmb_encoder_set_csi(pcmb_encoder* encoder, const pcmb_csi* csi,
                                          pcmb_error* error);

/**
 * @param symbols    count * D * D values
 * @param codewords  receives count matrices Z of D x D
 * @return PCMB_OK or PCMB_WARN_NOT_FINITE
 */
PCMB_API pcmb_status pcmb_encode(pcmb_encoder* encoder, const pcmb_complex* symbols, size_t count,
                                 pcmb_complex* codewords);

typedef struct pcmb_splitter pcmb_splitter;

PCMB_API pcmb_splitter* pcmb_splitter_create(const pcmb_scheme* scheme, pcmb_error* error);
PCMB_API void pcmb_splitter_destroy(pcmb_splitter* splitter);

/**
 * Gathers each thread from its time slots and removes the factor g, which leaves
 * y_v = diag(gains) G x_v + noise. This does not depend on the channel.
 *
 * @param combined  count matrices of D x D
 * @param threads   receives count * D * D values, thread after thread
 * @return PCMB_OK or PCMB_WARN_NOT_FINITE
 */
PCMB_API pcmb_status pcmb_split(const pcmb_splitter* splitter, const pcmb_complex* combined,
                                size_t count, pcmb_complex* threads);

PCMB_END_DECLS

#endif
