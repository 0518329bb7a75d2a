/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A burst's header, and the places of the burst's parts that follow from it. */
#ifndef PCMB_MODEM_HEADER_H
#define PCMB_MODEM_HEADER_H

#include "modem/choice.h"
#include "modem/plan.h"

#include <pcmb/modem.h>

enum {
    HEADER_BYTES = 14,
    PAYLOAD_CRC_BYTES = 4,
    /** A loading for each subcarrier is the longest extension. */
    EXTENSION_BYTES_PER_CARRIER = 3 * PCMB_MAX_DIM / 8,
    MAX_EXTENSION_BYTES = EXTENSION_BYTES_PER_CARRIER * MAX_CARRIERS,
};

typedef struct {
    pcmb_frame_info info;
    int dim;
    int n_tx;
    int streams;
    pcmb_code code; /**< custom for any scheme that the other fields do not describe */
    bool open_loop;
    unsigned modes; /**< bit u is set if mode u is precoded */
    pcmb_modulation modulation;
    bool precoded_pilots;
    choice_kind choice;
    int grouping; /**< of the extension's choices */
} frame_header;

/** Whether a frame that is not bare can have so many bits. */
static inline bool payload_fits(uint32_t bits)
{
    return bits % 8 == 0 && bits / 8 <= PCMB_MAX_PAYLOAD_BYTES;
}

/** Fills the fields that describe a scheme. */
void pcmb_header_describe(frame_header* header, const pcmb_scheme* scheme);

/** The scheme that a header describes, given the receiver's `custom` one, which may be NULL. */
pcmb_scheme* pcmb_header_scheme(const frame_header* header, const pcmb_scheme* custom,
                                pcmb_error* error);

/** Whether the fields that pcmb_header_scheme() reads are equal. */
bool pcmb_header_same_scheme(const frame_header* a, const frame_header* b);

void pcmb_header_pack(const frame_header* header, uint8_t* bytes);

/** @return PCMB_ERROR_UNSUPPORTED for another version, PCMB_ERROR_ARGUMENT for impossible fields */
pcmb_status pcmb_header_unpack(const uint8_t* bytes, frame_header* header);

/** In OFDM symbols from the reference symbol, which follows the preamble. */
typedef struct {
    size_t extension, sounding, precoded, data, end;
    size_t extension_bytes;
    size_t samples; /**< with the preamble */
    size_t codewords;
    int codeword_bits;
    pcmb_bicm_config block; /**< the payload's; its rate may be none */
} burst_map;

enum { FIRST_HEADER_SYMBOL = 1 };

/** Fails for a burst that is empty or longer than PCMB_MAX_BURST_SAMPLES. */
pcmb_status pcmb_burst_map(const ofdm_plan* plan, const frame_header* header, burst_map* map,
                           pcmb_error* error);

#endif
