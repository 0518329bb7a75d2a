/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "measure/estimate.h"

#include "base/phasor.h"

bool pcmb_is_invertible(const thread_code* code, int dim)
{
    int surplus = 0;
    for (int r = 0; r < dim; r++) {
        surplus += (code->modulation[r] != PCMB_MOD_UNSET) - (code->row_norm[r] > 0);
        for (int other = 0; other < r; other++) {
            pcmb_complex overlap = 0;
            for (int u = 0; u < dim; u++)
                overlap += code->G[r * dim + u] * conjf(code->G[other * dim + u]);
            if (power_of(overlap) > 1e-6F)
                return false;
        }
    }
    return surplus <= 0;
}

void pcmb_equalise(const thread_model* model, const pcmb_complex* y, pcmb_complex* z)
{
    for (int r = 0; r < model->dim; r++)
        z[r] = model->gains[r] > 0 ? y[r] / model->gains[r] : NAN;
}

/* With orthogonal rows, the covariance of y is diagonal, and the MMSE filter needs no inverse. */
void pcmb_symbol_filter(const thread_model* model, bool mmse, pcmb_complex* filter)
{
    const int dim = model->dim;
    for (int u = 0; u < dim; u++) {
        pcmb_complex* row = filter + u * dim;
        float response = 0;
        for (int r = 0; r < dim; r++) {
            const pcmb_complex entry = model->gains[r] * model->code->G[r * dim + u];
            const float level = model->gains[r] * model->code->row_norm[r];
            const float weight = mmse && level > 0 ? 1 / (level * level + model->noise) : 1;
            row[r] = weight * conjf(entry);
            response += weight * power_of(entry);
        }
        for (int r = 0; r < dim; r++)
            row[r] = response > 0 ? row[r] / response : NAN;
    }
}

void pcmb_estimate_symbols(const pcmb_complex* filter, int dim, const pcmb_complex* y,
                           pcmb_complex* x)
{
    for (int u = 0; u < dim; u++)
        for (int r = 0; r < dim; r++)
            x[u] += filter[u * dim + r] * y[r];
}

float pcmb_cancel(const thread_model* model, const pcmb_complex* x, pcmb_complex* y)
{
    float total = 0;
    for (int r = 0; r < model->dim; r++) {
        pcmb_complex sum = 0;
        for (int u = 0; u < model->dim; u++)
            sum += model->code->G[r * model->dim + u] * x[u];
        y[r] -= model->gains[r] * sum;
        total += power_of(model->gains[r] * sum);
    }
    return total;
}
