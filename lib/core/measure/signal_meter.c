/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/measure.h>

#include <pcmb/beam.h>
#include <pcmb/code.h>
#include <pcmb/detect.h>

#include "base/error.h"
#include "base/phasor.h"
#include "code/code_set.h"
#include "code/csi_check.h"
#include "measure/estimate.h"

#include <string.h>

/* A display can do with the best point so far, and must never wait for a hard search. */
enum { NODE_BUDGET = 4096 };

enum { GAINS, RATIOS, PRECODERS, COMBINED, THREADS, DECIDED, SYMBOLS, LLRS, BITS, BUFFERS };

struct pcmb_signal_meter {
    int n_rx; /* 0 while there are no kernels */
    code_set codes;
    pcmb_combiner* combiner;
    pcmb_splitter* splitter;
    pcmb_detector* detector;
    pcmb_mapper* mapper;
    pcmb_buffer buffers[BUFFERS];
    pcmb_look look;
};

pcmb_signal_meter* pcmb_signal_meter_create(pcmb_error* error)
{
    return pcmb_allocate(sizeof(pcmb_signal_meter), error);
}

static void release(pcmb_signal_meter* meter)
{
    pcmb_code_set_release(&meter->codes);
    pcmb_combiner_destroy(meter->combiner);
    pcmb_splitter_destroy(meter->splitter);
    pcmb_detector_destroy(meter->detector);
    pcmb_mapper_destroy(meter->mapper);
    for (int i = 0; i < BUFFERS; i++)
        free(meter->buffers[i].data);
    memset(meter, 0, sizeof *meter);
}

void pcmb_signal_meter_destroy(pcmb_signal_meter* meter)
{
    if (meter)
        release(meter);
    free(meter);
}

static bool make_kernels(pcmb_signal_meter* meter, const pcmb_scheme* scheme, int n_rx,
                         pcmb_error* error)
{
    if (meter->n_rx == n_rx && pcmb_scheme_equal(&meter->codes.scheme, scheme))
        return true;
    release(meter);
    const pcmb_detector_config config = {.node_budget = NODE_BUDGET};
    meter->combiner = pcmb_combiner_create(scheme, n_rx, error);
    if (!meter->combiner || pcmb_code_set_init(&meter->codes, scheme, error) != PCMB_OK)
        return false;
    meter->splitter = pcmb_splitter_create(scheme, error);
    meter->detector = pcmb_detector_create(scheme, &config, error);
    meter->mapper = pcmb_mapper_create(scheme, error);
    if (meter->splitter && meter->detector && meter->mapper)
        meter->n_rx = n_rx;
    return meter->n_rx != 0;
}

static bool make_room(pcmb_signal_meter* meter, const pcmb_csi* csi, size_t count,
                      pcmb_error* error)
{
    const size_t dim = meter->codes.scheme.dim;
    const size_t values = count * dim * dim * sizeof(pcmb_complex);
    const size_t bits = count * meter->codes.codeword_bits;
    const size_t sizes[BUFFERS] = {
        [GAINS] = csi->count * dim * sizeof(float),
        [RATIOS] = csi->count * sizeof(float),
        [PRECODERS] = csi->count * csi->n_tx * dim * sizeof(pcmb_complex),
        [COMBINED] = values,
        [THREADS] = values,
        [DECIDED] = values,
        [SYMBOLS] = values,
        [LLRS] = bits * sizeof(float),
        [BITS] = bits,
    };
    for (int i = 0; i < BUFFERS; i++)
        if (pcmb_buffer_reserve(&meter->buffers[i], sizes[i], error) != PCMB_OK)
            return false;
    return true;
}

static int by_size(const void* a, const void* b)
{
    return (*(const float*)a > *(const float*)b) - (*(const float*)a < *(const float*)b);
}

static bool measure_channel(pcmb_signal_meter* meter, const pcmb_csi* csi, pcmb_error* error)
{
    const int dim = meter->codes.scheme.dim;
    float* gains = meter->buffers[GAINS].data;
    float* ratios = meter->buffers[RATIOS].data;
    if (pcmb_svd(csi->H_rx ? csi->H_rx : csi->H, csi->count, csi->n_rx, csi->n_tx, dim,
                 meter->buffers[PRECODERS].data, gains, error) < 0)
        return false;
    for (size_t k = 0; k < csi->count; k++) {
        const float* modes = gains + k * dim;
        ratios[k] = modes[0] > 0 ? fmaxf(modes[dim - 1] / modes[0], SINGULAR_GAIN) : SINGULAR_GAIN;
    }
    qsort(ratios, csi->count, sizeof *ratios, by_size);
    meter->look.matrices = csi->count;
    meter->look.gains = gains;
    meter->look.condition_db = -10 * log10f(ratios[(csi->count - 1) / 2] * ratios[csi->count / 2]);
    return true;
}

/* Leaves the LLRs, and the symbols that their signs give. */
static bool detect(pcmb_signal_meter* meter, const pcmb_csi* csi, size_t count, pcmb_error* error)
{
    pcmb_csi combined = *csi;
    combined.gains = pcmb_combiner_gains(meter->combiner);
    if (pcmb_detector_set_csi(meter->detector, &combined, error) < 0 ||
        pcmb_mapper_set_csi(meter->mapper, csi, error) < 0)
        return false;
    float* llrs = meter->buffers[LLRS].data;
    uint8_t* bits = meter->buffers[BITS].data;
    pcmb_detect_soft(meter->detector, meter->buffers[THREADS].data, count, llrs);
    meter->look.llrs = llrs;
    meter->look.llr_count = count * meter->codes.codeword_bits;
    for (size_t i = 0; i < meter->look.llr_count; i++)
        bits[i] = llrs[i] > 0;
    pcmb_map(meter->mapper, bits, count, meter->buffers[DECIDED].data);
    return true;
}

static void estimate(pcmb_signal_meter* meter, const pcmb_csi* csi, size_t detected, bool linear)
{
    const int dim = meter->codes.scheme.dim;
    pcmb_complex* threads = meter->buffers[THREADS].data;
    pcmb_complex* combined = meter->buffers[COMBINED].data;
    pcmb_complex* symbols = meter->buffers[SYMBOLS].data;
    const pcmb_complex* decided = meter->buffers[DECIDED].data;
    pcmb_complex filter[MAX_SYMBOLS];
    double signal = 0;
    double residue = 0;

    for (size_t i = 0; i < meter->look.codewords; i++) {
        const size_t k = i % csi->count;
        const thread_model model = {dim, code_set_at(&meter->codes, k),
                                    pcmb_combiner_gains(meter->combiner) + k * dim, csi->noise};
        if (i == 0 || csi->count > 1)
            pcmb_symbol_filter(&model, linear, filter);
        for (size_t at = i * dim * dim; at < (i + 1) * dim * dim; at += dim) {
            pcmb_complex* y = threads + at;
            pcmb_equalise(&model, combined + at, combined + at);
            for (int u = 0; u < dim; u++)
                symbols[at + u] = linear ? 0 : decided[at + u];
            if (linear)
                pcmb_estimate_symbols(filter, dim, y, symbols + at);
            if (i >= detected)
                continue;
            signal += pcmb_cancel(&model, decided + at, y);
            for (int r = 0; r < dim; r++)
                residue += power_of(y[r]);
            if (!linear)
                pcmb_estimate_symbols(filter, dim, y, symbols + at);
        }
    }
    meter->look.combined = combined;
    meter->look.symbols = symbols;
    meter->look.evm = signal > 0 ? (float)sqrt(residue / signal) : NAN;
}

static size_t at_most(size_t value, size_t limit)
{
    return value < limit ? value : limit;
}

const pcmb_look* pcmb_signal_meter_look(pcmb_signal_meter* meter, const pcmb_scheme* scheme,
                                        const pcmb_csi* csi, const pcmb_complex* received,
                                        size_t count, size_t detected, pcmb_error* error)
{
    if (pcmb_check_count(csi, error) != PCMB_OK ||
        pcmb_scheme_check_antennas(scheme, csi->n_rx, "receive", error) != PCMB_OK)
        return NULL;
    pcmb_csi state = *csi;
    state.count = at_most(csi->count, PCMB_MAX_LOOK);
    count = at_most(count, PCMB_MAX_LOOK);
    if (!make_kernels(meter, scheme, csi->n_rx, error) ||
        pcmb_combiner_set_csi(meter->combiner, &state, error) < 0 ||
        pcmb_code_set_update(&meter->codes, &state, error) < 0 ||
        !make_room(meter, &state, count, error))
        return NULL;

    bool linear = true;
    for (size_t i = 0; i < meter->codes.distinct; i++)
        linear &= pcmb_is_invertible((const thread_code*)meter->codes.codes.data + i, scheme->dim);
    detected = linear ? at_most(detected, count) : count;

    meter->look = (pcmb_look){.codewords = count, .evm = NAN};
    if (!measure_channel(meter, &state, error))
        return NULL;
    if (count == 0)
        return &meter->look;
    pcmb_combine(meter->combiner, received, count, meter->buffers[COMBINED].data);
    pcmb_split(meter->splitter, meter->buffers[COMBINED].data, count, meter->buffers[THREADS].data);
    if (detected > 0 && !detect(meter, &state, detected, error))
        return NULL;
    estimate(meter, &state, detected, linear);
    return &meter->look;
}
