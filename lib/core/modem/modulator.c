/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/modulator.h"

#include "base/error.h"
#include "base/phasor.h"
#include "code/constellation.h"
#include "code/csi_check.h"
#include "code/overrides.h"
#include "modem/signalling.h"
#include "modem/synthesis.h"

#include <pcmb/beam.h>

enum { DEFAULT_GAP = 96, MAX_GAP = 1 << 16 };

struct pcmb_modulator {
    pcmb_scheme scheme;
    int gap;
    bool precoded_pilots;
    synthesis writer;
    signalling* coder;
    pcmb_complex open_loop[PCMB_MAX_ANTENNAS * PCMB_MAX_DIM];
    pcmb_complex pilots[]; /* [subcarrier][antenna] */
};

pcmb_modulator* pcmb_modulator_create(const pcmb_scheme* scheme, int n_tx,
                                      const pcmb_modulator_config* config, pcmb_error* error)
{
    const pcmb_modulator_config c = config ? *config : (pcmb_modulator_config){0};
    const float level = c.level != 0 ? c.level : PCMB_DEFAULT_LEVEL;
    const value_range ranges[] = {{"the level", level, 1e-6, 1}, {"the gap", c.gap, -1, MAX_GAP}};
    if (pcmb_scheme_check_antennas(scheme, n_tx, "transmit", error) != PCMB_OK ||
        pcmb_check_ranges(ranges, 2, error) != PCMB_OK)
        return NULL;
    const size_t pilots = (size_t)pcmb_ofdm_carriers(c.layout, NULL) * n_tx;
    pcmb_modulator* modulator =
        pcmb_allocate(sizeof *modulator + pilots * sizeof(pcmb_complex), error);
    if (modulator &&
        pcmb_synthesis_init(&modulator->writer, c.layout, n_tx, level, error) == PCMB_OK)
        modulator->coder = pcmb_signalling_create(&modulator->writer.plan, error);
    if (!modulator || !modulator->coder) {
        pcmb_modulator_destroy(modulator);
        return NULL;
    }
    modulator->scheme = *scheme;
    modulator->gap = c.gap == 0 ? DEFAULT_GAP : c.gap < 0 ? 0 : c.gap;
    modulator->precoded_pilots = c.precoded_pilots;
    pcmb_open_loop_precoder(n_tx, scheme->dim, modulator->open_loop);
    return modulator;
}

void pcmb_modulator_destroy(pcmb_modulator* modulator)
{
    if (!modulator)
        return;
    pcmb_synthesis_release(&modulator->writer);
    pcmb_signalling_destroy(modulator->coder);
    free(modulator);
}

static bool is_precoded(const pcmb_modulator* modulator, const pcmb_csi* csi)
{
    const size_t size = (size_t)modulator->writer.n_tx * modulator->scheme.dim;
    for (size_t i = 0; csi->F && i < csi->count * size; i++)
        if (!(power_of(csi->F[i] - modulator->open_loop[i % size]) < 1e-10F))
            return true;
    return false;
}

/* The header gives the bits of a codeword as streams times bits a symbol, also under a loading. */
static pcmb_status describe_size(const pcmb_scheme* scheme, const pcmb_csi* csi,
                                 frame_header* header, pcmb_error* error)
{
    const int bits = pcmb_scheme_codeword_bits(scheme, csi, error) / scheme->dim;
    if (bits == 0)
        return PCMB_ERROR_ARGUMENT;
    header->modulation = override_modulation(scheme, csi);
    header->streams = override_streams(scheme, csi);
    /* The receiver makes its scheme from the header's code and modulation. */
    if (pcmb_check_code_suits(scheme->code, header->modulation, error) != PCMB_OK)
        return PCMB_ERROR_ARGUMENT;
    if (bits == header->streams * pcmb_modulation_bits(header->modulation))
        return PCMB_OK;
    for (header->streams = scheme->dim; header->streams > 0; header->streams--) {
        const int each = bits / header->streams;
        header->modulation = qam_of_bits(each);
        if (bits % (2 * header->streams) == 0 && each <= PCMB_MAX_SYMBOL_BITS)
            return PCMB_OK;
    }
    return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                       "on the air a loading must total that of equal QAM streams, not %d bits",
                       bits);
}

static pcmb_status describe_precoding(const pcmb_modulator* modulator,
                                      const pcmb_outgoing_frame* frame, frame_header* header,
                                      pcmb_error* error)
{
    const pcmb_csi* csi = frame->csi;
    const int carriers = modulator->writer.plan.carriers;
    if (pcmb_check_count(csi, error) != PCMB_OK ||
        (csi->F && pcmb_check_same(csi->n_tx, header->n_tx, "n_tx", error) != PCMB_OK) ||
        describe_size(&modulator->scheme, csi, header, error) != PCMB_OK)
        return PCMB_ERROR_ARGUMENT;
    const bool precoded = is_precoded(modulator, csi);
    header->choice = choice_of(csi);
    if ((precoded || header->choice != CHOICE_NONE) && carriers % csi->count != 0)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "the channel state needs 1 matrix, or one for each of the %d data "
                           "subcarriers, not %zu",
                           carriers, csi->count);
    header->info.feedback_id = precoded ? frame->info.feedback_id : 0;
    header->precoded_pilots =
        precoded && (modulator->precoded_pilots || frame->info.feedback_id == 0);
    if (header->choice == CHOICE_NONE)
        return PCMB_OK;
    if (frame->choice_fed_back && header->info.feedback_id != 0 && !header->precoded_pilots)
        header->choice = CHOICE_FED_BACK;
    else
        header->grouping = pcmb_choice_grouping(csi, header->dim, carriers);
    return PCMB_OK;
}

pcmb_status pcmb_modulator_describe(const pcmb_modulator* modulator,
                                    const pcmb_outgoing_frame* frame, frame_header* header,
                                    burst_map* map, pcmb_error* error)
{
    const pcmb_frame_info* info = &frame->info;
    const value_range ranges[] = {
        {"a frame's bits", info->bits, 0, PCMB_MAX_FRAME_BITS},
        {"the burst number", info->burst, 1, PCMB_MAX_BURST_NUMBER},
        {"the feedback id", info->feedback_id, 0, PCMB_MAX_BURST_NUMBER},
        {"the rate's number", info->rate, PCMB_RATE_NONE, PCMB_RATE_7_8},
    };
    if (pcmb_check_ranges(ranges, sizeof ranges / sizeof ranges[0], error) != PCMB_OK)
        return PCMB_ERROR_ARGUMENT;
    if (!info->bare && !payload_fits(info->bits)) {
        pcmb_report(error, PCMB_ERROR_ARGUMENT,
                    "a frame that is not bare has up to %d whole bytes, not %u bits",
                    PCMB_MAX_PAYLOAD_BYTES, info->bits);
        return PCMB_ERROR_ARGUMENT;
    }
    *header = (frame_header){.info = *info, .n_tx = modulator->writer.n_tx, .grouping = 1};
    header->info.feedback_id = 0;
    pcmb_header_describe(header, &modulator->scheme);
    if (frame->csi && describe_precoding(modulator, frame, header, error) != PCMB_OK)
        return PCMB_ERROR_ARGUMENT;
    return pcmb_burst_map(&modulator->writer.plan, header, map, error);
}

size_t pcmb_modulator_codewords(const pcmb_modulator* modulator, const pcmb_outgoing_frame* frame,
                                pcmb_error* error)
{
    frame_header header;
    burst_map map;
    return pcmb_modulator_describe(modulator, frame, &header, &map, error) == PCMB_OK
               ? map.codewords
               : 0;
}

static pcmb_status send_message(pcmb_modulator* modulator, const uint8_t* message, size_t bytes,
                                pcmb_error* error)
{
    const ofdm_plan* plan = &modulator->writer.plan;
    const pcmb_status status = pcmb_signalling_encode(modulator->coder, message, bytes, error);
    for (size_t s = 0; status == PCMB_OK && s < pcmb_signalling_symbols(plan, bytes); s++)
        pcmb_synthesis_broadcast(&modulator->writer,
                                 pcmb_signalling_values(modulator->coder) + s * plan->carriers);
    return status;
}

static pcmb_status send_header(pcmb_modulator* modulator, const frame_header* header,
                               const burst_map* map, const pcmb_csi* csi, pcmb_error* error)
{
    const ofdm_plan* plan = &modulator->writer.plan;
    uint8_t bytes[HEADER_BYTES];
    pcmb_header_pack(header, bytes);
    pcmb_synthesis_broadcast(&modulator->writer, plan->carrier_chirp);
    const pcmb_status status = send_message(modulator, bytes, HEADER_BYTES, error);
    if (status != PCMB_OK || map->extension_bytes == 0 || !csi)
        return status;
    uint8_t extension[MAX_EXTENSION_BYTES] = {0};
    field_writer to = {extension, 0};
    for (int k = 0; k < plan->carriers; k += header->grouping)
        pcmb_choice_put(&to, csi, header->dim, k % csi->count);
    return send_message(modulator, extension, map->extension_bytes, error);
}

/* Sounds the modes through the precoders of `csi`, or the antennas if that is NULL. */
static void send_sounding(pcmb_modulator* modulator, const pcmb_csi* csi)
{
    const ofdm_plan* plan = &modulator->writer.plan;
    const int n_tx = modulator->writer.n_tx;
    const int sources = csi ? modulator->scheme.dim : n_tx;
    for (int symbol = 0; symbol < sounding_symbols(sources); symbol++) {
        pcmb_complex cover[PCMB_MAX_ANTENNAS];
        for (int i = 0; i < sources; i++)
            cover[i] = pcmb_sounding_cover(sources, i, symbol);
        for (int k = 0; k < plan->carriers; k++) {
            for (int t = 0; t < n_tx; t++) {
                pcmb_complex value = csi ? 0 : cover[t];
                for (int u = 0; csi && u < sources; u++)
                    value += csi->F[(k % csi->count * n_tx + t) * sources + u] * cover[u];
                modulator->pilots[k * n_tx + t] = value * plan->carrier_chirp[k];
            }
        }
        pcmb_synthesis_spatial(&modulator->writer, modulator->pilots, plan->carriers, n_tx,
                               1 / sqrtf((float)sources));
    }
}

pcmb_status pcmb_modulate(pcmb_modulator* modulator, const pcmb_outgoing_frame* frame,
                          const pcmb_complex* sent, pcmb_burst* burst, pcmb_error* error)
{
    synthesis* writer = &modulator->writer;
    frame_header header;
    burst_map map;
    pcmb_status status = pcmb_modulator_describe(modulator, frame, &header, &map, error);
    if (status == PCMB_OK)
        status = pcmb_synthesis_begin(writer, map.samples + modulator->gap, error);
    if (status == PCMB_OK)
        status = send_header(modulator, &header, &map, frame->csi, error);
    if (status != PCMB_OK)
        return status;
    send_sounding(modulator, NULL);
    if (header.precoded_pilots)
        send_sounding(modulator, frame->csi);

    const size_t size = (size_t)header.n_tx * header.dim;
    for (size_t first = 0; first < map.codewords; first += writer->plan.carriers)
        for (size_t slot = 0; slot < (size_t)header.dim; slot++)
            pcmb_synthesis_spatial(writer, sent + first * size + slot * header.n_tx,
                                   map.codewords - first, size, 1 / sqrtf((float)header.dim));
    pcmb_synthesis_finish(writer, burst);
    return PCMB_OK;
}
