/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The robust coding of the header and its extension: a CRC, rate 1/2, repetition and QPSK. */
#ifndef PCMB_MODEM_SIGNALLING_H
#define PCMB_MODEM_SIGNALLING_H

#include "modem/plan.h"

/** OFDM symbols that so many bytes take; none for none. */
size_t pcmb_signalling_symbols(const ofdm_plan* plan, size_t bytes);

/** Codes or decodes a header, or any extension that its plan allows. */
typedef struct signalling signalling;

/** `plan` must outlive it. */
signalling* pcmb_signalling_create(const ofdm_plan* plan, pcmb_error* error);
void pcmb_signalling_destroy(signalling* coder);

/** Room for the values of any message: [symbol][subcarrier]. Both directions work in it. */
pcmb_complex* pcmb_signalling_values(signalling* coder);

/** Fills the values, with unit power. */
pcmb_status pcmb_signalling_encode(signalling* coder, const uint8_t* message, size_t bytes,
                                   pcmb_error* error);

/** Decodes values that are weighted by their reliability. It returns NULL if the CRC fails. */
const uint8_t* pcmb_signalling_decode(signalling* coder, size_t bytes);

#endif
