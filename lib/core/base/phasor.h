/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Small helpers for complex floats. */
#ifndef PCMB_BASE_PHASOR_H
#define PCMB_BASE_PHASOR_H

#include <pcmb/base.h>

#include <complex.h>
#include <math.h>

/** exp(2 pi i cycles), accurate however many whole cycles there are. */
static inline pcmb_complex phasor(double cycles)
{
    const float angle = (float)(2 * M_PI * (cycles - rint(cycles)));
    return cosf(angle) + I * sinf(angle);
}

/** The angle of z, in cycles. */
static inline double cycles_of(pcmb_complex z)
{
    return cargf(z) / (2 * M_PI);
}

/** |z|^2 */
static inline float power_of(pcmb_complex z)
{
    return crealf(z) * crealf(z) + cimagf(z) * cimagf(z);
}

#endif
