/* SPDX-License-Identifier: GPL-3.0-or-later */
/** @file The closed-loop modem: payloads to bursts, and bursts to payloads and feedback. */
#ifndef PCMB_MODEM_H
#define PCMB_MODEM_H

#include <pcmb/detect.h>
#include <pcmb/ofdm.h>

PCMB_BEGIN_DECLS

enum { PCMB_MAX_PAYLOAD_BYTES = 16384, PCMB_MAX_FEEDBACK_AGE = 200 };

/** Zero gives every default. */
typedef struct {
    pcmb_modulator_config modulator;
    int feedback_age; /**< bursts after which a report is too old; PCMB_MAX_FEEDBACK_AGE at most
                         and by default */
} pcmb_transmitter_config;

/** It starts open loop, precodes while it has a fresh report, and then goes back. */
typedef struct pcmb_transmitter pcmb_transmitter;

/** @param config  may be NULL */
PCMB_API pcmb_transmitter* pcmb_transmitter_create(const pcmb_scheme* scheme, int n_tx,
                                                   const pcmb_transmitter_config* config,
                                                   pcmb_error* error);
PCMB_API void pcmb_transmitter_destroy(pcmb_transmitter* transmitter);

/**
 * Offers any bytes as feedback. Only a whole report is taken, on a recent burst of this
 * transmitter's, and newer than any before it. A refusal changes nothing.
 */
PCMB_API pcmb_status pcmb_transmitter_offer_feedback(pcmb_transmitter* transmitter,
                                                     const uint8_t* pdu, size_t bytes,
                                                     pcmb_error* error);

/**
 * The report that the next burst would use; NULL if there is none. An open-loop scheme keeps
 * reports too, for their gains, but does not precode with them.
 *
 * @param age  if not NULL, receives the bursts sent since the one it was measured on
 */
PCMB_API const pcmb_feedback* pcmb_transmitter_feedback(const pcmb_transmitter* transmitter,
                                                        int* age);

/** Drops the report, for a caller that keeps the time and finds it too old. */
PCMB_API void pcmb_transmitter_forget(pcmb_transmitter* transmitter);

typedef struct {
    const uint8_t* data;
    size_t bytes; /**< from 0 to PCMB_MAX_PAYLOAD_BYTES */
    uint16_t transfer;
    uint16_t sequence;
    bool last;

    pcmb_rate rate;
    pcmb_modulation modulation; /**< PCMB_MOD_UNSET for the scheme's; a QAM if it adapts */
    int streams;                /**< 0 for D */
} pcmb_packet;

/** @param info  if not NULL, receives what the burst's header says */
PCMB_API pcmb_status pcmb_transmit(pcmb_transmitter* transmitter, const pcmb_packet* packet,
                                   pcmb_burst* burst, pcmb_frame_info* info, pcmb_error* error);

typedef enum {
    PCMB_JOINT_AUTO = 0, /**< for D = 2 up to 16 points, when the precoder does not fit */
    PCMB_JOINT_NEVER,
    PCMB_JOINT_ALWAYS,
} pcmb_joint_policy;

/** Zero gives every default. */
typedef struct {
    pcmb_demodulator_config demodulator;
    pcmb_joint_policy joint;
    pcmb_detector_config detector; /**< its `input` is ignored */
} pcmb_receiver_config;

typedef struct pcmb_receiver pcmb_receiver;

/** @param config  may be NULL */
PCMB_API pcmb_receiver* pcmb_receiver_create(int n_rx, const pcmb_receiver_config* config,
                                             pcmb_error* error);
PCMB_API void pcmb_receiver_destroy(pcmb_receiver* receiver);

/** Its pointers are valid until the next call that takes samples. */
typedef struct {
    const pcmb_incoming_frame* frame;
    bool intact;         /**< the CRC holds */
    const uint8_t* data; /**< as decoded, errors included; NULL for a bare or undetectable frame */
    size_t bytes;

    bool joint;            /**< it was detected jointly, and not thread by thread */
    uint64_t searches_cut; /**< by the node budget */
    float evm;             /**< rms of Y - H F Z over that of H F Z, for the detector's own Z */
    const float* llrs;     /**< the detector's output; NULL for an uncoded frame */
    size_t llr_count;
} pcmb_reception;

/** As pcmb_demodulate(), and decodes the payload too. */
PCMB_API const pcmb_reception* pcmb_receive(pcmb_receiver* receiver,
                                            const pcmb_complex* const* samples, size_t count,
                                            size_t* taken);

/** As pcmb_demodulator_flush(). */
PCMB_API const pcmb_reception* pcmb_receiver_flush(pcmb_receiver* receiver);

PCMB_API pcmb_demodulator_counts pcmb_receiver_totals(const pcmb_receiver* receiver);

PCMB_END_DECLS

#endif
