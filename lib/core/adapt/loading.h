/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Classical bit and power loading of one channel's modes. */
#ifndef PCMB_ADAPT_LOADING_H
#define PCMB_ADAPT_LOADING_H

#include <pcmb/base.h>

/**
 * Shares out the bits, two at a time, so that a common least distance takes the least power.
 *
 * @param total  even, and at most PCMB_MAX_SYMBOL_BITS * modes
 */
void pcmb_load_bits(const float* gains, int modes, int total, int32_t* bits);

/**
 * Shares out the power so that the Chernoff bound on the bit errors is least.
 *
 * @param amplitudes  receives 1 for a mode with no bits; the others' squares have a mean of 1
 */
void pcmb_load_power(const float* gains, const int32_t* bits, int dim, float noise,
                     float* amplitudes);

#endif
