/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file Transfers: payloads in order, by selective repeat or with their losses accounted for.
 *
 * Each frame starts with a segment header that places it in its transfer, and acknowledgements are
 * PDUs on the feedback path. docs/modem.md gives both formats. Times are in seconds, on any clock
 * that does not run backwards.
 */
#ifndef PCMB_ARQ_H
#define PCMB_ARQ_H

#include <pcmb/modem.h>

PCMB_BEGIN_DECLS

enum {
    PCMB_ARQ_VERSION = 1,
    PCMB_SEGMENT_HEADER_BYTES = 14,
    PCMB_MAX_SEGMENT_BYTES = PCMB_MAX_PAYLOAD_BYTES - PCMB_SEGMENT_HEADER_BYTES,
    PCMB_MAX_WINDOW = 1024,
};

/** The part of a transfer that one frame carries. */
typedef struct {
    uint32_t transfer;
    uint16_t sequence;
    uint64_t offset; /**< bytes of the transfer before it, whether or not they arrived */
    const uint8_t* data;
    size_t bytes;
    bool last;
    bool end_mark; /**< it is no payload, and only says that the transfer ends at `offset` */
} pcmb_segment;

/** Tells the fate of a frame's newest transmission, before the frame is picked again. */
typedef void pcmb_arq_outcome(void* context, uint16_t sequence, bool arrived);

typedef struct {
    uint32_t transfer; /**< the first transfer's id; choose it at random */
    /** Frames that may await acknowledgement, up to PCMB_MAX_WINDOW. With 0, none is repeated. */
    int window;
    double least_wait; /**< added to twice the round trip before an unanswered frame is repeated */
    double patience;   /**< gives up after so long with no new frame acknowledged; 0 for never */
    pcmb_arq_outcome* outcome; /**< may be NULL */
    void* context;
} pcmb_arq_config;

typedef struct pcmb_arq_sender pcmb_arq_sender;

PCMB_API pcmb_arq_sender* pcmb_arq_sender_create(const pcmb_arq_config* config, pcmb_error* error);
PCMB_API void pcmb_arq_sender_destroy(pcmb_arq_sender* sender);

/** Whether it takes a payload now. After a last one it takes none until all are acknowledged. */
PCMB_API bool pcmb_arq_has_room(const pcmb_arq_sender* sender);

/**
 * Copies in the next payload. The one after a last one starts a transfer with the next id.
 *
 * @param data  NULL, with `last`, ends the transfer without a payload
 */
PCMB_API pcmb_status pcmb_arq_push(pcmb_arq_sender* sender, const uint8_t* data, size_t bytes,
                                   bool last, pcmb_error* error);

/** Leaves a hole before the next payload, so that the receiver knows of bytes never sent. */
PCMB_API void pcmb_arq_skip(pcmb_arq_sender* sender, uint64_t bytes);

/**
 * Picks the frame to send now: a lost one, a new one, or an unanswered one. Follow each true
 * result with pcmb_arq_sent().
 *
 * @param packet  gets all but the rate, modulation and streams; valid until the next push
 */
PCMB_API bool pcmb_arq_next(pcmb_arq_sender* sender, double now, pcmb_packet* packet);

/** @param burst  the number in the header of the burst that carried the frame */
PCMB_API void pcmb_arq_sent(pcmb_arq_sender* sender, double now, int burst);

/** Goes on after giving up, with new patience. */
PCMB_API void pcmb_arq_resume(pcmb_arq_sender* sender);

/** Whether a PDU on the feedback path claims to be an acknowledgement, and not a report. */
PCMB_API bool pcmb_arq_is_ack(const uint8_t* pdu, size_t bytes);

/**
 * Offers any bytes as an acknowledgement. One that is old or repeated is harmless, and one that is
 * damaged or of another transfer is refused and changes nothing.
 */
PCMB_API pcmb_status pcmb_arq_offer_ack(pcmb_arq_sender* sender, double now, const uint8_t* pdu,
                                        size_t bytes, pcmb_error* error);

/** Counts since the sender was created. */
typedef struct {
    uint64_t frames;          /**< sent at least once */
    uint64_t repeats;         /**< further transmissions */
    uint64_t frames_repeated; /**< frames that had any */
    uint64_t bytes_settled;   /**< from the start, needing no more transmissions */
    uint64_t bytes_lacking;   /**< of those, what the receiver says it never had */
    int unsettled;            /**< frames in the window now */
    bool mid_transfer;        /**< a transfer has begun, and its last payload is not pushed */
    bool answered;            /**< an acknowledgement has been taken */
    bool gave_up;
    double round_trip; /**< smoothed; 0 until it is measured */
} pcmb_arq_sender_counts;

PCMB_API pcmb_arq_sender_counts pcmb_arq_sender_totals(const pcmb_arq_sender* sender);

/** Takes segments in order. A step in `offset` is a hole. `data` is valid during the call. */
typedef void pcmb_arq_delivery(void* context, const pcmb_segment* segment);

typedef struct pcmb_arq_receiver pcmb_arq_receiver;

PCMB_API pcmb_arq_receiver* pcmb_arq_receiver_create(pcmb_arq_delivery* deliver, void* context,
                                                     pcmb_error* error);
PCMB_API void pcmb_arq_receiver_destroy(pcmb_arq_receiver* receiver);

/**
 * Makes it keep to one transfer, for a caller that has one place to put it. Frames of any other are
 * then refused: neither delivered nor acknowledged.
 *
 * @param replaceable  until the transfer is whole, or has ended with no retransmission, it
 *                     gives way to one whose first frame can still arrive; otherwise only until
 *                     it delivers
 */
PCMB_API void pcmb_arq_keep_one(pcmb_arq_receiver* receiver, bool replaceable);

/**
 * Takes a frame, and delivers what is then in order. A frame is held back only while the sender
 * may still repeat one before it.
 *
 * @param payload  NULL for a frame whose CRC failed
 * @return PCMB_ERROR_UNSUPPORTED for a newer version, PCMB_ERROR_ARGUMENT for no segment header
 */
PCMB_API pcmb_status pcmb_arq_receive(pcmb_arq_receiver* receiver, const pcmb_frame_info* info,
                                      const uint8_t* payload, size_t bytes, pcmb_error* error);

/** The answer to the last frame taken, valid until the next; NULL if the sender wants none. */
PCMB_API const uint8_t* pcmb_arq_ack(const pcmb_arq_receiver* receiver, size_t* bytes);

/** Delivers all that is held back, holes or not, for when no more frames will come. */
PCMB_API void pcmb_arq_flush(pcmb_arq_receiver* receiver);

/** Counts since the receiver was created. */
typedef struct {
    uint64_t transfers;
    uint64_t arrivals;       /**< frames that came intact and were new */
    uint64_t first_arrivals; /**< of those, the ones that had been sent only once */
    uint64_t duplicates;
    uint64_t refused; /**< intact frames of other transfers, after pcmb_arq_keep_one() */
    uint64_t answers; /**< acknowledgements made */
    uint64_t bytes_delivered;
    uint64_t bytes_missing; /**< in holes before a delivered segment */
    bool acknowledging;     /**< the current transfer's sender wants acknowledgements */
} pcmb_arq_receiver_counts;

PCMB_API pcmb_arq_receiver_counts pcmb_arq_receiver_totals(const pcmb_arq_receiver* receiver);

PCMB_END_DECLS

#endif
