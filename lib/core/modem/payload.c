/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/payload.h"

#include "base/bits.h"

#include <pcmb/random.h>

#include <string.h>

/* Each burst has its own sequence, so a retransmission does not repeat unlucky peaks or errors. */
static void scramble(uint8_t* bytes, size_t count, int burst)
{
    const uint64_t key = 256 + burst;
    for (size_t i = 0; i < count; i += 8) {
        const uint64_t word = pcmb_random_word(key, i / 8);
        for (size_t j = 0; j < 8 && i + j < count; j++)
            bytes[i + j] ^= (uint8_t)(word >> (8 * j));
    }
}

void pcmb_payload_wrap(payload_buffer* buffer, const frame_header* header, const uint8_t* data,
                       uint8_t* bits)
{
    const size_t count = header->info.bits / 8;
    uint8_t* body = buffer->bytes + HEADER_BYTES;
    pcmb_header_pack(header, buffer->bytes);
    if (count > 0)
        memcpy(body, data, count);
    pcmb_crc_append(buffer->bytes, HEADER_BYTES + count, PAYLOAD_CRC_BYTES);
    scramble(body, count + PAYLOAD_CRC_BYTES, header->info.burst);
    bits_unpack(body, count + PAYLOAD_CRC_BYTES, bits);
}

bool pcmb_payload_unwrap(payload_buffer* buffer, const frame_header* header, const uint8_t* bits)
{
    const size_t count = header->info.bits / 8;
    uint8_t* body = buffer->bytes + HEADER_BYTES;
    pcmb_header_pack(header, buffer->bytes);
    bits_pack(bits, count + PAYLOAD_CRC_BYTES, body);
    scramble(body, count + PAYLOAD_CRC_BYTES, header->info.burst);
    return pcmb_crc_holds(buffer->bytes, HEADER_BYTES + count, PAYLOAD_CRC_BYTES);
}
