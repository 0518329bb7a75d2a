/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A matrix with orthonormal columns as quantised angles, as in IEEE 802.11n. */
#ifndef PCMB_MODEM_GIVENS_H
#define PCMB_MODEM_GIVENS_H

#include "modem/bitfield.h"

/** Bits for [n_tx][dim], where a rotation takes `angle_bits` and a phase two more. */
int pcmb_givens_bits(int n_tx, int dim, int angle_bits);

/** V's last row is real and not negative. It is overwritten. */
void pcmb_givens_put(field_writer* writer, pcmb_complex* V, int n_tx, int dim, int angle_bits);

void pcmb_givens_get(field_reader* reader, pcmb_complex* V, int n_tx, int dim, int angle_bits);

#endif
