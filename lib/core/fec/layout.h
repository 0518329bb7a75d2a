/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Where each bit of a code block goes: puncturing, padding and interleaving as two tables. */
#ifndef PCMB_FEC_LAYOUT_H
#define PCMB_FEC_LAYOUT_H

#include "fec/trellis.h"

#include <pcmb/fec.h>

/** One allocation, to be released with free(). */
typedef struct {
    pcmb_bicm_config config;
    size_t steps;   /**< of the trellis, with the tail */
    size_t coded;   /**< bits sent */
    size_t padding; /**< how many of those carry nothing */

    /** For each bit sent, its index in `mother`. */
    uint32_t* sources;

    /** Where A and B of each step are sent (`coded` if punctured), then each padding bit. */
    uint32_t* places;

    /** The latest frame's unpunctured code, all of A and then all of B, and then the padding. */
    uint8_t* mother;
    uint8_t* spare;
} fec_layout;

enum { FEC_KEPT_LAYOUTS = 8 };

/** The layouts used last, the current one first. Start it zeroed. */
typedef struct {
    fec_layout* recent[FEC_KEPT_LAYOUTS];
} fec_layouts;

/** Makes `config` current. A failure changes nothing. */
pcmb_status pcmb_fec_layouts_select(fec_layouts* layouts, const pcmb_bicm_config* config,
                                    pcmb_error* error);

void pcmb_fec_layouts_release(fec_layouts* layouts);

/** Encodes one frame into the layout's `mother`. */
static inline void fec_layout_convolve(fec_layout* layout, const uint8_t* bits)
{
    SIMD_SELECT(pcmb_fec_convolve)(bits, layout->config.frame_bits, layout->spare, layout->mother);
}

#endif
