/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sim/multipath.h"

#include "base/memory.h"

#include <pcmb/random.h>

#include <math.h>

/*
 * The taps are drawn at this many points per Doppler cycle and joined by straight lines, which errs
 * by less than -55 dB. The Doppler shift only sets the pace through the draws, so it can change.
 */
enum { DRAWS_PER_CYCLE = 64, TAP_STREAM = 32, DEFAULT_HOLD = 1 << 18 };

static void draw(multipath* paths)
{
    pcmb_complex storage[3 * 2 * PCMB_MAX_ANTENNAS * PCMB_MAX_ANTENNAS];
    paths->drawn = (uint64_t)paths->time;
    for (int tap = 0; tap < paths->count; tap++) {
        pcmb_csi csi;
        pcmb_fading_draw(paths->fading[tap], paths->drawn, 2, storage, &csi);
        for (size_t i = 0; i < 2 * paths->links; i++)
            paths->ends[i * paths->count + tap] = paths->amplitudes[tap] * csi.H[i];
    }
}

static void interpolate(multipath* paths)
{
    const size_t size = paths->links * paths->count;
    const float share = paths->hold ? 0 : (float)(paths->time - (double)paths->drawn);
    for (size_t i = 0; i < size; i++)
        paths->taps[i] = paths->ends[i] + share * (paths->ends[size + i] - paths->ends[i]);
}

pcmb_status pcmb_multipath_init(multipath* paths, const pcmb_air_config* config, pcmb_error* error)
{
    const pcmb_fading_config* given = &config->fading;
    const bool replay = given->replay || given->replay_count;
    paths->count = replay || config->taps == 0 ? 1 : config->taps;
    paths->hold = !replay ? 0 : config->replay_hold ? config->replay_hold : DEFAULT_HOLD;
    double total = 0;
    for (int tap = 0; tap < paths->count; tap++)
        total += pow(10, -config->decay_db * tap / 10);
    for (int tap = 0; tap < paths->count; tap++) {
        const double scatter = pow(10, -config->decay_db * tap / 10) / total;
        const double direct = tap == 0 ? given->rician_k : 0;
        const pcmb_fading_config c = {
            .n_rx = given->n_rx,
            .n_tx = given->n_tx,
            .seed = pcmb_random_key(given->seed, TAP_STREAM + tap),
            .rician_k = tap == 0 ? direct / scatter : 0,
            .doppler = replay ? 0 : 1.0 / DRAWS_PER_CYCLE,
            .rx_correlation = given->rx_correlation,
            .tx_correlation = given->tx_correlation,
            .replay = given->replay,
            .replay_count = given->replay_count,
        };
        paths->fading[tap] = pcmb_fading_create(&c, error);
        if (!paths->fading[tap])
            return PCMB_ERROR_ARGUMENT;
        paths->amplitudes[tap] = (float)sqrt((direct + scatter) / (given->rician_k + 1));
    }
    paths->links = (size_t)given->n_rx * given->n_tx;
    paths->ends = pcmb_allocate(3 * paths->links * paths->count * sizeof(pcmb_complex), error);
    if (!paths->ends)
        return PCMB_ERROR_MEMORY;
    paths->taps = paths->ends + 2 * paths->links * paths->count;
    draw(paths);
    interpolate(paths);
    return PCMB_OK;
}

void pcmb_multipath_release(multipath* paths)
{
    for (int tap = 0; tap < paths->count; tap++)
        pcmb_fading_destroy(paths->fading[tap]);
    free(paths->ends);
}

void pcmb_multipath_advance(multipath* paths, size_t samples, double doppler)
{
    const double pace = paths->hold ? 1 / (double)paths->hold : doppler * DRAWS_PER_CYCLE;
    if (pace == 0)
        return;
    paths->time += pace * (double)samples;
    if ((uint64_t)paths->time != paths->drawn)
        draw(paths);
    interpolate(paths);
}
