/* SPDX-License-Identifier: GPL-3.0-or-later */
/** @file Compressed channel feedback: Givens angles and mode gains in one checksummed PDU. */
#ifndef PCMB_FEEDBACK_H
#define PCMB_FEEDBACK_H

#include <pcmb/scheme.h>

PCMB_BEGIN_DECLS

enum {
    PCMB_FEEDBACK_VERSION = 1,
    PCMB_MAX_FEEDBACK_BYTES = 16384,
};

/** Zero gives every default. */
typedef struct {
    int grouping;   /**< subcarriers that share a precoder: 1, 2, 4, 8 or 16; 2 by default */
    int angle_bits; /**< of a rotation angle: 2, 4, 5 or 7; 4 by default. A phase gets 2 more. */
} pcmb_feedback_config;

/** The burst that a report was measured on, as its header named it. */
typedef struct {
    int burst; /**< 1 to 255; it is also the report's id */
    uint16_t transfer;
    uint16_t sequence;
} pcmb_feedback_origin;

/** Writes and reads feedback PDUs. What it returns is valid until its next call. */
typedef struct pcmb_feedback_codec pcmb_feedback_codec;

/** @param config  may be NULL; only writing uses it */
PCMB_API pcmb_feedback_codec* pcmb_feedback_codec_create(const pcmb_feedback_config* config,
                                                         pcmb_error* error);
PCMB_API void pcmb_feedback_codec_destroy(pcmb_feedback_codec* codec);

/**
 * Reports a channel, with each group's choice if the scheme adapts. The grouping is doubled where
 * the PDU would otherwise be too large.
 *
 * @param coded  whether the link has the convolutional code, which the choice depends on
 * @param csi    `H` for each subcarrier with entries of about unit power, `noise`, the
 *               `modulation` and `streams` in use, and `staleness`, which may rule out a choice
 * @return the PDU, or NULL
 */
PCMB_API const uint8_t* pcmb_feedback_write(pcmb_feedback_codec* codec, const pcmb_scheme* scheme,
                                            const pcmb_csi* csi, bool coded,
                                            pcmb_feedback_origin origin, size_t* bytes,
                                            pcmb_error* error);

typedef struct {
    pcmb_feedback_origin origin;
    int dim;
    int grouping;
    /**
     * One matrix per subcarrier: `F` with orthonormal columns, `gains`, `noise` and `n_tx`, and no
     * `H`. With `code_index` or `loading` come the `modulation` and `streams` that they suit.
     * Without them `staleness` is 1, so that pcmb_adapt() makes no choice of an entry either.
     */
    pcmb_csi csi;
} pcmb_feedback;

/** Reads any bytes safely. It returns NULL, with the cause, for all but a whole PDU. */
PCMB_API const pcmb_feedback* pcmb_feedback_read(pcmb_feedback_codec* codec, const uint8_t* pdu,
                                                 size_t bytes, pcmb_error* error);

PCMB_END_DECLS

#endif
