/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/memory.h"
#include "fec/layout.h"

struct pcmb_bicm_encoder {
    fec_layouts layouts;
};

pcmb_bicm_encoder* pcmb_bicm_encoder_create(const pcmb_bicm_config* config, pcmb_error* error)
{
    pcmb_bicm_encoder* encoder = pcmb_isa(error) ? pcmb_allocate(sizeof *encoder, error) : NULL;
    if (encoder && pcmb_bicm_encoder_configure(encoder, config, error) == PCMB_OK)
        return encoder;
    pcmb_bicm_encoder_destroy(encoder);
    return NULL;
}

void pcmb_bicm_encoder_destroy(pcmb_bicm_encoder* encoder)
{
    if (encoder)
        pcmb_fec_layouts_release(&encoder->layouts);
    free(encoder);
}

pcmb_status pcmb_bicm_encoder_configure(pcmb_bicm_encoder* encoder, const pcmb_bicm_config* config,
                                        pcmb_error* error)
{
    return pcmb_fec_layouts_select(&encoder->layouts, config, error);
}

void pcmb_bicm_encode(pcmb_bicm_encoder* encoder, const uint8_t* bits, size_t frames,
                      uint8_t* coded)
{
    fec_layout* layout = encoder->layouts.recent[0];
    const uint32_t* sources = layout->sources;
    const uint8_t* mother = layout->mother;
    const size_t count = layout->coded;
    for (size_t frame = 0; frame < frames; frame++, coded += count) {
        fec_layout_convolve(layout, bits + frame * layout->config.frame_bits);
#pragma GCC unroll 8
        for (size_t i = 0; i < count; i++)
            coded[i] = mother[sources[i]];
    }
}
