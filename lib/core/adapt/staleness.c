/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * With a correlation of rho, a mode's expected power is rho^2 times what was reported, plus a part
 * that is the same for all modes. So rho^2 is the slope of the powers against the reported ones.
 */
#include "adapt/staleness.h"

#include "base/phasor.h"

static float mode_power(const pcmb_csi* channel, const pcmb_complex* F, int dim, size_t k, int u)
{
    const pcmb_complex* H = channel->H + k * channel->n_rx * channel->n_tx;
    float power = 0;
    for (int r = 0; r < channel->n_rx; r++) {
        pcmb_complex sum = 0;
        for (int t = 0; t < channel->n_tx; t++)
            sum += *H++ * F[(k * channel->n_tx + t) * dim + u];
        power += power_of(sum);
    }
    return power;
}

float pcmb_staleness(const pcmb_csi* report, int dim, const pcmb_csi* channel)
{
    float covariance = 0;
    float variance = 0;
    for (size_t k = 0; k < channel->count; k++) {
        const float* gains = report->gains + k * dim;
        float mean = 0;
        for (int u = 0; u < dim; u++)
            mean += gains[u] * gains[u] / (float)dim;
        for (int u = 0; u < dim; u++) {
            const float excess = gains[u] * gains[u] - mean;
            covariance += excess * mode_power(channel, report->F, dim, k, u);
            variance += excess * excess;
        }
    }
    return covariance >= variance ? 0 : 1 - sqrtf(fmaxf(covariance / variance, 0));
}
