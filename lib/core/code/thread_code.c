/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/scheme.h"

#include "base/phasor.h"
#include "code/constellation.h"
#include "code/generators.h"

/* A row that is real to within float rounding counts as real. */
#define REAL_TOLERANCE 1e-6F

/* Fills row r's norm, phase and real part, and tells whether those two make up the row. */
static bool factor_row(thread_code* code, int dim, int r)
{
    const pcmb_complex* row = code->G + (ptrdiff_t)r * dim;
    float energy = 0;
    pcmb_complex largest = 0;
    for (int c = 0; c < dim; c++) {
        energy += power_of(row[c]);
        if (power_of(row[c]) > power_of(largest))
            largest = row[c];
    }
    /* Exactly 1 for a unitary G, which lets the combiner skip its weighting. */
    code->row_norm[r] = fabsf(energy - 1) < REAL_TOLERANCE ? 1 : sqrtf(energy);
    code->row_phase[r] = cimagf(largest) == 0 ? 1 : largest / sqrtf(power_of(largest));

    bool real = true;
    for (int c = 0; c < dim; c++) {
        const pcmb_complex turned = row[c] * conjf(code->row_phase[r]);
        code->real_G[r * dim + c] = crealf(turned);
        real &= fabsf(cimagf(turned)) <= REAL_TOLERANCE * code->row_norm[r];
    }
    return real;
}

void pcmb_thread_code_complete(thread_code* code, int dim)
{
    code->thread_bits = 0;
    code->is_real = true;
    for (int u = 0; u < dim; u++) {
        code->thread_bits += pcmb_modulation_bits(code->modulation[u]);
        code->is_real &= factor_row(code, dim, u) && !modulation_is_hex(code->modulation[u]);
    }
}

void pcmb_family_generator(pcmb_code family, int size, pcmb_complex g, pcmb_complex* G)
{
    if (size == 1 || family == PCMB_CODE_NONE || family == PCMB_CODE_LOADING) {
        for (int i = 0; i < size * size; i++)
            G[i] = i % (size + 1) == 0 ? 1.0F : 0.0F;
    } else if (family == PCMB_CODE_FULL || family == PCMB_CODE_PARTIAL) {
        pcmb_vandermonde_generator(size, g, G);
    } else if (family == PCMB_CODE_ROTATION || !has_perfect_code(size)) {
        pcmb_rotation_generator(size, G);
    } else {
        pcmb_perfect_generator(size, G);
    }
}
