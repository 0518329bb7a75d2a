/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/demodulator.h"

#include "base/error.h"
#include "code/scheme.h"
#include "modem/burst_reader.h"
#include "modem/reports.h"

#include <pcmb/adapt.h>
#include <pcmb/beam.h>

#include <math.h>

/* Samples past a burst's nominal end that a slow clock may push its last symbol into. */
enum { OVERHANG = 8 };

struct pcmb_demodulator {
    ofdm_plan plan;
    sample_window window;
    int64_t next;  /* the position where the search goes on */
    bool locked;   /* a header is read, and its burst's samples are awaited */
    int64_t ended; /* where the samples stopped, during a flush; otherwise INT64_MAX */
    burst_reader reader;
    report_log reports;

    bool has_custom;
    pcmb_scheme custom;
    frame_header described; /* by `scheme` */
    pcmb_scheme* scheme;
    pcmb_adapter* adapter;
    pcmb_buffer open_loop;

    pcmb_incoming_frame frame;
    pcmb_demodulator_counts counts;
};

/* The caller's samples; with no pointers, silence. */
typedef struct {
    const pcmb_complex* const* samples;
    size_t count;
    size_t taken;
    bool unsound;
} sample_source;

static int64_t search_lead(const ofdm_plan* plan)
{
    return pcmb_header_lead(plan) + (SYNC_NEIGHBOURS + 1) * SYNC_PERIOD;
}

/* The search starts early, since a burst may begin with the very first sample. */
static pcmb_status restart(pcmb_demodulator* d, int64_t position, pcmb_error* error)
{
    d->next = position - 2 * (int64_t)SYNC_PERIOD;
    d->locked = false;
    d->ended = INT64_MAX;
    return pcmb_sample_window_restart(&d->window, d->next - search_lead(&d->plan), position, error);
}

pcmb_demodulator* pcmb_demodulator_create(int n_rx, const pcmb_demodulator_config* config,
                                          pcmb_error* error)
{
    const pcmb_demodulator_config c = config ? *config : (pcmb_demodulator_config){0};
    const value_range antennas = {"the number of receive antennas", n_rx, PCMB_MIN_DIM,
                                  PCMB_MAX_ANTENNAS};
    if (pcmb_check_ranges(&antennas, 1, error) != PCMB_OK)
        return NULL;
    pcmb_demodulator* d = pcmb_allocate(sizeof *d, error);
    if (!d)
        return NULL;
    d->window.antennas = n_rx;
    d->has_custom = c.custom != NULL;
    if (c.custom)
        d->custom = *c.custom;
    if (pcmb_plan_init(&d->plan, c.layout, error) != PCMB_OK ||
        pcmb_reports_init(&d->reports, &c.feedback, error) != PCMB_OK ||
        pcmb_burst_reader_init(&d->reader, &d->plan, &d->window, error) != PCMB_OK ||
        restart(d, 0, error) != PCMB_OK) {
        pcmb_demodulator_destroy(d);
        return NULL;
    }
    return d;
}

void pcmb_demodulator_destroy(pcmb_demodulator* demodulator)
{
    if (!demodulator)
        return;
    pcmb_burst_reader_release(&demodulator->reader);
    pcmb_reports_release(&demodulator->reports);
    pcmb_scheme_destroy(demodulator->scheme);
    pcmb_adapter_destroy(demodulator->adapter);
    free(demodulator->window.samples);
    free(demodulator->open_loop.data);
    free(demodulator);
}

static pcmb_status learn_scheme(pcmb_demodulator* d, pcmb_error* error)
{
    const frame_header* header = &d->reader.header;
    if (!d->adapter || !pcmb_header_same_scheme(header, &d->described)) {
        pcmb_scheme_destroy(d->scheme);
        pcmb_adapter_destroy(d->adapter);
        d->scheme = pcmb_header_scheme(header, d->has_custom ? &d->custom : NULL, error);
        d->adapter = d->scheme ? pcmb_adapter_create(d->scheme, error) : NULL;
        d->described = *header;
    }
    return d->adapter ? pcmb_scheme_check_antennas(d->scheme, d->window.antennas, "receive", error)
                      : PCMB_ERROR_ARGUMENT;
}

static pcmb_status assume_open_loop(pcmb_demodulator* d, pcmb_csi* csi, pcmb_error* error)
{
    const size_t size = (size_t)csi->n_tx * d->scheme->dim;
    if (pcmb_buffer_reserve(&d->open_loop, csi->count * size * sizeof(pcmb_complex), error) !=
        PCMB_OK)
        return PCMB_ERROR_MEMORY;
    pcmb_complex* F = d->open_loop.data;
    pcmb_open_loop_precoder(csi->n_tx, d->scheme->dim, F);
    for (size_t i = size; i < csi->count * size; i++)
        F[i] = F[i - size];
    csi->F = F;
    return PCMB_OK;
}

/* Adds to the sounded channel what the transmitter did with it. */
static pcmb_status learn_precoding(pcmb_demodulator* d, pcmb_csi* csi, pcmb_error* error)
{
    const burst_reader* reader = &d->reader;
    const frame_header* header = &reader->header;
    if (!reader->extension_sound)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "the header's extension is damaged");
    csi->code_index = reader->choice.code_index;
    csi->loading = reader->choice.loading;
    pcmb_status status = PCMB_OK;
    if (header->precoded_pilots) {
        csi->H = reader->effective.data;
        csi->n_tx = header->dim;
    } else if (header->info.feedback_id == 0) {
        status = assume_open_loop(d, csi, error);
    } else {
        status = pcmb_reports_recall(&d->reports, header, csi, error);
    }
    if (status != PCMB_OK)
        return status;
    if (pcmb_scheme_codeword_bits(d->scheme, csi, NULL) != reader->map.codeword_bits)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "the frame's codebook indices or loading do not fit its header");
    /* The transmitter derived the modes' powers from the same report. */
    if (csi->gains && csi->loading &&
        pcmb_adapt(d->adapter, header->info.rate != PCMB_RATE_NONE, csi, error) < PCMB_OK)
        return PCMB_ERROR_ARGUMENT;
    csi->gains = NULL;
    csi->noise = reader->noise;
    return PCMB_OK;
}

static void describe_burst(const pcmb_demodulator* d, pcmb_incoming_frame* frame)
{
    const burst_reader* reader = &d->reader;
    const burst_symbols* grid = &reader->grid;
    const double per_sample = 1 / (2 * M_PI * d->plan.symbol);
    frame->snr_db = 10 * log10f((float)reader->header.dim / reader->noise);
    frame->carrier_offset = grid->sync.carrier + grid->track.drift * per_sample;
    frame->clock_offset = grid->track.slope * d->plan.size * per_sample;
}

static void read_burst(pcmb_demodulator* d, int64_t end)
{
    burst_reader* reader = &d->reader;
    const frame_header* header = &reader->header;
    const int64_t start = reader->grid.sync.start;
    pcmb_incoming_frame* frame = &d->frame;
    *frame = (pcmb_incoming_frame){.info = header->info,
                                   .n_tx = header->n_tx,
                                   .start = start > 0 ? start : 0,
                                   .length = reader->map.samples};
    if (pcmb_read_channel(reader, end, &frame->fault) != PCMB_OK)
        return;
    describe_burst(d, frame);
    if (learn_scheme(d, &frame->fault) != PCMB_OK ||
        pcmb_read_codewords(reader, &frame->fault) != PCMB_OK)
        return;
    const pcmb_csi sounded = {.count = d->plan.carriers,
                              .n_rx = d->window.antennas,
                              .n_tx = header->n_tx,
                              .noise = reader->noise,
                              .H = reader->channel.data,
                              .modulation = header->modulation,
                              .streams = header->streams};
    pcmb_csi csi = sounded;
    if (learn_precoding(d, &csi, &frame->fault) == PCMB_OK) {
        frame->fault = (pcmb_error){0};
        frame->scheme = d->scheme;
        frame->csi = csi;
        frame->codewords = reader->map.codewords;
        frame->received = reader->received.data;
    }
    pcmb_reports_add(&d->reports, d->scheme, &sounded, frame);
}

/* Takes samples until the window holds those from `first` to `end`, or there are no more. */
static bool fill(pcmb_demodulator* d, sample_source* source, int64_t first, int64_t end)
{
    if (end <= d->window.end)
        return true;
    if (pcmb_sample_window_reserve(&d->window, first, end, NULL) != PCMB_OK)
        return false;
    const size_t left = source->count - source->taken;
    const size_t wanted = end - d->window.end;
    const size_t count = wanted < left ? wanted : left;
    source->unsound |= pcmb_sample_window_append(&d->window, source->samples, source->taken, count);
    source->taken += count;
    return true;
}

/* Tries positions until one has a sound header. It waits for all the samples that a try needs. */
static bool search(pcmb_demodulator* d, sample_source* source)
{
    const int64_t reach = pcmb_header_reach(&d->plan);
    for (;;) {
        const int64_t end = d->next + reach + (int64_t)(SYNC_POSITIONS - 1) * SYNC_PERIOD;
        fill(d, source, d->next - search_lead(&d->plan), end);
        const int64_t spare = (end < d->window.end ? end : d->window.end) - d->next - reach;
        if (spare < 0)
            return false;
        const int count = (int)(spare / SYNC_PERIOD) + 1;
        sync_state rough = {0};
        const int found = pcmb_sync_search(&d->plan, &d->window, d->next, count, &rough);
        d->next += (int64_t)(found < 0 ? count : found + 1) * SYNC_PERIOD;
        if (found < 0)
            continue;
        d->counts.candidates++;
        const pcmb_status status = pcmb_read_header(&d->reader, &rough);
        d->counts.other_version += status == PCMB_ERROR_UNSUPPORTED;
        if (status == PCMB_OK)
            return true;
    }
}

static void search_from(pcmb_demodulator* d, int64_t position)
{
    if (position > d->next)
        d->next += (position - d->next) / SYNC_PERIOD * SYNC_PERIOD;
}

static const pcmb_incoming_frame* advance(pcmb_demodulator* d, sample_source* source)
{
    while (d->locked || search(d, source)) {
        const int64_t start = d->reader.grid.sync.start;
        const int64_t end = start + (int64_t)d->reader.map.samples + OVERHANG;
        const bool cut_short = end - OVERHANG - d->plan.prefix / 2 > d->ended;
        const bool readable = !cut_short && fill(d, source, start - search_lead(&d->plan), end);
        d->locked = readable && d->window.end < end;
        if (d->locked)
            return NULL;
        search_from(d, start + 2 * (int64_t)d->plan.half);
        d->counts.truncated += cut_short;
        if (readable) {
            read_burst(d, end);
            d->counts.frames++;
            return &d->frame;
        }
    }
    return NULL;
}

const pcmb_incoming_frame* pcmb_demodulate(pcmb_demodulator* demodulator,
                                           const pcmb_complex* const* samples, size_t count,
                                           size_t* taken)
{
    if (demodulator->ended != INT64_MAX)
        restart(demodulator, demodulator->ended, NULL);
    sample_source source = {.samples = samples, .count = count};
    const pcmb_incoming_frame* frame = advance(demodulator, &source);
    demodulator->counts.not_finite += source.unsound;
    /* Only a lack of memory leaves samples over. They are lost, lest they be offered for ever. */
    *taken = frame ? source.taken : count;
    return frame;
}

const pcmb_incoming_frame* pcmb_demodulator_flush(pcmb_demodulator* demodulator)
{
    if (demodulator->ended == INT64_MAX)
        demodulator->ended = demodulator->window.end;
    const int64_t silence = demodulator->ended + demodulator->plan.symbol - demodulator->window.end;
    sample_source source = {.count = silence};
    return advance(demodulator, &source);
}

pcmb_demodulator_counts pcmb_demodulator_totals(const pcmb_demodulator* demodulator)
{
    return demodulator->counts;
}

const frame_header* pcmb_demodulator_header(const pcmb_demodulator* demodulator)
{
    return &demodulator->reader.header;
}

const burst_map* pcmb_demodulator_map(const pcmb_demodulator* demodulator)
{
    return &demodulator->reader.map;
}

void pcmb_demodulator_skip(pcmb_demodulator* demodulator)
{
    const burst_reader* reader = &demodulator->reader;
    const int64_t length = (int64_t)reader->map.samples;
    /* A fast clock shortens the burst, and a robust code can spare its last symbols. */
    search_from(demodulator, reader->grid.sync.start + length - length / 8);
}
