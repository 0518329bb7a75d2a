/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/generators.h"

#include <complex.h>
#include <math.h>

static double complex cube_root_of_one(void)
{
    return -0.5 + I * sqrt(0.75);
}

pcmb_complex pcmb_usual_g(int size)
{
    if (size == 3)
        return (pcmb_complex)cube_root_of_one();
    return size == 6 ? (pcmb_complex)-cube_root_of_one() : I;
}

/* Each function writes one row before scaling, and returns the squared norm of a row. */

static double golden_row(int r, double complex* row)
{
    const double t = (1 + (r == 0 ? 1 : -1) * sqrt(5)) / 2;
    row[0] = 1 + I * (1 - t);
    row[1] = t - I;
    return 5;
}

static double cubic_row(int r, double complex* row)
{
    const double complex w = cube_root_of_one();
    const double t = 2 * cos((2 * r + 2) * M_PI / 7);
    row[0] = 1 + w + t;
    row[1] = -1 - 2 * w + w * t * t;
    row[2] = -1 - 2 * w + (1 + w) * (t + t * t);
    return 7;
}

static double quartic_row(int r, double complex* row)
{
    static const int CONJUGATES[] = {4, 2, 16, 8};
    const double t = 2 * cos(CONJUGATES[r] * M_PI / 15);
    const double t2 = t * t;
    const double t3 = t2 * t;
    row[0] = 1 + I * (t2 - 3);
    row[1] = t + I * (t3 - 3 * t);
    row[2] = t3 - 3 * t + I * (-1 + 4 * t - t3);
    row[3] = -1 - 3 * t + t2 + t3 + I;
    return 15;
}

static double sextic_row(int r, double complex* row)
{
    static const int CONJUGATES[] = {1, 5, 25, 13, 9, 17};
    static const int MULTIPLES[] = {1, 2, 6, 10, 3, 5};
    for (int c = 0; c < 6; c++)
        row[c] = 2 * cos(MULTIPLES[c] * CONJUGATES[r] * M_PI / 14);
    for (int c = 1; c <= 3; c++)
        row[c] += conj(cube_root_of_one());
    return 14;
}

void pcmb_perfect_generator(int size, pcmb_complex* G)
{
    double (*const make_row)(int, double complex*) = size == 2   ? golden_row
                                                     : size == 3 ? cubic_row
                                                     : size == 4 ? quartic_row
                                                                 : sextic_row;
    for (int r = 0; r < size; r++) {
        double complex row[PCMB_MAX_DIM] = {0};
        const double norm = sqrt(make_row(r, row));
        for (int c = 0; c < size; c++)
            G[r * size + c] = (pcmb_complex)(row[c] / norm);
    }
}

void pcmb_rotation_generator(int size, pcmb_complex* G)
{
    const double order = 2 * size + 1;
    for (int r = 0; r < size; r++)
        for (int c = 0; c < size; c++)
            G[r * size + c] =
                (float)(2 / sqrt(order) * cos((2 * r + 1) * (2 * c + 1) * M_PI / (2 * order)));
}

void pcmb_vandermonde_generator(int size, pcmb_complex g, pcmb_complex* G)
{
    const double angle = fmod(carg(g) + 2 * M_PI, 2 * M_PI);
    for (int r = 0; r < size; r++)
        for (int c = 0; c < size; c++)
            G[r * size + c] =
                (pcmb_complex)(cexp(I * (c * (angle + 2 * M_PI * r) / size)) / sqrt(size));
}
