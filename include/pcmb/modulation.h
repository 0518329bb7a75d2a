/* SPDX-License-Identifier: GPL-3.0-or-later */
/** @file Constellations. */
#ifndef PCMB_MODULATION_H
#define PCMB_MODULATION_H

#include <pcmb/base.h>

PCMB_BEGIN_DECLS

typedef enum {
    PCMB_MOD_UNSET = 0,
    PCMB_QAM4,
    PCMB_QAM16,
    PCMB_QAM64,
    PCMB_QAM256,
    PCMB_HEX4,
    PCMB_HEX8,
    PCMB_HEX16,
    PCMB_HEX64,
} pcmb_modulation;

/** Reads a name such as "qam16", also as "16QAM", "16-qam" or "qpsk". */
PCMB_API pcmb_status pcmb_modulation_parse(const char* name, pcmb_modulation* modulation,
                                           pcmb_error* error);

/** "qam4" to "hex64", or NULL for a value that is no modulation. */
PCMB_API const char* pcmb_modulation_name(pcmb_modulation modulation);

/** Bits per symbol, or 0 for a value that is no modulation. */
PCMB_API int pcmb_modulation_bits(pcmb_modulation modulation);

/**
 * The constellation, with zero mean and unit mean energy. A label's most significant bit is sent
 * first. For QAM its first half is the real axis, Gray-coded as in IEEE 802.11.
 *
 * @param points  receives 2^bits points, indexed by label
 */
PCMB_API void pcmb_modulation_points(pcmb_modulation modulation, pcmb_complex* points);

PCMB_END_DECLS

#endif
