/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The taps between each pair of antennas, moving through time. */
#ifndef PCMB_SIM_MULTIPATH_H
#define PCMB_SIM_MULTIPATH_H

#include <pcmb/air.h>

/** Start it zeroed. */
typedef struct {
    int count;
    size_t links;
    size_t hold; /**< samples for each replayed matrix; 0 if there is no replay */
    pcmb_fading* fading[PCMB_MAX_TAPS];
    float amplitudes[PCMB_MAX_TAPS];
    double time;        /**< in draws */
    uint64_t drawn;     /**< the draw that `ends` starts with */
    pcmb_complex* ends; /**< [2][rx][tx][tap]: the draws on either side of `time` */
    pcmb_complex* taps; /**< [rx][tx][tap], now */
} multipath;

pcmb_status pcmb_multipath_init(multipath* paths, const pcmb_air_config* config, pcmb_error* error);
void pcmb_multipath_release(multipath* paths);

/** Moves on by so many samples, at a Doppler shift in cycles per sample. */
void pcmb_multipath_advance(multipath* paths, size_t samples, double doppler);

#endif
