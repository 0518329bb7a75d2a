/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Follows the carrier's phase and the sample clock through a burst, by its tracking pilots.
 *
 * Pilot k of symbol s is modelled as a constant per antenna, times exp(i (phase[s] + slope s k)).
 * The whole burst is at hand, so every symbol's estimate draws on later symbols too.
 */
#ifndef PCMB_MODEM_TRACKER_H
#define PCMB_MODEM_TRACKER_H

#include "modem/smoother.h"

typedef struct {
    const ofdm_plan* plan;
    int antennas;
    const float* weights;       /**< the inverse of each antenna's noise power */
    const pcmb_complex* pilots; /**< [symbol][pilot][antenna], with the known values removed */

    float trust[MAX_PILOTS]; /**< receives 1, or less for a pilot that a spur disturbs */
    double slope;            /**< radians per symbol and subcarrier; a fit starts from it */
    double drift;            /**< the phase's mean step, in radians per symbol */
    pcmb_complex* turns;     /**< room for one per symbol; receives exp(i phase) */
    float* scratch;          /**< room for two per symbol */
    noise_tally noise[PCMB_MAX_ANTENNAS]; /**< what the model leaves unexplained */
} tracker;

/** Fits the first `symbols`, at least three. */
void pcmb_track(tracker* track, size_t symbols);

#endif
