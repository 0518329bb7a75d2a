/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The forward path keeps its order, so the answer to one transmission shows the fate of all before
 * it. The timer is needed only when nothing follows, and then one frame is enough to draw an
 * answer.
 */
#include "modem/arq_format.h"

#include "base/error.h"
#include "base/memory.h"

#include <math.h>
#include <string.h>

enum {
    FIRST_WAITS = 4,     /* least waits that stand in for a round trip not yet measured */
    MOST_DOUBLINGS = 3,  /* of the wait, while no answer comes */
    LEAST_ATTEMPTS = 16, /* before giving up, however long each takes */
};

typedef enum { UNSENT, IN_FLIGHT, LOST, HELD } slot_state;

typedef struct {
    pcmb_buffer payload; /* with room for the segment header */
    size_t bytes;
    uint64_t offset;
    bool last;
    bool end_mark;

    slot_state state;
    bool repeated;
    uint64_t order; /* counts transmissions */
    double sent_at;
    int burst;
    uint16_t sequence;
} slot;

struct pcmb_arq_sender {
    pcmb_arq_config config;
    uint32_t transfer;
    uint64_t base; /* the oldest frame that is not settled */
    uint64_t end;  /* the next to be pushed */
    uint64_t picked;
    uint64_t offset;
    uint64_t skipped;
    uint64_t lacking; /* in this transfer */
    bool ended;

    uint64_t order;
    uint64_t answered_order;
    double quiet_since;
    double stuck_since;
    int attempts; /* since stuck_since */
    int doublings;

    pcmb_arq_sender_counts counts;
    size_t slot_count;
    slot slots[];
};

pcmb_arq_sender* pcmb_arq_sender_create(const pcmb_arq_config* config, pcmb_error* error)
{
    if (config->window < 0 || config->window > PCMB_MAX_WINDOW) {
        pcmb_report(error, PCMB_ERROR_ARGUMENT, "the window is %d frames, but must be from 0 to %d",
                    config->window, PCMB_MAX_WINDOW);
        return NULL;
    }
    if (!(config->least_wait >= 0 && config->patience >= 0)) {
        pcmb_report(error, PCMB_ERROR_ARGUMENT,
                    "the wait is %g s and the timeout %g s, but both must be 0 or more",
                    config->least_wait, config->patience);
        return NULL;
    }
    const size_t slots = config->window > 0 ? (size_t)config->window : 1;
    pcmb_arq_sender* sender = pcmb_allocate(sizeof *sender + slots * sizeof(slot), error);
    if (sender == NULL)
        return NULL;
    sender->config = *config;
    sender->transfer = config->transfer;
    sender->slot_count = slots;
    return sender;
}

void pcmb_arq_sender_destroy(pcmb_arq_sender* sender)
{
    for (size_t i = 0; sender != NULL && i < sender->slot_count; i++)
        free(sender->slots[i].payload.data);
    free(sender);
}

static slot* slot_of(pcmb_arq_sender* sender, uint64_t index)
{
    return &sender->slots[index % sender->slot_count];
}

bool pcmb_arq_has_room(const pcmb_arq_sender* sender)
{
    return !sender->counts.gave_up &&
           sender->end - sender->base < (sender->ended ? 1 : sender->slot_count);
}

pcmb_status pcmb_arq_push(pcmb_arq_sender* sender, const uint8_t* data, size_t bytes, bool last,
                          pcmb_error* error)
{
    if (bytes > PCMB_MAX_SEGMENT_BYTES)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "a payload has %zu bytes, but a frame holds at most %d", bytes,
                           PCMB_MAX_SEGMENT_BYTES);
    if (data == NULL && (bytes != 0 || !last))
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "only the end of a transfer has no data");
    if (!pcmb_arq_has_room(sender))
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "the window has no room for a payload");

    slot* frame = slot_of(sender, sender->ended ? 0 : sender->end);
    const pcmb_status status =
        pcmb_buffer_reserve(&frame->payload, PCMB_SEGMENT_HEADER_BYTES + bytes, error);
    if (status != PCMB_OK)
        return status;
    if (sender->ended) {
        sender->transfer++;
        sender->base = sender->end = sender->offset = sender->lacking = 0;
    }
    if (data != NULL)
        memcpy((uint8_t*)frame->payload.data + PCMB_SEGMENT_HEADER_BYTES, data, bytes);
    *frame = (slot){.payload = frame->payload,
                    .bytes = bytes,
                    .offset = sender->offset + sender->skipped,
                    .last = last,
                    .end_mark = data == NULL};
    sender->offset = frame->offset + bytes;
    sender->skipped = 0;
    sender->ended = last;
    sender->end++;
    return PCMB_OK;
}

void pcmb_arq_skip(pcmb_arq_sender* sender, uint64_t bytes)
{
    sender->skipped += bytes;
}

static void resolve(pcmb_arq_sender* sender, slot* frame, slot_state state)
{
    if (frame->state == IN_FLIGHT && sender->config.outcome != NULL)
        sender->config.outcome(sender->config.context, frame->sequence, state == HELD);
    frame->state = state;
}

/** Whether the answer to the newest transmission is overdue. */
static bool waited_enough(const pcmb_arq_sender* sender, double now)
{
    const double least = sender->config.least_wait;
    const double round_trip = sender->counts.round_trip;
    const double wait = round_trip > 0 ? 2 * round_trip + least : FIRST_WAITS * least;
    double longer = ldexp(wait, sender->doublings);
    if (sender->config.patience > 0)
        longer = fmin(longer, sender->config.patience / LEAST_ATTEMPTS);
    return now - sender->quiet_since >= longer;
}

bool pcmb_arq_next(pcmb_arq_sender* sender, double now, pcmb_packet* packet)
{
    if (sender->base == sender->end || sender->counts.gave_up)
        return false;
    if (slot_of(sender, sender->base)->state == UNSENT)
        sender->attempts = 0;
    if (sender->attempts == 0)
        sender->stuck_since = now;
    const bool overdue = waited_enough(sender, now);
    uint64_t index = sender->base;
    while (index < sender->end &&
           (slot_of(sender, index)->state == IN_FLIGHT || slot_of(sender, index)->state == HELD))
        index++;
    if (index == sender->end && !overdue)
        return false;
    if (sender->config.patience > 0 && now - sender->stuck_since > sender->config.patience &&
        sender->attempts >= LEAST_ATTEMPTS) {
        sender->counts.gave_up = true;
        return false;
    }
    if (index == sender->end) {
        index = sender->base;
        resolve(sender, slot_of(sender, index), LOST);
        sender->doublings += sender->doublings < MOST_DOUBLINGS;
    }

    const slot* frame = slot_of(sender, index);
    const pcmb_segment_header header = {.transfer = sender->transfer,
                                        .index = (uint32_t)index,
                                        .behind = (uint16_t)(index - sender->base),
                                        .offset = frame->offset,
                                        .acknowledged = sender->config.window > 0,
                                        .repeat = frame->state != UNSENT,
                                        .end_mark = frame->end_mark};
    pcmb_segment_header_write(&header, frame->payload.data);
    packet->data = frame->payload.data;
    packet->bytes = PCMB_SEGMENT_HEADER_BYTES + frame->bytes;
    packet->transfer = (uint16_t)sender->transfer;
    packet->sequence = (uint16_t)index;
    packet->last = frame->last;
    sender->picked = index;
    return true;
}

void pcmb_arq_sent(pcmb_arq_sender* sender, double now, int burst)
{
    slot* frame = slot_of(sender, sender->picked);
    if (frame->state == UNSENT) {
        sender->counts.frames++;
    } else {
        sender->counts.repeats++;
        sender->counts.frames_repeated += !frame->repeated;
        frame->repeated = true;
    }
    frame->state = IN_FLIGHT;
    frame->order = ++sender->order;
    frame->sent_at = sender->quiet_since = now;
    frame->burst = burst;
    frame->sequence = (uint16_t)sender->picked;
    sender->attempts += sender->attempts < LEAST_ATTEMPTS;
    if (sender->config.window == 0) {
        sender->counts.bytes_settled += frame->bytes;
        sender->base++;
    }
}

void pcmb_arq_resume(pcmb_arq_sender* sender)
{
    sender->counts.gave_up = false;
    sender->attempts = 0;
}

/** The place in the order of the transmission that an ack answers, if that is news; otherwise 0. */
static uint64_t take_answer(pcmb_arq_sender* sender, double now, const pcmb_ack* ack)
{
    const uint64_t index = sender->base + (uint16_t)(ack->sequence - (uint16_t)sender->base);
    if (index >= sender->end)
        return 0;
    const slot* frame = slot_of(sender, index);
    if (frame->burst != ack->burst || frame->order <= sender->answered_order)
        return 0;
    const double took = now - frame->sent_at;
    double* round_trip = &sender->counts.round_trip;
    *round_trip = *round_trip > 0 ? *round_trip + (took - *round_trip) / 8 : took;
    sender->quiet_since = now;
    sender->doublings = 0;
    sender->answered_order = frame->order;
    return frame->order;
}

pcmb_status pcmb_arq_offer_ack(pcmb_arq_sender* sender, double now, const uint8_t* pdu,
                               size_t bytes, pcmb_error* error)
{
    pcmb_ack ack;
    const pcmb_status status = pcmb_ack_read(pdu, bytes, &ack, error);
    if (status != PCMB_OK)
        return status;
    if (ack.transfer != sender->transfer)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "an acknowledgement is of another transfer");
    const uint32_t ahead = ack.next - (uint32_t)sender->base;
    if (ahead > INT32_MAX)
        return PCMB_OK;
    const uint64_t next = sender->base + ahead;
    if (next > sender->end || (ahead > 0 && slot_of(sender, next - 1)->state == UNSENT))
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "an acknowledgement is for frames that were never sent");

    const uint64_t answered = take_answer(sender, now, &ack);
    bool progress = ahead > 0;
    for (; sender->base < next; sender->base++) {
        resolve(sender, slot_of(sender, sender->base), HELD);
        sender->counts.bytes_settled += slot_of(sender, sender->base)->bytes;
    }
    /* The newest answer overrules older ones, since a receiver that restarts loses what it held. */
    for (uint64_t index = next; answered != 0 && index < sender->end; index++) {
        slot* frame = slot_of(sender, index);
        if (frame->state == UNSENT)
            break;
        if (index > next && pcmb_ack_holds(&ack, (uint32_t)(index - next))) {
            progress |= frame->state != HELD;
            resolve(sender, frame, HELD);
        } else if (frame->order <= answered) {
            resolve(sender, frame, LOST);
        }
    }
    if (progress) {
        sender->quiet_since = now;
        sender->attempts = 0;
    }
    if (ack.lacking > sender->lacking) {
        sender->counts.bytes_lacking += ack.lacking - sender->lacking;
        sender->lacking = ack.lacking;
    }
    sender->counts.answered = true;
    return PCMB_OK;
}

pcmb_arq_sender_counts pcmb_arq_sender_totals(const pcmb_arq_sender* sender)
{
    pcmb_arq_sender_counts counts = sender->counts;
    counts.unsettled = (int)(sender->end - sender->base);
    counts.mid_transfer = (sender->end > 0 && !sender->ended) || sender->skipped > 0;
    return counts;
}
