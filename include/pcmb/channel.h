/* SPDX-License-Identifier: GPL-3.0-or-later */
/** @file The simulated flat channel: fading matrices, and their effect on codewords. */
#ifndef PCMB_CHANNEL_H
#define PCMB_CHANNEL_H

#include <pcmb/scheme.h>

PCMB_BEGIN_DECLS

/** Zero the struct and set the antenna counts for i.i.d. Rayleigh block fading, known exactly. */
typedef struct {
    int n_rx;
    int n_tx;
    uint64_t seed;

    double rician_k;       /**< power of the line of sight over that of the scatter; linear */
    double doppler;        /**< largest Doppler shift in cycles per draw; 0 for independent draws */
    double rx_correlation; /**< antennas i and j correlate as this to the power |i - j| */
    double tx_correlation;

    /** 1 - rho, where rho is the correlation of the scatter with what the transmitter knows. */
    double tx_staleness;
    int tx_delay;    /**< the transmitter knows the channel of so many draws ago */
    double tx_error; /**< power of the Gaussian error in each entry that the transmitter knows */
    double rx_error; /**< the same for the receiver */

    const pcmb_complex* replay; /**< measured matrices [n][rx][tx], used in turn as they stand */
    size_t replay_count;
} pcmb_fading_config;

/** Immutable, so threads may share one. */
typedef struct pcmb_fading pcmb_fading;

PCMB_API pcmb_fading* pcmb_fading_create(const pcmb_fading_config* config, pcmb_error* error);
PCMB_API void pcmb_fading_destroy(pcmb_fading* fading);

/**
 * Draws number `first` to `first + count - 1`. Each depends on its number and the settings alone.
 *
 * @param storage  room for 3 * count * n_rx * n_tx values
 * @param csi      gets `count`, the antenna counts, `staleness`, and `H`, `H_tx` and `H_rx`, which
 *                 point into `storage`; a view is NULL where that end knows the channel exactly
 */
PCMB_API void pcmb_fading_draw(const pcmb_fading* fading, uint64_t first, size_t count,
                               pcmb_complex* storage, pcmb_csi* csi);

/** Y = H X + noise. */
typedef struct pcmb_channel pcmb_channel;

PCMB_API pcmb_channel* pcmb_channel_create(const pcmb_scheme* scheme, int n_rx, int n_tx,
                                           uint64_t seed, pcmb_error* error);
PCMB_API void pcmb_channel_destroy(pcmb_channel* channel);

/** Takes `H` and `noise`. */
PCMB_API pcmb_status pcmb_channel_set_csi(pcmb_channel* channel, const pcmb_csi* csi,
                                          pcmb_error* error);

/** Makes the next codeword get the noise of the one with this number. The first is 0. */
PCMB_API void pcmb_channel_seek(pcmb_channel* channel, uint64_t codeword);

/**
 * @param sent      count matrices of n_tx x D
 * @param received  receives count matrices of n_rx x D
 * @return PCMB_OK or PCMB_WARN_NOT_FINITE
 */
PCMB_API pcmb_status pcmb_channel_apply(pcmb_channel* channel, const pcmb_complex* sent,
                                        size_t count, pcmb_complex* received);

PCMB_END_DECLS

#endif
