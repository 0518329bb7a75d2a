/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a layout implies: the subcarriers, the lengths of a burst's parts, and the known symbols. */
#ifndef PCMB_MODEM_PLAN_H
#define PCMB_MODEM_PLAN_H

#include <pcmb/ofdm.h>

enum {
    MAX_FFT = 1024,
    MAX_CARRIERS = 52 * MAX_FFT / 64,
    MAX_PILOTS = 4 * MAX_FFT / 64,
    /** After so many samples the preamble's first half repeats, and its second changes sign. */
    SYNC_PERIOD = 16,
};

typedef struct {
    int size;
    int prefix;
    int symbol; /**< size + prefix */
    int half;   /**< samples in each half of the preamble */
    int carriers;
    int pilots;
    int16_t carrier[MAX_CARRIERS]; /**< from the centre, rising */
    int16_t pilot[MAX_PILOTS];
    pcmb_complex carrier_chirp[MAX_CARRIERS]; /**< the known value, of modulus 1 */
    pcmb_complex pilot_chirp[MAX_PILOTS];
} ofdm_plan;

pcmb_status pcmb_plan_init(ofdm_plan* plan, pcmb_ofdm_layout layout, pcmb_error* error);

static inline int plan_bin(const ofdm_plan* plan, int carrier)
{
    return carrier & (plan->size - 1);
}

/** The sign of the tracking pilots in a symbol. It spreads their spectral lines. */
float pcmb_pilot_sign(size_t symbol);

/** Symbols that sound so many antennas or modes. Four or more keep the estimate's noise low. */
static inline int sounding_symbols(int sources)
{
    return sources > 4 ? sources : 4;
}

/** What a source sends in one of those symbols: a DFT cover, which the receiver inverts. */
pcmb_complex pcmb_sounding_cover(int sources, int source, int symbol);

#endif
