/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How much SNR a frame has to spare, predicted from the mode gains. */
#ifndef PCMB_RATE_LINK_MODEL_H
#define PCMB_RATE_LINK_MODEL_H

#include <pcmb/fec.h>
#include <pcmb/scheme.h>

enum { MODEL_CARRIERS = 32 };

/** An even sample of the subcarriers. */
typedef struct {
    int count;
    float snr[MODEL_CARRIERS][PCMB_MAX_DIM]; /**< gain^2 / N0, from the strongest mode */
    float level_db;                          /**< their mean */
} link_modes;

/** @param csi  has `gains` and `noise` */
void pcmb_modes_sample(const pcmb_csi* csi, int dim, link_modes* modes);

/** Rayleigh fading at an SNR of 0 dB, to stand for a channel that nobody has reported. */
void pcmb_modes_assume(int dim, link_modes* modes);

typedef struct {
    pcmb_code code;
    int dim;
    bool precoded;
    int streams;
    pcmb_modulation modulation; /**< a QAM */
} link_format;

/** The SNR in dB of the plain Gaussian channel that is as good, at rate 1/2 and with no code. */
typedef struct {
    float coded_db;
    float uncoded_db;
} link_quality;

/** @param gain  raises every mode's SNR */
link_quality pcmb_predict_quality(const link_modes* modes, float gain, const link_format* format);

/** In dB above the SNR at which half of the frames of this length fail. */
float pcmb_predict_margin(link_quality quality, pcmb_modulation modulation, pcmb_rate rate,
                          size_t bits);

#endif
