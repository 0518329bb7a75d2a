/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/rate_control.h>

#include "base/error.h"
#include "base/memory.h"
#include "code/overrides.h"
#include "modem/header.h"
#include "modem/plan.h"
#include "rate/belief.h"
#include "rate/link_model.h"

#include <math.h>

enum { OVERHEAD_SYMBOLS = 14 };

/* A report whose level moves by this much tells of a new link, so earlier outcomes are void. */
#define NEW_LINK_DB 4

typedef struct {
    uint16_t sequence;
    uint32_t epoch; /* 0 once the outcome is known */
    float threshold_db;
} sent_frame;

struct pcmb_rate_control {
    pcmb_scheme scheme;
    int carriers;
    int symbol_samples;
    int overhead;
    pcmb_modulation densest[PCMB_MAX_DIM + 1]; /* by streams */

    bool reported; /* `modes` are from a report */
    bool informed; /* there is a way back from the receiver */
    link_modes modes;
    link_belief belief;
    uint32_t epoch;
    sent_frame sent[PCMB_RATE_CONTROL_MEMORY];
};

/* Beyond these sizes the search for a thread's bit metrics costs more than the airtime saved. */
static pcmb_modulation densest_qam(const pcmb_scheme* scheme, int streams)
{
    const pcmb_csi csi = {.count = 1, .streams = streams, .modulation = PCMB_QAM4};
    thread_code code;
    pcmb_override_code(scheme, &csi, 0, &code);
    const bool bare = scheme->code == PCMB_CODE_NONE || scheme->code == PCMB_CODE_LOADING;
    const int thread_bits = code.is_real ? (streams > 4 ? 24 : 32) : 16;
    const int qam = thread_bits / streams / 2;
    return bare || qam > PCMB_QAM256 ? PCMB_QAM256 : (pcmb_modulation)qam;
}

static void start_epoch(pcmb_rate_control* control, bool reported)
{
    control->epoch = control->epoch % UINT32_MAX + 1;
    control->reported = reported;
    pcmb_belief_start(&control->belief, reported);
    if (!reported)
        pcmb_modes_assume(control->scheme.dim, &control->modes);
}

pcmb_rate_control* pcmb_rate_control_create(const pcmb_scheme* scheme,
                                            const pcmb_rate_control_config* config,
                                            pcmb_error* error)
{
    const pcmb_rate_control_config chosen = config ? *config : (pcmb_rate_control_config){0};
    ofdm_plan plan;
    if (pcmb_plan_init(&plan, chosen.layout, error) != PCMB_OK)
        return NULL;
    if (chosen.overhead < 0) {
        pcmb_report(error, PCMB_ERROR_ARGUMENT, "overhead must be 0 or more samples, not %d",
                    chosen.overhead);
        return NULL;
    }
    pcmb_rate_control* control = pcmb_allocate(sizeof *control, error);
    if (!control)
        return NULL;
    control->scheme = *scheme;
    control->informed = chosen.two_way;
    control->carriers = plan.carriers;
    control->symbol_samples = plan.symbol;
    control->overhead =
        chosen.overhead ? chosen.overhead : OVERHEAD_SYMBOLS * control->symbol_samples;
    for (int streams = 1; streams <= scheme->dim; streams++)
        control->densest[streams] = densest_qam(scheme, streams);
    start_epoch(control, false);
    return control;
}

void pcmb_rate_control_destroy(pcmb_rate_control* control)
{
    free(control);
}

static void take_report(pcmb_rate_control* control, const pcmb_feedback* report)
{
    const int dim = control->scheme.dim;
    if (!report || report->dim != dim || !report->csi.gains || report->csi.count == 0) {
        if (control->reported)
            start_epoch(control, false);
        return;
    }
    const float level_db = control->modes.level_db;
    pcmb_modes_sample(&report->csi, dim, &control->modes);
    if (!control->reported || fabsf(control->modes.level_db - level_db) > NEW_LINK_DB)
        start_epoch(control, true);
    control->informed = true;
}

/* Codewords fill the subcarriers D OFDM symbols at a time. */
static float burst_samples(const pcmb_rate_control* control, const link_format* format,
                           size_t coded_bits)
{
    const size_t row_bits = (size_t)control->carriers * format->dim * format->streams *
                            pcmb_modulation_bits(format->modulation);
    const size_t rows = (coded_bits + row_bits - 1) / row_bits;
    return (float)control->overhead + (float)(rows * format->dim * control->symbol_samples);
}

typedef struct {
    float goodput;
    float threshold_db;
} prospect;

/* The model is evaluated at the likeliest offset, and taken to move dB for dB around it. */
static prospect choose_best(const pcmb_rate_control* control, pcmb_code code, pcmb_packet* packet)
{
    const size_t bytes =
        packet->bytes < PCMB_MAX_PAYLOAD_BYTES ? packet->bytes : PCMB_MAX_PAYLOAD_BYTES;
    const size_t bits = 8 * (bytes + PAYLOAD_CRC_BYTES);
    size_t coded_bits[PCMB_RATE_7_8 + 1] = {bits};
    for (pcmb_rate rate = PCMB_RATE_1_2; rate <= PCMB_RATE_7_8; rate++)
        coded_bits[rate] = pcmb_bicm_coded_bits(&(pcmb_bicm_config){rate, bits, 1, 0}, NULL);

    const float offset_db = control->belief.mean_db;
    const float gain = powf(10, offset_db / 10);
    link_format format = {.code = code,
                          .dim = control->scheme.dim,
                          .precoded = control->reported && !control->scheme.open_loop};
    prospect best = {-1, 0};
    for (format.streams = 1; format.streams <= format.dim; format.streams++) {
        for (format.modulation = PCMB_QAM4; format.modulation <= control->densest[format.streams];
             format.modulation++) {
            const link_quality quality = pcmb_predict_quality(&control->modes, gain, &format);
            /* From the most robust rate, so that it wins a tie, to none. */
            for (int i = PCMB_RATE_1_2; i <= PCMB_RATE_7_8 + 1; i++) {
                const pcmb_rate rate = (pcmb_rate)(i % (PCMB_RATE_7_8 + 1));
                const float threshold_db =
                    offset_db - pcmb_predict_margin(quality, format.modulation, rate, bits);
                const float goodput = pcmb_belief_chance(&control->belief, threshold_db) /
                                      burst_samples(control, &format, coded_bits[rate]);
                if (goodput <= best.goodput)
                    continue;
                best = (prospect){goodput, threshold_db};
                packet->streams = format.streams;
                packet->modulation = format.modulation;
                packet->rate = rate;
                if (!control->informed)
                    return best;
            }
        }
    }
    return best;
}

void pcmb_rate_control_choose(pcmb_rate_control* control, const pcmb_feedback* report,
                              pcmb_packet* packet)
{
    take_report(control, report);
    const bool falls_back =
        control->scheme.code == PCMB_CODE_ADAPTIVE && report && report->csi.staleness > 0;
    const pcmb_code code = falls_back ? PCMB_CODE_PERFECT : control->scheme.code;
    control->sent[packet->sequence % PCMB_RATE_CONTROL_MEMORY] = (sent_frame){
        packet->sequence, control->epoch, choose_best(control, code, packet).threshold_db};
}

void pcmb_rate_control_observe(pcmb_rate_control* control, uint16_t sequence, bool delivered)
{
    sent_frame* frame = &control->sent[sequence % PCMB_RATE_CONTROL_MEMORY];
    if (frame->sequence != sequence || frame->epoch != control->epoch)
        return;
    frame->epoch = 0;
    control->informed |= delivered;
    pcmb_belief_update(&control->belief, frame->threshold_db, delivered);
}
