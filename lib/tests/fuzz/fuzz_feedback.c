/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any bytes as feedback, with and without a sound CRC. What is accepted must make a sound burst. */
#include "modem/bitfield.h"

#include <pcmb/modem.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { CRC_BYTES = 4, REPORT_BYTES = 97, CHOICE_BYTE = 12 };

static void check_within(const void* values, size_t floats, float limit)
{
    for (size_t i = 0; i < floats; i++)
        if (!(fabsf(((const float*)values)[i]) <= limit))
            abort();
}

static void read_alone(const uint8_t* pdu, size_t bytes)
{
    pcmb_feedback_codec* codec = pcmb_feedback_codec_create(NULL, NULL);
    const pcmb_feedback* report = pcmb_feedback_read(codec, pdu, bytes, NULL);
    if (report)
        check_within(report->csi.F, 2 * report->csi.count * report->csi.n_tx * report->dim, 1.001F);
    pcmb_feedback_codec_destroy(codec);
}

/* The bytes as the body of a report on a transmitter's first burst, which the second then uses. */
static void precode_with(const uint8_t* data, size_t size)
{
    static const uint8_t START[] = {'P', 'F', 1, 1, 0, 0, 0, 0, 0x11, 0, 52, 2, 0x40, 0x22};
    static const size_t CHOICE_BYTES[] = {0, 26, 20};
    static const pcmb_code CODES[] = {PCMB_CODE_PERFECT, PCMB_CODE_ADAPTIVE, PCMB_CODE_LOADING};
    const int choice = data[0] % 3;
    const size_t bytes = REPORT_BYTES + CHOICE_BYTES[choice];
    uint8_t pdu[2 * REPORT_BYTES] = {0};
    for (size_t i = 0; i < bytes; i++)
        pdu[i] = i < sizeof START ? START[i] : data[i % size];
    pdu[CHOICE_BYTE] |= choice;
    pcmb_crc_append(pdu, bytes - CRC_BYTES, CRC_BYTES);

    const pcmb_scheme_config config = {
        .dim = 2, .modulation = PCMB_QAM16, .code = CODES[data[0] / 3 % 3]};
    const pcmb_packet packet = {.rate = data[0] / 9 % 2, .streams = data[0] / 18 % 3};
    pcmb_scheme* scheme = pcmb_scheme_create(&config, NULL);
    pcmb_transmitter* transmitter = pcmb_transmitter_create(scheme, 2, NULL, NULL);
    pcmb_burst burst;
    if (pcmb_transmit(transmitter, &packet, &burst, NULL, NULL) != PCMB_OK ||
        pcmb_transmitter_offer_feedback(transmitter, pdu, bytes, NULL) != PCMB_OK ||
        pcmb_transmit(transmitter, &packet, &burst, NULL, NULL) != PCMB_OK)
        abort();
    check_within(burst.samples[0], 2 * burst.length, 1);
    pcmb_transmitter_destroy(transmitter);
    pcmb_scheme_destroy(scheme);
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    read_alone(data, size);
    uint8_t* sealed = size > 0 ? malloc(size + CRC_BYTES) : NULL;
    if (!sealed)
        return 0;
    pcmb_crc_append(memcpy(sealed, data, size), size, CRC_BYTES);
    read_alone(sealed, size + CRC_BYTES);
    free(sealed);
    if (data[0] < 54)
        precode_with(data, size);
    return 0;
}
