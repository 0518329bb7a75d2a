/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Hostile samples. Random ones never get past the preamble, so the input describes bursts with any
 * header and extension, and then overwrites some of their samples with any bit patterns.
 */
#include "modem/header.h"
#include "modem/signalling.h"
#include "modem/synthesis.h"

#include <pcmb/modem.h>
#include <pcmb/random.h>

#include <math.h>
#include <string.h>

enum {
    SETTINGS = 4,
    SYMBOLS = 60,
    ANTENNAS = 4,
    DAMAGE = 6,
    BURST_INPUT = HEADER_BYTES + 4 * DAMAGE
};

static void send_message(synthesis* writer, signalling* coder, const uint8_t* bytes, size_t count)
{
    pcmb_signalling_encode(coder, bytes, count, NULL);
    for (size_t s = 0;
         s < pcmb_signalling_symbols(&writer->plan, count) && writer->symbol < SYMBOLS; s++)
        pcmb_synthesis_broadcast(writer, pcmb_signalling_values(coder) + s * writer->plan.carriers);
}

static void make_burst(synthesis* writer, signalling* coder, const uint8_t* data, pcmb_burst* burst)
{
    const ofdm_plan* plan = &writer->plan;
    pcmb_synthesis_begin(writer, 2 * plan->half + SYMBOLS * plan->symbol, NULL);
    pcmb_synthesis_broadcast(writer, plan->carrier_chirp);
    send_message(writer, coder, data, HEADER_BYTES);
    frame_header header;
    burst_map map;
    if (pcmb_header_unpack(data, &header) == PCMB_OK &&
        pcmb_burst_map(plan, &header, &map, NULL) == PCMB_OK && map.extension_bytes > 0) {
        uint8_t extension[MAX_EXTENSION_BYTES];
        for (size_t i = 0; i < map.extension_bytes; i++)
            extension[i] = data[HEADER_BYTES + i % 3];
        send_message(writer, coder, extension, map.extension_bytes);
    }
    while (writer->symbol < SYMBOLS) {
        pcmb_complex values[MAX_CARRIERS * ANTENNAS] = {0};
        pcmb_random_add_noise(writer->symbol, 0, (size_t)plan->carriers * ANTENNAS, 0.25F, values);
        pcmb_synthesis_spatial(writer, values, plan->carriers, ANTENNAS, 1);
    }
    pcmb_synthesis_finish(writer, burst);
    for (const uint8_t* damage = data + HEADER_BYTES; damage < data + BURST_INPUT;
         damage += DAMAGE) {
        const size_t place = (damage[0] << 8U | damage[1]) % (2 * burst->length * ANTENNAS);
        memcpy((float*)writer->samples.data + place, damage + 2, sizeof(float));
    }
}

static void check(const pcmb_reception* reception)
{
    const pcmb_incoming_frame* frame = reception->frame;
    bool finite = isfinite(frame->snr_db) && isfinite(frame->carrier_offset) &&
                  isfinite(frame->clock_offset) && isfinite(reception->evm);
    for (size_t i = 0; i < reception->llr_count; i++)
        finite &= isfinite(reception->llrs[i]) != 0;
    if (!finite || reception->bytes > PCMB_MAX_PAYLOAD_BYTES)
        abort();
}

static void feed(pcmb_receiver* receiver, const pcmb_burst* burst, size_t piece)
{
    const pcmb_reception* reception = NULL;
    for (size_t done = 0, taken = 0; done < burst->length || reception; done += taken) {
        const pcmb_complex* samples[ANTENNAS];
        for (int r = 0; r < ANTENNAS; r++)
            samples[r] = burst->samples[r] + done;
        const size_t left = burst->length - done;
        reception = pcmb_receive(receiver, samples, left < piece ? left : piece, &taken);
        if (reception)
            check(reception);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    if (size == 0)
        return 0;
    uint8_t input[SETTINGS + 3 * BURST_INPUT] = {0};
    memcpy(input, data, size < sizeof input ? size : sizeof input);
    const pcmb_ofdm_layout layout = {64, 8 + input[0] % 25};
    const pcmb_receiver_config config = {
        .demodulator.layout = layout, .joint = input[1] % 3, .detector.node_budget = 100};
    pcmb_receiver* receiver = pcmb_receiver_create(2 + input[2] % 3, &config, NULL);
    synthesis writer = {0};
    pcmb_synthesis_init(&writer, layout, ANTENNAS, PCMB_DEFAULT_LEVEL, NULL);
    signalling* coder = pcmb_signalling_create(&writer.plan, NULL);

    /* Zero input means this sound header, so that mutations start near the deep code. */
    const frame_header usual = {.info = {.rate = PCMB_RATE_1_2, .bits = 64, .burst = 1},
                                .dim = 2,
                                .n_tx = 2,
                                .streams = 2,
                                .modes = 3,
                                .modulation = PCMB_QAM4,
                                .grouping = 1};
    uint8_t packed[HEADER_BYTES];
    pcmb_header_pack(&usual, packed);
    for (size_t at = SETTINGS; at == SETTINGS || (at < size && at < sizeof input);
         at += BURST_INPUT) {
        for (int i = 0; i < HEADER_BYTES; i++)
            input[at + i] ^= packed[i];
        pcmb_burst burst;
        make_burst(&writer, coder, input + at, &burst);
        feed(receiver, &burst, 50 + 40 * (size_t)input[3]);
    }
    for (const pcmb_reception* last; (last = pcmb_receiver_flush(receiver));)
        check(last);
    pcmb_signalling_destroy(coder);
    pcmb_synthesis_release(&writer);
    pcmb_receiver_destroy(receiver);
    return 0;
}
