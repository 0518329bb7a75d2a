/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "adapt/link_model.h"

#include <pcmb/beam.h>
#include <pcmb/random.h>

#include <math.h>

/* The SNR in dB at which half of the 12,000-bit frames fail in Gaussian noise, by QAM and rate. */
static const float HALF_LOST_DB[PCMB_QAM256][PCMB_RATE_7_8 + 1] = {
    {11.7F, 3.0F, 4.7F, 5.8F, 6.5F, 7.0F, 7.6F},
    {18.5F, 8.6F, 10.9F, 12.2F, 13.0F, 13.6F, 14.2F},
    {24.5F, 13.5F, 16.4F, 17.8F, 18.7F, 19.4F, 20.1F},
    {30.4F, 18.2F, 21.7F, 23.2F, 24.2F, 25.0F, 25.7F},
};

/* A bit's Bhattacharyya parameter is about exp(-SNR / this), and the decoder sees their mean. */
static const float SNR_SCALE[PCMB_QAM256] = {2, 8.7F, 32, 110};

void pcmb_link_sample(const pcmb_csi* csi, int dim, link_modes* modes)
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

void pcmb_link_assume(int dim, link_modes* modes)
{
    float gains[MODEL_CARRIERS * PCMB_MAX_DIM];
    for (int k = 0; k < MODEL_CARRIERS; k++) {
        pcmb_complex H[PCMB_MAX_DIM * PCMB_MAX_DIM] = {0};
        pcmb_complex F[PCMB_MAX_DIM * PCMB_MAX_DIM];
        pcmb_random_add_noise(pcmb_random_key(0, k), 0, (size_t)dim * dim, 1, H);
        pcmb_svd(H, 1, dim, dim, dim, F, gains + (ptrdiff_t)k * dim, NULL);
    }
    const pcmb_csi csi = {.count = MODEL_CARRIERS, .gains = gains, .noise = (float)dim};
    pcmb_link_sample(&csi, dim, modes);
}

/* Each stream's SNR. A blind choice of antennas has gains that interlace the channel's. */
static void stream_snrs(const float* modes, float gain, const link_format* format, float* snr)
{
    const int span = format->precoded ? 1 : format->dim - format->streams + 1;
    const float scale = gain * (float)format->dim / (float)(format->streams * span);
    for (int u = 0; u < format->streams; u++) {
        snr[u] = 0;
        for (int i = 0; i < span; i++)
            snr[u] += scale * modes[u + i];
    }
}

/* Mixed streams do better than under a linear receiver, and worse than the capacity allows. */
static float mixed_snr(const float* snr, int streams, float toward_capacity)
{
    float error = 0;
    double volume = 1;
    for (int u = 0; u < streams; u++) {
        error += 1 / (1 + snr[u]);
        volume *= 1 + snr[u];
    }
    const float linear = logf((float)streams / error);
    const float capacity = (float)log(volume) / (float)streams;
    return expm1f(linear + toward_capacity * (capacity - linear));
}

static float share_of_capacity(const link_format* format)
{
    if (!format->precoded)
        return 0.2F;
    if (format->code == PCMB_CODE_ADAPTIVE || format->code == PCMB_CODE_LOADING)
        return format->modulation == PCMB_QAM256 ? 0.5F : 0.9F;
    return 0.5F;
}

float pcmb_link_quality(const link_modes* modes, float gain, const link_format* format)
{
    const bool bare = format->streams == 1 || (format->precoded && format->code == PCMB_CODE_NONE);
    const int each = bare ? format->streams : 1;
    const int count = modes->count * each;
    float values[MODEL_CARRIERS * PCMB_MAX_DIM + PCMB_MAX_DIM] = {0};
    for (int k = 0; k < modes->count; k++) {
        float* snr = values + (ptrdiff_t)k * each;
        stream_snrs(modes->snr[k], gain, format, snr);
        if (!bare)
            *snr = mixed_snr(snr, format->streams, share_of_capacity(format));
    }

    const float scale = SNR_SCALE[format->modulation - PCMB_QAM4];
    float least = INFINITY;
    for (int i = 0; i < count; i++)
        least = values[i] < least ? values[i] : least;
    float sum = 0;
    for (int i = 0; i < count; i++)
        sum += expf(fmaxf((least - values[i]) / scale, -30));
    return 10 * log10f(fmaxf(least - scale * logf(sum / (float)count), 1e-9F));
}

float pcmb_link_need(pcmb_modulation modulation, pcmb_rate rate, size_t bits)
{
    /* Errors grow in proportion to the length, and fall by a factor of e in about 0.4 dB. */
    return HALF_LOST_DB[modulation - PCMB_QAM4][rate] + 0.4F * logf((float)bits / 12000);
}
