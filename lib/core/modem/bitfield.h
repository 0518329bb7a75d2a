/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fields in bytes, most significant bit first, and their checksum. */
#ifndef PCMB_MODEM_BITFIELD_H
#define PCMB_MODEM_BITFIELD_H

#include <pcmb/base.h>

/** The bytes start zeroed, and the caller has made room. */
typedef struct {
    uint8_t* bytes;
    size_t position;
} field_writer;

/** The caller has checked the length. */
typedef struct {
    const uint8_t* bytes;
    size_t position;
} field_reader;

void pcmb_field_put(field_writer* writer, uint32_t value, int width);
uint32_t pcmb_field_get(field_reader* reader, int width);

/** Writes the low `width` bytes of the CRC-32 of the first `count` bytes after them. */
void pcmb_crc_append(uint8_t* bytes, size_t count, int width);
bool pcmb_crc_holds(const uint8_t* bytes, size_t count, int width);

#endif
