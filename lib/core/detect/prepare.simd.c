/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The thread detector's tables, made for LANES matrices at a time. */
#include "detect/tables.h"

typedef struct {
    const detect_engine* engine;
    const shape_class* kind;
    size_t first; /**< member */
    float* table; /**< at that member */
    size_t stride;
    vf gains[PCMB_MAX_DIM];
    vf units[PCMB_MAX_DIM]; /**< half the distance between each element's levels */
    vf G[2 * MAX_SYMBOLS];  /**< real or complex, as the class is */
} channel_lanes;

SIMD_INLINE void put(const channel_lanes* restrict lanes, int row, vf value)
{
    vf_store(lanes->table + row * lanes->stride, value);
}

/** Factorises [B | I] into [R | Q^T], with B scaled for levels at the odd numbers. */
SIMD_INLINE void put_factors(const channel_lanes* restrict lanes, const mode_group* group,
                             const vf* basis, const column_order* order, int layers, int rows)
{
    const code_shape* shape = &lanes->kind->shape;
    vf values[(MAX_ENUMERATED + PCMB_MAX_DIM) * PCMB_MAX_DIM];
    const lane_matrix matrix = {values, rows, layers + rows, rows};
    for (int l = 0; l < layers; l++) {
        const int i = shape->is_real ? order->unknown[l] : order->unknown[l] / 2;
        const bool imaginary = !shape->is_real && order->unknown[l] % 2 == 1;
        const vf unit = lanes->units[group->element[i]];
        /* Times i, (re, im) becomes (-im, re). */
        for (int r = 0; r < rows; r++)
            matrix_column(matrix, l)[r] =
                basis[i * rows + (r ^ imaginary)] * (imaginary && r % 2 == 0 ? -unit : unit);
    }
    for (int c = 0; c < rows; c++)
        for (int r = 0; r < rows; r++)
            matrix_column(matrix, layers + c)[r] = vf_set(r == c ? 1 : 0);
#pragma GCC unroll 4
    for (int l = 0; l < layers; l++)
        qr_step(matrix, l);

    int row = order->table_row;
    for (int l = 0; l < layers; l++)
        for (int c = l; c < layers + rows; c++)
            put(lanes, row++, matrix_column(matrix, c)[l]);
}

static void put_group(const channel_lanes* restrict lanes, const mode_group* group)
{
    const int dim = lanes->engine->codes.scheme.dim;
    const int split = lanes->kind->shape.is_real ? 0 : 1;
    vf basis[2 * MAX_SYMBOLS];
    for (int i = 0; i < group->size; i++)
        for (int r = 0; r < group->rows; r++) {
            const int u = group->mode[r >> split];
            const int entry = u * dim + group->element[i];
            basis[i * group->rows + r] = lanes->gains[u] * lanes->G[(entry << split) + (r & split)];
        }
    if (!group->enumerated[0])
        for (int i = 0; i < group->size * group->rows; i++)
            put(lanes, group->basis_row + i, basis[i]);
    for (int i = 0; i < group->order_count; i++) {
        if (group->layers == 2 && group->rows == 2)
            put_factors(lanes, group, basis, &group->orders[i], 2, 2);
        else if (group->layers == 4 && group->rows == 4)
            put_factors(lanes, group, basis, &group->orders[i], 4, 4);
        else
            put_factors(lanes, group, basis, &group->orders[i], group->layers, group->rows);
    }
}

/** @return whether a mode in use has no gain */
SIMD_INLINE bool put_noise(const channel_lanes* lanes, int dim, const vf* row_norms, float noise)
{
    vf power = {0};
    vf strongest = {0};
    vf weakest = vf_set(LANES_SAMPLE_LIMIT);
    for (int u = 0; u < dim; u++) {
        const vf gain = vf_abs(lanes->gains[u]);
        power += gain * gain;
        strongest = vf_max(strongest, gain);
        weakest = vf_select(vf_less(vf_set(0), row_norms[u]), vf_min(weakest, gain), weakest);
    }
    table_set_noise(&lanes->kind->table, lanes->first, noise, power / (float)dim);
    return !vm_all(vf_less(SINGULAR_GAIN * strongest, weakest));
}

static void read_code(const code_set* codes, vi picks, size_t offset, int n, vf* rows)
{
    codes_gather(codes, picks, offset, n, rows);
}

static float unit_of(const detect_engine* engine, int modulation)
{
    return engine->grids[modulation] ? engine->grids[modulation]->spacing / 2 : 0;
}

/** For a class whose lanes differ in size. */
static void put_sizes(channel_lanes* lanes, vi picks)
{
    enum { LOOKUP = 16 };
    static const int32_t half_levels[LOOKUP] = {
        [PCMB_QAM4] = 1, [PCMB_QAM16] = 2, [PCMB_QAM64] = 4, [PCMB_QAM256] = 8};
    union {
        float values[LOOKUP];
        int32_t bits[LOOKUP];
    } units = {{0}};
    for (int m = PCMB_QAM4; m <= PCMB_QAM256; m++)
        units.values[m] = unit_of(lanes->engine, m);
    vf modulations[2];
    read_code(&lanes->engine->codes, picks, offsetof(thread_code, modulation), 2, modulations);
    for (int u = 0; u < 2; u++)
        lanes->units[u] = (vf)vi_lookup_16(units.bits, (vi)modulations[u]);
    put(lanes, lanes->kind->sizes_row, vf_from_ints(vi_lookup_16(half_levels, (vi)modulations[0])));
}

SIMD_INLINE bool prepare(const detect_engine* engine, shape_class* kind, int dim,
                         const float* gains, float noise)
{
    const code_set* codes = &engine->codes;
    channel_lanes lanes;
    lanes.engine = engine;
    lanes.kind = kind;
    lanes.stride = kind->table.stride;
    for (int u = 0; u < dim; u++)
        lanes.units[u] = vf_set(unit_of(engine, kind->shape.modulation[u]));
    vf row_norms[PCMB_MAX_DIM];
    vf phases[2 * PCMB_MAX_DIM];
    bool singular = false;
    for (lanes.first = 0; lanes.first < kind->count; lanes.first += LANES) {
        lanes.table = lane_table_row(&kind->table, 0) + lanes.first;
        const vi picks = class_picks(engine, kind, lanes.first);
        if (dim == 2 && engine->class_count == 1 && lanes.first + LANES <= kind->count) {
            vf spare[PCMB_MAX_DIM];
            lanes_load(gains + lanes.first * dim, LANES, dim, lanes.gains, spare);
        } else {
            lanes_gather(gains, picks * (dim * (int32_t)sizeof(float)), dim, lanes.gains);
        }
        if (lanes.first == 0 || codes->count > 1) {
            read_code(codes, picks, offsetof(thread_code, row_norm), dim, row_norms);
            if (kind->shape.is_real) {
                read_code(codes, picks, offsetof(thread_code, row_phase), 2 * dim, phases);
                read_code(codes, picks, offsetof(thread_code, real_G), dim * dim, lanes.G);
            } else {
                read_code(codes, picks, offsetof(thread_code, G), 2 * dim * dim, lanes.G);
            }
        }
        if (dim == 2 && kind->sizes_row > 0)
            put_sizes(&lanes, picks);
        singular |= put_noise(&lanes, dim, row_norms, noise);
        for (int i = 0; kind->shape.is_real && i < 2 * dim; i++)
            put(&lanes, ROW_PHASES + i, phases[i]);
        for (int g = 0; g < kind->group_count; g++)
            put_group(&lanes, &kind->groups[g]);
    }
    /* A lone matrix fills every lane as it is. */
    if (kind->count > 1)
        pcmb_lane_table_wrap(&kind->table);
    return singular;
}

bool SIMD_NAME(pcmb_prepare_threads)(const detect_engine* engine, shape_class* kind,
                                     const float* gains, float noise)
{
    const int dim = engine->codes.scheme.dim;
    return dim == 2 ? prepare(engine, kind, 2, gains, noise)
                    : prepare(engine, kind, dim, gains, noise);
}
