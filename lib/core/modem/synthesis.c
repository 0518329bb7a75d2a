/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/synthesis.h"

#include "base/phasor.h"

#include <string.h>

#define PEAK 0.99F

enum { SYNC_TONES = 14 };

/* Equal signals from several antennas could cancel at every frequency; delayed ones cannot. */
static int cyclic_delay(int antenna)
{
    static const int DELAYS[] = {0, 1, -1, 2};
    return DELAYS[antenna % 4];
}

/* Tones at m / 32 cycles per sample: even m in the first half, and odd m in the second. */
static void make_preamble(synthesis* writer, float level)
{
    for (int m = -SYNC_TONES; m <= SYNC_TONES; m++)
        for (int n = 0; m != 0 && n < 2 * SYNC_PERIOD; n++)
            writer->preamble[m & 1][n] +=
                level / sqrtf(SYNC_TONES) *
                phasor(m * m / (8.0 * SYNC_TONES) + m * n / (2.0 * SYNC_PERIOD));
}

pcmb_status pcmb_synthesis_init(synthesis* writer, pcmb_ofdm_layout layout, int n_tx, float level,
                                pcmb_error* error)
{
    const ofdm_plan* plan = &writer->plan;
    pcmb_status status = pcmb_plan_init(&writer->plan, layout, error);
    if (status == PCMB_OK)
        status = pcmb_fft_init(&writer->inverse, plan->size, false, error);
    if (status != PCMB_OK)
        return status;
    writer->spread = pcmb_allocate(sizeof(pcmb_complex) * n_tx * plan->size, error);
    if (!writer->spread)
        return PCMB_ERROR_MEMORY;
    writer->n_tx = n_tx;
    writer->scale = level * sqrtf((float)n_tx / (float)(plan->carriers + plan->pilots));
    for (int t = 0; t < n_tx; t++)
        for (int bin = 0; bin < plan->size; bin++)
            writer->spread[t * plan->size + bin] =
                writer->scale / sqrtf((float)n_tx) *
                phasor(-(double)bin * cyclic_delay(t) / plan->size);
    make_preamble(writer, level);
    return PCMB_OK;
}

void pcmb_synthesis_release(synthesis* writer)
{
    pcmb_fft_release(&writer->inverse);
    free(writer->spread);
    free(writer->samples.data);
}

static pcmb_complex* antenna_samples(const synthesis* writer, int antenna)
{
    return (pcmb_complex*)writer->samples.data + antenna * writer->length;
}

pcmb_status pcmb_synthesis_begin(synthesis* writer, size_t length, pcmb_error* error)
{
    const size_t bytes = sizeof(pcmb_complex) * writer->n_tx * length;
    if (pcmb_buffer_reserve(&writer->samples, bytes, error) != PCMB_OK)
        return PCMB_ERROR_MEMORY;
    memset(writer->samples.data, 0, bytes);
    writer->length = length;
    writer->symbol = 0;
    const int half = writer->plan.half;
    for (int t = 0; t < writer->n_tx; t++)
        for (int n = 0; n < 2 * half; n++)
            antenna_samples(writer, t)[n] =
                writer->preamble[n >= half][(n - cyclic_delay(t)) & (2 * SYNC_PERIOD - 1)];
    return PCMB_OK;
}

/* Adds the tracking pilots to the data subcarriers, and writes the symbol with its prefix. */
static void emit(synthesis* writer, int antenna)
{
    const ofdm_plan* plan = &writer->plan;
    const float sign = pcmb_pilot_sign(writer->symbol);
    for (int p = 0; p < plan->pilots; p++) {
        const int bin = plan_bin(plan, plan->pilot[p]);
        writer->inverse.in[bin] =
            sign * plan->pilot_chirp[p] * writer->spread[antenna * plan->size + bin];
    }
    const pcmb_complex* body = writer->inverse.out;
    pcmb_fft_run(&writer->inverse, writer->inverse.out);
    pcmb_complex* to =
        antenna_samples(writer, antenna) + 2 * plan->half + writer->symbol * plan->symbol;
    memcpy(to, body + plan->size - plan->prefix, plan->prefix * sizeof *to);
    memcpy(to + plan->prefix, body, plan->size * sizeof *to);
}

void pcmb_synthesis_broadcast(synthesis* writer, const pcmb_complex* values)
{
    const ofdm_plan* plan = &writer->plan;
    for (int t = 0; t < writer->n_tx; t++) {
        for (int k = 0; k < plan->carriers; k++) {
            const int bin = plan_bin(plan, plan->carrier[k]);
            writer->inverse.in[bin] = values[k] * writer->spread[t * plan->size + bin];
        }
        emit(writer, t);
    }
    writer->symbol++;
}

void pcmb_synthesis_spatial(synthesis* writer, const pcmb_complex* values, size_t count,
                            size_t step, float gain)
{
    const ofdm_plan* plan = &writer->plan;
    const float scale = gain * writer->scale;
    for (int t = 0; t < writer->n_tx; t++) {
        for (size_t k = 0; k < (size_t)plan->carriers; k++)
            writer->inverse.in[plan_bin(plan, plan->carrier[k])] =
                k < count ? scale * values[k * step + t] : 0;
        emit(writer, t);
    }
    writer->symbol++;
}

void pcmb_synthesis_finish(synthesis* writer, pcmb_burst* burst)
{
    float* values = writer->samples.data;
    const size_t count = 2 * writer->length * writer->n_tx;
    int over = 0;
    for (size_t i = 0; i < count; i++)
        over |= !(fabsf(values[i]) <= PEAK);
    if (over) {
        /* A burst carries its own pilots, so scaling all of it distorts nothing. */
        float peak = PEAK;
        for (size_t i = 0; i < count; i++) {
            values[i] = isfinite(values[i]) ? values[i] : 0;
            peak = fmaxf(peak, fabsf(values[i]));
        }
        for (size_t i = 0; i < count; i++)
            values[i] = values[i] / peak * PEAK;
    }
    *burst = (pcmb_burst){.length = writer->length};
    for (int t = 0; t < writer->n_tx; t++)
        burst->samples[t] = antenna_samples(writer, t);
}
