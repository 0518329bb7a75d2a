/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The geometry of the constellations, for slicers. */
#ifndef PCMB_CODE_CONSTELLATION_H
#define PCMB_CODE_CONSTELLATION_H

#include <pcmb/modulation.h>

enum { MAX_POINTS = 1 << PCMB_MAX_SYMBOL_BITS };

static inline bool modulation_is_hex(pcmb_modulation modulation)
{
    return modulation >= PCMB_HEX4;
}

/** The QAM with an even number of bits from 2 to 8; PCMB_MOD_UNSET for 0. */
static inline pcmb_modulation qam_of_bits(int bits)
{
    return (pcmb_modulation)(bits / 2);
}

/**
 * Half the least distance between points.
 *
 * Level i of a QAM axis with L levels lies at (2i - L + 1) times this, and its label is i ^ (i >>
 * 1). HEX points lie on a shifted lattice spanned by twice this times 1 and exp(2 pi i / 3).
 */
float pcmb_half_distance(pcmb_modulation modulation);

#endif
