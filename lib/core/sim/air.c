/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Samples pass in blocks: the transmit chains and the multipath at the transmitter's clock, then an
 * interpolator to the receiver's clock, then its carrier, noise and chains. The taps and the
 * interpolator's phase hold for one block.
 */
#include <pcmb/air.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/phasor.h"
#include "sim/multipath.h"
#include "simd/samples.h"

#include <pcmb/random.h>

#include <string.h>

enum {
    BLOCK = 32,
    MAX_SKEW = 16,
    HISTORY = PCMB_MAX_TAPS + MAX_SKEW,
    /* A Kaiser-windowed sinc of this length is good to -60 dB over the 7/8 of the band in use. */
    SINC = 32,
    PHASES = 256,
    QUEUE = 16 * BLOCK,
};
enum { CHAIN_STREAM = 128, PHASE_STREAM, DROP_STREAM, NOISE_STREAM };

typedef struct {
    pcmb_complex gain;
    pcmb_complex offset; /* the direction of its DC or leakage */
    double delay;
} chain;

struct pcmb_air {
    int n_rx, n_tx;
    uint64_t seed;
    uint64_t draws; /* from the chains' stream */
    pcmb_air_conditions now;
    chain tx[PCMB_MAX_ANTENNAS];
    chain rx[PCMB_MAX_ANTENNAS];
    multipath paths;

    size_t gathered;
    pcmb_complex input[PCMB_MAX_ANTENNAS][HISTORY + BLOCK];
    size_t queued;
    double position; /* in `arrived`, of the next output sample */
    pcmb_complex arrived[PCMB_MAX_ANTENNAS][QUEUE];
    size_t ready;
    pcmb_complex output[PCMB_MAX_ANTENNAS][BLOCK];

    uint64_t blocks;
    double carrier; /* cycles */
    size_t dropping;
    float sinc[PHASES + 1][SINC];
};

static double bessel_i0(double x)
{
    double sum = 1;
    double term = 1;
    for (int k = 1; k < 25; k++) {
        term *= x * x / (4.0 * k * k);
        sum += term;
    }
    return sum;
}

/* For the position p / PHASES past sample n, tap j weighs sample n + SINC / 2 - j. */
static void make_sinc(pcmb_air* air)
{
    const double beta = 6;
    for (int p = 0; p <= PHASES; p++) {
        for (int j = 0; j < SINC; j++) {
            const double x = SINC / 2.0 - j - (double)p / PHASES;
            const double edge = 2 * x / SINC;
            const double taper = bessel_i0(beta * sqrt(1 - edge * edge)) / bessel_i0(beta);
            air->sinc[p][j] = (float)(x == 0 ? 1 : taper * sin(M_PI * x) / (M_PI * x));
        }
    }
}

static double uniform(pcmb_air* air)
{
    return pcmb_random_uniform(pcmb_random_key(air->seed, CHAIN_STREAM), air->draws++);
}

static chain draw_chain(pcmb_air* air, const pcmb_air_config* config)
{
    chain drawn;
    drawn.gain = (float)pow(10, config->gain_spread_db * (2 * uniform(air) - 1) / 20);
    drawn.offset = phasor(uniform(air));
    drawn.delay = config->skew * uniform(air);
    return drawn;
}

void pcmb_air_retune(pcmb_air* air)
{
    for (int t = 0; t < air->n_tx; t++)
        air->tx[t].gain *= phasor(uniform(air));
    for (int r = 0; r < air->n_rx; r++)
        air->rx[r].gain *= phasor(uniform(air));
}

pcmb_status pcmb_air_set_conditions(pcmb_air* air, const pcmb_air_conditions* conditions,
                                    pcmb_error* error)
{
    const pcmb_air_conditions* c = conditions;
    const value_range ranges[] = {
        {"the noise power", c->noise, 0, 1e12},
        {"the Doppler shift, in cycles per sample,", c->doppler, 0, 1e-3},
        {"the carrier offset, in cycles per sample,", c->carrier_offset, -0.5, 0.5},
        {"the clock offset", c->clock_offset, -1e-3, 1e-3},
        {"the phase noise's linewidth, in cycles per sample,", c->phase_noise, 0, 1e-2},
        {"the level in dB", c->level_db, -160, 160},
        {"the DC offset", c->dc_offset, 0, 1e3},
        {"the carrier leakage", c->leakage, 0, 1e3},
        {"the clipping level", c->clip, 0, 1e12},
        {"the rate of overflows, per sample,", c->drop_rate, 0, 1e-2},
        {"the samples that an overflow loses", c->drop_length, 0, 1e9},
    };
    const pcmb_status status = pcmb_check_ranges(ranges, sizeof ranges / sizeof ranges[0], error);
    if (status == PCMB_OK)
        air->now = *c;
    return status;
}

pcmb_air* pcmb_air_create(const pcmb_air_config* config, pcmb_error* error)
{
    const value_range ranges[] = {
        {"the number of taps", config->taps, 0, PCMB_MAX_TAPS},
        {"the taps' decay in dB", config->decay_db, 0, 30},
        {"the Rician K", config->fading.rician_k, 0, 1e9},
        {"the chains' gain spread in dB", config->gain_spread_db, 0, 60},
        {"the skew in samples", config->skew, 0, MAX_SKEW},
    };
    if (pcmb_check_ranges(ranges, sizeof ranges / sizeof ranges[0], error) != PCMB_OK)
        return NULL;
    pcmb_air* air = pcmb_allocate(sizeof *air, error);
    if (!air || pcmb_air_set_conditions(air, &config->conditions, error) != PCMB_OK ||
        pcmb_multipath_init(&air->paths, config, error) != PCMB_OK) {
        pcmb_air_destroy(air);
        return NULL;
    }
    air->n_rx = config->fading.n_rx;
    air->n_tx = config->fading.n_tx;
    air->seed = config->fading.seed;
    for (int t = 0; t < air->n_tx; t++) {
        air->tx[t] = draw_chain(air, config);
        air->tx[t].delay = fmin(rint(air->tx[t].delay), floor(config->skew));
    }
    for (int r = 0; r < air->n_rx; r++)
        air->rx[r] = draw_chain(air, config);
    if (config->random_phases)
        pcmb_air_retune(air);
    make_sinc(air);
    air->queued = SINC + MAX_SKEW;
    air->position = (double)air->queued;
    return air;
}

void pcmb_air_destroy(pcmb_air* air)
{
    if (air)
        pcmb_multipath_release(&air->paths);
    free(air);
}

void pcmb_air_drop(pcmb_air* air, size_t samples)
{
    air->dropping += samples;
}

static void propagate_block(pcmb_air* air)
{
    if (air->queued + BLOCK > QUEUE) {
        const size_t spent = (size_t)air->position - SINC - MAX_SKEW;
        air->queued -= spent;
        air->position -= (double)spent;
        for (int r = 0; r < air->n_rx; r++)
            memmove(air->arrived[r], air->arrived[r] + spent, air->queued * sizeof(pcmb_complex));
    }
    for (int t = 0; t < air->n_tx; t++) {
        const pcmb_complex leakage = air->now.leakage * air->tx[t].offset;
        for (int i = HISTORY; i < HISTORY + BLOCK; i++)
            air->input[t][i] = (air->input[t][i] + leakage) * air->tx[t].gain;
    }
    filter_kernel* const add_filtered = SIMD_SELECT(pcmb_add_filtered);
    const pcmb_complex* taps = air->paths.taps;
    for (int r = 0; r < air->n_rx; r++) {
        pcmb_complex* sum = memset(air->arrived[r] + air->queued, 0, BLOCK * sizeof *sum);
        for (int t = 0; t < air->n_tx; t++, taps += air->paths.count)
            add_filtered(air->input[t] + HISTORY - (int)air->tx[t].delay, BLOCK, taps,
                         air->paths.count, sum);
    }
    for (int t = 0; t < air->n_tx; t++)
        memmove(air->input[t], air->input[t] + BLOCK, HISTORY * sizeof(pcmb_complex));
    air->queued += BLOCK;
    air->gathered = 0;
    pcmb_multipath_advance(&air->paths, BLOCK, air->now.doppler);
}

/* Where the block starts, if the clock offset within it is taken at its middle. */
static double block_position(const pcmb_air* air)
{
    return air->position + air->now.clock_offset * (BLOCK - 1) / 2;
}

static void interpolate(pcmb_air* air, int antenna, pcmb_complex* out)
{
    const double position = block_position(air) - air->rx[antenna].delay;
    const size_t whole = (size_t)position;
    const double phase = (position - (double)whole) * PHASES;
    const float* before = air->sinc[(int)phase];
    const float* after = air->sinc[(int)phase + 1];
    const float share = (float)(phase - (int)phase);
    pcmb_complex taps[SINC];
    for (int j = 0; j < SINC; j++)
        taps[j] = before[j] + share * (after[j] - before[j]);
    memset(out, 0, BLOCK * sizeof *out);
    SIMD_SELECT(pcmb_add_filtered)
    (air->arrived[antenna] + whole + SINC / 2, BLOCK, taps, SINC, out);
}

/* The carrier's phase is a random walk, whose variance grows by 2 pi times the linewidth. */
static void turn_carrier(pcmb_air* air, pcmb_complex* turns)
{
    pcmb_complex wander = 0;
    pcmb_random_add_noise(pcmb_random_key(air->seed, PHASE_STREAM), air->blocks, 1,
                          (float)(air->now.phase_noise * BLOCK / M_PI), &wander);
    const double pace = air->now.carrier_offset + (double)crealf(wander) / BLOCK;
    turns[0] = phasor(air->carrier);
    for (int filled = 1; filled < BLOCK; filled *= 2) {
        const pcmb_complex step = phasor(pace * filled);
        for (int i = 0; i < filled; i++)
            turns[filled + i] = turns[i] * step;
    }
    air->carrier += pace * BLOCK;
    air->carrier -= rint(air->carrier);
}

static void clip(float* values, float limit)
{
    for (int i = 0; i < 2 * BLOCK; i++)
        values[i] = values[i] > limit ? limit : values[i] < -limit ? -limit : values[i];
}

static void receive_block(pcmb_air* air)
{
    const pcmb_air_conditions* now = &air->now;
    const float level = powf(10, (float)now->level_db / 20);
    const uint64_t noise_key = pcmb_random_key(air->seed, NOISE_STREAM);
    pcmb_complex turns[BLOCK];
    turn_carrier(air, turns);
    for (int r = 0; r < air->n_rx; r++) {
        pcmb_complex* out = air->output[r];
        interpolate(air, r, out);
        for (int i = 0; i < BLOCK; i++)
            out[i] *= turns[i];
        pcmb_random_add_noise(noise_key, (air->blocks * air->n_rx + r) * BLOCK, BLOCK, now->noise,
                              out);
        const pcmb_complex gain = level * air->rx[r].gain;
        const pcmb_complex dc = level * now->dc_offset * air->rx[r].offset;
        for (int i = 0; i < BLOCK; i++)
            out[i] = out[i] * gain + dc;
        if (now->clip > 0)
            clip((float*)out, now->clip);
    }
    if (pcmb_random_uniform(pcmb_random_key(air->seed, DROP_STREAM), air->blocks) <
        now->drop_rate * BLOCK)
        air->dropping += now->drop_length;
    air->position += BLOCK * (1 + now->clock_offset);
    air->blocks++;
    air->ready = BLOCK;
}

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

size_t pcmb_air_run(pcmb_air* air, const pcmb_complex* const* in, size_t count, size_t* taken,
                    pcmb_complex* const* out, size_t room)
{
    copy_finite_kernel* const copy_finite = SIMD_SELECT(pcmb_copy_finite);
    size_t written = 0;
    *taken = 0;
    for (;;) {
        const size_t lost = least(air->dropping, air->ready);
        air->dropping -= lost;
        air->ready -= lost;
        const size_t given = least(air->ready, room - written);
        for (int r = 0; given > 0 && r < air->n_rx; r++)
            memcpy(out[r] + written, air->output[r] + BLOCK - air->ready,
                   given * sizeof(pcmb_complex));
        written += given;
        air->ready -= given;
        if (air->ready > 0)
            return written;
        if ((size_t)block_position(air) + SINC / 2 + BLOCK <= air->queued) {
            receive_block(air);
            continue;
        }
        const size_t fresh = least(BLOCK - air->gathered, count - *taken);
        for (int t = 0; fresh > 0 && t < air->n_tx; t++)
            copy_finite(in[t] + *taken, fresh, air->input[t] + HISTORY + air->gathered);
        *taken += fresh;
        air->gathered += fresh;
        if (air->gathered < BLOCK)
            return written;
        propagate_block(air);
    }
}

void pcmb_air_response(const pcmb_air* air, const double* frequencies, size_t count,
                       pcmb_complex* H)
{
    for (size_t k = 0; k < count; k++) {
        const pcmb_complex* taps = air->paths.taps;
        for (size_t link = 0; link < air->paths.links; link++) {
            const chain* source = &air->tx[link % air->n_tx];
            pcmb_complex sum = 0;
            for (int j = 0; j < air->paths.count; j++)
                sum += *taps++ * phasor(-frequencies[k] * (j + source->delay));
            *H++ = sum * source->gain;
        }
    }
}
