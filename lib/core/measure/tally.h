/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef PCMB_MEASURE_TALLY_H
#define PCMB_MEASURE_TALLY_H

#include <pcmb/measure.h>

/** Adds each count of `more` to that of `tally`. */
void pcmb_tally_merge(pcmb_tally* tally, const pcmb_tally* more);

#endif
