/* SPDX-License-Identifier: GPL-3.0-or-later */
/** @file Fitting the code to the channel, for the codes `adaptive` and `loading`. */
#ifndef PCMB_ADAPT_H
#define PCMB_ADAPT_H

#include <pcmb/scheme.h>

PCMB_BEGIN_DECLS

/**
 * With a `staleness` above this times (D / n_tx)^2 the perfect code can beat the codebook, so it is
 * sent instead.
 */
#define PCMB_MOST_ADAPTED_STALENESS 0.12F

/** Whether the scheme needs a choice for each channel. */
PCMB_API bool pcmb_scheme_adapts(const pcmb_scheme* scheme);

typedef struct pcmb_adapter pcmb_adapter;

PCMB_API pcmb_adapter* pcmb_adapter_create(const pcmb_scheme* scheme, pcmb_error* error);
PCMB_API void pcmb_adapter_destroy(pcmb_adapter* adapter);

/**
 * Completes a transmitter's channel state. It does nothing for a scheme that does not adapt.
 *
 * With no `gains` it factorises `H_tx` or `H` and adds `F` and `gains`. With no `code_index` or
 * `loading` it chooses the one that the scheme needs, for the state's `modulation` and `streams`;
 * an index is below 256, and too stale a state gets none. Under `loading` it scales the columns of
 * `F`, which come in orthonormal, by the modes' amplitudes, which depend on `gains`, `noise` and
 * `loading` alone. It leaves a state with neither a channel nor `gains` as it is. What it adds is
 * valid until its next call.
 *
 * @param coded  chooses for a link with the convolutional code
 */
PCMB_API pcmb_status pcmb_adapt(pcmb_adapter* adapter, bool coded, pcmb_csi* csi,
                                pcmb_error* error);

PCMB_END_DECLS

#endif
