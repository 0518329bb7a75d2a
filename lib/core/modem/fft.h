/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One unscaled FFTW transform with its own input. */
#ifndef PCMB_MODEM_FFT_H
#define PCMB_MODEM_FFT_H

#include <pcmb/base.h>

/** Start it zeroed. */
typedef struct {
    struct fftwf_plan_s* plan;
    pcmb_complex* in;  /**< a transform keeps it */
    pcmb_complex* out; /**< room for one result */
} fft;

pcmb_status pcmb_fft_init(fft* transform, int size, bool forward, pcmb_error* error);
void pcmb_fft_release(fft* transform);

/** @param out  `transform->out`, or any place on a cache line */
void pcmb_fft_run(const fft* transform, pcmb_complex* out);

#endif
