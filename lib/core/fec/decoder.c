/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/memory.h"
#include "fec/step.h"

/* Each pass is at least 16 times coarser. Real LLRs need one, or a few after a deep fade. */
enum { MOST_PASSES = 6 };

struct pcmb_bicm_decoder {
    fec_layouts layouts;
    pcmb_buffer soft;
    pcmb_buffer decisions;
};

pcmb_bicm_decoder* pcmb_bicm_decoder_create(const pcmb_bicm_config* config, pcmb_error* error)
{
    pcmb_bicm_decoder* decoder = pcmb_isa(error) ? pcmb_allocate(sizeof *decoder, error) : NULL;
    if (decoder && pcmb_bicm_decoder_configure(decoder, config, error) == PCMB_OK)
        return decoder;
    pcmb_bicm_decoder_destroy(decoder);
    return NULL;
}

void pcmb_bicm_decoder_destroy(pcmb_bicm_decoder* decoder)
{
    if (!decoder)
        return;
    pcmb_fec_layouts_release(&decoder->layouts);
    free(decoder->soft.data);
    free(decoder->decisions.data);
    free(decoder);
}

pcmb_status pcmb_bicm_decoder_configure(pcmb_bicm_decoder* decoder, const pcmb_bicm_config* config,
                                        pcmb_error* error)
{
    const size_t coded = pcmb_bicm_coded_bits(config, error);
    if (coded == 0)
        return PCMB_ERROR_ARGUMENT;
    const size_t soft = (coded + SIMD_MAX_LANES) * sizeof(int16_t);
    const size_t decisions = (config->frame_bits + FEC_MEMORY) * FEC_STATES / 8;
    if (pcmb_buffer_reserve(&decoder->soft, soft, error) != PCMB_OK ||
        pcmb_buffer_reserve(&decoder->decisions, decisions, error) != PCMB_OK)
        return PCMB_ERROR_MEMORY;
    return pcmb_fec_layouts_select(&decoder->layouts, config, error);
}

static int64_t padding_total(const fec_layout* layout, const int16_t* soft)
{
    int64_t total = 0;
    for (size_t i = 0; i < layout->padding; i++)
        total += abs(soft[layout->places[2 * layout->steps + i]]);
    return total;
}

/** Returns whether every LLR was finite. */
static bool decode_frame(pcmb_bicm_decoder* decoder, const float* llrs, uint8_t* bits)
{
    fec_layout* layout = decoder->layouts.recent[0];
    int16_t* soft = decoder->soft.data;
    soft[layout->coded] = 0;

    float step = pcmb_fec_first_step(layout, llrs);
    for (int pass = 1;; pass++) {
        const fec_soft_summary summary =
            SIMD_SELECT(pcmb_fec_quantise)(llrs, layout->coded, step, soft);
        const int64_t agreement = SIMD_SELECT(pcmb_fec_viterbi)(
            soft, layout->places, layout->config.frame_bits, decoder->decisions.data, bits);
        const int64_t overruled = (summary.total - padding_total(layout, soft) - agreement) / 2;
        if (!summary.clipped || overruled < FEC_SOFT_LIMIT || pass == MOST_PASSES)
            return !summary.not_finite;
        fec_layout_convolve(layout, bits);
        step = pcmb_fec_next_step(layout, llrs, soft, step);
        if (step == 0)
            return !summary.not_finite;
    }
}

pcmb_status pcmb_bicm_decode(pcmb_bicm_decoder* decoder, const float* llrs, size_t frames,
                             uint8_t* bits)
{
    const fec_layout* layout = decoder->layouts.recent[0];
    bool finite = true;
    for (size_t i = 0; i < frames; i++)
        finite &=
            decode_frame(decoder, llrs + i * layout->coded, bits + i * layout->config.frame_bits);
    return finite ? PCMB_OK : PCMB_WARN_NOT_FINITE;
}
