/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/header.h"

#include "base/error.h"
#include "code/generators.h"
#include "code/scheme.h"
#include "modem/signalling.h"

#include <complex.h>
#include <string.h>

void pcmb_header_describe(frame_header* header, const pcmb_scheme* scheme)
{
    const bool usual_g = cabsf(scheme->g - pcmb_usual_g(scheme->mode_count)) < 1e-6F;
    header->dim = header->streams = scheme->dim;
    header->code = usual_g ? scheme->code : PCMB_CODE_CUSTOM;
    header->open_loop = scheme->open_loop;
    header->modulation = scheme->modulation;
    header->modes = 0;
    for (int i = 0; i < scheme->mode_count; i++)
        header->modes |= 1U << scheme->modes[i];
}

pcmb_scheme* pcmb_header_scheme(const frame_header* header, const pcmb_scheme* custom,
                                pcmb_error* error)
{
    int modes[PCMB_MAX_DIM];
    pcmb_scheme_config config = {.dim = header->dim, .code = header->code, .modes = modes};
    for (int u = 0; u < header->dim; u++)
        if (header->modes >> u & 1U)
            modes[config.mode_count++] = u;
    if (header->code == PCMB_CODE_CUSTOM) {
        if (!custom || custom->dim != header->dim) {
            pcmb_report(error, PCMB_ERROR_ARGUMENT,
                        "the frame has its own generator or g, of dim %d; give the receiver the "
                        "transmitter's scheme",
                        header->dim);
            return NULL;
        }
        config = pcmb_scheme_describe(custom);
    }
    config.modulation = header->modulation;
    config.open_loop = header->open_loop;
    return pcmb_scheme_create(&config, error);
}

bool pcmb_header_same_scheme(const frame_header* a, const frame_header* b)
{
    return a->dim == b->dim && a->code == b->code && a->modes == b->modes &&
           a->modulation == b->modulation && a->open_loop == b->open_loop;
}

void pcmb_header_pack(const frame_header* header, uint8_t* bytes)
{
    memset(bytes, 0, HEADER_BYTES);
    field_writer to = {bytes, 0};
    pcmb_field_put(&to, PCMB_FRAME_VERSION, 4);
    pcmb_field_put(&to, header->n_tx - 1, 4);
    pcmb_field_put(&to, header->dim - 1, 3);
    pcmb_field_put(&to, header->streams - 1, 3);
    pcmb_field_put(&to, header->code, 3);
    pcmb_field_put(&to, header->open_loop, 1);
    pcmb_field_put(&to, header->modes, 8);
    pcmb_field_put(&to, header->modulation - 1, 3);
    pcmb_field_put(&to, header->info.rate, 3);
    pcmb_field_put(&to, header->info.bits, 20);
    pcmb_field_put(&to, header->info.transfer, 16);
    pcmb_field_put(&to, header->info.sequence, 16);
    pcmb_field_put(&to, header->info.last, 1);
    pcmb_field_put(&to, header->info.bare, 1);
    pcmb_field_put(&to, header->info.burst, 8);
    pcmb_field_put(&to, header->info.feedback_id, 8);
    pcmb_field_put(&to, header->precoded_pilots, 1);
    pcmb_field_put(&to, header->choice, 2);
    pcmb_field_put(&to, __builtin_ctz(header->grouping), 3);
}

pcmb_status pcmb_header_unpack(const uint8_t* bytes, frame_header* header)
{
    field_reader from = {bytes, 0};
    if (pcmb_field_get(&from, 4) != PCMB_FRAME_VERSION)
        return PCMB_ERROR_UNSUPPORTED;
    pcmb_frame_info* info = &header->info;
    header->n_tx = (int)pcmb_field_get(&from, 4) + 1;
    header->dim = (int)pcmb_field_get(&from, 3) + 1;
    header->streams = (int)pcmb_field_get(&from, 3) + 1;
    header->code = pcmb_field_get(&from, 3);
    header->open_loop = pcmb_field_get(&from, 1);
    header->modes = pcmb_field_get(&from, 8);
    header->modulation = pcmb_field_get(&from, 3) + 1;
    info->rate = pcmb_field_get(&from, 3);
    info->bits = pcmb_field_get(&from, 20);
    info->transfer = pcmb_field_get(&from, 16);
    info->sequence = pcmb_field_get(&from, 16);
    info->last = pcmb_field_get(&from, 1);
    info->bare = pcmb_field_get(&from, 1);
    if (info->bare && info->bits == 0)
        info->bits = PCMB_MAX_FRAME_BITS;
    info->burst = (int)pcmb_field_get(&from, 8);
    info->feedback_id = (int)pcmb_field_get(&from, 8);
    header->precoded_pilots = pcmb_field_get(&from, 1);
    header->choice = pcmb_field_get(&from, 2);
    header->grouping = 1 << pcmb_field_get(&from, 3);
    const bool sound = header->dim >= PCMB_MIN_DIM && header->dim <= header->n_tx &&
                       header->streams <= header->dim && info->rate <= PCMB_RATE_7_8 &&
                       info->burst > 0 && header->grouping <= MAX_GROUPING &&
                       (info->bare || payload_fits(info->bits));
    return sound ? PCMB_OK : PCMB_ERROR_ARGUMENT;
}

/* A payload fills every subcarrier of its last symbols. A bare block stays as it was made. */
static size_t count_codewords(const ofdm_plan* plan, const frame_header* header, burst_map* map,
                              pcmb_error* error)
{
    const pcmb_frame_info* info = &header->info;
    map->codeword_bits = header->dim * header->streams * pcmb_modulation_bits(header->modulation);
    map->block = (pcmb_bicm_config){
        .rate = info->rate,
        .frame_bits = info->bits + (info->bare ? 0 : 8 * PAYLOAD_CRC_BYTES),
        .multiple = (size_t)map->codeword_bits * (info->bare ? 1 : plan->carriers),
    };
    const size_t multiple = map->block.multiple;
    if (map->block.frame_bits == 0)
        pcmb_report(error, PCMB_ERROR_ARGUMENT, "a bare frame needs at least one bit");
    const size_t bits = info->rate == PCMB_RATE_NONE
                            ? (map->block.frame_bits + multiple - 1) / multiple * multiple
                            : pcmb_bicm_coded_bits(&map->block, error);
    return bits / map->codeword_bits;
}

pcmb_status pcmb_burst_map(const ofdm_plan* plan, const frame_header* header, burst_map* map,
                           pcmb_error* error)
{
    map->codewords = count_codewords(plan, header, map, error);
    if (map->codewords == 0)
        return PCMB_ERROR_ARGUMENT;
    const int groups = group_count(plan->carriers, header->grouping);
    map->extension_bytes = (groups * choice_width(header->choice, header->dim) + 7) / 8;
    map->extension = FIRST_HEADER_SYMBOL + pcmb_signalling_symbols(plan, HEADER_BYTES);
    map->sounding = map->extension + pcmb_signalling_symbols(plan, map->extension_bytes);
    map->precoded = map->sounding + sounding_symbols(header->n_tx);
    map->data = map->precoded + (header->precoded_pilots ? sounding_symbols(header->dim) : 0);
    map->end = map->data + (map->codewords + plan->carriers - 1) / plan->carriers * header->dim;
    map->samples = 2 * (size_t)plan->half + map->end * plan->symbol;
    if (map->samples > PCMB_MAX_BURST_SAMPLES)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "a frame of %u bits needs a burst of %zu samples, and the limit is %d; "
                           "use shorter frames",
                           header->info.bits, map->samples, PCMB_MAX_BURST_SAMPLES);
    return PCMB_OK;
}
