/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads one burst from a window of samples: its header, its channel and its codewords. */
#ifndef PCMB_MODEM_BURST_READER_H
#define PCMB_MODEM_BURST_READER_H

#include "base/memory.h"
#include "modem/header.h"
#include "modem/signalling.h"
#include "modem/symbols.h"

/** Start it zeroed. The calls come in the order below, and a burst may be left after any. */
typedef struct {
    burst_symbols grid;
    smoother* filter;
    signalling* coder;
    frame_header header;
    burst_map map;

    /** Make every antenna's noise equal to `noise`, and the channel's mean power 1. */
    float gains[PCMB_MAX_ANTENNAS];
    float noise;
    pcmb_buffer channel;   /**< [subcarrier][rx][tx] */
    pcmb_buffer effective; /**< [subcarrier][rx][D] */
    pcmb_buffer received;  /**< Y of each codeword */

    bool extension_sound;
    int32_t choices[MAX_CARRIERS * PCMB_MAX_DIM];
    pcmb_csi choice; /**< the extension's `code_index` or `loading` */

    pcmb_complex* reference; /**< [rx][subcarrier] */
    pcmb_complex* values;    /**< room for a symbol at the most antennas of either end */
} burst_reader;

pcmb_status pcmb_burst_reader_init(burst_reader* reader, const ofdm_plan* plan,
                                   const sample_window* window, pcmb_error* error);
void pcmb_burst_reader_release(burst_reader* reader);

/** How far before and after a preamble's rough start pcmb_read_header() may read. */
int pcmb_header_lead(const ofdm_plan* plan);
int pcmb_header_reach(const ofdm_plan* plan);

/** Fills `header` and `map`. It returns PCMB_ERROR_UNSUPPORTED for a header of another version. */
pcmb_status pcmb_read_header(burst_reader* reader, const sync_state* rough);

/** Tracks the whole burst, which ends before `end`, and reads its extension and its channel. */
pcmb_status pcmb_read_channel(burst_reader* reader, int64_t end, pcmb_error* error);

/** Fills `effective`, if the burst has precoded pilots, and `received`. */
pcmb_status pcmb_read_codewords(burst_reader* reader, pcmb_error* error);

#endif
