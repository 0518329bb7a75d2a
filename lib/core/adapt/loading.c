/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "adapt/loading.h"

#include "code/csi_check.h"

#include <math.h>

/* A mode that the bound would give up keeps this much power, so that it can still be detected. */
#define LEAST_POWER 0.01

/* The modes' power gains over the strongest one's, which it returns. None is 0. */
static double relative_powers(const float* gains, int modes, double* powers)
{
    double strongest = 1e-60;
    for (int u = 0; u < modes; u++) {
        powers[u] = (double)gains[u] * gains[u];
        strongest = powers[u] > strongest ? powers[u] : strongest;
    }
    for (int u = 0; u < modes; u++)
        powers[u] = powers[u] / strongest + (double)SINGULAR_GAIN * SINGULAR_GAIN;
    return strongest;
}

void pcmb_load_bits(const float* gains, int modes, int total, int32_t* bits)
{
    /* Two more bits cost 2^bits / gain^2, so the cheapest mode has the most of `worth`. */
    double worth[PCMB_MAX_DIM] = {0};
    relative_powers(gains, modes, worth);
    for (int u = 0; u < modes; u++)
        bits[u] = 0;
    for (int given = 0; given < total; given += 2) {
        int best = 0;
        for (int u = 1; u < modes; u++)
            best = worth[u] > worth[best] ? u : best;
        bits[best] += 2;
        worth[best] = bits[best] < PCMB_MAX_SYMBOL_BITS ? worth[best] / 4 : 0;
    }
}

/*
 * Mode u makes errors as w exp(-p / (N0 c)) at power p, with c = (2^bits - 1) / (1.5 gain^2) and
 * w = 1 - 2^(-bits / 2). The sum is least where p = c (level + N0 log(w / c)): water-filling.
 */
void pcmb_load_power(const float* gains, const int32_t* bits, int dim, float noise,
                     float* amplitudes)
{
    double cost[PCMB_MAX_DIM];
    double lift[PCMB_MAX_DIM];
    double power[PCMB_MAX_DIM];
    bool filling[PCMB_MAX_DIM];
    /* Beyond this nothing gets through, and the sums below would lose their precision. */
    const double n0 = fmin(noise / relative_powers(gains, dim, cost), 1e3);
    int used = 0;
    for (int u = 0; u < dim; u++) {
        filling[u] = bits[u] > 0;
        if (!filling[u])
            continue;
        used++;
        cost[u] = ((1 << bits[u]) - 1) / (1.5 * cost[u]);
        lift[u] = n0 * logf((float)((1 - 1.0 / (1 << (bits[u] / 2))) / cost[u]));
    }
    for (int left = used, dropped = 1; dropped > 0; left -= dropped) {
        double spare = dim - (used - left) * LEAST_POWER;
        double costs = 0;
        for (int u = 0; u < dim; u++) {
            spare -= filling[u] ? cost[u] * lift[u] : 0;
            costs += filling[u] ? cost[u] : 0;
        }
        dropped = 0;
        for (int u = 0; u < dim; u++) {
            power[u] = filling[u] ? cost[u] * (spare / costs + lift[u]) : LEAST_POWER;
            if (filling[u] && power[u] < LEAST_POWER && n0 * costs > LEAST_POWER) {
                filling[u] = false;
                dropped++;
            }
        }
    }
    double total = 0;
    for (int u = 0; u < dim; u++) {
        power[u] = fmax(power[u], 1e-12);
        total += bits[u] > 0 ? power[u] : 0;
    }
    for (int u = 0; u < dim; u++)
        amplitudes[u] = bits[u] > 0 ? (float)sqrt(power[u] * used / total) : 1;
}
