/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Takes the noise out of channel estimates across subcarriers, and measures it.
 *
 * A channel whose echoes lie within a few samples of its centre fills only a few dimensions of the
 * subcarriers' space. What lies outside those of the longest channel is noise. The estimate is the
 * Wiener filter's, for whichever of several lengths promises the least error.
 */
#ifndef PCMB_MODEM_SMOOTHER_H
#define PCMB_MODEM_SMOOTHER_H

#include "modem/plan.h"

/** Immutable. */
typedef struct smoother smoother;

smoother* pcmb_smoother_create(const ofdm_plan* plan, pcmb_error* error);
void pcmb_smoother_destroy(smoother* filter);

/** A sum of squared noise values, and how many there were. */
typedef struct {
    float energy;
    float count;
} noise_tally;

/**
 * Smooths the channels from some sources to one antenna.
 *
 * @param channels  [sources][subcarrier], in place
 * @return the noise of the values that came in
 */
noise_tally pcmb_smooth(const smoother* filter, pcmb_complex* channels, int sources);

#endif
