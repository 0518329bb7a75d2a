/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The segment header and the acknowledgement, as bytes. docs/modem.md lays them out. */
#ifndef PCMB_MODEM_ARQ_FORMAT_H
#define PCMB_MODEM_ARQ_FORMAT_H

#include <pcmb/arq.h>

enum {
    ACK_FIXED_BYTES = 24,
    ACK_MAX_BYTES = ACK_FIXED_BYTES + PCMB_MAX_WINDOW / 8,
};

typedef struct {
    uint32_t transfer;
    uint32_t index;  /**< of the frame in its transfer; it wraps */
    uint16_t behind; /**< how many frames before this one the sender may still repeat */
    uint64_t offset; /**< below 2^48 */
    bool acknowledged;
    bool repeat;
    bool end_mark;
} pcmb_segment_header;

/** The low 16 bits of `transfer` and `index` travel in the frame's own header. */
void pcmb_segment_header_write(const pcmb_segment_header* header, uint8_t* payload);
pcmb_status pcmb_segment_header_read(const pcmb_frame_info* info, const uint8_t* payload,
                                     size_t bytes, pcmb_segment_header* header, pcmb_error* error);

typedef struct {
    uint32_t transfer;
    uint32_t next;     /**< the receiver needs no frame before this one */
    uint64_t lacking;  /**< bytes before that frame that it never had */
    uint16_t sequence; /**< of the frame that is answered */
    int burst;         /**< of that frame */
    size_t held_bytes;
    uint8_t held[PCMB_MAX_WINDOW / 8]; /**< a bit for each frame from `next` on */
} pcmb_ack;

static inline bool pcmb_ack_holds(const pcmb_ack* ack, uint32_t ahead)
{
    return ahead / 8 < ack->held_bytes && (ack->held[ahead / 8] & (0x80U >> ahead % 8)) != 0;
}

/** @return the length of the PDU, at most ACK_MAX_BYTES */
size_t pcmb_ack_write(const pcmb_ack* ack, uint8_t* pdu);
pcmb_status pcmb_ack_read(const uint8_t* pdu, size_t bytes, pcmb_ack* ack, pcmb_error* error);

#endif
