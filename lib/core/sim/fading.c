/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/channel.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/phasor.h"
#include "code/csi_check.h"
#include "sim/doppler.h"

#include <pcmb/random.h>

#include <string.h>

enum { SCATTER_STREAM, STALE_STREAM, TX_ERROR_STREAM, RX_ERROR_STREAM };

struct pcmb_fading {
    pcmb_fading_config config;
    size_t size;  /* entries of a matrix */
    double power; /* of an entry before shaping: 1, or the mean of a replay */
    float staleness;
    doppler_bank* doppler;
    pcmb_complex* replay;
};

static pcmb_status check(const pcmb_fading_config* c, pcmb_error* error)
{
    const value_range ranges[] = {
        {"n_rx", c->n_rx, 1, PCMB_MAX_ANTENNAS},
        {"n_tx", c->n_tx, 1, PCMB_MAX_ANTENNAS},
        {"the Rician K", c->rician_k, 0, 1e12},
        {"doppler, in cycles per draw,", c->doppler, 0, 0.5},
        {"rx_correlation", c->rx_correlation, 0, 1},
        {"tx_correlation", c->tx_correlation, 0, 1},
        {"tx_staleness, which is 1 - rho,", c->tx_staleness, 0, 1},
        {"tx_delay", c->tx_delay, 0, 1e9},
        {"tx_error", c->tx_error, 0, 1e6},
        {"rx_error", c->rx_error, 0, 1e6},
    };
    if (pcmb_check_ranges(ranges, sizeof ranges / sizeof ranges[0], error) != PCMB_OK)
        return PCMB_ERROR_ARGUMENT;
    if (!c->replay && c->replay_count == 0)
        return PCMB_OK;
    if (!c->replay || c->replay_count == 0)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "the channel to replay has no matrices");
    if (c->rician_k > 0 || c->doppler > 0 || c->rx_correlation > 0 || c->tx_correlation > 0)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "a replayed channel is used as it stands, so it takes no Rician K, "
                           "Doppler or antenna correlation");
    return pcmb_check_values(c->replay, 2 * c->replay_count * c->n_rx * c->n_tx,
                             "the channel to replay", error);
}

static bool take_replay(pcmb_fading* fading, pcmb_error* error)
{
    const size_t entries = fading->config.replay_count * fading->size;
    fading->replay = pcmb_allocate(entries * sizeof(pcmb_complex), error);
    if (!fading->replay)
        return false;
    memcpy(fading->replay, fading->config.replay, entries * sizeof(pcmb_complex));
    fading->config.replay = fading->replay;
    double energy = 0;
    for (size_t i = 0; i < entries; i++)
        energy += power_of(fading->replay[i]);
    fading->power = energy / (double)entries;
    return true;
}

/* Between draws `tx_delay` apart. A capture's common phase is arbitrary, and does not count. */
static double delayed_correlation(const pcmb_fading* fading)
{
    const pcmb_fading_config* c = &fading->config;
    if (c->tx_delay == 0)
        return 1;
    if (!c->replay)
        return c->doppler > 0 ? fabs(j0(2 * M_PI * c->doppler * c->tx_delay)) : 0;
    double sum = 0;
    for (size_t k = 0; k < c->replay_count; k++) {
        const pcmb_complex* known = c->replay + k * fading->size;
        const pcmb_complex* met = c->replay + (k + c->tx_delay) % c->replay_count * fading->size;
        double complex overlap = 0;
        for (size_t i = 0; i < fading->size; i++)
            overlap += conj(known[i]) * met[i];
        sum += cabs(overlap);
    }
    return sum > 0 ? sum / (fading->power * (double)(c->replay_count * fading->size)) : 0;
}

/* A line of sight never goes stale. */
static float staleness_of(const pcmb_fading* fading)
{
    const pcmb_fading_config* c = &fading->config;
    const double scatter = (1 - c->tx_staleness) * delayed_correlation(fading);
    const double signal = c->tx_error > 0 ? fading->power / (fading->power + c->tx_error) : 1;
    return (float)fmax(1 - (c->rician_k + scatter) / (c->rician_k + 1) * sqrt(signal), 0);
}

pcmb_fading* pcmb_fading_create(const pcmb_fading_config* config, pcmb_error* error)
{
    if (!pcmb_isa(error) || check(config, error) != PCMB_OK)
        return NULL;
    pcmb_fading* fading = pcmb_allocate(sizeof *fading, error);
    if (!fading)
        return NULL;
    *fading =
        (pcmb_fading){.config = *config, .size = (size_t)config->n_rx * config->n_tx, .power = 1};
    if (config->doppler > 0)
        fading->doppler = pcmb_doppler_create(fading->size, config->doppler,
                                              pcmb_random_key(config->seed, SCATTER_STREAM), error);
    if ((config->doppler > 0 && !fading->doppler) ||
        (config->replay && !take_replay(fading, error))) {
        pcmb_fading_destroy(fading);
        return NULL;
    }
    fading->staleness = staleness_of(fading);
    return fading;
}

void pcmb_fading_destroy(pcmb_fading* fading)
{
    if (!fading)
        return;
    free(fading->doppler);
    free(fading->replay);
    free(fading);
}

static void add_noise(const pcmb_fading* fading, uint64_t stream, int64_t first, size_t count,
                      double power, pcmb_complex* H)
{
    pcmb_random_add_noise(pcmb_random_key(fading->config.seed, stream),
                          (uint64_t)first * fading->size, count * fading->size, (float)power, H);
}

/* Uncorrelated scatter, or the replay. A delay makes `first` negative at the start. */
static void draw_unshaped(const pcmb_fading* fading, int64_t first, size_t count, pcmb_complex* H)
{
    const size_t bytes = fading->size * sizeof *H;
    if (fading->replay) {
        const int64_t length = (int64_t)fading->config.replay_count;
        const size_t start = (first % length + length) % length;
        for (size_t k = 0; k < count; k++)
            memcpy(H + k * fading->size, fading->replay + (start + k) % length * fading->size,
                   bytes);
    } else if (fading->doppler) {
        pcmb_doppler_values(fading->doppler, first, count, H);
    } else {
        memset(H, 0, count * bytes);
        add_noise(fading, SCATTER_STREAM, first, count, 1, H);
    }
}

/* A first-order recursion along the antennas gives them the correlation r^|i - j|. */
static void correlate(pcmb_complex* H, size_t entries, size_t step, size_t antennas, double r)
{
    const float fresh = (float)sqrt(1 - r * r);
    for (size_t start = 0; r > 0 && start < entries; start += step * antennas)
        for (size_t i = start + step; i < start + step * antennas; i++)
            H[i] = (float)r * H[i - step] + fresh * H[i];
}

/* The line of sight is broadside at both ends, so every entry gets the same. */
static void shape(const pcmb_fading* fading, size_t count, pcmb_complex* H)
{
    const pcmb_fading_config* c = &fading->config;
    const size_t entries = count * fading->size;
    correlate(H, entries, 1, c->n_tx, c->tx_correlation);
    correlate(H, entries, c->n_tx, c->n_rx, c->rx_correlation);
    const float direct = (float)sqrt(c->rician_k / (c->rician_k + 1));
    const float scattered = (float)sqrt(1 / (c->rician_k + 1));
    for (size_t i = 0; c->rician_k > 0 && i < entries; i++)
        H[i] = direct + scattered * H[i];
}

static void draw_transmitters_view(const pcmb_fading* fading, int64_t first, size_t count,
                                   pcmb_complex* H)
{
    const pcmb_fading_config* c = &fading->config;
    const double rho = 1 - c->tx_staleness;
    draw_unshaped(fading, first - c->tx_delay, count, H);
    for (size_t i = 0; i < count * fading->size; i++)
        H[i] *= (float)rho;
    add_noise(fading, STALE_STREAM, first, count, (1 - rho * rho) * fading->power, H);
    shape(fading, count, H);
    add_noise(fading, TX_ERROR_STREAM, first, count, c->tx_error, H);
}

void pcmb_fading_draw(const pcmb_fading* fading, uint64_t first, size_t count,
                      pcmb_complex* storage, pcmb_csi* csi)
{
    const pcmb_fading_config* c = &fading->config;
    const size_t entries = count * fading->size;
    draw_unshaped(fading, (int64_t)first, count, storage);
    shape(fading, count, storage);
    csi->count = count;
    csi->n_rx = c->n_rx;
    csi->n_tx = c->n_tx;
    csi->staleness = fading->staleness;
    csi->H = storage;
    csi->H_tx = csi->H_rx = NULL;

    if (c->tx_staleness > 0 || c->tx_delay > 0 || c->tx_error > 0) {
        draw_transmitters_view(fading, (int64_t)first, count, storage + entries);
        csi->H_tx = storage + entries;
    }
    if (c->rx_error > 0) {
        pcmb_complex* estimate = storage + 2 * entries;
        memcpy(estimate, storage, entries * sizeof *storage);
        add_noise(fading, RX_ERROR_STREAM, (int64_t)first, count, c->rx_error, estimate);
        csi->H_rx = estimate;
    }
}
