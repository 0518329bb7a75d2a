/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/scheme.h"

#include "base/error.h"
#include "base/memory.h"
#include "code/constellation.h"
#include "code/generators.h"

#include <complex.h>
#include <math.h>
#include <string.h>
#include <strings.h>

static const char* const CODE_NAMES[] = {"perfect", "rotation", "full",    "partial",
                                         "none",    "adaptive", "loading", "custom"};

const char* pcmb_code_name(pcmb_code code)
{
    return (unsigned)code <= PCMB_CODE_CUSTOM ? CODE_NAMES[code] : NULL;
}

pcmb_status pcmb_code_parse(const char* name, pcmb_code* code, pcmb_error* error)
{
    for (pcmb_code c = PCMB_CODE_PERFECT; name && c <= PCMB_CODE_CUSTOM; c++) {
        if (strcasecmp(name, CODE_NAMES[c]) == 0) {
            *code = c;
            return PCMB_OK;
        }
    }
    return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                       "code '%.40s' is not one of perfect, rotation, full, partial, none, "
                       "adaptive, loading and custom",
                       name ? name : "");
}

pcmb_status pcmb_check_code_suits(pcmb_code code, pcmb_modulation modulation, pcmb_error* error)
{
    if (!code_adapts(code) || !modulation_is_hex(modulation))
        return PCMB_OK;
    return pcmb_report(error, PCMB_ERROR_ARGUMENT, "code '%s' needs QAM, not %s",
                       pcmb_code_name(code), pcmb_modulation_name(modulation));
}

static pcmb_status check_kind(const pcmb_scheme_config* config, pcmb_error* error)
{
    const char* code = pcmb_code_name(config->code);
    if (config->dim < PCMB_MIN_DIM || config->dim > PCMB_MAX_DIM)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "dim must be from %d to %d, not %d",
                           PCMB_MIN_DIM, PCMB_MAX_DIM, config->dim);
    if (!pcmb_modulation_name(config->modulation))
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "%d is no modulation", config->modulation);
    if (!code)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "%d is no code", config->code);
    if (!code_adapts(config->code))
        return PCMB_OK;
    if (pcmb_check_code_suits(config->code, config->modulation, error) != PCMB_OK)
        return PCMB_ERROR_ARGUMENT;
    if (config->open_loop)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "code '%s' follows the channel, so it needs beamforming", code);
    if (config->code == PCMB_CODE_ADAPTIVE && config->dim > 4)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "code 'adaptive' has codebooks for dim 2, 3 and 4, not %d", config->dim);
    return PCMB_OK;
}

static pcmb_status take_modes(pcmb_scheme* scheme, const pcmb_scheme_config* config,
                              pcmb_error* error)
{
    const int dim = scheme->dim;
    bool chosen[PCMB_MAX_DIM] = {false};
    if (config->mode_count <= 0 || !config->modes) {
        for (int u = 0; u < dim; u++)
            chosen[u] = scheme->code != PCMB_CODE_PARTIAL || u == 0 || u == dim - 1;
    }
    for (int i = 0; config->modes && i < config->mode_count; i++) {
        const int mode = config->modes[i];
        if (mode < 0 || mode >= dim)
            return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                               "dim %d has modes 0 (the strongest) to %d, and no mode %d", dim,
                               dim - 1, mode);
        if (chosen[mode])
            return pcmb_report(error, PCMB_ERROR_ARGUMENT, "modes lists mode %d twice", mode);
        chosen[mode] = true;
    }
    for (int u = 0; u < dim; u++)
        if (chosen[u])
            scheme->modes[scheme->mode_count++] = u;

    const int count = scheme->mode_count;
    if (count < dim && scheme->code != PCMB_CODE_PARTIAL && scheme->code != PCMB_CODE_PERFECT)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "modes goes with the codes 'partial' and 'perfect', not '%s'",
                           pcmb_code_name(scheme->code));
    if (count < 2)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "precoding mixes at least 2 modes, but modes lists 1");
    if (scheme->code == PCMB_CODE_PERFECT && !has_perfect_code(count))
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "perfect codes exist for dim 2, 3, 4 and 6, not %d; use the code "
                           "'rotation' or your own generator",
                           count);
    return PCMB_OK;
}

static pcmb_status take_g(pcmb_scheme* scheme, pcmb_complex g, pcmb_error* error)
{
    const float modulus = cabsf(g);
    if (g != 0 && !(fabsf(modulus - 1) < 1e-3F))
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "g must have modulus 1, not %g", modulus);
    scheme->g = g == 0 ? pcmb_usual_g(scheme->mode_count) : g / modulus;
    return PCMB_OK;
}

static pcmb_status take_generator(pcmb_scheme* scheme, const pcmb_complex* G, pcmb_error* error)
{
    const int dim = scheme->dim;
    if (!G)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "code 'custom' needs a generator matrix");
    double total = 0;
    for (int c = 0; c < dim; c++) {
        double column = 0;
        for (int r = 0; r < dim; r++)
            column += pow(cabs(G[r * dim + c]), 2);
        if (!isfinite(column))
            return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                               "column %d of the generator holds NaN or infinity", c);
        if (column == 0)
            return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                               "column %d of the generator is zero, so its symbol is never sent",
                               c);
        total += column;
    }
    if (fabs(total / dim - 1) > 0.01)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "the generator's squared entries must sum to dim = %d for the SNR to "
                           "hold, but sum to %g; multiply it by %.7g",
                           dim, total, sqrt(dim / total));
    memcpy(scheme->base.G, G, sizeof *G * dim * dim);
    return PCMB_OK;
}

/* The code on the chosen modes; the others keep the identity. */
static void build_generator(pcmb_scheme* scheme)
{
    const int dim = scheme->dim;
    const int size = scheme->mode_count;
    pcmb_complex part[MAX_SYMBOLS];
    pcmb_family_generator(scheme->code, size, scheme->g, part);
    pcmb_family_generator(PCMB_CODE_NONE, dim, 0, scheme->base.G);
    for (int r = 0; r < size; r++)
        for (int c = 0; c < size; c++)
            scheme->base.G[scheme->modes[r] * dim + scheme->modes[c]] = part[r * size + c];
}

static void build_threads(pcmb_scheme* scheme)
{
    const int dim = scheme->dim;
    for (int i = 0; i < dim * dim; i++) {
        scheme->place[i] = (uint8_t)i;
        scheme->twist[i] = 1;
    }
    if (scheme->code == PCMB_CODE_FULL || scheme->code == PCMB_CODE_PARTIAL ||
        scheme->code == PCMB_CODE_NONE || scheme->code == PCMB_CODE_LOADING)
        return;
    /* A smaller code fills the time slots with its own codewords where a whole number fits. */
    const int span = dim % scheme->mode_count == 0 ? scheme->mode_count : dim;
    for (int v = 0; v < dim; v++) {
        for (int p = 0; p < scheme->mode_count; p++) {
            const int u = scheme->modes[p];
            const int shift = p + v % span;
            scheme->place[v * dim + u] = (uint8_t)((v - v % span + shift % span) * dim + u);
            scheme->twist[v * dim + u] = shift >= span ? scheme->g : 1;
        }
    }
}

static pcmb_status build(pcmb_scheme* scheme, const pcmb_scheme_config* config, pcmb_error* error)
{
    pcmb_status status = check_kind(config, error);
    if (status != PCMB_OK)
        return status;
    *scheme = (pcmb_scheme){.dim = config->dim,
                            .modulation = config->modulation,
                            .code = config->code,
                            .open_loop = config->open_loop};
    /* A generator with the default code can only mean a custom one. */
    if (config->generator && config->code == PCMB_CODE_PERFECT)
        scheme->code = PCMB_CODE_CUSTOM;
    if (config->generator && scheme->code != PCMB_CODE_CUSTOM)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "a generator goes with the code 'custom', not '%s'",
                           pcmb_code_name(config->code));

    status = take_modes(scheme, config, error);
    if (status == PCMB_OK)
        status = take_g(scheme, config->g, error);
    if (status == PCMB_OK && scheme->code == PCMB_CODE_CUSTOM)
        status = take_generator(scheme, config->generator, error);
    if (status != PCMB_OK)
        return status;
    if (scheme->code != PCMB_CODE_CUSTOM)
        build_generator(scheme);
    build_threads(scheme);
    for (int u = 0; u < scheme->dim; u++)
        scheme->base.modulation[u] = scheme->modulation;
    pcmb_thread_code_complete(&scheme->base, scheme->dim);
    return PCMB_OK;
}

pcmb_scheme* pcmb_scheme_create(const pcmb_scheme_config* config, pcmb_error* error)
{
    pcmb_scheme* scheme = pcmb_isa(error) ? pcmb_allocate(sizeof *scheme, error) : NULL;
    if (scheme && build(scheme, config, error) != PCMB_OK) {
        free(scheme);
        return NULL;
    }
    return scheme;
}

void pcmb_scheme_destroy(pcmb_scheme* scheme)
{
    free(scheme);
}

pcmb_scheme_config pcmb_scheme_describe(const pcmb_scheme* scheme)
{
    return (pcmb_scheme_config){
        .dim = scheme->dim,
        .modulation = scheme->modulation,
        .code = scheme->code,
        .open_loop = scheme->open_loop,
        .modes = scheme->modes,
        .mode_count = scheme->mode_count,
        .generator = scheme->code == PCMB_CODE_CUSTOM ? scheme->base.G : NULL,
        .g = scheme->g,
    };
}

bool pcmb_scheme_equal(const pcmb_scheme* a, const pcmb_scheme* b)
{
    bool equal = a->dim == b->dim && a->modulation == b->modulation && a->code == b->code &&
                 a->open_loop == b->open_loop && a->g == b->g &&
                 memcmp(a->modes, b->modes, sizeof a->modes) == 0;
    for (int i = 0; equal && i < a->dim * a->dim; i++)
        equal = a->base.G[i] == b->base.G[i];
    return equal;
}

const pcmb_complex* pcmb_scheme_generator(const pcmb_scheme* scheme)
{
    return scheme->base.G;
}

int pcmb_scheme_dim(const pcmb_scheme* scheme)
{
    return scheme->dim;
}

bool pcmb_scheme_is_real(const pcmb_scheme* scheme)
{
    return scheme->base.is_real;
}

pcmb_status pcmb_scheme_check_antennas(const pcmb_scheme* scheme, int antennas, const char* side,
                                       pcmb_error* error)
{
    if (antennas < scheme->dim)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "dim %d needs at least %d %s antennas, not %d", scheme->dim, scheme->dim,
                           side, antennas);
    if (antennas > PCMB_MAX_ANTENNAS)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "the limit is %d %s antennas, not %d",
                           PCMB_MAX_ANTENNAS, side, antennas);
    return PCMB_OK;
}

float pcmb_scheme_noise(const pcmb_scheme* scheme, double snr_db)
{
    return (float)(scheme->dim * pow(10, -snr_db / 10));
}
