/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The generator matrices of the built-in codes, as [size][size], row after row. */
#ifndef PCMB_CODE_GENERATORS_H
#define PCMB_CODE_GENERATORS_H

#include <pcmb/base.h>

static inline bool has_perfect_code(int size)
{
    return size == 2 || size == 3 || size == 4 || size == 6;
}

/** The perfect code's g; i in the dimensions that have none. */
pcmb_complex pcmb_usual_g(int size);

/** Row order matters: it fixes the determinant, and which row meets the strongest mode. */
void pcmb_perfect_generator(int size, pcmb_complex* G);

/** Real and orthogonal. It has full diversity where 2 * size + 1 is prime. */
void pcmb_rotation_generator(int size, pcmb_complex* G);

/** Rows [1, a, a^2, ...] / sqrt(size), for the roots of a^size = g by rising angle. */
void pcmb_vandermonde_generator(int size, pcmb_complex g, pcmb_complex* G);

#endif
