/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/arq_format.h"

#include "base/error.h"
#include "modem/bitfield.h"

#include <string.h>

enum { ACKNOWLEDGED = 1, REPEAT = 2, END_MARK = 4 };
enum { ACK_MARK_0 = 'P', ACK_MARK_1 = 'A', CRC_BYTES = 4 };

static void put(uint8_t** at, uint64_t value, int bytes)
{
    while (bytes-- > 0)
        *(*at)++ = (uint8_t)(value >> 8 * bytes);
}

static uint64_t get(const uint8_t** at, int bytes)
{
    uint64_t value = 0;
    while (bytes-- > 0)
        value = value << 8 | *(*at)++;
    return value;
}

static pcmb_status check_version(const char* what, int version, pcmb_error* error)
{
    if (version == PCMB_ARQ_VERSION)
        return PCMB_OK;
    return pcmb_report(error, PCMB_ERROR_UNSUPPORTED,
                       "%s has format version %d, but this library reads version %d; use the same "
                       "release at both ends",
                       what, version, PCMB_ARQ_VERSION);
}

void pcmb_segment_header_write(const pcmb_segment_header* header, uint8_t* payload)
{
    put(&payload, PCMB_ARQ_VERSION, 1);
    put(&payload,
        ACKNOWLEDGED * header->acknowledged + REPEAT * header->repeat + END_MARK * header->end_mark,
        1);
    put(&payload, header->transfer >> 16, 2);
    put(&payload, header->index >> 16, 2);
    put(&payload, header->behind, 2);
    put(&payload, header->offset, 6);
}

pcmb_status pcmb_segment_header_read(const pcmb_frame_info* info, const uint8_t* payload,
                                     size_t bytes, pcmb_segment_header* header, pcmb_error* error)
{
    if (bytes < PCMB_SEGMENT_HEADER_BYTES || bytes > PCMB_MAX_PAYLOAD_BYTES)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "a frame has %zu bytes, but one of a transfer has from %d to %d", bytes,
                           PCMB_SEGMENT_HEADER_BYTES, PCMB_MAX_PAYLOAD_BYTES);
    const pcmb_status status = check_version("a segment header", (int)get(&payload, 1), error);
    if (status != PCMB_OK)
        return status;

    const uint64_t flags = get(&payload, 1);
    header->acknowledged = (flags & ACKNOWLEDGED) != 0;
    header->repeat = (flags & REPEAT) != 0;
    header->end_mark = (flags & END_MARK) != 0;
    header->transfer = (uint32_t)get(&payload, 2) << 16 | info->transfer;
    header->index = (uint32_t)get(&payload, 2) << 16 | info->sequence;
    header->behind = (uint16_t)get(&payload, 2);
    header->offset = get(&payload, 6);
    if (header->behind >= PCMB_MAX_WINDOW ||
        (header->end_mark && (!info->last || bytes != PCMB_SEGMENT_HEADER_BYTES)))
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "a segment header contradicts itself");
    return PCMB_OK;
}

bool pcmb_arq_is_ack(const uint8_t* pdu, size_t bytes)
{
    return bytes >= 2 && pdu[0] == ACK_MARK_0 && pdu[1] == ACK_MARK_1;
}

size_t pcmb_ack_write(const pcmb_ack* ack, uint8_t* pdu)
{
    uint8_t* at = pdu;
    put(&at, ACK_MARK_0 << 8 | ACK_MARK_1, 2);
    put(&at, PCMB_ARQ_VERSION, 1);
    put(&at, (uint64_t)ack->burst, 1);
    put(&at, ack->sequence, 2);
    put(&at, ack->transfer, 4);
    put(&at, ack->next, 4);
    put(&at, ack->lacking, 6);
    memcpy(at, ack->held, ack->held_bytes);
    const size_t bytes = ACK_FIXED_BYTES + ack->held_bytes;
    pcmb_crc_append(pdu, bytes - CRC_BYTES, CRC_BYTES);
    return bytes;
}

pcmb_status pcmb_ack_read(const uint8_t* pdu, size_t bytes, pcmb_ack* ack, pcmb_error* error)
{
    if (!pcmb_arq_is_ack(pdu, bytes) || bytes < ACK_FIXED_BYTES || bytes > PCMB_MAX_FEEDBACK_BYTES)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "%zu bytes are no acknowledgement", bytes);
    if (!pcmb_crc_holds(pdu, bytes - CRC_BYTES, CRC_BYTES))
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "an acknowledgement fails its checksum");

    const uint8_t* at = pdu + 2;
    const pcmb_status status = check_version("an acknowledgement", (int)get(&at, 1), error);
    if (status != PCMB_OK)
        return status;
    if (bytes > ACK_MAX_BYTES)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "an acknowledgement has %zu bytes, but the most is %d", bytes,
                           ACK_MAX_BYTES);
    ack->burst = (int)get(&at, 1);
    ack->sequence = (uint16_t)get(&at, 2);
    ack->transfer = (uint32_t)get(&at, 4);
    ack->next = (uint32_t)get(&at, 4);
    ack->lacking = get(&at, 6);
    ack->held_bytes = bytes - ACK_FIXED_BYTES;
    memcpy(ack->held, at, ack->held_bytes);
    return PCMB_OK;
}
