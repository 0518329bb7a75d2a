/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/feedback.h>

#include "base/error.h"
#include "base/memory.h"
#include "code/csi_check.h"
#include "code/overrides.h"
#include "modem/choice.h"
#include "modem/givens.h"
#include "modem/plan.h"

#include <pcmb/adapt.h>
#include <pcmb/beam.h>

#include <math.h>
#include <string.h>

enum {
    MAGIC = 'P' << 8 | 'F',
    FIXED_BYTES = 15,
    CRC_BYTES = 4,
    GAIN_BITS = 7,
    /* Powers go down from these in steps of half a decibel. */
    TOP_GAIN_DB = 24,
    TOP_NOISE_DB = 30,
};

/* The fields that fix a PDU's length. */
typedef struct {
    int n_tx, dim, carriers, grouping, angle_bits;
    choice_kind choice;
} report_shape;

struct pcmb_feedback_codec {
    pcmb_feedback_config config;
    pcmb_scheme adapted; /* what `adapter` was made for */
    pcmb_adapter* adapter;
    pcmb_buffer channels;
    pcmb_buffer precoders;
    pcmb_feedback report;
    float gains[MAX_CARRIERS * PCMB_MAX_DIM];
    int32_t choices[MAX_CARRIERS * PCMB_MAX_DIM];
    uint8_t pdu[PCMB_MAX_FEEDBACK_BYTES];
};

static pcmb_status check_config(int grouping, int angle_bits, pcmb_error* error)
{
    if (grouping < 1 || grouping > MAX_GROUPING || (grouping & (grouping - 1)) != 0)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "feedback groups 1, 2, 4, 8 or 16 subcarriers, not %d", grouping);
    if (angle_bits != 2 && angle_bits != 4 && angle_bits != 5 && angle_bits != 7)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "a feedback angle has 2, 4, 5 or 7 bits, not %d", angle_bits);
    return PCMB_OK;
}

pcmb_feedback_codec* pcmb_feedback_codec_create(const pcmb_feedback_config* config,
                                                pcmb_error* error)
{
    const pcmb_feedback_config chosen = {
        .grouping = config && config->grouping != 0 ? config->grouping : 2,
        .angle_bits = config && config->angle_bits != 0 ? config->angle_bits : 4,
    };
    if (check_config(chosen.grouping, chosen.angle_bits, error) != PCMB_OK)
        return NULL;
    pcmb_feedback_codec* codec = pcmb_allocate(sizeof *codec, error);
    if (codec)
        codec->config = chosen;
    return codec;
}

void pcmb_feedback_codec_destroy(pcmb_feedback_codec* codec)
{
    if (!codec)
        return;
    pcmb_adapter_destroy(codec->adapter);
    free(codec->channels.data);
    free(codec->precoders.data);
    free(codec);
}

static size_t pdu_bytes(const report_shape* shape)
{
    const size_t group_bits = shape->dim * GAIN_BITS + choice_width(shape->choice, shape->dim) +
                              pcmb_givens_bits(shape->n_tx, shape->dim, shape->angle_bits);
    return FIXED_BYTES + (group_count(shape->carriers, shape->grouping) * group_bits + 7) / 8 +
           CRC_BYTES;
}

static void put_power(field_writer* to, float power, int top_db, int width)
{
    const float steps = 2 * ((float)top_db - 10 * log10f(power + 1e-30F));
    pcmb_field_put(to, lrintf(fminf(fmaxf(steps, 0), (float)((1 << width) - 1))), width);
}

static float get_power(field_reader* from, int top_db, int width)
{
    return powf(10, ((float)top_db - 0.5F * (float)pcmb_field_get(from, width)) / 10);
}

/* Gives `groups` the modes of each group's mean channel. */
static pcmb_status factorise_groups(pcmb_feedback_codec* codec, const report_shape* shape,
                                    const pcmb_csi* csi, pcmb_csi* groups, pcmb_error* error)
{
    const size_t size = (size_t)csi->n_rx * csi->n_tx;
    const size_t count = group_count(shape->carriers, shape->grouping);
    if (pcmb_buffer_reserve(&codec->channels, count * size * sizeof(pcmb_complex), error) !=
            PCMB_OK ||
        pcmb_buffer_reserve(&codec->precoders,
                            count * csi->n_tx * shape->dim * sizeof(pcmb_complex),
                            error) != PCMB_OK)
        return PCMB_ERROR_MEMORY;
    pcmb_complex* means = memset(codec->channels.data, 0, count * size * sizeof *means);
    for (size_t g = 0; g < count; g++) {
        const size_t first = g * shape->grouping;
        const size_t members = g + 1 < count ? (size_t)shape->grouping : csi->count - first;
        const float share = 1 / (float)members;
        for (size_t k = first; k < first + members; k++)
            for (size_t i = 0; i < size; i++)
                means[g * size + i] += share * csi->H[k * size + i];
    }
    *groups = (pcmb_csi){.count = count,
                         .n_rx = csi->n_rx,
                         .n_tx = csi->n_tx,
                         .noise = csi->noise,
                         .gains = codec->gains,
                         .staleness = csi->staleness,
                         .modulation = csi->modulation,
                         .streams = csi->streams};
    return pcmb_svd(means, count, csi->n_rx, csi->n_tx, shape->dim, codec->precoders.data,
                    codec->gains, error);
}

static pcmb_status choose(pcmb_feedback_codec* codec, const pcmb_scheme* scheme, bool coded,
                          pcmb_csi* groups, pcmb_error* error)
{
    if (!codec->adapter || !pcmb_scheme_equal(&codec->adapted, scheme)) {
        pcmb_adapter_destroy(codec->adapter);
        codec->adapter = pcmb_adapter_create(scheme, error);
        codec->adapted = *scheme;
    }
    return codec->adapter ? pcmb_adapt(codec->adapter, coded, groups, error) : PCMB_ERROR_MEMORY;
}

static void put_fixed(field_writer* to, const report_shape* shape, const pcmb_scheme* scheme,
                      const pcmb_csi* csi, pcmb_feedback_origin origin)
{
    pcmb_field_put(to, MAGIC, 16);
    pcmb_field_put(to, PCMB_FEEDBACK_VERSION, 8);
    pcmb_field_put(to, origin.burst, 8);
    pcmb_field_put(to, origin.transfer, 16);
    pcmb_field_put(to, origin.sequence, 16);
    pcmb_field_put(to, shape->n_tx - 1, 4);
    pcmb_field_put(to, shape->dim - 1, 4);
    pcmb_field_put(to, shape->carriers, 16);
    pcmb_field_put(to, shape->grouping, 8);
    pcmb_field_put(to, shape->angle_bits, 4);
    pcmb_field_put(to, shape->choice, 4);
    pcmb_field_put(to, override_modulation(scheme, csi), 4);
    pcmb_field_put(to, override_streams(scheme, csi), 4);
    put_power(to, csi->noise, TOP_NOISE_DB, 8);
}

const uint8_t* pcmb_feedback_write(pcmb_feedback_codec* codec, const pcmb_scheme* scheme,
                                   const pcmb_csi* csi, bool coded, pcmb_feedback_origin origin,
                                   size_t* bytes, pcmb_error* error)
{
    const value_range ranges[] = {
        {"the number of subcarriers", (double)csi->count, 1, MAX_CARRIERS},
        {"the burst number", origin.burst, 1, PCMB_MAX_BURST_NUMBER}};
    const pcmb_csi size = {.modulation = csi->modulation, .streams = csi->streams};
    if (pcmb_check_ranges(ranges, 2, error) != PCMB_OK ||
        pcmb_scheme_codeword_bits(scheme, &size, error) == 0 ||
        pcmb_check_values(csi->H, 0, "H", error) != PCMB_OK ||
        pcmb_check_noise(csi, error) != PCMB_OK ||
        pcmb_scheme_check_antennas(scheme, csi->n_rx, "receive", error) != PCMB_OK ||
        pcmb_scheme_check_antennas(scheme, csi->n_tx, "transmit", error) != PCMB_OK)
        return NULL;
    /* A loading is the widest choice, so the size is settled before the choice is made. */
    report_shape shape = {csi->n_tx,
                          scheme->dim,
                          (int)csi->count,
                          codec->config.grouping,
                          codec->config.angle_bits,
                          CHOICE_LOADING};
    while (pdu_bytes(&shape) > PCMB_MAX_FEEDBACK_BYTES)
        shape.grouping *= 2;
    pcmb_csi groups;
    if (factorise_groups(codec, &shape, csi, &groups, error) != PCMB_OK ||
        (pcmb_scheme_adapts(scheme) && choose(codec, scheme, coded, &groups, error) < PCMB_OK))
        return NULL;
    shape.choice = choice_of(&groups);

    *bytes = pdu_bytes(&shape);
    field_writer to = {memset(codec->pdu, 0, *bytes), 0};
    put_fixed(&to, &shape, scheme, csi, origin);
    for (size_t g = 0; g < groups.count; g++) {
        for (size_t i = g * shape.dim; i < (g + 1) * shape.dim; i++)
            put_power(&to, codec->gains[i] * codec->gains[i], TOP_GAIN_DB, GAIN_BITS);
        pcmb_givens_put(&to, (pcmb_complex*)codec->precoders.data + g * shape.n_tx * shape.dim,
                        shape.n_tx, shape.dim, shape.angle_bits);
    }
    for (size_t g = 0; g < groups.count; g++)
        pcmb_choice_put(&to, &groups, shape.dim, g);
    pcmb_crc_append(codec->pdu, *bytes - CRC_BYTES, CRC_BYTES);
    return codec->pdu;
}

static pcmb_status get_fixed(field_reader* from, size_t bytes, report_shape* shape,
                             pcmb_feedback* report, pcmb_error* error)
{
    if (bytes < FIXED_BYTES + CRC_BYTES || bytes > PCMB_MAX_FEEDBACK_BYTES ||
        pcmb_field_get(from, 16) != MAGIC)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "these %zu bytes are no feedback report",
                           bytes);
    if (!pcmb_crc_holds(from->bytes, bytes - CRC_BYTES, CRC_BYTES))
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "the feedback is damaged or cut short");
    const unsigned version = pcmb_field_get(from, 8);
    if (version != PCMB_FEEDBACK_VERSION)
        return pcmb_report(error, PCMB_ERROR_UNSUPPORTED,
                           "the feedback has format version %u, and this release reads %d", version,
                           PCMB_FEEDBACK_VERSION);
    pcmb_csi* csi = &report->csi;
    report->origin.burst = (int)pcmb_field_get(from, 8);
    report->origin.transfer = pcmb_field_get(from, 16);
    report->origin.sequence = pcmb_field_get(from, 16);
    shape->n_tx = csi->n_tx = (int)pcmb_field_get(from, 4) + 1;
    shape->dim = report->dim = (int)pcmb_field_get(from, 4) + 1;
    csi->count = shape->carriers = (int)pcmb_field_get(from, 16);
    shape->grouping = report->grouping = (int)pcmb_field_get(from, 8);
    shape->angle_bits = (int)pcmb_field_get(from, 4);
    shape->choice = pcmb_field_get(from, 4);
    const pcmb_modulation modulation = pcmb_field_get(from, 4);
    const int streams = (int)pcmb_field_get(from, 4);
    csi->noise = get_power(from, TOP_NOISE_DB, 8);
    if (shape->choice != CHOICE_NONE) {
        csi->modulation = modulation;
        csi->streams = streams;
    } else {
        /* Under the adaptive code, a receiver withholds its choice only for this reason. */
        csi->staleness = 1;
    }
    if (report->origin.burst == 0 || shape->dim < PCMB_MIN_DIM || shape->dim > PCMB_MAX_DIM ||
        shape->dim > shape->n_tx || shape->carriers < 1 || shape->carriers > MAX_CARRIERS ||
        check_config(shape->grouping, shape->angle_bits, NULL) != PCMB_OK ||
        shape->choice > CHOICE_LOADING || !pcmb_modulation_name(modulation) || streams < 1 ||
        streams > shape->dim || pdu_bytes(shape) != bytes)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "the feedback's fields contradict each other");
    return PCMB_OK;
}

const pcmb_feedback* pcmb_feedback_read(pcmb_feedback_codec* codec, const uint8_t* pdu,
                                        size_t bytes, pcmb_error* error)
{
    field_reader from = {pdu, 0};
    report_shape shape = {0};
    pcmb_feedback report = {0};
    if (get_fixed(&from, bytes, &shape, &report, error) != PCMB_OK)
        return NULL;
    const size_t size = (size_t)shape.n_tx * shape.dim;
    if (pcmb_buffer_reserve(&codec->precoders, shape.carriers * size * sizeof(pcmb_complex),
                            error) != PCMB_OK)
        return NULL;
    pcmb_complex* F = codec->precoders.data;
    float* gains = codec->gains;
    report.csi.F = F;
    report.csi.gains = gains;
    for (int k = 0; k < shape.carriers; k++, F += size, gains += shape.dim) {
        if ((k & (shape.grouping - 1)) != 0) {
            memcpy(F, F - size, size * sizeof *F);
            memcpy(gains, gains - shape.dim, shape.dim * sizeof *gains);
            continue;
        }
        for (int u = 0; u < shape.dim; u++)
            gains[u] = sqrtf(get_power(&from, TOP_GAIN_DB, GAIN_BITS));
        pcmb_givens_get(&from, F, shape.n_tx, shape.dim, shape.angle_bits);
    }
    pcmb_choice_get(&from, shape.choice, shape.dim, shape.grouping, codec->choices, &report.csi);
    codec->report = report;
    return &codec->report;
}
