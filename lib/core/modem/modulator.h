/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the transmitter needs of the modulator beyond its public calls. */
#ifndef PCMB_MODEM_MODULATOR_H
#define PCMB_MODEM_MODULATOR_H

#include "modem/header.h"

/** The header that a frame gets, and the places of its parts. */
pcmb_status pcmb_modulator_describe(const pcmb_modulator* modulator,
                                    const pcmb_outgoing_frame* frame, frame_header* header,
                                    burst_map* map, pcmb_error* error);

#endif
