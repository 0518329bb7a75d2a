/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/modem.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/phasor.h"
#include "code/matrix_bank.h"
#include "code/scheme.h"
#include "modem/demodulator.h"
#include "modem/payload.h"

#include <pcmb/beam.h>
#include <pcmb/code.h>
#include <pcmb/joint.h>

/*
 * Splitting threads loses about the misfit's share of the modes' power. Open loop it is near 0.45,
 * and fresh quantised feedback leaves about 0.1. Joint decoding costs many times as much, so
 * between these limits it is only the second try.
 */
#define SLIGHT_MISFIT 0.1F
#define GROSS_MISFIT 0.3F

/* The stages that belong to one scheme. */
typedef struct {
    pcmb_scheme scheme;
    pcmb_combiner* combiner;
    pcmb_detector* detector;
    pcmb_joint* joint;
    pcmb_mapper* mapper;
    pcmb_encoder* encoder;
    matrix_bank channel;
} scheme_stages;

struct pcmb_receiver {
    int n_rx;
    pcmb_joint_policy policy;
    pcmb_detector_config detection;
    pcmb_demodulator* demodulator;
    pcmb_bicm_decoder* decoder;
    scheme_stages stages;

    pcmb_buffer effective;
    pcmb_buffer values;
    pcmb_buffer llrs;
    pcmb_buffer bits;
    payload_buffer payload;
    pcmb_reception reception;
};

static void release_stages(scheme_stages* stages)
{
    pcmb_combiner_destroy(stages->combiner);
    pcmb_detector_destroy(stages->detector);
    pcmb_joint_destroy(stages->joint);
    pcmb_mapper_destroy(stages->mapper);
    pcmb_encoder_destroy(stages->encoder);
    pcmb_bank_release(&stages->channel);
    *stages = (scheme_stages){0};
}

static bool prepare_stages(pcmb_receiver* receiver, const pcmb_scheme* scheme)
{
    scheme_stages* stages = &receiver->stages;
    if (pcmb_scheme_equal(&stages->scheme, scheme))
        return true;
    release_stages(stages);
    stages->combiner = pcmb_combiner_create(scheme, receiver->n_rx, NULL);
    stages->detector = pcmb_detector_create(scheme, &receiver->detection, NULL);
    stages->mapper = pcmb_mapper_create(scheme, NULL);
    stages->encoder = pcmb_encoder_create(scheme, NULL);
    if (!stages->combiner || !stages->detector || !stages->mapper || !stages->encoder ||
        pcmb_bank_init(&stages->channel, receiver->n_rx, scheme->dim, scheme->dim, NULL) != PCMB_OK)
        return false;
    stages->scheme = *scheme;
    return true;
}

pcmb_receiver* pcmb_receiver_create(int n_rx, const pcmb_receiver_config* config, pcmb_error* error)
{
    const pcmb_receiver_config c = config ? *config : (pcmb_receiver_config){0};
    const pcmb_bicm_config any_block = {.rate = PCMB_RATE_1_2, .frame_bits = 1, .multiple = 1};
    const value_range ranges[] = {
        {"the joint policy", c.joint, PCMB_JOINT_AUTO, PCMB_JOINT_ALWAYS},
        {"the node budget", (double)c.detector.node_budget, PCMB_BUDGET_NONE, INT32_MAX},
        {"the LLR limit", c.detector.llr_limit, 0, INFINITY}};
    if (pcmb_check_ranges(ranges, 3, error) != PCMB_OK)
        return NULL;
    pcmb_receiver* receiver = pcmb_allocate(sizeof *receiver, error);
    if (!receiver)
        return NULL;
    receiver->n_rx = n_rx;
    receiver->policy = c.joint;
    receiver->detection = c.detector;
    receiver->detection.input = PCMB_FROM_COMBINED;
    receiver->demodulator = pcmb_demodulator_create(n_rx, &c.demodulator, error);
    receiver->decoder = pcmb_bicm_decoder_create(&any_block, error);
    if (!receiver->demodulator || !receiver->decoder) {
        pcmb_receiver_destroy(receiver);
        return NULL;
    }
    return receiver;
}

void pcmb_receiver_destroy(pcmb_receiver* receiver)
{
    if (!receiver)
        return;
    pcmb_demodulator_destroy(receiver->demodulator);
    pcmb_bicm_decoder_destroy(receiver->decoder);
    release_stages(&receiver->stages);
    free(receiver->effective.data);
    free(receiver->values.data);
    free(receiver->llrs.data);
    free(receiver->bits.data);
    free(receiver);
}

/* The mean squared cosine between the two modes, which a fitting precoder makes orthogonal. */
static float misfit(const pcmb_csi* effective)
{
    const pcmb_complex* A = effective->H;
    float sum = 0;
    for (size_t k = 0; k < effective->count; k++) {
        float powers[2] = {effective->noise, effective->noise};
        pcmb_complex overlap = 0;
        for (int r = 0; r < effective->n_rx; r++, A += 2) {
            powers[0] += power_of(A[0]);
            powers[1] += power_of(A[1]);
            overlap += conjf(A[0]) * A[1];
        }
        sum += power_of(overlap) / (powers[0] * powers[1]);
    }
    return sum / (float)effective->count;
}

/* 0 where joint decoding is not to be used. */
static float case_for_joint(const pcmb_receiver* receiver, const pcmb_csi* effective)
{
    if (receiver->policy != PCMB_JOINT_AUTO)
        return receiver->policy == PCMB_JOINT_ALWAYS ? 1 : 0;
    const bool affordable = effective->n_tx == 2 && effective->streams == 2 &&
                            !effective->loading && pcmb_modulation_bits(effective->modulation) <= 4;
    return affordable ? misfit(effective) : 0;
}

/* These fill `llrs` if that is not NULL, and otherwise `bits`. */

static bool detect_jointly(pcmb_receiver* receiver, const pcmb_incoming_frame* frame,
                           const pcmb_csi* effective, float* llrs, uint8_t* bits)
{
    scheme_stages* stages = &receiver->stages;
    if (!stages->joint)
        stages->joint =
            pcmb_joint_create(frame->scheme, receiver->n_rx, &receiver->detection, NULL);
    if (!stages->joint || pcmb_joint_set_csi(stages->joint, effective, NULL) < PCMB_OK)
        return false;
    const uint64_t cut = pcmb_joint_searches_cut(stages->joint);
    if (llrs)
        pcmb_joint_soft(stages->joint, frame->received, frame->codewords, llrs);
    else
        pcmb_joint_hard(stages->joint, frame->received, frame->codewords, bits);
    receiver->reception.searches_cut = pcmb_joint_searches_cut(stages->joint) - cut;
    return true;
}

static bool detect_threads(pcmb_receiver* receiver, const pcmb_incoming_frame* frame,
                           const pcmb_csi* effective, float* llrs, uint8_t* bits)
{
    scheme_stages* stages = &receiver->stages;
    pcmb_csi csi = *effective;
    if (pcmb_combiner_set_csi(stages->combiner, &csi, NULL) < PCMB_OK)
        return false;
    csi.gains = pcmb_combiner_gains(stages->combiner);
    if (pcmb_detector_set_csi(stages->detector, &csi, NULL) < PCMB_OK)
        return false;
    pcmb_complex* combined = receiver->values.data;
    pcmb_combine(stages->combiner, frame->received, frame->codewords, combined);
    const uint64_t cut = pcmb_detector_searches_cut(stages->detector);
    if (llrs)
        pcmb_detect_soft(stages->detector, combined, frame->codewords, llrs);
    else
        pcmb_detect_hard(stages->detector, combined, frame->codewords, bits);
    receiver->reception.searches_cut = pcmb_detector_searches_cut(stages->detector) - cut;
    return true;
}

/* Sends the decisions for the first codeword of each subcarrier through the channel again. */
static float measure_evm(pcmb_receiver* receiver, const pcmb_incoming_frame* frame,
                         const pcmb_csi* effective, const uint8_t* decisions)
{
    scheme_stages* stages = &receiver->stages;
    const size_t count = effective->count;
    const size_t size = count * receiver->n_rx * frame->scheme->dim;
    if (pcmb_mapper_set_csi(stages->mapper, effective, NULL) != PCMB_OK ||
        pcmb_encoder_set_csi(stages->encoder, effective, NULL) != PCMB_OK ||
        pcmb_bank_set(&stages->channel, effective->H, count, NULL) != PCMB_OK)
        return 1;
    pcmb_complex* expected = receiver->values.data;
    pcmb_complex* codewords = expected + size;
    pcmb_map(stages->mapper, decisions, count, expected);
    pcmb_encode(stages->encoder, expected, count, codewords);
    pcmb_bank_apply(&stages->channel, codewords, count, expected);
    float signal = 1e-20F;
    float error = 0;
    for (size_t i = 0; i < size; i++) {
        signal += power_of(expected[i]);
        error += power_of(frame->received[i] - expected[i]);
    }
    return sqrtf(error / signal);
}

static bool reserve(pcmb_receiver* receiver, const pcmb_incoming_frame* frame, size_t bits)
{
    const size_t dim = frame->scheme->dim;
    const size_t channel = frame->csi.count * receiver->n_rx * dim;
    const size_t values = frame->codewords * dim * dim + 2 * channel;
    return pcmb_buffer_reserve(&receiver->effective, channel * sizeof(pcmb_complex), NULL) ==
               PCMB_OK &&
           pcmb_buffer_reserve(&receiver->values, values * sizeof(pcmb_complex), NULL) == PCMB_OK &&
           pcmb_buffer_reserve(&receiver->llrs, bits * sizeof(float), NULL) == PCMB_OK &&
           pcmb_buffer_reserve(&receiver->bits, bits, NULL) == PCMB_OK;
}

static void try_payload(pcmb_receiver* receiver, const pcmb_incoming_frame* frame,
                        const pcmb_csi* effective, bool joint)
{
    pcmb_reception* reception = &receiver->reception;
    const size_t codeword_bits = pcmb_demodulator_map(receiver->demodulator)->codeword_bits;
    float* llrs = frame->info.rate != PCMB_RATE_NONE ? receiver->llrs.data : NULL;
    uint8_t* bits = receiver->bits.data;
    if (!(joint ? detect_jointly : detect_threads)(receiver, frame, effective, llrs, bits))
        return;
    const size_t measured_bits = llrs ? effective->count * codeword_bits : 0;
    for (size_t i = 0; i < measured_bits; i++)
        bits[i] = llrs[i] > 0;
    reception->evm = measure_evm(receiver, frame, effective, bits);
    if (llrs)
        pcmb_bicm_decode(receiver->decoder, llrs, 1, bits);
    reception->joint = joint;
    reception->llrs = llrs;
    reception->llr_count = llrs ? frame->codewords * codeword_bits : 0;
    reception->intact = pcmb_payload_unwrap(&receiver->payload,
                                            pcmb_demodulator_header(receiver->demodulator), bits);
    reception->data = payload_data(&receiver->payload);
    reception->bytes = frame->info.bits / 8;
}

static void decode(pcmb_receiver* receiver, const pcmb_incoming_frame* frame)
{
    const burst_map* map = pcmb_demodulator_map(receiver->demodulator);
    if (!prepare_stages(receiver, frame->scheme) ||
        !reserve(receiver, frame, frame->codewords * map->codeword_bits) ||
        pcmb_effective_channel(frame->scheme, &frame->csi, receiver->effective.data, NULL) !=
            PCMB_OK ||
        (frame->info.rate != PCMB_RATE_NONE &&
         pcmb_bicm_decoder_configure(receiver->decoder, &map->block, NULL) != PCMB_OK))
        return;
    pcmb_csi effective = frame->csi;
    effective.H = receiver->effective.data;
    effective.F = NULL;
    effective.n_tx = frame->scheme->dim;

    const float need = case_for_joint(receiver, &effective);
    if (need <= GROSS_MISFIT)
        try_payload(receiver, frame, &effective, false);
    if (need > SLIGHT_MISFIT && !receiver->reception.intact)
        try_payload(receiver, frame, &effective, true);
}

static const pcmb_reception* finish(pcmb_receiver* receiver, const pcmb_incoming_frame* frame)
{
    if (!frame)
        return NULL;
    receiver->reception = (pcmb_reception){.frame = frame};
    if (frame->fault.status == PCMB_OK && !frame->info.bare)
        decode(receiver, frame);
    if (receiver->reception.intact)
        pcmb_demodulator_skip(receiver->demodulator);
    return &receiver->reception;
}

const pcmb_reception* pcmb_receive(pcmb_receiver* receiver, const pcmb_complex* const* samples,
                                   size_t count, size_t* taken)
{
    return finish(receiver, pcmb_demodulate(receiver->demodulator, samples, count, taken));
}

const pcmb_reception* pcmb_receiver_flush(pcmb_receiver* receiver)
{
    return finish(receiver, pcmb_demodulator_flush(receiver->demodulator));
}

pcmb_demodulator_counts pcmb_receiver_totals(const pcmb_receiver* receiver)
{
    return pcmb_demodulator_totals(receiver->demodulator);
}
