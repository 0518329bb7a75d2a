/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A burst's OFDM symbols after the FFT, with carrier and clock offsets tracked and removed. */
#ifndef PCMB_MODEM_SYMBOLS_H
#define PCMB_MODEM_SYMBOLS_H

#include "modem/fft.h"
#include "modem/sync.h"
#include "modem/tracker.h"

/** Start it zeroed. Each antenna is scaled so that a subcarrier has about unit power. */
typedef struct {
    const ofdm_plan* plan;
    const sample_window* window;
    fft forward;
    fft inverse;
    sync_state sync;
    float weights[PCMB_MAX_ANTENNAS]; /**< for tracking; the inverse of each antenna's noise */
    tracker track;

    size_t room; /**< in symbols; one block, from `spectra`, holds these and the tracker's */
    pcmb_complex* spectra;  /**< [symbol][antenna][bin] */
    pcmb_complex* carriers; /**< [symbol]: the carrier offset's phase that the spectra still hold */
    pcmb_complex* pilots;
    size_t symbols;             /**< transformed so far */
    size_t cursor;              /**< the next to read */
    pcmb_complex undo[MAX_FFT]; /**< the carrier offset within a symbol */
    pcmb_complex ramp[MAX_FFT]; /**< the clock offset at the cursor */
    pcmb_complex step[MAX_FFT];
} burst_symbols;

/** `plan` and `window` must outlive it. */
pcmb_status pcmb_symbols_init(burst_symbols* grid, const ofdm_plan* plan,
                              const sample_window* window, pcmb_error* error);
void pcmb_symbols_release(burst_symbols* grid);

/** Makes room for so many symbols, and keeps those that are transformed. */
pcmb_status pcmb_symbols_reserve(burst_symbols* grid, size_t symbols, pcmb_error* error);

/** Starts again from `sync`, and transforms the reference symbol. */
void pcmb_symbols_begin(burst_symbols* grid);

/** The channel that the reference symbol shows at one antenna, unsmoothed. */
void pcmb_symbols_reference(const burst_symbols* grid, int antenna, pcmb_complex* channel);

/** How many samples later the burst should start, so that the prefix covers the echoes. */
int pcmb_symbols_timing(burst_symbols* grid);

/** Transforms up to so many symbols, from no sample at or past `end`, tracks all, and rewinds. */
void pcmb_symbols_extend(burst_symbols* grid, size_t symbols, int64_t end);

/** Skips to a later symbol. */
void pcmb_symbols_seek(burst_symbols* grid, size_t symbol);

/** Reads the next symbol: values[k * step + antenna], times gains[antenna], for k below `count`. */
void pcmb_symbols_read(burst_symbols* grid, const float* gains, size_t count, size_t step,
                       pcmb_complex* values);

#endif
