/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/simulate.h>

#include "base/error.h"
#include "base/memory.h"
#include "sim/simulated_link.h"

#include <pcmb/random.h>

#include <string.h>

/* Apart from the streams of the fading and the noise. */
enum { DATA_STREAM = 17 };

/* Searches beyond this dimension are slow, so a smaller batch keeps progress visible. */
enum { LARGEST_FAST_DIM = 4, SLOW_BATCH = 64 };

/* Below it, N0 is too large for the kernels. */
enum { LOWEST_SNR_DB = -150, HIGHEST_SNR_DB = 200 };

struct pcmb_simulator {
    pcmb_fading* fading;
    simulated_link* link;
    pcmb_bicm_encoder* encoder; /* NULL if uncoded, as is the decoder */
    pcmb_bicm_decoder* decoder;
    pcmb_scheme* scheme;

    uint64_t data_key;
    size_t batch;
    size_t frame_bits;
    size_t codeword_bits;
    size_t frame_codewords;

    bool (*should_stop)(void* context);
    void* context;
    bool stopped;

    pcmb_complex* channels;
    uint8_t* sent;
    uint8_t* decided;
    uint8_t* coded;
    float* llrs;
};

/* Remembers the answer, since a batch whose searches were abandoned must not be counted. */
static bool stops(void* self)
{
    pcmb_simulator* sim = self;
    sim->stopped = sim->stopped || (sim->should_stop && sim->should_stop(sim->context));
    return sim->stopped;
}

static bool make_coders(pcmb_simulator* sim, const pcmb_simulator_config* config, pcmb_error* error)
{
    const pcmb_bicm_config shape = {.rate = config->rate,
                                    .frame_bits = config->frame_bits,
                                    .multiple = sim->codeword_bits,
                                    .seed = config->fading.seed};
    const size_t coded_bits = pcmb_bicm_coded_bits(&shape, error);
    sim->batch = 1;
    sim->frame_bits = config->frame_bits;
    sim->frame_codewords = coded_bits / sim->codeword_bits;
    sim->encoder = coded_bits > 0 ? pcmb_bicm_encoder_create(&shape, error) : NULL;
    sim->decoder = sim->encoder ? pcmb_bicm_decoder_create(&shape, error) : NULL;
    sim->coded = sim->decoder ? pcmb_allocate(coded_bits, error) : NULL;
    sim->llrs = sim->coded ? pcmb_allocate(coded_bits * sizeof(float), error) : NULL;
    return sim->llrs;
}

static bool make_parts(pcmb_simulator* sim, const pcmb_scheme* scheme,
                       const pcmb_simulator_config* config, pcmb_error* error)
{
    pcmb_simulator_config stoppable = *config;
    stoppable.detector.should_stop = stops;
    stoppable.detector.context = sim;
    sim->link = pcmb_link_create(scheme, &stoppable, error);
    sim->fading = sim->link ? pcmb_fading_create(&config->fading, error) : NULL;
    if (!sim->fading)
        return false;

    sim->batch = pcmb_scheme_dim(scheme) <= LARGEST_FAST_DIM ? LINK_CODEWORDS : SLOW_BATCH;
    sim->frame_bits = sim->codeword_bits = pcmb_scheme_codeword_bits(scheme, NULL, error);
    sim->frame_codewords = 1;
    if (config->rate != PCMB_RATE_NONE && !make_coders(sim, config, error))
        return false;

    const size_t entries = sim->batch * config->fading.n_rx * config->fading.n_tx;
    const pcmb_scheme_config copy = pcmb_scheme_describe(scheme);
    sim->scheme = pcmb_scheme_create(&copy, error);
    sim->channels = pcmb_allocate(3 * entries * sizeof(pcmb_complex), error);
    sim->sent = pcmb_allocate(sim->batch * sim->frame_bits, error);
    sim->decided = pcmb_allocate(sim->batch * sim->frame_bits, error);
    return sim->scheme && sim->channels && sim->sent && sim->decided;
}

pcmb_simulator* pcmb_simulator_create(const pcmb_scheme* scheme,
                                      const pcmb_simulator_config* config, pcmb_error* error)
{
    if ((unsigned)config->receiver > PCMB_RECEIVER_JOINT) {
        pcmb_report(error, PCMB_ERROR_ARGUMENT, "%d is no kind of receiver", config->receiver);
        return NULL;
    }
    pcmb_simulator* sim = pcmb_allocate(sizeof *sim, error);
    if (!sim || !make_parts(sim, scheme, config, error)) {
        pcmb_simulator_destroy(sim);
        return NULL;
    }
    sim->data_key = pcmb_random_key(config->fading.seed, DATA_STREAM);
    sim->should_stop = config->detector.should_stop;
    sim->context = config->detector.context;
    return sim;
}

void pcmb_simulator_destroy(pcmb_simulator* simulator)
{
    if (!simulator)
        return;
    pcmb_fading_destroy(simulator->fading);
    pcmb_link_destroy(simulator->link);
    pcmb_bicm_encoder_destroy(simulator->encoder);
    pcmb_bicm_decoder_destroy(simulator->decoder);
    pcmb_scheme_destroy(simulator->scheme);
    free(simulator->channels);
    free(simulator->sent);
    free(simulator->decided);
    free(simulator->coded);
    free(simulator->llrs);
    free(simulator);
}

size_t pcmb_simulator_frame_bits(const pcmb_simulator* simulator)
{
    return simulator->frame_bits;
}

size_t pcmb_simulator_batch(const pcmb_simulator* simulator)
{
    return simulator->batch;
}

static uint64_t smaller(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static void carry_code_block(pcmb_simulator* sim)
{
    pcmb_bicm_encode(sim->encoder, sim->sent, 1, sim->coded);
    for (size_t i = 0; i < sim->frame_codewords && !sim->stopped; i += LINK_CODEWORDS)
        pcmb_link_carry(sim->link, sim->coded + i * sim->codeword_bits,
                        smaller(LINK_CODEWORDS, sim->frame_codewords - i),
                        sim->llrs + i * sim->codeword_bits);
    pcmb_bicm_decode(sim->decoder, sim->llrs, 1, sim->decided);
}

/* Bits are 0 or 1, so the product sums eight of them in its top byte. */
static uint64_t count_differences(const uint8_t* a, const uint8_t* b, size_t count)
{
    uint64_t total = 0;
    size_t i = 0;
    for (; i + sizeof(uint64_t) <= count; i += sizeof(uint64_t)) {
        uint64_t x;
        uint64_t y;
        memcpy(&x, a + i, sizeof x);
        memcpy(&y, b + i, sizeof y);
        total += (x ^ y) * 0x0101010101010101U >> 56U;
    }
    for (; i < count; i++)
        total += a[i] != b[i];
    return total;
}

static void count_errors(const pcmb_simulator* sim, size_t frames, pcmb_error_counts* counts)
{
    pcmb_error_counts sums = *counts;
    for (size_t i = 0; i < frames * sim->frame_bits; i += sim->frame_bits) {
        const uint64_t errors = count_differences(sim->sent + i, sim->decided + i, sim->frame_bits);
        sums.frame_errors += errors > 0;
        sums.bit_errors += errors;
        sums.bit_errors_squared += errors * errors;
    }
    sums.frames += frames;
    *counts = sums;
}

static pcmb_status run_batch(pcmb_simulator* sim, float noise, uint64_t first, size_t frames,
                             pcmb_error_counts* counts, pcmb_error* error)
{
    pcmb_csi csi = {.noise = noise};
    pcmb_fading_draw(sim->fading, first, frames, sim->channels, &csi);
    pcmb_error cause;
    if (pcmb_link_set_csi(sim->link, &csi, first * sim->frame_codewords, &cause) < 0)
        return pcmb_report(error, cause.status, "%s", cause.message);

    const uint64_t cut_before = pcmb_link_searches_cut(sim->link);
    pcmb_random_bits(sim->data_key, first * sim->frame_bits, frames * sim->frame_bits, sim->sent);
    if (sim->encoder)
        carry_code_block(sim);
    else
        pcmb_link_carry(sim->link, sim->sent, frames, sim->decided);
    if (!sim->stopped) {
        count_errors(sim, frames, counts);
        counts->searches_cut += pcmb_link_searches_cut(sim->link) - cut_before;
    }
    return PCMB_OK;
}

pcmb_status pcmb_simulate(pcmb_simulator* simulator, double snr_db, uint64_t first, uint64_t count,
                          uint64_t group, pcmb_error_counts* counts, pcmb_error* error)
{
    if (!(snr_db >= LOWEST_SNR_DB && snr_db <= HIGHEST_SNR_DB))
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "the SNR must be from %d to %d dB, not %g",
                           LOWEST_SNR_DB, HIGHEST_SNR_DB, snr_db);
    if (first > INT64_MAX || count > INT64_MAX - first)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "frame numbers must stay below 2^63");

    const float noise = pcmb_scheme_noise(simulator->scheme, snr_db);
    const uint64_t period = group > 0 ? group : UINT64_MAX;
    pcmb_status status = PCMB_OK;
    simulator->stopped = false;
    for (uint64_t at = first; at < first + count && status == PCMB_OK && !stops(simulator);) {
        const uint64_t whole = simulator->batch - at % simulator->batch;
        const size_t frames = smaller(smaller(whole, period - at % period), first + count - at);
        status =
            run_batch(simulator, noise, at, frames, counts + at / period - first / period, error);
        at += frames;
    }
    return status;
}
