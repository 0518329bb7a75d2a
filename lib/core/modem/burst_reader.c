/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/burst_reader.h"

#include "base/phasor.h"

#include <string.h>

/* Below this, 60 dB under the signal, the antennas' noise would be weighed by rounding errors. */
#define LEAST_NOISE 1e-6F

static const float UNIT_GAINS[PCMB_MAX_ANTENNAS] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};

static size_t header_symbols(const ofdm_plan* plan)
{
    return FIRST_HEADER_SYMBOL + pcmb_signalling_symbols(plan, HEADER_BYTES);
}

pcmb_status pcmb_burst_reader_init(burst_reader* reader, const ofdm_plan* plan,
                                   const sample_window* window, pcmb_error* error)
{
    pcmb_status status = pcmb_symbols_init(&reader->grid, plan, window, error);
    if (status == PCMB_OK)
        status = pcmb_symbols_reserve(&reader->grid, header_symbols(plan), error);
    if (status != PCMB_OK)
        return status;
    reader->filter = pcmb_smoother_create(plan, error);
    reader->coder = pcmb_signalling_create(plan, error);
    const size_t symbol = plan->carriers * sizeof(pcmb_complex);
    reader->reference = pcmb_allocate(window->antennas * symbol, error);
    reader->values = pcmb_allocate(PCMB_MAX_ANTENNAS * symbol, error);
    return reader->filter && reader->coder && reader->reference && reader->values
               ? PCMB_OK
               : PCMB_ERROR_MEMORY;
}

void pcmb_burst_reader_release(burst_reader* reader)
{
    pcmb_symbols_release(&reader->grid);
    pcmb_signalling_destroy(reader->coder);
    pcmb_smoother_destroy(reader->filter);
    free(reader->reference);
    free(reader->values);
    free(reader->channel.data);
    free(reader->effective.data);
    free(reader->received.data);
}

int pcmb_header_lead(const ofdm_plan* plan)
{
    return (plan->size + plan->prefix) / 2 + 1;
}

int pcmb_header_reach(const ofdm_plan* plan)
{
    return 2 * plan->half + (int)header_symbols(plan) * plan->symbol + pcmb_header_lead(plan);
}

/* Combines the antennas for each value of a message that starts at the given symbol. */
static const uint8_t* read_message(burst_reader* reader, size_t first, size_t bytes)
{
    burst_symbols* grid = &reader->grid;
    const int antennas = grid->window->antennas;
    const int carriers = grid->plan->carriers;
    pcmb_complex* combined = pcmb_signalling_values(reader->coder);
    pcmb_symbols_seek(grid, first);
    for (size_t s = pcmb_signalling_symbols(grid->plan, bytes); s > 0; s--) {
        pcmb_symbols_read(grid, grid->weights, carriers, antennas, reader->values);
        for (int k = 0; k < carriers; k++) {
            pcmb_complex sum = 0;
            for (int r = 0; r < antennas; r++)
                sum +=
                    conjf(reader->reference[r * carriers + k]) * reader->values[k * antennas + r];
            *combined++ = sum * grid->track.turns[0];
        }
    }
    return pcmb_signalling_decode(reader->coder, bytes);
}

pcmb_status pcmb_read_header(burst_reader* reader, const sync_state* rough)
{
    burst_symbols* grid = &reader->grid;
    const ofdm_plan* plan = grid->plan;
    grid->sync = *rough;
    pcmb_sync_levels(plan, grid->window, &grid->sync);
    pcmb_symbols_begin(grid);
    grid->sync.start += pcmb_symbols_timing(grid);
    pcmb_sync_refine_carrier(plan, grid->window, &grid->sync);
    pcmb_sync_levels(plan, grid->window, &grid->sync);
    pcmb_symbols_begin(grid);

    for (int r = 0; r < grid->window->antennas; r++) {
        pcmb_complex* channel = reader->reference + (ptrdiff_t)r * plan->carriers;
        pcmb_symbols_reference(grid, r, channel);
        const noise_tally noise = pcmb_smooth(reader->filter, channel, 1);
        grid->weights[r] = 1 / (noise.energy / noise.count + LEAST_NOISE);
    }
    pcmb_symbols_extend(grid, header_symbols(plan), INT64_MAX);
    const uint8_t* bytes = read_message(reader, FIRST_HEADER_SYMBOL, HEADER_BYTES);
    const pcmb_status status =
        bytes ? pcmb_header_unpack(bytes, &reader->header) : PCMB_ERROR_ARGUMENT;
    return status != PCMB_OK ? status : pcmb_burst_map(plan, &reader->header, &reader->map, NULL);
}

static void read_extension(burst_reader* reader)
{
    const frame_header* header = &reader->header;
    reader->choice = (pcmb_csi){.count = reader->grid.plan->carriers};
    reader->extension_sound = true;
    if (reader->map.extension_bytes == 0)
        return;
    field_reader from = {read_message(reader, reader->map.extension, reader->map.extension_bytes),
                         0};
    reader->extension_sound = from.bytes != NULL;
    if (from.bytes)
        pcmb_choice_get(&from, header->choice, header->dim, header->grouping, reader->choices,
                        &reader->choice);
}

/* Inverts the cover of the sounding symbols at the cursor, into [subcarrier][rx][source]. */
static void read_sounding(burst_reader* reader, int sources, const float* gains,
                          pcmb_complex* channel)
{
    const ofdm_plan* plan = reader->grid.plan;
    const int antennas = reader->grid.window->antennas;
    const int symbols = sounding_symbols(sources);
    /* The pilots share the codewords' total power D among the sources. */
    const float scale = sqrtf((float)sources / (float)reader->header.dim) / (float)symbols;
    memset(channel, 0, sizeof *channel * plan->carriers * antennas * sources);
    for (int symbol = 0; symbol < symbols; symbol++) {
        pcmb_complex cover[PCMB_MAX_ANTENNAS];
        for (int i = 0; i < sources; i++)
            cover[i] = scale * conjf(pcmb_sounding_cover(sources, i, symbol));
        pcmb_symbols_read(&reader->grid, gains, plan->carriers, antennas, reader->values);
        for (int k = 0, j = 0; k < plan->carriers; k++) {
            for (int r = 0; r < antennas; r++, j++) {
                const pcmb_complex value = reader->values[j] * conjf(plan->carrier_chirp[k]);
                for (int i = 0; i < sources; i++)
                    channel[j * sources + i] += value * cover[i];
            }
        }
    }
}

/* Smooths one antenna's rows of the channel, and returns that antenna's noise power. */
static float smooth_antenna(burst_reader* reader, int antenna)
{
    const int carriers = reader->grid.plan->carriers;
    const int n_tx = reader->header.n_tx;
    const int size = reader->grid.window->antennas * n_tx;
    pcmb_complex* channel = (pcmb_complex*)reader->channel.data + (ptrdiff_t)antenna * n_tx;
    for (int t = 0; t < n_tx; t++)
        for (int k = 0; k < carriers; k++)
            reader->values[t * carriers + k] = channel[k * size + t];
    const noise_tally sounding = pcmb_smooth(reader->filter, reader->values, n_tx);
    for (int t = 0; t < n_tx; t++)
        for (int k = 0; k < carriers; k++)
            channel[k * size + t] = reader->values[t * carriers + k];

    const float averaging = (float)(sounding_symbols(n_tx) * reader->header.dim) / (float)n_tx;
    const noise_tally tracking = reader->grid.track.noise[antenna];
    return (sounding.energy * averaging + tracking.energy) / (sounding.count + tracking.count) +
           LEAST_NOISE;
}

static void equalise_noise(burst_reader* reader)
{
    const int antennas = reader->grid.window->antennas;
    const int n_tx = reader->header.n_tx;
    const int rows = reader->grid.plan->carriers * antennas;
    pcmb_complex* channel = reader->channel.data;
    for (int r = 0; r < antennas; r++)
        reader->gains[r] = 1 / sqrtf(smooth_antenna(reader, r));
    float energy = 0;
    for (int j = 0; j < rows; j += antennas)
        for (int r = 0; r < antennas; r++)
            for (int t = 0; t < n_tx; t++)
                energy += power_of(channel[(j + r) * n_tx + t] * reader->gains[r]);
    reader->noise = (float)(rows * n_tx) / (energy + 1e-6F);
    for (int r = 0; r < antennas; r++)
        reader->gains[r] *= sqrtf(reader->noise);
    for (int j = 0; j < rows; j += antennas)
        for (int r = 0; r < antennas; r++)
            for (int t = 0; t < n_tx; t++)
                channel[(j + r) * n_tx + t] *= reader->gains[r];
}

pcmb_status pcmb_read_channel(burst_reader* reader, int64_t end, pcmb_error* error)
{
    burst_symbols* grid = &reader->grid;
    const size_t entries =
        (size_t)grid->plan->carriers * grid->window->antennas * reader->header.n_tx;
    if (pcmb_buffer_reserve(&reader->channel, entries * sizeof(pcmb_complex), error) != PCMB_OK ||
        pcmb_symbols_reserve(grid, reader->map.end, error) != PCMB_OK)
        return PCMB_ERROR_MEMORY;
    pcmb_symbols_extend(grid, reader->map.end, end);
    read_extension(reader);
    pcmb_symbols_seek(grid, reader->map.sounding);
    read_sounding(reader, reader->header.n_tx, UNIT_GAINS, reader->channel.data);
    equalise_noise(reader);
    return PCMB_OK;
}

pcmb_status pcmb_read_codewords(burst_reader* reader, pcmb_error* error)
{
    burst_symbols* grid = &reader->grid;
    const size_t carriers = grid->plan->carriers;
    const size_t antennas = grid->window->antennas;
    const size_t dim = reader->header.dim;
    const size_t bytes = antennas * dim * sizeof(pcmb_complex);
    const size_t count = reader->map.codewords;
    if (pcmb_buffer_reserve(&reader->effective, carriers * bytes, error) != PCMB_OK ||
        pcmb_buffer_reserve(&reader->received, count * bytes, error) != PCMB_OK)
        return PCMB_ERROR_MEMORY;
    /* Each subcarrier has its own precoder, so these estimates cannot be smoothed. */
    if (reader->header.precoded_pilots)
        read_sounding(reader, (int)dim, reader->gains, reader->effective.data);
    pcmb_complex* received = reader->received.data;
    for (size_t first = 0; first < count; first += carriers)
        for (size_t slot = 0; slot < dim; slot++)
            pcmb_symbols_read(grid, reader->gains,
                              count - first < carriers ? count - first : carriers, antennas * dim,
                              received + (first * dim + slot) * antennas);
    return PCMB_OK;
}
