/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/symbols.h"

#include "base/memory.h"
#include "base/phasor.h"

#include <string.h>
#include <volk/volk.h>

/* Over this many symbols a clock offset moves neither the window nor the pilots' phases far. */
enum { FIRST_STRETCH = 64 };

pcmb_status pcmb_symbols_init(burst_symbols* grid, const ofdm_plan* plan,
                              const sample_window* window, pcmb_error* error)
{
    grid->plan = plan;
    grid->window = window;
    grid->track = (tracker){.plan = plan, .antennas = window->antennas, .weights = grid->weights};
    const pcmb_status status = pcmb_fft_init(&grid->forward, plan->size, true, error);
    return status != PCMB_OK ? status : pcmb_fft_init(&grid->inverse, plan->size, false, error);
}

void pcmb_symbols_release(burst_symbols* grid)
{
    pcmb_fft_release(&grid->forward);
    pcmb_fft_release(&grid->inverse);
    free(grid->spectra);
}

static pcmb_complex* spectrum(const burst_symbols* grid, size_t symbol, int antenna)
{
    return grid->spectra + (symbol * grid->window->antennas + antenna) * grid->plan->size;
}

/* exp(2 pi i cycles n), for `count` whole n from `first`; the count is a multiple of 8. */
static void fill_phasors(double cycles, int first, int count, pcmb_complex* values)
{
    pcmb_complex fine[8];
    for (int i = 0; i < 8; i++)
        fine[i] = phasor(cycles * i);
    for (int n = 0; n < count; n += 8) {
        const pcmb_complex coarse = phasor(cycles * (first + n));
        for (int i = 0; i < 8; i++)
            values[n + i] = coarse * fine[i];
    }
}

/*
 * The window opens half a prefix early and follows the clock. Its samples are rotated back into
 * place, so neither shows in the subcarriers' phases.
 */
static void transform(burst_symbols* grid, int64_t end)
{
    const ofdm_plan* plan = grid->plan;
    const int size = plan->size;
    const int antennas = grid->window->antennas;
    const size_t s = grid->symbols++;
    const int64_t body =
        grid->sync.start + 2 * (int64_t)plan->half + plan->prefix + (int64_t)s * plan->symbol;
    const double delay = -grid->track.slope * (double)s * size / (2 * M_PI);
    const double furthest = (double)s * plan->symbol / 1000;
    int64_t first = body - plan->prefix / 2 + lrint(fmax(fmin(delay, furthest), -furthest));
    first = first + size <= end ? first : end - size;
    const int early = (int)((body - first) & (size - 1));
    grid->carriers[s] = phasor(-grid->sync.carrier * (double)(first - grid->sync.start));
    const pcmb_complex known = grid->carriers[s] * pcmb_pilot_sign(s);

    pcmb_complex* level = grid->forward.out;
    for (int r = 0; r < antennas; r++) {
        const pcmb_complex* samples = window_at(grid->window, r, first);
        const pcmb_complex dc = grid->sync.dc[r];
        const float power = grid->sync.power[r];
        const float gain =
            power > 0 ? sqrtf((float)(plan->carriers + plan->pilots) / power) / (float)size : 0;
        for (int i = 0; i < size; i++)
            level[i] = (samples[i] - dc) * gain;
        volk_32fc_x2_multiply_32fc(grid->forward.in, level + early, grid->undo + early,
                                   size - early);
        volk_32fc_x2_multiply_32fc(grid->forward.in + size - early, level, grid->undo, early);
        pcmb_complex* bins = spectrum(grid, s, r);
        pcmb_fft_run(&grid->forward, bins);
        for (int p = 0; p < plan->pilots; p++)
            grid->pilots[(s * plan->pilots + p) * antennas + r] =
                bins[plan_bin(plan, plan->pilot[p])] * conjf(plan->pilot_chirp[p]) * known;
    }
}

pcmb_status pcmb_symbols_reserve(burst_symbols* grid, size_t symbols, pcmb_error* error)
{
    if (symbols <= grid->room)
        return PCMB_OK;
    const size_t bins = (size_t)grid->window->antennas * grid->plan->size;
    const size_t terms = (size_t)grid->window->antennas * grid->plan->pilots;
    pcmb_complex* spectra = pcmb_allocate(symbols * (bins + terms + 3) * sizeof *spectra, error);
    if (!spectra)
        return PCMB_ERROR_MEMORY;
    pcmb_complex* pilots = spectra + symbols * bins;
    pcmb_complex* carriers = pilots + symbols * terms;
    if (grid->symbols > 0) {
        memcpy(spectra, grid->spectra, grid->symbols * bins * sizeof *spectra);
        memcpy(pilots, grid->pilots, grid->symbols * terms * sizeof *pilots);
        memcpy(carriers, grid->carriers, grid->symbols * sizeof *carriers);
    }
    free(grid->spectra);
    grid->room = symbols;
    grid->spectra = spectra;
    grid->track.pilots = grid->pilots = pilots;
    grid->carriers = carriers;
    grid->track.turns = carriers + symbols;
    grid->track.scratch = (float*)(carriers + 2 * symbols);
    return PCMB_OK;
}

void pcmb_symbols_begin(burst_symbols* grid)
{
    grid->symbols = 0;
    grid->track.slope = 0;
    fill_phasors(-grid->sync.carrier, 0, grid->plan->size, grid->undo);
    transform(grid, INT64_MAX);
}

void pcmb_symbols_reference(const burst_symbols* grid, int antenna, pcmb_complex* channel)
{
    const ofdm_plan* plan = grid->plan;
    const pcmb_complex* bins = spectrum(grid, 0, antenna);
    for (int k = 0; k < plan->carriers; k++)
        channel[k] = bins[plan_bin(plan, plan->carrier[k])] * conjf(plan->carrier_chirp[k]) *
                     grid->carriers[0];
}

/* The power at each delay, less the noise's. A taper keeps strong echoes from smearing. */
static void delay_profile(burst_symbols* grid, float* profile)
{
    const ofdm_plan* plan = grid->plan;
    const float edge = (float)plan->size / 2;
    memset(profile, 0, plan->size * sizeof *profile);
    for (int r = 0; r < grid->window->antennas; r++) {
        const pcmb_complex* bins = spectrum(grid, 0, r);
        for (int i = 0; i < plan->carriers + plan->pilots; i++) {
            const int p = i - plan->carriers;
            const int k = p < 0 ? plan->carrier[i] : plan->pilot[p];
            const pcmb_complex chirp =
                p < 0 ? plan->carrier_chirp[i] : plan->pilot_chirp[p] * pcmb_pilot_sign(0);
            grid->inverse.in[plan_bin(plan, k)] =
                bins[plan_bin(plan, k)] * conjf(chirp) * (1 - (float)(k * k) / (edge * edge));
        }
        pcmb_fft_run(&grid->inverse, grid->inverse.out);
        for (int n = 0; n < plan->size; n++)
            profile[n] += power_of(grid->inverse.out[n]);
    }
    float mean = 0;
    for (int n = 0; n < plan->size; n++)
        mean += profile[n] / (float)plan->size;
    float quiet = 0;
    float quiet_count = 1e-3F;
    for (int n = 0; n < plan->size; n++) {
        quiet += profile[n] < mean ? profile[n] : 0;
        quiet_count += profile[n] < mean ? 1 : 0;
    }
    for (int n = 0; n < plan->size; n++)
        profile[n] = fmaxf(profile[n] - 3 * quiet / quiet_count, 0);
}

/* An echo outside the prefix costs in proportion to its excess. Among equals, the centred wins. */
static float timing_cost(const ofdm_plan* plan, const float* profile, int centre)
{
    const float reach = (float)plan->prefix / 2 - 1;
    float cost = 0;
    for (int d = -plan->prefix; d < plan->prefix; d++) {
        const float excess = fabsf((float)d) - reach;
        cost += profile[plan_bin(plan, centre + d)] *
                ((excess > 0 ? excess : 0) + 0.02F * (float)(d * d) / reach - (float)plan->prefix);
    }
    return cost;
}

int pcmb_symbols_timing(burst_symbols* grid)
{
    const ofdm_plan* plan = grid->plan;
    float profile[MAX_FFT];
    delay_profile(grid, profile);
    int peak = 0;
    for (int n = -plan->size / 2; n < plan->size / 2; n++)
        peak = profile[plan_bin(plan, n)] > profile[plan_bin(plan, peak)] ? n : peak;
    int best = peak;
    float least = timing_cost(plan, profile, peak);
    const int stride = 1 + plan->prefix / 64;
    for (int centre = peak - plan->prefix / 2; centre <= peak + plan->prefix / 2;
         centre += stride) {
        const float cost = timing_cost(plan, profile, centre);
        best = cost < least ? centre : best;
        least = fminf(cost, least);
    }
    return best;
}

void pcmb_symbols_extend(burst_symbols* grid, size_t symbols, int64_t end)
{
    /* The few symbols of a header say too little of the clock to start from. */
    grid->track.slope = 0;
    /* Each stretch's fit steers the windows of the next, and starts its fit close enough. */
    for (size_t stretch = FIRST_STRETCH; grid->symbols < symbols; stretch *= 2) {
        while (grid->symbols < symbols && grid->symbols < stretch)
            transform(grid, end);
        pcmb_track(&grid->track, grid->symbols);
    }
    const int half = grid->plan->size / 2;
    const double cycles = -grid->track.slope / (2 * M_PI);
    fill_phasors(cycles, 0, half, grid->step);
    fill_phasors(cycles, -half, half, grid->step + half);
    for (int bin = 0; bin < grid->plan->size; bin++)
        grid->ramp[bin] = 1;
    grid->cursor = 0;
}

void pcmb_symbols_seek(burst_symbols* grid, size_t symbol)
{
    for (; grid->cursor < symbol; grid->cursor++)
        volk_32fc_x2_multiply_32fc(grid->ramp, grid->ramp, grid->step, grid->plan->size);
}

void pcmb_symbols_read(burst_symbols* grid, const float* gains, size_t count, size_t step,
                       pcmb_complex* values)
{
    const ofdm_plan* plan = grid->plan;
    const size_t s = grid->cursor;
    const pcmb_complex common = grid->carriers[s] * conjf(grid->track.turns[s]);
    pcmb_complex* bins = grid->forward.out;
    for (int r = 0; r < grid->window->antennas; r++) {
        const pcmb_complex factor = common * gains[r];
        volk_32fc_x2_multiply_32fc(bins, spectrum(grid, s, r), grid->ramp, plan->size);
        for (size_t k = 0; k < count; k++)
            values[k * step + r] = bins[plan_bin(plan, plan->carrier[k])] * factor;
    }
    pcmb_symbols_seek(grid, s + 1);
}
