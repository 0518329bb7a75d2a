/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From one thread, y = diag(gains) G x + noise, back to x. */
#ifndef PCMB_MEASURE_ESTIMATE_H
#define PCMB_MEASURE_ESTIMATE_H

#include "code/scheme.h"

/** A thread's code and channel. */
typedef struct {
    int dim;
    const thread_code* code;
    const float* gains;
    float noise;
} thread_model;

/** Whether G is a unitary matrix on the elements in use, but for the power of each row. */
bool pcmb_is_invertible(const thread_code* code, int dim);

/** Each mode over its gain. */
void pcmb_equalise(const thread_model* model, const pcmb_complex* y, pcmb_complex* z);

/** The D x D filter that pcmb_estimate_symbols() applies: unbiased MMSE, or else matched. */
void pcmb_symbol_filter(const thread_model* model, bool mmse, pcmb_complex* filter);

/** Adds the filter's output for `y` to `x`. */
void pcmb_estimate_symbols(const pcmb_complex* filter, int dim, const pcmb_complex* y,
                           pcmb_complex* x);

/** Takes what the symbols `x` account for out of `y`, and returns the energy of that. */
float pcmb_cancel(const thread_model* model, const pcmb_complex* x, pcmb_complex* y);

#endif
