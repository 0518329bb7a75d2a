/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Hostile samples. Random ones never get past the preamble, so the input is the settings of a link
 * and then steps that send bursts, damage the samples on their way, and deliver them. Zeros mean a
 * sound burst over a sound link, so mutations start at the deepest code.
 */
#include "modem/header.h"
#include "modem/signalling.h"
#include "modem/synthesis.h"

#include <pcmb/modem.h>
#include <pcmb/random.h>

#include <complex.h>
#include <math.h>
#include <string.h>
#include <zlib.h>

enum { MAX_STEPS = 12, MAX_BURSTS = 4, MAX_BYTES = 1024, ROOM = 1 << 14 };

typedef struct {
    uint8_t dim, code, modes, modulation, open_loop, spare_tx, spare_rx, precoded_pilots;
    uint8_t size, prefix, gap, joint, grouping, angle_bits, piece, twice;
} settings;

typedef struct {
    uint8_t kind;
    uint8_t antenna; /* from 1; 0 for all */
    uint8_t place[2];
    uint8_t span;
    uint8_t value[3];
} step;

typedef struct {
    pcmb_ofdm_layout layout;
    int n_tx, n_rx;
    size_t piece;
    pcmb_transmitter* transmitter;
    pcmb_receiver* receiver;

    size_t length; /* of the samples on their way */
    int bursts, intact;
    bool damaged;
    uLong digest; /* of all that was received */
} modem_link;

/* Receive antenna r hears transmit antenna r mod n_tx alone, unless a step mixes them. */
static pcmb_complex air[PCMB_MAX_ANTENNAS][ROOM];

static void require(bool holds)
{
    if (!holds)
        abort();
}

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

static void fill_payload(size_t bytes, uint8_t* data)
{
    for (size_t i = 0; i < bytes; i++)
        data[i] = (uint8_t)(i + bytes);
}

static void check(modem_link* l, const pcmb_reception* reception)
{
    const pcmb_incoming_frame* frame = reception->frame;
    float zero = 0 * frame->snr_db + 0 * reception->evm +
                 (float)(0 * frame->carrier_offset + 0 * frame->clock_offset);
    for (size_t i = 0; i < reception->llr_count; i++)
        zero += 0 * reception->llrs[i];
    for (size_t i = 0; i < frame->codewords * l->n_rx; i++)
        zero += 0 * crealf(frame->received[i * pcmb_scheme_dim(frame->scheme)]);
    require(zero == 0 && reception->bytes <= PCMB_MAX_PAYLOAD_BYTES);
    if (reception->intact) {
        uint8_t sent[MAX_BYTES];
        fill_payload(reception->bytes, sent);
        require(memcmp(sent, reception->data, reception->bytes) == 0);
        l->intact++;
    }
    l->digest = crc32_z(l->digest + frame->start, (const Bytef*)&frame->snr_db, sizeof(float));
    if (reception->data)
        l->digest = crc32_z(l->digest, reception->data, reception->bytes);
    if (frame->feedback)
        pcmb_transmitter_offer_feedback(l->transmitter, frame->feedback, frame->feedback_bytes,
                                        NULL);
}

static void deliver(modem_link* l)
{
    const pcmb_reception* reception = NULL;
    for (size_t done = 0, taken = 0; done < l->length || reception; done += taken) {
        const pcmb_complex* samples[PCMB_MAX_ANTENNAS];
        for (int r = 0; r < l->n_rx; r++)
            samples[r] = air[r] + done;
        reception = pcmb_receive(l->receiver, samples, least(l->length - done, l->piece), &taken);
        if (reception)
            check(l, reception);
    }
    l->length = 0;
}

static void flush(modem_link* l)
{
    deliver(l);
    for (const pcmb_reception* last; (last = pcmb_receiver_flush(l->receiver));)
        check(l, last);
}

/* Delivers the burst before it, so that the steps that follow damage this one. */
static void transmit(modem_link* l, const step* s)
{
    deliver(l);
    uint8_t data[MAX_BYTES];
    const pcmb_packet packet = {.data = data,
                                .bytes = s->span < 240 ? s->span : 64 * (s->span - 239),
                                .rate = (s->value[0] + 1) % (PCMB_RATE_7_8 + 1),
                                .modulation = s->value[1] % (PCMB_HEX64 + 1),
                                .streams = s->value[2] % (PCMB_MAX_DIM + 1)};
    fill_payload(packet.bytes, data);
    pcmb_burst burst;
    if (l->bursts == MAX_BURSTS ||
        pcmb_transmit(l->transmitter, &packet, &burst, NULL, NULL) != PCMB_OK)
        return;
    l->bursts++;
    l->length = least(burst.length, ROOM);
    l->damaged |= burst.length > ROOM;
    for (int r = 0; r < l->n_rx; r++)
        memcpy(air[r], burst.samples[r % l->n_tx], l->length * sizeof(pcmb_complex));
}

static void write_message(synthesis* writer, signalling* coder, const uint8_t* bytes, size_t count)
{
    pcmb_signalling_encode(coder, bytes, count, NULL);
    for (size_t s = 0; s < pcmb_signalling_symbols(&writer->plan, count); s++)
        pcmb_synthesis_broadcast(writer, pcmb_signalling_values(coder) + s * writer->plan.carriers);
}

/*
 * Gives the samples another header, and an extension to match, with sound CRCs. The two steps'
 * bytes flip bits of the usual header.
 */
static void forge(modem_link* l, const step* s)
{
    frame_header header = {.info = {.rate = PCMB_RATE_1_2, .bits = 64, .burst = 1},
                           .dim = 2,
                           .n_tx = 2,
                           .streams = 2,
                           .modes = 3,
                           .modulation = PCMB_QAM4,
                           .grouping = 1};
    const uint8_t* flips = (const uint8_t*)s + 2;
    uint8_t bytes[HEADER_BYTES];
    pcmb_header_pack(&header, bytes);
    for (int i = 0; i < HEADER_BYTES; i++)
        bytes[i] ^= flips[i];
    synthesis writer = {0};
    pcmb_synthesis_init(&writer, l->layout, 1, PCMB_DEFAULT_LEVEL, NULL);
    const ofdm_plan* plan = &writer.plan;
    burst_map map;
    if (pcmb_header_unpack(bytes, &header) != PCMB_OK ||
        pcmb_burst_map(plan, &header, &map, NULL) != PCMB_OK)
        map = (burst_map){.sounding = 1 + pcmb_signalling_symbols(plan, HEADER_BYTES)};

    signalling* coder = pcmb_signalling_create(plan, NULL);
    const size_t forged = 2 * (size_t)plan->half + map.sounding * plan->symbol;
    pcmb_synthesis_begin(&writer, forged, NULL);
    pcmb_synthesis_broadcast(&writer, plan->carrier_chirp);
    write_message(&writer, coder, bytes, HEADER_BYTES);
    /* The transfer id and the sequence number matter little, so they are the extension too. */
    uint8_t extension[MAX_EXTENSION_BYTES];
    for (size_t i = 0; i < map.extension_bytes; i++)
        extension[i] = flips[7 + i % 3];
    if (map.extension_bytes > 0)
        write_message(&writer, coder, extension, map.extension_bytes);

    /* Noise makes up the length that the header promises, where that is not long. */
    const size_t wanted = map.samples < 8 * forged ? map.samples + plan->symbol : 0;
    const size_t length = least(ROOM, wanted > forged ? wanted : forged);
    for (int r = 0; r < l->n_rx; r++) {
        if (length > l->length) {
            memset(air[r] + l->length, 0, (length - l->length) * sizeof(pcmb_complex));
            pcmb_random_add_noise(r, 0, length - l->length, 0.03F, air[r] + l->length);
        }
        memcpy(air[r], writer.samples.data, least(forged, ROOM) * sizeof(pcmb_complex));
    }
    l->length = length > l->length ? length : l->length;
    pcmb_signalling_destroy(coder);
    pcmb_synthesis_release(&writer);
}

enum { SEND, FLUSH, FORGE, CUT, DROP, GAP, OVERWRITE, SCALE, NOISE, TONE, TURN, MIX, KINDS };

/* Changes `count` samples of an antenna from `first`. */
static void distort(modem_link* l, const step* s, int antenna, size_t first, size_t count)
{
    const uint8_t* v = s->value;
    const uint32_t pattern = (uint32_t)v[0] << 24U | (uint32_t)v[1] << 16U | v[2];
    const float gain = ldexpf(1, (int8_t)v[0]);
    const float angle = (float)(M_PI * (int8_t)v[1] * abs((int8_t)v[1]) / (1 << 14));
    const pcmb_complex pace = cosf(angle) + I * sinf(angle);
    const pcmb_complex* other = air[(antenna + 1 + v[1]) % l->n_rx];
    pcmb_complex* x = air[antenna];
    pcmb_complex turn = 1;
    const int kind = s->kind % KINDS;
    if (kind == NOISE)
        pcmb_random_add_noise(v[1], (uint64_t)antenna * ROOM, count, gain / 1024, x + first);
    for (size_t i = first; kind != NOISE && i < first + count; i++, turn *= pace) {
        if (kind == OVERWRITE)
            memcpy((float*)(x + i) + v[2] % 2, &pattern, sizeof pattern);
        else if (kind == SCALE)
            x[i] *= gain;
        else if (kind == TONE)
            x[i] += gain / 64 * turn;
        else if (kind == TURN)
            x[i] *= turn;
        else if (i >= v[2] % 64U)
            x[i] += gain / 2 * other[i - v[2] % 64U];
    }
}

static void damage(modem_link* l, const step* s)
{
    const size_t first = (s->place[0] | s->place[1] << 8U) % (l->length + 1);
    const size_t left = l->length - first;
    /* Squares give both single samples and whole parts of a burst. 0 is all that is left. */
    const size_t count = s->span == 0 ? left : least(left, (s->span * s->span + 15) / 16);
    const int kind = s->kind % KINDS;
    const size_t added = least(count, ROOM - l->length);
    for (int r = 0; r < l->n_rx; r++) {
        pcmb_complex* x = air[r] + first;
        if (kind == DROP) {
            memmove(x, x + count, (left - count) * sizeof *x);
        } else if (kind == GAP) {
            memmove(x + added, x, left * sizeof *x);
            memset(x, 0, added * sizeof *x);
        } else if (kind != CUT && (s->antenna == 0 || (s->antenna - 1) % l->n_rx == r)) {
            distort(l, s, r, first, count);
        }
    }
    l->length = kind == CUT ? first : l->length - (kind == DROP ? count : 0);
    l->length += kind == GAP ? added : 0;
}

/* The dearer settings take the last few values of a byte, so most inputs stay quick. */
static int rarely(uint8_t byte, int common, int all)
{
    return byte < 256 - all ? byte % common : 255 - byte;
}

static pcmb_scheme* make_scheme(const settings* s)
{
    pcmb_complex identity[PCMB_MAX_DIM * PCMB_MAX_DIM] = {0};
    int modes[PCMB_MAX_DIM];
    pcmb_scheme_config config = {.dim = PCMB_MIN_DIM + rarely(s->dim, 3, 7),
                                 .modulation = PCMB_QAM4 + s->modulation % PCMB_HEX64,
                                 .code = s->code % (PCMB_CODE_CUSTOM + 1),
                                 .open_loop = s->open_loop % 4 == 1,
                                 .modes = modes};
    for (int u = 0; u < config.dim; u++) {
        identity[u * config.dim + u] = 1;
        if (s->modes >> u & 1U)
            modes[config.mode_count++] = u;
    }
    config.generator = config.code == PCMB_CODE_CUSTOM ? identity : NULL;
    return pcmb_scheme_create(&config, NULL);
}

static modem_link make_link(const settings* s, const pcmb_scheme* scheme, size_t piece)
{
    static const int ANGLE_BITS[] = {4, 2, 5, 7};
    const int dim = pcmb_scheme_dim(scheme);
    const int size = 64 << rarely(s->size, 1, 3);
    const int prefix = s->prefix == 0 ? 0 : size / 64 * (size == 64 ? 8 + s->prefix % 25 : 32);
    modem_link l = {.layout = {size, prefix},
                    .n_tx = (int)least(dim + rarely(s->spare_tx, 2, 15), PCMB_MAX_ANTENNAS),
                    .n_rx = (int)least(dim + rarely(s->spare_rx, 2, 15), PCMB_MAX_ANTENNAS),
                    .piece = piece};
    const pcmb_transmitter_config sending = {
        .modulator = {.layout = l.layout,
                      .gap = s->gap == 1 ? -1 : s->gap,
                      .precoded_pilots = s->precoded_pilots % 2}};
    const pcmb_receiver_config receiving = {
        .demodulator = {.layout = l.layout,
                        .feedback = {1 << (s->grouping + 1) % 5, ANGLE_BITS[s->angle_bits % 4]},
                        .custom = scheme},
        .joint = s->joint % 3,
        .detector.node_budget = 100};
    l.transmitter = pcmb_transmitter_create(scheme, l.n_tx, &sending, NULL);
    l.receiver = pcmb_receiver_create(l.n_rx, &receiving, NULL);
    require(l.transmitter && l.receiver);
    return l;
}

/* Returns the digest of what was received. */
static uLong play(modem_link l, const step* steps, size_t count)
{
    for (const step* s = steps; s < steps + count; s++) {
        const int kind = s->kind % KINDS;
        l.damaged |= kind != SEND && kind != FLUSH;
        if (kind == SEND)
            transmit(&l, s);
        else if (kind == FLUSH)
            flush(&l);
        else if (kind == FORGE)
            forge(&l, s++);
        else
            damage(&l, s);
    }
    flush(&l);
    /* A noiseless channel with orthogonal columns loses nothing. */
    require(l.damaged || l.n_rx % l.n_tx != 0 || l.intact == l.bursts);
    pcmb_transmitter_destroy(l.transmitter);
    pcmb_receiver_destroy(l.receiver);
    return l.digest;
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    struct {
        settings link;
        step steps[MAX_STEPS + 1];
    } input = {0};
    size = least(size, sizeof input - sizeof(step));
    if (size <= sizeof(settings))
        return 0;
    memcpy(&input, data, size);
    const settings* s = &input.link;
    const size_t count = (size - sizeof(settings) + sizeof(step) - 1) / sizeof(step);
    pcmb_scheme* scheme = make_scheme(s);
    if (!scheme)
        return 0;
    const uLong whole = play(make_link(s, scheme, ROOM), input.steps, count);
    if (s->twice == 1)
        require(play(make_link(s, scheme, 1 + 8 * (size_t)s->piece), input.steps, count) == whole);
    pcmb_scheme_destroy(scheme);
    return 0;
}
