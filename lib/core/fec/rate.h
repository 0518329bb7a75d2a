/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The puncturing patterns. */
#ifndef PCMB_FEC_RATE_H
#define PCMB_FEC_RATE_H

#include <pcmb/fec.h>

typedef struct {
    const char* name;
    size_t period;
    const char* rows[2]; /**< of generators A and B; '1' is sent */
} fec_pattern;

/** For a valid rate. */
const fec_pattern* pcmb_fec_pattern(pcmb_rate rate);

/** The bits that survive puncturing in the first so many steps. */
size_t pcmb_fec_kept_bits(const fec_pattern* pattern, size_t steps);

#endif
