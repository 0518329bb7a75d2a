/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Sums and differences of tallies, count by count. */
#ifndef PCMB_MEASURE_TALLY_H
#define PCMB_MEASURE_TALLY_H

#include <pcmb/measure.h>

void pcmb_tally_merge(pcmb_tally* tally, const pcmb_tally* more);
void pcmb_tally_subtract(pcmb_tally* tally, const pcmb_tally* earlier);

#endif
