/* SPDX-License-Identifier: GPL-3.0-or-later */
/** @file Bit-interleaved coding: the K = 7 convolutional code, punctured and interleaved. */
#ifndef PCMB_FEC_H
#define PCMB_FEC_H

#include <pcmb/base.h>

PCMB_BEGIN_DECLS

enum { PCMB_MAX_FRAME_BITS = 1 << 20 };

typedef enum {
    PCMB_RATE_NONE = 0, /**< uncoded; no coder takes it */
    PCMB_RATE_1_2,
    PCMB_RATE_2_3,
    PCMB_RATE_3_4,
    PCMB_RATE_4_5,
    PCMB_RATE_5_6,
    PCMB_RATE_7_8,
} pcmb_rate;

/** Reads "none" or "1/2" to "7/8". */
PCMB_API pcmb_status pcmb_rate_parse(const char* name, pcmb_rate* rate, pcmb_error* error);

/** "none" or "1/2" to "7/8", or NULL for a value that is no rate. */
PCMB_API const char* pcmb_rate_name(pcmb_rate rate);

/** The shape of a code block. Both ends must agree on all of it. */
typedef struct {
    pcmb_rate rate;
    size_t frame_bits; /**< information bits, from 1 to PCMB_MAX_FRAME_BITS */
    size_t multiple;   /**< pad to a multiple of this, such as a codeword; in the same range */
    uint64_t seed;     /**< of the interleaver */
} pcmb_bicm_config;

/** Bits in a code block, with tail and padding; 0 if the settings are impossible. */
PCMB_API size_t pcmb_bicm_coded_bits(const pcmb_bicm_config* config, pcmb_error* error);

typedef struct pcmb_bicm_encoder pcmb_bicm_encoder;

PCMB_API pcmb_bicm_encoder* pcmb_bicm_encoder_create(const pcmb_bicm_config* config,
                                                     pcmb_error* error);
PCMB_API void pcmb_bicm_encoder_destroy(pcmb_bicm_encoder* encoder);

/** Changes the shape, or keeps the old on failure. The last 8 shapes cost nothing to recall. */
PCMB_API pcmb_status pcmb_bicm_encoder_configure(pcmb_bicm_encoder* encoder,
                                                 const pcmb_bicm_config* config, pcmb_error* error);

/**
 * @param bits   frames * frame_bits, one per byte, in the lowest bit
 * @param coded  receives frames * pcmb_bicm_coded_bits(), one per byte
 */
PCMB_API void pcmb_bicm_encode(pcmb_bicm_encoder* encoder, const uint8_t* bits, size_t frames,
                               uint8_t* coded);

typedef struct pcmb_bicm_decoder pcmb_bicm_decoder;

PCMB_API pcmb_bicm_decoder* pcmb_bicm_decoder_create(const pcmb_bicm_config* config,
                                                     pcmb_error* error);
PCMB_API void pcmb_bicm_decoder_destroy(pcmb_bicm_decoder* decoder);

/** Changes the shape, or keeps the old on failure. The last 8 shapes cost nothing to recall. */
PCMB_API pcmb_status pcmb_bicm_decoder_configure(pcmb_bicm_decoder* decoder,
                                                 const pcmb_bicm_config* config, pcmb_error* error);

/**
 * Soft Viterbi decoding. A frame's result does not depend on the other frames of the call.
 *
 * @param llrs  frames * pcmb_bicm_coded_bits(), on any scale; positive means 1
 * @param bits  receives frames * frame_bits, one per byte
 * @return PCMB_OK or PCMB_WARN_NOT_FINITE
 */
PCMB_API pcmb_status pcmb_bicm_decode(pcmb_bicm_decoder* decoder, const float* llrs, size_t frames,
                                      uint8_t* bits);

PCMB_END_DECLS

#endif
