/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/bitfield.h"

#include <zlib.h>

void pcmb_field_put(field_writer* writer, uint32_t value, int width)
{
    while (width > 0) {
        const int room = 8 - (int)(writer->position % 8);
        const int taken = width < room ? width : room;
        width -= taken;
        writer->bytes[writer->position / 8] |= (value >> width & ((1U << taken) - 1))
                                               << (room - taken);
        writer->position += taken;
    }
}

uint32_t pcmb_field_get(field_reader* reader, int width)
{
    uint32_t value = 0;
    while (width > 0) {
        const int left = 8 - (int)(reader->position % 8);
        const int taken = width < left ? width : left;
        value = value << taken |
                (reader->bytes[reader->position / 8] >> (left - taken) & ((1U << taken) - 1));
        width -= taken;
        reader->position += taken;
    }
    return value;
}

/* A product with this moves bit 7 - j of a byte to the top of byte j, and bit 0 of each byte back.
 */
#define SPREAD 0x8040201008040201U
#define LOW_BITS 0x0101010101010101U

void pcmb_unpack_bits(const uint8_t* bytes, size_t byte_count, uint8_t* bits)
{
    for (size_t i = 0; i < byte_count; i++) {
        const uint64_t word = (bytes[i] * SPREAD) >> 7U & LOW_BITS;
        for (unsigned j = 0; j < 8; j++)
            bits[8 * i + j] = (uint8_t)(word >> (8 * j));
    }
}

void pcmb_pack_bits(const uint8_t* bits, size_t byte_count, uint8_t* bytes)
{
    for (size_t i = 0; i < byte_count; i++, bits += 8) {
        uint64_t word = 0;
        for (unsigned j = 0; j < 8; j++)
            word |= (uint64_t)bits[j] << (8 * j);
        bytes[i] = (uint8_t)(((word & LOW_BITS) * SPREAD) >> 56U);
    }
}

void pcmb_crc_append(uint8_t* bytes, size_t count, int width)
{
    const uint32_t crc = crc32_z(0, bytes, count);
    for (int i = 0; i < width; i++)
        bytes[count + i] = (uint8_t)(crc >> (8 * (width - 1 - i)));
}

bool pcmb_crc_holds(const uint8_t* bytes, size_t count, int width)
{
    field_reader stored = {bytes + count, 0};
    return pcmb_field_get(&stored, 8 * width) ==
           (crc32_z(0, bytes, count) & (UINT32_MAX >> (32 - 8 * width)));
}
