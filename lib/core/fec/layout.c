/* SPDX-License-Identifier: GPL-3.0-or-later */
/* This file fixes a transmitted format, which docs/coding.md defines. */
#include "fec/layout.h"

#include "base/memory.h"
#include "fec/rate.h"

#include <pcmb/random.h>

enum { INTERLEAVER_STREAM = 0x494c, PADDING_STREAM = 0x5044 };

/** Lists the block in order: the code bits that survive puncturing, then the padding. */
static void puncture_and_pad(fec_layout* layout)
{
    const fec_pattern* pattern = pcmb_fec_pattern(layout->config.rate);
    uint32_t* next = layout->sources;
    for (size_t t = 0, phase = 0; t < layout->steps; t++) {
        for (size_t row = 0; row < 2; row++)
            if (pattern->rows[row][phase] == '1')
                *next++ = (uint32_t)(row * layout->steps + t);
        phase = phase + 1 < pattern->period ? phase + 1 : 0;
    }
    const uint64_t key = pcmb_random_key(layout->config.seed, PADDING_STREAM);
    for (size_t i = 0; i < layout->padding; i++) {
        *next++ = (uint32_t)(2 * layout->steps + i);
        layout->mother[2 * layout->steps + i] = pcmb_random_word(key, i) & 1;
    }
}

static void interleave(fec_layout* layout)
{
    const uint64_t key = pcmb_random_key(layout->config.seed, INTERLEAVER_STREAM);
    for (size_t i = layout->coded - 1; i > 0; i--) {
        const size_t j = (size_t)((pcmb_random_word(key, i) >> 32) * (i + 1) >> 32);
        const uint32_t moved = layout->sources[i];
        layout->sources[i] = layout->sources[j];
        layout->sources[j] = moved;
    }
}

static void invert(fec_layout* layout)
{
    const size_t steps = layout->steps;
    for (size_t i = 0; i < 2 * steps; i++)
        layout->places[i] = (uint32_t)layout->coded;
    for (size_t i = 0; i < layout->coded; i++) {
        const size_t source = layout->sources[i];
        const size_t row = source >= steps;
        const size_t in_code = 2 * (source - row * steps) + row;
        layout->places[source < 2 * steps ? in_code : source] = (uint32_t)i;
    }
}

static fec_layout* create(const pcmb_bicm_config* config, size_t coded, pcmb_error* error)
{
    const size_t steps = config->frame_bits + FEC_MEMORY;
    const size_t padding = coded - pcmb_fec_kept_bits(pcmb_fec_pattern(config->rate), steps);
    const size_t mother = 2 * steps + padding;
    fec_layout* layout = pcmb_allocate(
        sizeof *layout + (coded + mother) * sizeof(uint32_t) + mother + steps + FEC_MEMORY, error);
    if (!layout)
        return NULL;
    *layout = (fec_layout){.config = *config, .steps = steps, .coded = coded, .padding = padding};
    layout->sources = (uint32_t*)(layout + 1);
    layout->places = layout->sources + coded;
    layout->mother = (uint8_t*)(layout->places + mother);
    layout->spare = layout->mother + mother;
    puncture_and_pad(layout);
    interleave(layout);
    invert(layout);
    return layout;
}

static bool has_shape(const fec_layout* layout, const pcmb_bicm_config* config)
{
    return layout && config && layout->config.rate == config->rate &&
           layout->config.frame_bits == config->frame_bits &&
           layout->config.multiple == config->multiple && layout->config.seed == config->seed;
}

pcmb_status pcmb_fec_layouts_select(fec_layouts* layouts, const pcmb_bicm_config* config,
                                    pcmb_error* error)
{
    size_t at = 0;
    while (at < FEC_KEPT_LAYOUTS - 1 && !has_shape(layouts->recent[at], config))
        at++;
    fec_layout* layout = layouts->recent[at];
    if (!has_shape(layout, config)) {
        const size_t coded = pcmb_bicm_coded_bits(config, error);
        if (coded == 0)
            return PCMB_ERROR_ARGUMENT;
        layout = create(config, coded, error);
        if (!layout)
            return PCMB_ERROR_MEMORY;
        free(layouts->recent[at]);
    }
    for (; at > 0; at--)
        layouts->recent[at] = layouts->recent[at - 1];
    layouts->recent[0] = layout;
    return PCMB_OK;
}

void pcmb_fec_layouts_release(fec_layouts* layouts)
{
    for (size_t i = 0; i < FEC_KEPT_LAYOUTS; i++)
        free(layouts->recent[i]);
}
