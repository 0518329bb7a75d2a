/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Independent Rayleigh processes with Clarke's spectrum, each a sum of sinusoids. */
#ifndef PCMB_SIM_DOPPLER_H
#define PCMB_SIM_DOPPLER_H

#include <pcmb/base.h>

/** Immutable; free() it. */
typedef struct doppler_bank doppler_bank;

/** @param shift  the largest Doppler shift, in cycles per step */
doppler_bank* pcmb_doppler_create(size_t processes, double shift, uint64_t key, pcmb_error* error);

/**
 * The processes, of unit power, at `count` steps. A value depends on its step alone.
 *
 * @param values  receives [count][processes]
 */
void pcmb_doppler_values(const doppler_bank* bank, int64_t first, size_t count,
                         pcmb_complex* values);

#endif
