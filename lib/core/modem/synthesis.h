/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Writes a burst's samples: the preamble, and then one OFDM symbol after another. */
#ifndef PCMB_MODEM_SYNTHESIS_H
#define PCMB_MODEM_SYNTHESIS_H

#include "base/memory.h"
#include "modem/fft.h"
#include "modem/plan.h"

/** Start it zeroed. */
typedef struct {
    ofdm_plan plan;
    int n_tx;
    float scale; /**< from subcarriers of unit total power to samples */
    fft inverse;
    pcmb_complex* spread; /**< [antenna][bin]: how one stream is sent from all antennas */
    pcmb_complex preamble[2][2 * SYNC_PERIOD];
    pcmb_buffer samples; /**< [antenna][length] */
    size_t length;
    size_t symbol; /**< the next to write */
} synthesis;

pcmb_status pcmb_synthesis_init(synthesis* writer, pcmb_ofdm_layout layout, int n_tx, float level,
                                pcmb_error* error);
void pcmb_synthesis_release(synthesis* writer);

/** Starts a burst of `length` samples, silent but for the preamble. */
pcmb_status pcmb_synthesis_begin(synthesis* writer, size_t length, pcmb_error* error);

/** A symbol that a receiver sees as coming from one antenna, however many there are. */
void pcmb_synthesis_broadcast(synthesis* writer, const pcmb_complex* values);

/**
 * A symbol with `gain` times values[k * step + antenna] on the first `count` data subcarriers.
 * Their power over all antennas should be 1.
 */
void pcmb_synthesis_spatial(synthesis* writer, const pcmb_complex* values, size_t count,
                            size_t step, float gain);

/** Scales the burst down if it would pass +-1, and hands it over. */
void pcmb_synthesis_finish(synthesis* writer, pcmb_burst* burst);

#endif
