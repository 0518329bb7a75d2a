/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the receiver needs of the demodulator beyond its public calls. */
#ifndef PCMB_MODEM_DEMODULATOR_H
#define PCMB_MODEM_DEMODULATOR_H

#include "modem/header.h"

/** These describe the frame that the demodulator gave last. */
const frame_header* pcmb_demodulator_header(const pcmb_demodulator* demodulator);
const burst_map* pcmb_demodulator_map(const pcmb_demodulator* demodulator);

/**
 * Says that the last frame was whole. Otherwise the search goes on from its header, since dropped
 * samples may have pulled the next burst into it.
 */
void pcmb_demodulator_skip(pcmb_demodulator* demodulator);

#endif
