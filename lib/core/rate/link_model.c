/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "rate/link_model.h"

#include <pcmb/beam.h>
#include <pcmb/random.h>

#include <math.h>

/* The SNR in dB at which half of the 12,000-bit frames fail in Gaussian noise, by QAM and rate. */
static const float HALF_LOST_DB[PCMB_QAM256][PCMB_RATE_7_8 + 1] = {
    {11.7F, 3.0F, 4.8F, 5.6F, 6.3F, 6.7F, 7.1F},
    {18.5F, 8.8F, 10.8F, 12.0F, 12.5F, 13.1F, 13.6F},
    {24.5F, 13.6F, 16.1F, 17.5F, 18.2F, 18.7F, 19.4F},
    {30.4F, 18.3F, 21.3F, 22.7F, 23.7F, 24.3F, 25.0F},
};

/* A bit's Bhattacharyya parameter is about exp(-SNR / this), and the decoder sees their mean. */
static const float SNR_SCALE[PCMB_QAM256] = {2, 8.7F, 32, 110};

/* A few antennas picked blindly fade more than the mean of the modes does. */
#define BLIND_CHOICE_GAIN 0.75F

void pcmb_modes_sample(const pcmb_csi* csi, int dim, link_modes* modes)
{
    modes->count = csi->count < MODEL_CARRIERS ? (int)csi->count : MODEL_CARRIERS;
    float total = 0;
    for (int k = 0; k < modes->count; k++) {
        const float* gains = csi->gains + k * csi->count / modes->count * dim;
        for (int u = 0; u < dim; u++) {
            /* These limits also catch the NaN of 0 / 0. */
            modes->snr[k][u] = fminf(fmaxf(gains[u] * gains[u] / csi->noise, 1e-6F), 1e7F);
            total += modes->snr[k][u];
        }
    }
    modes->level_db = 10 * log10f(total / (float)(modes->count * dim));
}

void pcmb_modes_assume(int dim, link_modes* modes)
{
    float gains[MODEL_CARRIERS * PCMB_MAX_DIM];
    for (int k = 0; k < MODEL_CARRIERS; k++) {
        pcmb_complex H[PCMB_MAX_DIM * PCMB_MAX_DIM] = {0};
        pcmb_complex F[PCMB_MAX_DIM * PCMB_MAX_DIM];
        pcmb_random_add_noise(pcmb_random_key(0, k), 0, (size_t)dim * dim, 1, H);
        pcmb_svd(H, 1, dim, dim, dim, F, gains + (ptrdiff_t)k * dim, NULL);
    }
    const pcmb_csi csi = {.count = MODEL_CARRIERS, .gains = gains, .noise = (float)dim};
    pcmb_modes_sample(&csi, dim, modes);
}

/* Each stream's SNR. A blind choice of antennas has gains that interlace the channel's. */
static void stream_snrs(const float* modes, float gain, const link_format* format, float* snr)
{
    const int span = format->precoded ? 1 : format->dim - format->streams + 1;
    const float scale = (span > 1 ? BLIND_CHOICE_GAIN : 1) * gain * (float)format->dim /
                        (float)(format->streams * span);
    for (int u = 0; u < format->streams; u++) {
        snr[u] = 0;
        for (int i = 0; i < span; i++)
            snr[u] += scale * modes[u + i];
    }
}

/* Log(1 + SNR) of mixed streams: under a linear receiver, and as the capacity allows. */
static void mixed_bounds(const float* snr, int streams, float* linear, float* capacity)
{
    float error = 0;
    double volume = 1;
    for (int u = 0; u < streams; u++) {
        error += 1 / (1 + snr[u]);
        volume *= 1 + snr[u];
    }
    *linear = logf((float)streams / error);
    *capacity = (float)log(volume) / (float)streams;
}

/* Where ML detection lies from the first bound to the second, at rate 1/2 and with no code. Fitted
 * to the modem in closed loop. */
static const float* shares_of_capacity(const link_format* format)
{
    static const float OPEN_LOOP[] = {0.1F, 0.3F};
    static const float FIXED[] = {0.42F, 0.8F};
    static const float ADAPTED[] = {1, 1};
    static const float ADAPTED_FULL[] = {0.55F, 0.8F}; /* no mode can take another's bits */
    const bool joint = format->dim == 2 && format->modulation <= PCMB_QAM16;
    if (!format->precoded)
        return joint ? FIXED : OPEN_LOOP;
    if (format->code != PCMB_CODE_ADAPTIVE && format->code != PCMB_CODE_LOADING)
        return FIXED;
    return format->modulation == PCMB_QAM256 ? ADAPTED_FULL : ADAPTED;
}

static float effective_db(const float* snr, int count, pcmb_modulation modulation)
{
    const float scale = SNR_SCALE[modulation - PCMB_QAM4];
    float least = INFINITY;
    for (int i = 0; i < count; i++)
        least = snr[i] < least ? snr[i] : least;
    float sum = 0;
    for (int i = 0; i < count; i++)
        sum += snr[i] - least < 10 * scale ? expf((least - snr[i]) / scale) : 0;
    return 10 * log10f(fmaxf(least - scale * logf(sum / (float)count), 1e-9F));
}

link_quality pcmb_predict_quality(const link_modes* modes, float gain, const link_format* format)
{
    const int streams = format->streams;
    float snr[MODEL_CARRIERS * PCMB_MAX_DIM] = {0};
    for (int k = 0; k < modes->count; k++)
        stream_snrs(modes->snr[k], gain, format, snr + (ptrdiff_t)k * streams);
    if (streams == 1 || (format->precoded && format->code == PCMB_CODE_NONE)) {
        const float db = effective_db(snr, modes->count * streams, format->modulation);
        return (link_quality){db, db};
    }

    const float* shares = shares_of_capacity(format);
    float mixed[2][MODEL_CARRIERS] = {{0}};
    for (int k = 0; k < modes->count; k++) {
        float linear;
        float capacity;
        mixed_bounds(snr + (ptrdiff_t)k * streams, streams, &linear, &capacity);
        for (int i = 0; i < 2; i++)
            mixed[i][k] = expf(linear + shares[i] * (capacity - linear)) - 1;
    }
    return (link_quality){effective_db(mixed[0], modes->count, format->modulation),
                          effective_db(mixed[1], modes->count, format->modulation)};
}

float pcmb_predict_margin(link_quality quality, pcmb_modulation modulation, pcmb_rate rate,
                          size_t bits)
{
    static const float TOWARD_UNCODED[PCMB_RATE_7_8 + 1] = {1, 0, 0.2F, 0.33F, 0.42F, 0.5F, 0.6F};
    const float db =
        quality.coded_db + TOWARD_UNCODED[rate] * (quality.uncoded_db - quality.coded_db);
    /* Errors grow in proportion to the length, and fall by a factor of e in about 0.4 dB. */
    return db - HALF_LOST_DB[modulation - PCMB_QAM4][rate] - 0.4F * logf((float)bits / 12000);
}
