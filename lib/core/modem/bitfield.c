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
