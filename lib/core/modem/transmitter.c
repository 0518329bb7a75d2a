/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/modem.h>

#include "base/error.h"
#include "base/memory.h"
#include "code/scheme.h"
#include "modem/modulator.h"
#include "modem/payload.h"

#include <pcmb/adapt.h>
#include <pcmb/beam.h>
#include <pcmb/code.h>
#include <pcmb/random.h>

enum { PADDING_KEY = 2 };

typedef struct {
    uint64_t serial; /* from 1; 0 for a burst number not yet used */
    uint16_t transfer;
    uint16_t sequence;
} sent_burst;

struct pcmb_transmitter {
    pcmb_scheme scheme;
    int n_tx;
    int carriers;
    uint64_t longest_age;

    uint64_t bursts;
    sent_burst sent[PCMB_MAX_BURST_NUMBER + 1];
    /* One codec holds the report in use while the other reads an offer. */
    pcmb_feedback_codec* codecs[2];
    const pcmb_feedback* report;
    uint64_t report_serial;

    pcmb_adapter* adapter;
    pcmb_bicm_encoder* coder;
    pcmb_mapper* mapper;
    pcmb_encoder* encoder;
    pcmb_precoder* precoder;
    pcmb_modulator* modulator;
    pcmb_buffer bits;
    pcmb_buffer values;
    payload_buffer payload;
};

static bool create_stages(pcmb_transmitter* t, const pcmb_modulator_config* config,
                          pcmb_error* error)
{
    const pcmb_bicm_config any_block = {.rate = PCMB_RATE_1_2, .frame_bits = 1, .multiple = 1};
    t->modulator = pcmb_modulator_create(&t->scheme, t->n_tx, config, error);
    if (!t->modulator)
        return false;
    t->codecs[0] = pcmb_feedback_codec_create(NULL, error);
    t->codecs[1] = pcmb_feedback_codec_create(NULL, error);
    t->adapter = pcmb_adapter_create(&t->scheme, error);
    t->coder = pcmb_bicm_encoder_create(&any_block, error);
    t->mapper = pcmb_mapper_create(&t->scheme, error);
    t->encoder = pcmb_encoder_create(&t->scheme, error);
    t->precoder = pcmb_precoder_create(&t->scheme, t->n_tx, error);
    return t->codecs[0] && t->codecs[1] && t->adapter && t->coder && t->mapper && t->encoder &&
           t->precoder;
}

pcmb_transmitter* pcmb_transmitter_create(const pcmb_scheme* scheme, int n_tx,
                                          const pcmb_transmitter_config* config, pcmb_error* error)
{
    const pcmb_transmitter_config c = config ? *config : (pcmb_transmitter_config){0};
    const value_range age = {"the feedback's age in bursts", c.feedback_age, 0,
                             PCMB_MAX_FEEDBACK_AGE};
    if (pcmb_check_ranges(&age, 1, error) != PCMB_OK)
        return NULL;
    pcmb_transmitter* transmitter = pcmb_allocate(sizeof *transmitter, error);
    if (!transmitter)
        return NULL;
    transmitter->scheme = *scheme;
    transmitter->n_tx = n_tx;
    transmitter->carriers = pcmb_ofdm_carriers(c.modulator.layout, NULL);
    transmitter->longest_age = c.feedback_age != 0 ? c.feedback_age : PCMB_MAX_FEEDBACK_AGE;
    if (!create_stages(transmitter, &c.modulator, error)) {
        pcmb_transmitter_destroy(transmitter);
        return NULL;
    }
    return transmitter;
}

void pcmb_transmitter_destroy(pcmb_transmitter* transmitter)
{
    if (!transmitter)
        return;
    pcmb_feedback_codec_destroy(transmitter->codecs[0]);
    pcmb_feedback_codec_destroy(transmitter->codecs[1]);
    pcmb_adapter_destroy(transmitter->adapter);
    pcmb_bicm_encoder_destroy(transmitter->coder);
    pcmb_mapper_destroy(transmitter->mapper);
    pcmb_encoder_destroy(transmitter->encoder);
    pcmb_precoder_destroy(transmitter->precoder);
    pcmb_modulator_destroy(transmitter->modulator);
    free(transmitter->bits.data);
    free(transmitter->values.data);
    free(transmitter);
}

/* 1 for the burst just sent. */
static uint64_t age_of(const pcmb_transmitter* transmitter, uint64_t serial)
{
    return transmitter->bursts + 1 - serial;
}

pcmb_status pcmb_transmitter_offer_feedback(pcmb_transmitter* transmitter, const uint8_t* pdu,
                                            size_t bytes, pcmb_error* error)
{
    pcmb_error cause = {0};
    pcmb_feedback_codec* spare = transmitter->codecs[1];
    const pcmb_feedback* report = pcmb_feedback_read(spare, pdu, bytes, &cause);
    if (!report)
        return pcmb_report(error, cause.status, "%s", cause.message);
    const sent_burst* burst = &transmitter->sent[report->origin.burst];
    if (burst->serial == 0 || burst->transfer != report->origin.transfer ||
        burst->sequence != report->origin.sequence || report->dim != transmitter->scheme.dim ||
        report->csi.n_tx != transmitter->n_tx || report->csi.count != (size_t)transmitter->carriers)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "the feedback is on no recent burst of this transmitter's");
    if (burst->serial <= transmitter->report_serial ||
        age_of(transmitter, burst->serial) > transmitter->longest_age)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "the feedback is out of date");
    transmitter->codecs[1] = transmitter->codecs[0];
    transmitter->codecs[0] = spare;
    transmitter->report = report;
    transmitter->report_serial = burst->serial;
    return PCMB_OK;
}

const pcmb_feedback* pcmb_transmitter_feedback(const pcmb_transmitter* transmitter, int* age)
{
    const uint64_t bursts = age_of(transmitter, transmitter->report_serial);
    if (!transmitter->report || bursts > transmitter->longest_age)
        return NULL;
    if (age)
        *age = (int)bursts - 1;
    return transmitter->report;
}

void pcmb_transmitter_forget(pcmb_transmitter* transmitter)
{
    transmitter->report = NULL;
}

/* The receiver's choice costs no header bits, so it is kept where it was made for this packet's
 * size. */
static bool choice_fits(const pcmb_scheme* scheme, const pcmb_csi* fed_back, const pcmb_csi* wanted)
{
    return pcmb_scheme_adapts(scheme) && choice_of(fed_back) != CHOICE_NONE &&
           fed_back->modulation == wanted->modulation && fed_back->streams == wanted->streams &&
           pcmb_scheme_codeword_bits(scheme, fed_back, NULL) ==
               pcmb_scheme_codeword_bits(scheme, wanted, NULL);
}

static pcmb_status choose_state(pcmb_transmitter* transmitter, const pcmb_packet* packet,
                                pcmb_csi* csi, pcmb_outgoing_frame* frame, pcmb_error* error)
{
    const pcmb_scheme* scheme = &transmitter->scheme;
    *csi = (pcmb_csi){
        .count = 1,
        .n_tx = transmitter->n_tx,
        .modulation =
            packet->modulation != PCMB_MOD_UNSET ? packet->modulation : scheme->modulation,
        .streams = packet->streams != 0 ? packet->streams : scheme->dim,
    };
    const pcmb_feedback* report = pcmb_transmitter_feedback(transmitter, NULL);
    if (!report || scheme->open_loop)
        return PCMB_OK;
    frame->info.feedback_id = report->origin.burst;
    frame->choice_fed_back = choice_fits(scheme, &report->csi, csi);
    csi->count = report->csi.count;
    csi->F = report->csi.F;
    csi->gains = report->csi.gains;
    csi->noise = report->csi.noise;
    csi->staleness = report->csi.staleness;
    if (frame->choice_fed_back)
        *csi = report->csi;
    return pcmb_adapt(transmitter->adapter, packet->rate != PCMB_RATE_NONE, csi, error);
}

/* Returns the bits to map. */
static const uint8_t* code_payload(pcmb_transmitter* transmitter, const frame_header* header,
                                   const burst_map* map, const uint8_t* data, pcmb_error* error)
{
    const size_t information = map->block.frame_bits;
    const size_t total = map->codewords * map->codeword_bits;
    if (pcmb_buffer_reserve(&transmitter->bits, information + total, error) != PCMB_OK)
        return NULL;
    uint8_t* bits = transmitter->bits.data;
    pcmb_payload_wrap(&transmitter->payload, header, data, bits);
    if (map->block.rate == PCMB_RATE_NONE) {
        pcmb_random_bits(PADDING_KEY, 0, total - information, bits + information);
        return bits;
    }
    if (pcmb_bicm_encoder_configure(transmitter->coder, &map->block, error) != PCMB_OK)
        return NULL;
    pcmb_bicm_encode(transmitter->coder, bits, 1, bits + information);
    return bits + information;
}

/* Returns the precoded codewords. */
static const pcmb_complex* make_codewords(pcmb_transmitter* transmitter, const pcmb_csi* csi,
                                          const uint8_t* bits, size_t count, pcmb_error* error)
{
    const size_t dim = transmitter->scheme.dim;
    const size_t room = count * dim * (dim + transmitter->n_tx);
    if (pcmb_buffer_reserve(&transmitter->values, room * sizeof(pcmb_complex), error) != PCMB_OK ||
        pcmb_mapper_set_csi(transmitter->mapper, csi, error) != PCMB_OK ||
        pcmb_encoder_set_csi(transmitter->encoder, csi, error) != PCMB_OK ||
        pcmb_precoder_set_csi(transmitter->precoder, csi, error) != PCMB_OK)
        return NULL;
    pcmb_complex* narrow = transmitter->values.data;
    pcmb_complex* wide = narrow + count * dim * dim;
    pcmb_map(transmitter->mapper, bits, count, wide);
    pcmb_encode(transmitter->encoder, wide, count, narrow);
    pcmb_precode(transmitter->precoder, narrow, count, wide);
    return wide;
}

pcmb_status pcmb_transmit(pcmb_transmitter* transmitter, const pcmb_packet* packet,
                          pcmb_burst* burst, pcmb_frame_info* info, pcmb_error* error)
{
    const value_range size = {"a payload's bytes", (double)packet->bytes, 0,
                              PCMB_MAX_PAYLOAD_BYTES};
    pcmb_csi csi;
    pcmb_outgoing_frame frame = {
        .info = {.rate = packet->rate,
                 .bits = 8 * packet->bytes,
                 .transfer = packet->transfer,
                 .sequence = packet->sequence,
                 .last = packet->last,
                 .burst = (int)(transmitter->bursts % PCMB_MAX_BURST_NUMBER) + 1},
        .csi = &csi,
    };
    frame_header header;
    burst_map map;
    pcmb_error cause = {0};
    const uint8_t* bits = NULL;
    if (pcmb_check_ranges(&size, 1, &cause) == PCMB_OK &&
        choose_state(transmitter, packet, &csi, &frame, &cause) >= PCMB_OK &&
        pcmb_modulator_describe(transmitter->modulator, &frame, &header, &map, &cause) == PCMB_OK)
        bits = code_payload(transmitter, &header, &map, packet->data, &cause);
    const pcmb_complex* sent =
        bits ? make_codewords(transmitter, &csi, bits, map.codewords, &cause) : NULL;
    if (!sent || pcmb_modulate(transmitter->modulator, &frame, sent, burst, &cause) != PCMB_OK)
        return pcmb_report(error, cause.status, "%s", cause.message);
    transmitter->sent[frame.info.burst] =
        (sent_burst){++transmitter->bursts, packet->transfer, packet->sequence};
    if (info)
        *info = header.info;
    return PCMB_OK;
}
