/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A payload's bytes as information bits: with a CRC that covers the header too, and scrambled. */
#ifndef PCMB_MODEM_PAYLOAD_H
#define PCMB_MODEM_PAYLOAD_H

#include "modem/header.h"

#include <pcmb/modem.h>

typedef struct {
    uint8_t bytes[HEADER_BYTES + PCMB_MAX_PAYLOAD_BYTES + PAYLOAD_CRC_BYTES];
} payload_buffer;

static inline const uint8_t* payload_data(const payload_buffer* buffer)
{
    return buffer->bytes + HEADER_BYTES;
}

/** Writes the header's number of bits and the CRC's, one per byte. */
void pcmb_payload_wrap(payload_buffer* buffer, const frame_header* header, const uint8_t* data,
                       uint8_t* bits);

/** Leaves the data in the buffer, and tells whether the CRC holds. */
bool pcmb_payload_unwrap(payload_buffer* buffer, const frame_header* header, const uint8_t* bits);

#endif
