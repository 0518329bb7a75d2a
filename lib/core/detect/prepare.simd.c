/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The thread detector's tables, made for LANES matrices at a time. */
#include "detect/solvers.h"

typedef struct {
    const detect_engine* engine;
    const shape_class* kind;
    size_t first; /**< member */
    vf gains[PCMB_MAX_DIM];
    vf G[2 * MAX_SYMBOLS]; /**< real or complex, as the class is */
} channel_lanes;

SIMD_INLINE void put(const channel_lanes* lanes, int row, vf value)
{
    vf_store(lane_table_row(&lanes->kind->table, row) + lanes->first, value);
}

static void put_basis(const channel_lanes* lanes, const mode_group* group)
{
    const int dim = lanes->engine->codes.scheme.dim;
    const int parts = lanes->kind->shape.is_real ? 1 : 2;
    int row = group->basis_row;
    for (int i = 0; i < group->size; i++)
        for (int r = 0; r < group->mode_count; r++)
            for (int part = 0; part < parts; part++) {
                const int u = group->mode[r];
                put(lanes, row++,
                    lanes->gains[u] * lanes->G[parts * (u * dim + group->element[i]) + part]);
            }
}

/** Factorises [B | I] into [R | Q^T], with B scaled for levels at the odd numbers. */
SIMD_INLINE void put_factors(const channel_lanes* lanes, const mode_group* group, int size,
                             int modes, int order)
{
    const int dim = lanes->engine->codes.scheme.dim;
    vf values[(MAX_ENUMERATED + PCMB_MAX_DIM) * PCMB_MAX_DIM];
    const lane_matrix matrix = {values, modes, size + modes, modes};
    for (int l = 0; l < size; l++) {
        const int element = group->element[element_at_layer(size, order, l)];
        const float unit =
            lanes->engine->grids[lanes->kind->shape.modulation[element]]->spacing / 2;
        for (int r = 0; r < modes; r++) {
            const int u = group->mode[r];
            matrix_column(matrix, l)[r] = lanes->gains[u] * lanes->G[u * dim + element] * unit;
        }
    }
    for (int c = 0; c < modes; c++)
        for (int r = 0; r < modes; r++)
            matrix_column(matrix, size + c)[r] = vf_set(r == c ? 1 : 0);
#pragma GCC unroll 4
    for (int l = 0; l < size; l++)
        qr_step(matrix, l);

    const int row = group->factor_row + order * order_rows(size, modes);
    for (int l = 0; l < size; l++)
        for (int c = 0; c < size + modes; c++)
            put(lanes, row + l * (size + modes) + c, matrix_column(matrix, c)[l]);
}

static void put_group(const channel_lanes* lanes, const mode_group* group)
{
    if (!group->enumerated[0] || !group->enumerated[1])
        put_basis(lanes, group);
    if (!group->enumerated[0] && !group->enumerated[1])
        return;
    for (int order = 0; order < (group->size > 1 ? 2 : 1); order++) {
        if (group->size == 2 && group->mode_count == 2)
            put_factors(lanes, group, 2, 2, order);
        else if (group->size == 4 && group->mode_count == 4)
            put_factors(lanes, group, 4, 4, order);
        else
            put_factors(lanes, group, group->size, group->mode_count, order);
    }
}

/** @return whether a mode in use has no gain */
static bool put_noise(const channel_lanes* lanes, const vf* row_norms, float noise)
{
    const int dim = lanes->engine->codes.scheme.dim;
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

static void read_code(const code_set* codes, const size_t* picks, size_t offset, int n, vf* rows)
{
    codes_gather(codes, picks, offset, n, rows);
}

bool SIMD_NAME(pcmb_prepare_threads)(const detect_engine* engine, shape_class* kind,
                                     const float* gains, float noise)
{
    const code_set* codes = &engine->codes;
    const int dim = codes->scheme.dim;
    channel_lanes lanes;
    lanes.engine = engine;
    lanes.kind = kind;
    vf row_norms[PCMB_MAX_DIM];
    vf phases[2 * PCMB_MAX_DIM];
    bool singular = false;
    for (lanes.first = 0; lanes.first < kind->count; lanes.first += LANES) {
        size_t picks[LANES];
        class_picks(kind, lanes.first, picks);
        lanes_gather(gains, picks, dim, lanes.gains);
        if (lanes.first == 0 || codes->count > 1) {
            read_code(codes, picks, offsetof(thread_code, row_norm), dim, row_norms);
            if (kind->shape.is_real) {
                read_code(codes, picks, offsetof(thread_code, row_phase), 2 * dim, phases);
                read_code(codes, picks, offsetof(thread_code, real_G), dim * dim, lanes.G);
            } else {
                read_code(codes, picks, offsetof(thread_code, G), 2 * dim * dim, lanes.G);
            }
        }
        singular |= put_noise(&lanes, row_norms, noise);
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
