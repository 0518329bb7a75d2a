/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/signalling.h"

#include "base/bits.h"
#include "base/memory.h"
#include "modem/header.h"

#include <pcmb/random.h>

#include <math.h>
#include <string.h>

enum { CRC_BYTES = 3, TAIL_BITS = 6, SCRAMBLER_KEY = 1 };

struct signalling {
    const ofdm_plan* plan;
    pcmb_bicm_encoder* encoder;
    pcmb_bicm_decoder* decoder;
    uint8_t* bytes;
    uint8_t* bits;
    uint8_t* coded;
    uint8_t* scrambler;
    float* llrs;
    float* slots; /* the real and imaginary part of each value in turn */
};

static pcmb_bicm_config block_of(size_t bytes)
{
    return (pcmb_bicm_config){
        .rate = PCMB_RATE_1_2, .frame_bits = 8 * (bytes + CRC_BYTES), .multiple = 1};
}

static size_t coded_bits(size_t bytes)
{
    return 2 * (block_of(bytes).frame_bits + TAIL_BITS);
}

/* With 7/4 copies the header is about as robust as the most robust payload, which is beamformed. */
size_t pcmb_signalling_symbols(const ofdm_plan* plan, size_t bytes)
{
    const size_t quarter_slots = 8 * (size_t)plan->carriers;
    return bytes == 0 ? 0 : (7 * coded_bits(bytes) + quarter_slots - 1) / quarter_slots;
}

static size_t slot_count(const signalling* coder, size_t bytes)
{
    return 2 * pcmb_signalling_symbols(coder->plan, bytes) * coder->plan->carriers;
}

signalling* pcmb_signalling_create(const ofdm_plan* plan, pcmb_error* error)
{
    signalling* coder = pcmb_allocate(sizeof *coder, error);
    if (!coder)
        return NULL;
    const pcmb_bicm_config block = block_of(HEADER_BYTES);
    coder->plan = plan;
    coder->encoder = pcmb_bicm_encoder_create(&block, error);
    coder->decoder = pcmb_bicm_decoder_create(&block, error);
    const size_t longest = (size_t)EXTENSION_BYTES_PER_CARRIER * plan->carriers;
    const size_t slots = slot_count(coder, longest);
    coder->bytes = pcmb_allocate(longest + CRC_BYTES, error);
    coder->bits = pcmb_allocate(block_of(longest).frame_bits, error);
    coder->coded = pcmb_allocate(coded_bits(longest), error);
    coder->scrambler = pcmb_allocate(slots, error);
    coder->llrs = pcmb_allocate(coded_bits(longest) * sizeof(float), error);
    coder->slots = pcmb_allocate(slots * sizeof(float), error);
    if (!coder->encoder || !coder->decoder || !coder->bytes || !coder->bits || !coder->coded ||
        !coder->scrambler || !coder->llrs || !coder->slots) {
        pcmb_signalling_destroy(coder);
        return NULL;
    }
    pcmb_random_bits(SCRAMBLER_KEY, 0, slots, coder->scrambler);
    return coder;
}

void pcmb_signalling_destroy(signalling* coder)
{
    if (!coder)
        return;
    pcmb_bicm_encoder_destroy(coder->encoder);
    pcmb_bicm_decoder_destroy(coder->decoder);
    free(coder->bytes);
    free(coder->bits);
    free(coder->coded);
    free(coder->scrambler);
    free(coder->llrs);
    free(coder->slots);
    free(coder);
}

pcmb_complex* pcmb_signalling_values(signalling* coder)
{
    return (pcmb_complex*)coder->slots;
}

pcmb_status pcmb_signalling_encode(signalling* coder, const uint8_t* message, size_t bytes,
                                   pcmb_error* error)
{
    const pcmb_bicm_config block = block_of(bytes);
    const pcmb_status status = pcmb_bicm_encoder_configure(coder->encoder, &block, error);
    if (status != PCMB_OK)
        return status;
    memcpy(coder->bytes, message, bytes);
    pcmb_crc_append(coder->bytes, bytes, CRC_BYTES);
    bits_unpack(coder->bytes, bytes + CRC_BYTES, coder->bits);
    pcmb_bicm_encode(coder->encoder, coder->bits, 1, coder->coded);
    const size_t coded = coded_bits(bytes);
    const size_t slots = slot_count(coder, bytes);
    for (size_t i = 0; i < slots; i++)
        coder->slots[i] =
            (float)M_SQRT1_2 * (float)(2 * (coder->coded[i % coded] ^ coder->scrambler[i]) - 1);
    return PCMB_OK;
}

const uint8_t* pcmb_signalling_decode(signalling* coder, size_t bytes)
{
    const pcmb_bicm_config block = block_of(bytes);
    if (pcmb_bicm_decoder_configure(coder->decoder, &block, NULL) != PCMB_OK)
        return NULL;
    const size_t coded = coded_bits(bytes);
    const size_t slots = slot_count(coder, bytes);
    memset(coder->llrs, 0, coded * sizeof(float));
    for (size_t copy = 0; copy < slots; copy += coded)
        for (size_t i = copy; i < slots && i < copy + coded; i++)
            coder->llrs[i - copy] += coder->slots[i] * (float)(1 - 2 * coder->scrambler[i]);
    pcmb_bicm_decode(coder->decoder, coder->llrs, 1, coder->bits);
    bits_pack(coder->bits, bytes + CRC_BYTES, coder->bytes);
    return pcmb_crc_holds(coder->bytes, bytes, CRC_BYTES) ? coder->bytes : NULL;
}
