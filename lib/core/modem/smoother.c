/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/smoother.h"

#include "base/error.h"
#include "base/memory.h"
#include "base/phasor.h"
#include "simd/samples.h"

#include <lapacke.h>
#include <string.h>

/* Wide layouts are smoothed in bands, so that the cost grows only in proportion. */
enum { LENGTHS = 4, MAX_BAND = 104, PADDED = 112 };

/* The echoes' reach to each side of the centre, in prefixes. The last allows for bad timing. */
static const double REACH[LENGTHS] = {0.125, 0.3125, 0.4375, 0.625};

/* A dimension with less of the channel's power than this holds only noise. */
#define NEGLIGIBLE 1e-8

/* The eigenvectors of the correlation across one band, strongest first. */
typedef struct {
    int rank;
    float powers[MAX_BAND];
    float analysis[MAX_BAND * PADDED];  /* [subcarrier][dimension] */
    float synthesis[MAX_BAND * PADDED]; /* [dimension][subcarrier] */
} basis;

struct smoother {
    int carriers;
    int band;
    int stride;
    basis bases[]; /* [band][length] */
};

static bool make_basis(const smoother* filter, const int16_t* carriers, double width,
                       double* matrix, basis* result)
{
    const int n = filter->band;
    double values[MAX_BAND];
    for (int a = 0; a < n; a++) {
        for (int b = 0; b < n; b++) {
            const double x = M_PI * width * (carriers[a] - carriers[b]);
            matrix[a * n + b] = a == b ? 1 : sin(x) / x;
        }
    }
    if (LAPACKE_dsyev(LAPACK_COL_MAJOR, 'V', 'U', n, matrix, n, values) != 0)
        return false;
    for (int d = 0; d < n; d++) {
        const int source = n - 1 - d;
        result->rank += values[source] > NEGLIGIBLE;
        result->powers[d] = (float)values[source];
        for (int k = 0; k < n; k++)
            result->analysis[k * filter->stride + d] = result->synthesis[d * filter->stride + k] =
                (float)matrix[source * n + k];
    }
    return true;
}

smoother* pcmb_smoother_create(const ofdm_plan* plan, pcmb_error* error)
{
    const int band = plan->carriers < MAX_BAND ? plan->carriers : MAX_BAND;
    const int count = plan->carriers / band * LENGTHS;
    smoother* filter = pcmb_allocate(sizeof *filter + count * sizeof(basis), error);
    double* matrix = pcmb_allocate(sizeof *matrix * band * band, error);
    bool made = filter && matrix;
    if (made) {
        filter->carriers = plan->carriers;
        filter->band = band;
        filter->stride = (band + SIMD_MAX_LANES - 1) / SIMD_MAX_LANES * SIMD_MAX_LANES;
    }
    for (int i = 0; made && i < count; i++) {
        const double width = 2 * REACH[i % LENGTHS] * plan->prefix / plan->size;
        made = make_basis(filter, plan->carrier + (ptrdiff_t)(i / LENGTHS) * band, width, matrix,
                          &filter->bases[i]);
        if (!made)
            pcmb_report(error, PCMB_ERROR_UNSUPPORTED,
                        "LAPACK could not make the channel smoother");
    }
    free(matrix);
    if (!made)
        free(filter);
    return made ? filter : NULL;
}

void pcmb_smoother_destroy(smoother* filter)
{
    free(filter);
}

static float wiener_gain(const basis* b, int dimension, float snr)
{
    const float signal = b->powers[dimension] * snr;
    return signal / (signal + 1);
}

/* The energy in each dimension, over all sources. */
static void analyse(const smoother* filter, const basis* b, const pcmb_complex* channels,
                    int sources, pcmb_complex (*parts)[PADDED], float* energies)
{
    memset(energies, 0, MAX_BAND * sizeof *energies);
    for (int s = 0; s < sources; s++) {
        SIMD_SELECT(pcmb_real_product)
        (channels + (ptrdiff_t)s * filter->carriers, b->analysis, filter->band, filter->stride,
         parts[s]);
        for (int d = 0; d < filter->band; d++)
            energies[d] += power_of(parts[s][d]);
    }
}

/* Stein's unbiased estimate of the squared error, less a constant. */
static float risk_of(const smoother* filter, const basis* b, const float* energies, int sources,
                     float noise, float snr)
{
    float risk = 0;
    for (int d = 0; d < filter->band; d++) {
        const float gain = d < b->rank ? wiener_gain(b, d, snr) : 0;
        risk += (1 - gain) * (1 - gain) * energies[d] + 2 * gain * noise * (float)sources;
    }
    return risk;
}

static noise_tally smooth_band(const smoother* filter, const basis* bases, pcmb_complex* channels,
                               int sources)
{
    pcmb_complex parts[LENGTHS][PCMB_MAX_ANTENNAS][PADDED];
    float energies[LENGTHS][MAX_BAND];
    for (int i = 0; i < LENGTHS; i++)
        analyse(filter, &bases[i], channels, sources, parts[i], energies[i]);

    const int longest = LENGTHS - 1;
    noise_tally tally = {0, (float)(sources * (filter->band - bases[longest].rank))};
    float total = 0;
    for (int d = 0; d < filter->band; d++) {
        total += energies[longest][d];
        tally.energy += d < bases[longest].rank ? 0 : energies[longest][d];
    }
    const float mean = total / (float)(sources * filter->band);
    const float noise = fmaxf(tally.energy / tally.count, 1e-8F * mean + 1e-30F);
    const float snr = fmaxf(mean / noise - 1, 0.05F);

    int best = 0;
    float least = INFINITY;
    for (int i = 0; i < LENGTHS; i++) {
        const float risk = risk_of(filter, &bases[i], energies[i], sources, noise, snr);
        best = risk < least ? i : best;
        least = fminf(risk, least);
    }
    for (int s = 0; s < sources; s++) {
        pcmb_complex smooth[PADDED];
        for (int d = 0; d < bases[best].rank; d++)
            parts[best][s][d] *= wiener_gain(&bases[best], d, snr);
        SIMD_SELECT(pcmb_real_product)
        (parts[best][s], bases[best].synthesis, bases[best].rank, filter->stride, smooth);
        memcpy(channels + (ptrdiff_t)s * filter->carriers, smooth, filter->band * sizeof *smooth);
    }
    return tally;
}

noise_tally pcmb_smooth(const smoother* filter, pcmb_complex* channels, int sources)
{
    noise_tally total = {0, 0};
    const basis* bases = filter->bases;
    for (int first = 0; first < filter->carriers; first += filter->band, bases += LENGTHS) {
        const noise_tally tally = smooth_band(filter, bases, channels + first, sources);
        total.energy += tally.energy;
        total.count += tally.count;
    }
    return total;
}
