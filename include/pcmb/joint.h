/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file Maximum-likelihood detection of whole codewords, from the antennas' values.
 *
 * It holds for any scheme and any effective channel, so it needs neither a combiner nor a precoder
 * that fits the channel. Every `count` is in codewords.
 */
#ifndef PCMB_JOINT_H
#define PCMB_JOINT_H

#include <pcmb/detect.h>

PCMB_BEGIN_DECLS

typedef struct pcmb_joint pcmb_joint;

/**
 * By default searches are exact for D = 2, and for D = 3 and 4 with four points. Larger ones have
 * a node budget.
 *
 * @param config  may be NULL; its `input` is ignored
 */
PCMB_API pcmb_joint* pcmb_joint_create(const pcmb_scheme* scheme, int n_rx,
                                       const pcmb_detector_config* config, pcmb_error* error);
PCMB_API void pcmb_joint_destroy(pcmb_joint* joint);

/**
 * Takes the channel that pcmb_effective_channel() gives, `noise` and the overrides. May warn with
 * PCMB_WARN_SINGULAR or PCMB_WARN_NO_NOISE.
 */
PCMB_API pcmb_status pcmb_joint_set_csi(pcmb_joint* joint, const pcmb_csi* csi, pcmb_error* error);

/** Bits per codeword under the current channel state. */
PCMB_API int pcmb_joint_codeword_bits(const pcmb_joint* joint);

/**
 * The most likely bits.
 *
 * @param received  count matrices Y of n_rx x D
 * @param bits      receives one bit per byte
 * @return PCMB_OK, PCMB_WARN_NOT_FINITE or PCMB_WARN_BUDGET
 */
PCMB_API pcmb_status pcmb_joint_hard(pcmb_joint* joint, const pcmb_complex* received, size_t count,
                                     uint8_t* bits);

/**
 * Exact max-log bit metrics: (metric of 0 - metric of 1) / N0, always finite.
 *
 * @param received  count matrices Y of n_rx x D
 * @param llrs      receives one value per bit; positive means 1
 * @return PCMB_OK, PCMB_WARN_NOT_FINITE or PCMB_WARN_BUDGET
 */
PCMB_API pcmb_status pcmb_joint_soft(pcmb_joint* joint, const pcmb_complex* received, size_t count,
                                     float* llrs);

/** How many searches have been cut short since the decoder was created. */
PCMB_API uint64_t pcmb_joint_searches_cut(const pcmb_joint* joint);

PCMB_END_DECLS

#endif
