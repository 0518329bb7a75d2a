/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The public kernels from mapper to detector, connected through a flat channel. */
#ifndef PCMB_SIM_SIMULATED_LINK_H
#define PCMB_SIM_SIMULATED_LINK_H

#include <pcmb/simulate.h>

/** The most codewords that one call of pcmb_link_carry() takes. They stay in the cache. */
enum { LINK_CODEWORDS = 256 };

typedef struct simulated_link simulated_link;

simulated_link* pcmb_link_create(const pcmb_scheme* scheme, const pcmb_simulator_config* config,
                                 pcmb_error* error);
void pcmb_link_destroy(simulated_link* link);

/**
 * Gives every stage the channels of `drawn`, which holds what pcmb_fading_draw() gave and `noise`.
 *
 * @param codeword  the number of the next codeword, which decides its noise
 */
pcmb_status pcmb_link_set_csi(simulated_link* link, const pcmb_csi* drawn, uint64_t codeword,
                              pcmb_error* error);

/** @param detected  receives LLRs if the link is coded, otherwise bits */
void pcmb_link_carry(simulated_link* link, const uint8_t* bits, size_t count, void* detected);

uint64_t pcmb_link_searches_cut(const simulated_link* link);

#endif
