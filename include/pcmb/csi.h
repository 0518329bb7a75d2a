/* SPDX-License-Identifier: GPL-3.0-or-later */
/** @file Channel state: the C form of the `csi` tag. */
#ifndef PCMB_CSI_H
#define PCMB_CSI_H

#include <pcmb/modulation.h>

PCMB_BEGIN_DECLS

/**
 * K channel matrices and what goes with them. Zero the struct, then fill in what is known.
 *
 * Each stage has a `set_csi` function that copies what it needs. Codeword i after that call uses
 * matrix i mod K, however the codewords are divided among calls. `set_csi` allocates only when it
 * needs more room than it has needed before.
 *
 * The mapper, encoder and precoder start with the scheme's own settings, open loop, and return to
 * them when `set_csi` fails. The other stages give zeros until a `set_csi` succeeds.
 */
typedef struct {
    size_t count; /**< K, from 1 to PCMB_MAX_MATRICES */
    int n_rx;
    int n_tx;
    float noise; /**< N0, the noise power of one complex sample */

    const pcmb_complex* H;    /**< the channel, [k][rx][tx] */
    const pcmb_complex* H_tx; /**< what the transmitter believes; NULL for H */
    const pcmb_complex* H_rx; /**< what the receiver believes; NULL for H */
    const pcmb_complex* F;    /**< the precoder, [k][tx][D] */
    const float* gains;       /**< the mode gains, [k][D] */

    /* These override the scheme. Zero or NULL leaves it as it is. */
    pcmb_modulation modulation;
    int streams;               /**< only the first so many modes carry data, at full total power */
    const int32_t* code_index; /**< the codebook entry of an adaptive code, [k] */
    const int32_t* loading;    /**< bits per mode, [k][D], with the same sum for each k */

    /** 1 less the usual correlation of the channel with what the transmitter knows of it. */
    float staleness;
} pcmb_csi;

PCMB_END_DECLS

#endif
