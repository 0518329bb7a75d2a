/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/arq_format.h"

#include "base/memory.h"

#include <string.h>

typedef struct {
    pcmb_buffer copy;
    pcmb_segment segment;
    bool held;
} slot;

struct pcmb_arq_receiver {
    pcmb_arq_delivery* deliver;
    void* context;
    bool keeps_one;
    bool replaceable;

    uint32_t transfer;
    uint32_t next;   /* the first frame that is neither delivered nor given up */
    uint32_t span;   /* frames from `next` to just past the last one held */
    uint64_t offset; /* just past the last byte delivered */
    uint64_t lacking;
    bool ended; /* the last segment is delivered */

    pcmb_arq_receiver_counts counts;
    size_t ack_bytes;
    uint8_t ack[ACK_MAX_BYTES];
    slot slots[PCMB_MAX_WINDOW];
};

pcmb_arq_receiver* pcmb_arq_receiver_create(pcmb_arq_delivery* deliver, void* context,
                                            pcmb_error* error)
{
    pcmb_arq_receiver* receiver = pcmb_allocate(sizeof *receiver, error);
    if (receiver != NULL) {
        receiver->deliver = deliver;
        receiver->context = context;
    }
    return receiver;
}

void pcmb_arq_receiver_destroy(pcmb_arq_receiver* receiver)
{
    for (size_t i = 0; receiver != NULL && i < PCMB_MAX_WINDOW; i++)
        free(receiver->slots[i].copy.data);
    free(receiver);
}

void pcmb_arq_keep_one(pcmb_arq_receiver* receiver, bool replaceable)
{
    receiver->keeps_one = true;
    receiver->replaceable = replaceable;
}

static slot* slot_ahead(pcmb_arq_receiver* receiver, uint32_t ahead)
{
    return &receiver->slots[(receiver->next + ahead) % PCMB_MAX_WINDOW];
}

/** Moves on by one frame, which is `segment`, or is given up if that is NULL. */
static void advance(pcmb_arq_receiver* receiver, const pcmb_segment* segment)
{
    slot_ahead(receiver, 0)->held = false;
    receiver->next++;
    receiver->span -= receiver->span > 0;
    if (segment == NULL || segment->offset < receiver->offset)
        return;
    receiver->lacking += segment->offset - receiver->offset;
    receiver->counts.bytes_missing += segment->offset - receiver->offset;
    receiver->counts.bytes_delivered += segment->bytes;
    receiver->offset = segment->offset + segment->bytes;
    receiver->ended = segment->last;
    receiver->deliver(receiver->context, segment);
}

/** Stops waiting for so many frames, and delivers all that are then in order. */
static void release(pcmb_arq_receiver* receiver, uint32_t frames)
{
    while (receiver->span > 0 && (frames > 0 || slot_ahead(receiver, 0)->held)) {
        const slot* first = slot_ahead(receiver, 0);
        advance(receiver, first->held ? &first->segment : NULL);
        frames -= frames > 0;
    }
    receiver->next += frames;
}

void pcmb_arq_flush(pcmb_arq_receiver* receiver)
{
    release(receiver, receiver->span);
}

static void write_ack(pcmb_arq_receiver* receiver, const pcmb_frame_info* info)
{
    pcmb_ack ack = {.transfer = receiver->transfer,
                    .next = receiver->next,
                    .lacking = receiver->lacking,
                    .sequence = info->sequence,
                    .burst = info->burst,
                    .held_bytes = (receiver->span + 7) / 8};
    for (uint32_t ahead = 0; ahead < receiver->span; ahead++) {
        if (slot_ahead(receiver, ahead)->held)
            ack.held[ahead / 8] |= 0x80U >> ahead % 8;
    }
    receiver->ack_bytes = receiver->counts.acknowledging ? pcmb_ack_write(&ack, receiver->ack) : 0;
    receiver->counts.answers += receiver->ack_bytes != 0;
}

static bool refuses(const pcmb_arq_receiver* receiver, const pcmb_segment_header* header)
{
    if (!receiver->keeps_one || receiver->counts.transfers == 0 ||
        header->transfer == receiver->transfer)
        return false;
    const bool is_final =
        receiver->ended && (receiver->lacking == 0 || !receiver->counts.acknowledging);
    const bool start_is_gone = header->index != header->behind;
    return is_final || start_is_gone || (!receiver->replaceable && receiver->offset != 0);
}

/** A sender that repeats nothing goes back only when its transfer is played again. */
static bool starts_transfer(const pcmb_arq_receiver* receiver, const pcmb_segment_header* header)
{
    return receiver->counts.transfers == 0 || header->transfer != receiver->transfer ||
           (!header->acknowledged && header->index - receiver->next > INT32_MAX);
}

static pcmb_status hold(pcmb_arq_receiver* receiver, uint32_t ahead, const pcmb_segment* segment,
                        pcmb_error* error)
{
    slot* place = slot_ahead(receiver, ahead);
    const pcmb_status status = pcmb_buffer_reserve(&place->copy, segment->bytes + 1, error);
    if (status != PCMB_OK)
        return status;
    place->segment = *segment;
    place->segment.data = memcpy(place->copy.data, segment->data, segment->bytes);
    place->held = true;
    if (receiver->span <= ahead)
        receiver->span = ahead + 1;
    return PCMB_OK;
}

pcmb_status pcmb_arq_receive(pcmb_arq_receiver* receiver, const pcmb_frame_info* info,
                             const uint8_t* payload, size_t bytes, pcmb_error* error)
{
    receiver->ack_bytes = 0;
    if (payload == NULL) {
        if (info->transfer == (uint16_t)receiver->transfer)
            write_ack(receiver, info);
        return PCMB_OK;
    }
    pcmb_segment_header header;
    pcmb_status status = pcmb_segment_header_read(info, payload, bytes, &header, error);
    if (status != PCMB_OK)
        return status;
    if (refuses(receiver, &header)) {
        receiver->counts.refused++;
        return PCMB_OK;
    }

    const uint32_t oldest = header.index - header.behind;
    if (starts_transfer(receiver, &header)) {
        pcmb_arq_flush(receiver);
        receiver->transfer = header.transfer;
        receiver->next = oldest;
        receiver->offset = receiver->lacking = 0;
        receiver->ended = false;
        receiver->counts.transfers++;
    }
    receiver->counts.acknowledging = header.acknowledged;
    if (oldest - receiver->next <= INT32_MAX)
        release(receiver, oldest - receiver->next);

    const pcmb_segment segment = {.transfer = header.transfer,
                                  .sequence = info->sequence,
                                  .offset = header.offset,
                                  .data = payload + PCMB_SEGMENT_HEADER_BYTES,
                                  .bytes = bytes - PCMB_SEGMENT_HEADER_BYTES,
                                  .last = info->last,
                                  .end_mark = header.end_mark};
    const uint32_t ahead = header.index - receiver->next;
    if (ahead >= PCMB_MAX_WINDOW || slot_ahead(receiver, ahead)->held) {
        receiver->counts.duplicates++;
    } else {
        receiver->counts.arrivals++;
        receiver->counts.first_arrivals += !header.repeat;
        if (ahead == 0)
            advance(receiver, &segment);
        else
            status = hold(receiver, ahead, &segment, error);
        release(receiver, 0);
    }
    write_ack(receiver, info);
    return status;
}

const uint8_t* pcmb_arq_ack(const pcmb_arq_receiver* receiver, size_t* bytes)
{
    *bytes = receiver->ack_bytes;
    return receiver->ack_bytes != 0 ? receiver->ack : NULL;
}

pcmb_arq_receiver_counts pcmb_arq_receiver_totals(const pcmb_arq_receiver* receiver)
{
    return receiver->counts;
}
