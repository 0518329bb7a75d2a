/* SPDX-License-Identifier: GPL-3.0-or-later */
/** @file Beamforming at both ends. Every `count` of a stage is in codewords. */
#ifndef PCMB_BEAM_H
#define PCMB_BEAM_H

#include <pcmb/scheme.h>

PCMB_BEGIN_DECLS

/**
 * The strongest modes of a batch of channels.
 *
 * @param H      [count][n_rx][n_tx], finite
 * @param modes  from 1 to the smaller antenna count
 * @param F      receives [count][n_tx][modes]: the right singular vectors, each turned so that
 *               its last entry is real and not negative
 * @param gains  receives [count][modes]: the singular values, largest first
 */
PCMB_API pcmb_status pcmb_svd(const pcmb_complex* H, size_t count, int n_rx, int n_tx, int modes,
                              pcmb_complex* F, float* gains, pcmb_error* error);

/**
 * The precoder for an unknown channel: the identity, or columns of the unitary DFT if n_tx > dim.
 *
 * @param F  receives [n_tx][dim]
 */
PCMB_API void pcmb_open_loop_precoder(int n_tx, int dim, pcmb_complex* F);

typedef struct pcmb_precoder pcmb_precoder;

PCMB_API pcmb_precoder* pcmb_precoder_create(const pcmb_scheme* scheme, int n_tx,
                                             pcmb_error* error);
PCMB_API void pcmb_precoder_destroy(pcmb_precoder* precoder);

/**
 * Uses `F` as given. Without one it is open loop if the scheme is or if there is no channel, and
 * otherwise factorises `H_tx`, or failing that `H`.
 */
PCMB_API pcmb_status pcmb_precoder_set_csi(pcmb_precoder* precoder, const pcmb_csi* csi,
                                           pcmb_error* error);

/** The precoders in use, [k][n_tx][D], valid until the next set_csi. K is 1 after a failed one. */
PCMB_API const pcmb_complex* pcmb_precoder_matrices(const pcmb_precoder* precoder);

/** The singular values, [k][D], if the last set_csi factorised a channel; otherwise NULL. */
PCMB_API const float* pcmb_precoder_gains(const pcmb_precoder* precoder);

/**
 * @param codewords  count matrices Z of D x D
 * @param sent       receives count matrices F Z of n_tx x D
 * @return PCMB_OK or PCMB_WARN_NOT_FINITE
 */
PCMB_API pcmb_status pcmb_precode(pcmb_precoder* precoder, const pcmb_complex* codewords,
                                  size_t count, pcmb_complex* sent);

/**
 * What the receiver believes lies between a codeword and its antennas: (`H_rx` or `H`) times `F`.
 * With no `F`, the channel must have D columns and is taken as it is.
 *
 * @param A  receives [k][n_rx][D]
 */
PCMB_API pcmb_status pcmb_effective_channel(const pcmb_scheme* scheme, const pcmb_csi* csi,
                                            pcmb_complex* A, pcmb_error* error);

/**
 * The unbiased MMSE filter of the effective channel, scaled so that its output is
 * diag(gains) Z plus noise and leakage of power N0. With an exact precoder this is U^H.
 */
typedef struct pcmb_combiner pcmb_combiner;

PCMB_API pcmb_combiner* pcmb_combiner_create(const pcmb_scheme* scheme, int n_rx,
                                             pcmb_error* error);
PCMB_API void pcmb_combiner_destroy(pcmb_combiner* combiner);

/** May warn with PCMB_WARN_SINGULAR or PCMB_WARN_NO_NOISE. It ignores `gains`. */
PCMB_API pcmb_status pcmb_combiner_set_csi(pcmb_combiner* combiner, const pcmb_csi* csi,
                                           pcmb_error* error);

/** The gains for the detector, [k][D], valid until the next set_csi; NULL after a failed one. */
PCMB_API const float* pcmb_combiner_gains(const pcmb_combiner* combiner);

/**
 * @param received  count matrices Y of n_rx x D
 * @param combined  receives count matrices of D x D
 * @return PCMB_OK or PCMB_WARN_NOT_FINITE
 */
PCMB_API pcmb_status pcmb_combine(pcmb_combiner* combiner, const pcmb_complex* received,
                                  size_t count, pcmb_complex* combined);

PCMB_END_DECLS

#endif
