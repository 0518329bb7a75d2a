/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * For each column i, phases make rows i to the last but one real, and then rotations zero the rows
 * below i. With b = angle_bits, both are multiples of 2 pi / 2^(b + 2), plus half a step; a
 * rotation stays within a quarter turn, so it takes two bits fewer.
 */
#include "modem/givens.h"

#include "base/phasor.h"

int pcmb_givens_bits(int n_tx, int dim, int angle_bits)
{
    const int pairs = dim * (2 * n_tx - dim - 1) / 2;
    return pairs * (2 * angle_bits + 2);
}

static pcmb_complex level_phasor(uint32_t level, int steps_log2)
{
    return phasor((level + 0.5) / (1 << steps_log2));
}

static void turn_row(pcmb_complex* V, int dim, int row, pcmb_complex turn)
{
    for (int c = 0; c < dim; c++)
        V[row * dim + c] *= turn;
}

/* Rotates rows a and b by the angle of `turn`. */
static void rotate_rows(pcmb_complex* V, int dim, int a, int b, pcmb_complex turn)
{
    for (int c = 0; c < dim; c++) {
        const pcmb_complex upper = V[a * dim + c];
        const pcmb_complex lower = V[b * dim + c];
        V[a * dim + c] = crealf(turn) * upper - cimagf(turn) * lower;
        V[b * dim + c] = cimagf(turn) * upper + crealf(turn) * lower;
    }
}

/* The unit value that turns z back to the real axis. */
static pcmb_complex undoing(pcmb_complex z)
{
    const float power = power_of(z);
    return power > 1e-30F ? conjf(z) / sqrtf(power) : 1;
}

void pcmb_givens_put(field_writer* writer, pcmb_complex* V, int n_tx, int dim, int angle_bits)
{
    const int phases = 4 << angle_bits;
    const int last_rotation = (1 << angle_bits) - 1;
    for (int i = 0; i < dim; i++) {
        for (int row = i; row < n_tx - 1; row++) {
            const pcmb_complex entry = V[row * dim + i];
            pcmb_field_put(writer, (int)((cycles_of(entry) + 1) * phases) % phases, angle_bits + 2);
            turn_row(V, dim, row, undoing(entry));
        }
        for (int row = i + 1; row < n_tx; row++) {
            const pcmb_complex pair =
                fabsf(crealf(V[i * dim + i])) + I * fabsf(crealf(V[row * dim + i]));
            const int level = (int)(cycles_of(pair) * phases);
            pcmb_field_put(writer, level < last_rotation ? level : last_rotation, angle_bits);
            rotate_rows(V, dim, i, row, undoing(pair));
        }
    }
}

void pcmb_givens_get(field_reader* reader, pcmb_complex* V, int n_tx, int dim, int angle_bits)
{
    pcmb_complex phases[PCMB_MAX_DIM][PCMB_MAX_ANTENNAS];
    pcmb_complex rotations[PCMB_MAX_DIM][PCMB_MAX_ANTENNAS];
    for (int i = 0; i < dim; i++) {
        for (int row = i; row < n_tx - 1; row++)
            phases[i][row] = level_phasor(pcmb_field_get(reader, angle_bits + 2), angle_bits + 2);
        for (int row = i + 1; row < n_tx; row++)
            rotations[i][row] = level_phasor(pcmb_field_get(reader, angle_bits), angle_bits + 2);
    }
    for (int row = 0; row < n_tx; row++)
        for (int c = 0; c < dim; c++)
            V[row * dim + c] = row == c ? 1.0F : 0.0F;
    for (int i = dim - 1; i >= 0; i--) {
        for (int row = n_tx - 1; row > i; row--)
            rotate_rows(V, dim, i, row, rotations[i][row]);
        for (int row = i; row < n_tx - 1; row++)
            turn_row(V, dim, row, phases[i][row]);
    }
}
