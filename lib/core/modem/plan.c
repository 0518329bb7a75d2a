/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/plan.h"

#include "base/error.h"
#include "base/phasor.h"

#include <pcmb/random.h>

static pcmb_status check(pcmb_ofdm_layout* layout, pcmb_error* error)
{
    const int size = layout->fft_size != 0 ? layout->fft_size : 64;
    if (size < 64 || size > MAX_FFT || (size & (size - 1)) != 0)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "the FFT size must be 64, 128, 256, 512 or 1024, not %d", size);
    const int prefix = layout->prefix != 0 ? layout->prefix : size / 4;
    if (prefix < 8 || prefix > size / 2)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "an FFT size of %d takes a prefix from 8 to %d, not %d", size, size / 2,
                           prefix);
    *layout = (pcmb_ofdm_layout){size, prefix};
    return PCMB_OK;
}

/* The outermost subcarrier in use. */
static int band_edge(int size)
{
    return 28 * size / 64;
}

static bool is_pilot(int carrier)
{
    return (carrier + 7) % 14 == 0;
}

pcmb_status pcmb_plan_init(ofdm_plan* plan, pcmb_ofdm_layout layout, pcmb_error* error)
{
    if (check(&layout, error) != PCMB_OK)
        return PCMB_ERROR_ARGUMENT;
    plan->size = layout.fft_size;
    plan->prefix = layout.prefix;
    plan->symbol = plan->size + plan->prefix;
    plan->half = (plan->symbol / (2 * SYNC_PERIOD) + 1) * 2 * SYNC_PERIOD;
    plan->carriers = plan->pilots = 0;
    const int edge = band_edge(plan->size);
    for (int k = -edge; k <= edge; k++) {
        /* A chirp has the low peaks that a constant would not. */
        const pcmb_complex chirp = phasor(k * k / (4.0 * edge));
        if (is_pilot(k)) {
            plan->pilot_chirp[plan->pilots] = chirp;
            plan->pilot[plan->pilots++] = (int16_t)k;
        } else if (k != 0) {
            plan->carrier_chirp[plan->carriers] = chirp;
            plan->carrier[plan->carriers++] = (int16_t)k;
        }
    }
    return PCMB_OK;
}

float pcmb_pilot_sign(size_t symbol)
{
    return pcmb_random_word(0, symbol) & 1U ? 1 : -1;
}

pcmb_complex pcmb_sounding_cover(int sources, int source, int symbol)
{
    return phasor(-(double)source * symbol / sounding_symbols(sources));
}

int pcmb_ofdm_carriers(pcmb_ofdm_layout layout, pcmb_error* error)
{
    return check(&layout, error) == PCMB_OK ? 52 * layout.fft_size / 64 : 0;
}

void pcmb_ofdm_frequencies(pcmb_ofdm_layout layout, double* frequencies)
{
    ofdm_plan plan;
    if (pcmb_plan_init(&plan, layout, NULL) != PCMB_OK)
        return;
    for (int k = 0; k < plan.carriers; k++)
        frequencies[k] = (double)plan.carrier[k] / plan.size;
}

float pcmb_ofdm_noise(int n_tx, float level, double snr_db)
{
    const double filled = 2 * band_edge(64) / 64.0;
    const double rms = level > 0 ? level : PCMB_DEFAULT_LEVEL;
    return (float)(n_tx * rms * rms / filled * pow(10, -snr_db / 10));
}
