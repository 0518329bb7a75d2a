/* SPDX-License-Identifier: GPL-3.0-or-later */
/** @file Choosing each frame's streams, modulation and code rate for the best goodput. */
#ifndef PCMB_RATE_CONTROL_H
#define PCMB_RATE_CONTROL_H

#include <pcmb/modem.h>

PCMB_BEGIN_DECLS

/** Outcomes count for so many of the latest sequence numbers. */
enum { PCMB_RATE_CONTROL_MEMORY = 1024 };

/** Zero gives every default. */
typedef struct {
    pcmb_ofdm_layout layout;
    int overhead; /**< samples that a burst takes beside its payload; 14 OFDM symbols by default */
    /**
     * Lost frames will be reported and sent again, so the first ones may gamble on a fast setting.
     * Otherwise it sends one stream of 4-QAM at rate 1/2 until it has a report or a delivery.
     */
    bool two_way;
} pcmb_rate_control_config;

/**
 * Predicts each setting's frame errors from the fed-back gains, and learns from the frames'
 * outcomes how far off that is. Either will do alone. It chooses among the QAMs, whatever the
 * scheme's modulation.
 */
typedef struct pcmb_rate_control pcmb_rate_control;

/** @param config  may be NULL */
PCMB_API pcmb_rate_control* pcmb_rate_control_create(const pcmb_scheme* scheme,
                                                     const pcmb_rate_control_config* config,
                                                     pcmb_error* error);
PCMB_API void pcmb_rate_control_destroy(pcmb_rate_control* control);

/**
 * Call it before every pcmb_transmit(), retransmissions included.
 *
 * @param report  what pcmb_transmitter_feedback() gives now, so NULL if there is none
 * @param packet  has `bytes` and `sequence`, and receives `streams`, `modulation` and `rate`
 */
PCMB_API void pcmb_rate_control_choose(pcmb_rate_control* control, const pcmb_feedback* report,
                                       pcmb_packet* packet);

/**
 * Tells how the latest burst with this sequence number fared, however late and in any order. Only
 * the first word on a burst counts. Report a timeout as a loss, before choosing for the retry.
 */
PCMB_API void pcmb_rate_control_observe(pcmb_rate_control* control, uint16_t sequence,
                                        bool delivered);

PCMB_END_DECLS

#endif
