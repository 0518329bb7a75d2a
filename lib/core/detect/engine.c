/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/engine.h"

#include "base/error.h"
#include "code/csi_check.h"
#include "simd/dispatch.h"

#include <inttypes.h>
#include <string.h>

/** Beyond any LLR that NOISE_FLOOR allows a signal, and safe to sum or square. */
#define LARGEST_LLR 1e14F

enum { NODES_PER_POLL = 1 << 14 };

pcmb_status pcmb_engine_init(detect_engine* engine, const pcmb_scheme* scheme,
                             const pcmb_detector_config* config, int32_t default_budget,
                             size_t workspace, pcmb_error* error)
{
    static const pcmb_detector_config defaults = {0};
    if (!config)
        config = &defaults;
    if (config->node_budget < PCMB_BUDGET_NONE || config->node_budget > INT32_MAX)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "node budget %" PRId64 " is not from 1 to %d; 0 gives the default, and "
                           "-1 no budget",
                           config->node_budget, INT32_MAX);
    if (!(config->llr_limit >= 0))
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "LLR limit %g must be positive, or 0 for no clipping",
                           config->llr_limit);

    const bool clips = config->llr_limit > 0 && config->llr_limit < LARGEST_LLR;
    engine->llr_limit = clips ? config->llr_limit : LARGEST_LLR;
    engine->from_threads = config->input == PCMB_FROM_THREADS;
    engine->control.should_stop = config->should_stop;
    engine->control.context = config->context;
    if (config->node_budget == PCMB_BUDGET_DEFAULT)
        engine->control.budget = default_budget;
    else if (config->node_budget > 0)
        engine->control.budget = (int32_t)config->node_budget;

    engine->workspace = pcmb_allocate(workspace * SIMD_MAX_LANES * sizeof(float), error);
    if (!engine->workspace)
        return PCMB_ERROR_MEMORY;
    return pcmb_code_set_init(&engine->codes, scheme, error);
}

void pcmb_engine_release(detect_engine* engine)
{
    for (int c = 0; c < engine->class_capacity; c++)
        free(engine->classes[c].table.storage.data);
    for (size_t m = 0; m < sizeof engine->grids / sizeof engine->grids[0]; m++)
        free(engine->grids[m]);
    free(engine->classes);
    free(engine->members.data);
    free(engine->class_of_code.data);
    free(engine->workspace);
    pcmb_code_set_release(&engine->codes);
}

static code_shape shape_of(const pcmb_scheme* scheme, const thread_code* code)
{
    const int dim = scheme->dim;
    code_shape shape = {.is_real = code->is_real};
    for (int u = 0; u < dim; u++)
        shape.modulation[u] = (uint8_t)code->modulation[u];
    /* A codebook's entries gain more by sharing vectors than the odd one would by a few zeros. */
    if (scheme->code == PCMB_CODE_ADAPTIVE && (dim == 2 || !thread_code_is_bare(code, dim)))
        return shape;

    for (int u = 0; u < dim; u++) {
        shape.group[u] = (uint8_t)u;
        for (int j = 0; j < u; j++) {
            const uint8_t own = shape.group[u];
            const uint8_t other = shape.group[j];
            if (own == other || (code->G[u * dim + j] == 0 && code->G[j * dim + u] == 0))
                continue;
            for (int i = 0; i <= u; i++)
                if (shape.group[i] == own || shape.group[i] == other)
                    shape.group[i] = own < other ? own : other;
        }
    }
    return shape;
}

static pcmb_status make_grid(detect_engine* engine, pcmb_modulation modulation, pcmb_error* error)
{
    if (modulation == PCMB_MOD_UNSET || engine->grids[modulation])
        return PCMB_OK;
    engine->grids[modulation] = pcmb_allocate(sizeof(symbol_grid), error);
    if (!engine->grids[modulation])
        return PCMB_ERROR_MEMORY;
    pcmb_grid_make(engine->grids[modulation], modulation);
    return PCMB_OK;
}

static pcmb_status add_class(detect_engine* engine, const code_shape* shape, pcmb_error* error)
{
    if (engine->class_count == engine->class_capacity) {
        const int capacity = 2 * engine->class_capacity + 1;
        shape_class* grown = pcmb_allocate(capacity * sizeof *grown, error);
        if (!grown)
            return PCMB_ERROR_MEMORY;
        for (int c = 0; c < engine->class_count; c++)
            grown[c] = engine->classes[c];
        free(engine->classes);
        engine->classes = grown;
        engine->class_capacity = capacity;
    }
    shape_class* kind = &engine->classes[engine->class_count++];
    kind->shape = *shape;
    kind->count = 0;
    kind->sizes_row = 0;
    kind->thread_bits = 0;
    for (int u = 0; u < engine->codes.scheme.dim; u++) {
        const pcmb_modulation modulation = (pcmb_modulation)shape->modulation[u];
        if (make_grid(engine, modulation, error) < 0)
            return PCMB_ERROR_MEMORY;
        kind->bits[u] = (uint8_t)pcmb_modulation_bits(modulation);
        kind->first_bit[u] = (uint8_t)kind->thread_bits;
        kind->thread_bits += kind->bits[u];
    }
    return PCMB_OK;
}

static pcmb_status list_members(detect_engine* engine, pcmb_error* error)
{
    if (engine->class_count == 1) {
        engine->classes->count = engine->count;
        return PCMB_OK;
    }
    const size_t room = engine->count + (size_t)engine->class_count * SIMD_MAX_LANES;
    if (pcmb_buffer_reserve(&engine->members, room * sizeof(uint32_t), error) < 0)
        return PCMB_ERROR_MEMORY;
    const uint16_t* class_of_code = engine->class_of_code.data;
    for (size_t k = 0; k < engine->count; k++)
        engine->classes[class_of_code[code_set_index(&engine->codes, k)]].count++;
    uint32_t* members = engine->members.data;
    for (int c = 0; c < engine->class_count; c++) {
        engine->classes[c].members = members;
        members += engine->classes[c].count + SIMD_MAX_LANES;
        engine->classes[c].count = 0;
    }
    for (size_t k = 0; k < engine->count; k++) {
        shape_class* kind = &engine->classes[class_of_code[code_set_index(&engine->codes, k)]];
        kind->members[kind->count++] = (uint32_t)k;
    }
    for (int c = 0; c < engine->class_count; c++) {
        const shape_class* kind = &engine->classes[c];
        for (size_t i = 0; i < SIMD_MAX_LANES; i++)
            kind->members[kind->count + i] = kind->members[i] + (uint32_t)engine->count;
    }
    return PCMB_OK;
}

pcmb_status pcmb_engine_classify(detect_engine* engine, const pcmb_csi* csi, pcmb_error* error)
{
    engine->ready = false;
    engine->class_count = 0;
    code_set* codes = &engine->codes;
    pcmb_status status = pcmb_code_set_update(codes, csi, error);
    if (status >= 0)
        status = pcmb_check_noise(csi, error);
    if (status >= 0)
        status =
            pcmb_buffer_reserve(&engine->class_of_code, codes->distinct * sizeof(uint16_t), error);
    if (status < 0)
        return status;

    for (size_t i = 0; i < codes->distinct; i++) {
        const code_shape shape = shape_of(&codes->scheme, (thread_code*)codes->codes.data + i);
        int c = 0;
        while (c < engine->class_count &&
               memcmp(&engine->classes[c].shape, &shape, sizeof shape) != 0)
            c++;
        if (c == engine->class_count && add_class(engine, &shape, error) < 0)
            return PCMB_ERROR_MEMORY;
        ((uint16_t*)engine->class_of_code.data)[i] = (uint16_t)c;
    }
    engine->count = csi->count;
    engine->position = 0;
    return list_members(engine, error);
}

pcmb_status pcmb_engine_start(detect_engine* engine, const pcmb_csi* csi, bool singular,
                              pcmb_error* error)
{
    engine->ready = true;
    return pcmb_state_warning(csi, singular, error);
}

bool pcmb_search_poll(search_control* control, int nodes)
{
    control->until_poll -= nodes;
    if (control->until_poll <= 0) {
        control->until_poll = NODES_PER_POLL;
        if (control->should_stop && !control->stopped)
            control->stopped = control->should_stop(control->context);
    }
    return control->stopped;
}

/** How many of a class's matrices come before matrix k. */
static size_t members_before(const shape_class* kind, size_t k)
{
    size_t low = 0;
    for (size_t high = kind->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (kind->members[middle] < k)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/** Runs each class's kernel on its share of the job's codewords. */
static bool deal(detect_job job)
{
    detect_engine* engine = job.engine;
    const size_t start = engine->position;
    const size_t laps = (start + job.count) / engine->count;
    engine->position = (start + job.count) % engine->count;
    job.is_dealt = true;
    bool not_finite = false;
    for (int c = 0; c < engine->class_count; c++) {
        job.kind = &engine->classes[c];
        const size_t served = members_before(job.kind, start);
        job.count = laps * job.kind->count + members_before(job.kind, engine->position) - served;
        job.lap = (served == job.kind->count ? engine->count : 0) - start;
        not_finite |= job.kind->kernel(&job);
    }
    return not_finite;
}

pcmb_status pcmb_engine_run(detect_engine* engine, const pcmb_complex* values, size_t count,
                            bool soft, void* out)
{
    if (count == 0)
        return PCMB_OK;
    if (!engine->ready) {
        memset(out, 0, count * engine->codes.codeword_bits * (soft ? sizeof(float) : 1));
        return PCMB_OK;
    }
    const uint64_t cut_before = engine->control.cut;
    engine->control.stopped = false;
    detect_job job = {engine, engine->classes, (const float*)values, out, false, 0, count, soft};
    const bool not_finite = engine->class_count == 1 ? job.kind->kernel(&job) : deal(job);
    if (not_finite)
        return PCMB_WARN_NOT_FINITE;
    return engine->control.cut == cut_before ? PCMB_OK : PCMB_WARN_BUDGET;
}
