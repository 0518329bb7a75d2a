/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/groups.h"

#include "code/constellation.h"
#include "detect/kernels.h"

/** Past 2 to this power of candidates, a pruned search finds the best one sooner. */
enum { ENUMERATED_HARD_BITS = 6 };

static void collect(const shape_class* kind, int dim, int first_mode, mode_group* group)
{
    *group = (mode_group){0};
    for (int u = first_mode, modes = 0; u < dim; u++) {
        if (kind->shape.group[u] != first_mode)
            continue;
        group->mode[modes++] = (uint8_t)u;
        group->source[group->rows++] = (uint8_t)u;
        if (!kind->shape.is_real)
            group->source[group->rows++] = (uint8_t)(dim + u);
        if (kind->bits[u] == 0)
            continue;
        int place = group->size++;
        for (; place > 0 && kind->bits[group->element[place - 1]] < kind->bits[u]; place--)
            group->element[place] = group->element[place - 1];
        group->element[place] = (uint8_t)u;
    }
    group->layers = kind->shape.is_real ? group->size : 2 * group->size;
}

/** The second order swaps the halves of the first. The two largest elements are the sliced ones. */
static void make_order(const shape_class* kind, mode_group* group, int number)
{
    static const uint8_t four_reals[MAX_ENUMERATED] = {0, 2, 1, 3};
    const bool is_real = kind->shape.is_real;
    column_order* order = &group->orders[number];
    for (int l = 0; l < group->layers; l++) {
        const int place = (l + number * (group->layers / 2)) % group->layers;
        const int unknown = is_real && group->layers == 4 ? four_reals[place] : place;
        const int element = group->element[is_real ? unknown : unknown / 2];
        order->unknown[l] = (uint8_t)unknown;
        order->bits[l] = kind->bits[element] / 2;
        order->first_bit[l] =
            kind->first_bit[element] + (is_real ? 0 : unknown % 2 * order->bits[l]);
    }
}

static void choose_methods(const shape_class* kind, int32_t budget, mode_group* group)
{
    const uint8_t largest = kind->shape.modulation[group->element[0]];
    const uint8_t smallest = kind->shape.modulation[group->element[group->size - 1]];
    if (group->layers > MAX_ENUMERATED || group->rows > PCMB_MAX_DIM ||
        modulation_is_hex((pcmb_modulation)largest) ||
        (!kind->shape.is_real && smallest != largest))
        return;
    int bits = 0;
    for (int i = 1; i < group->size; i++)
        bits += kind->bits[group->element[i]] / (kind->shape.is_real ? 2 : 1);
    /* Two layers are the least that a search solves at a stroke, whatever its budget. */
    if (group->layers > 2 && budget > 0 && budget < 1 << bits)
        return;
    group->enumerated[0] = bits <= ENUMERATED_HARD_BITS;
    group->enumerated[1] = true;
    group->order_count = group->layers > 1 && largest != PCMB_QAM4 ? 2 : 1;
    for (int number = 0; number < group->order_count; number++)
        make_order(kind, group, number);
}

/** Lays out the groups' tables. @return the rows used */
static int plan_groups(const detect_engine* engine, shape_class* kind)
{
    const int dim = engine->codes.scheme.dim;
    int row = ROW_PHASES + (kind->shape.is_real ? 2 * dim : 0);
    kind->group_count = 0;
    for (int u = 0; u < dim; u++) {
        if (kind->shape.group[u] != u)
            continue;
        mode_group* group = &kind->groups[kind->group_count];
        collect(kind, dim, u, group);
        if (group->size == 0)
            continue;
        kind->group_count++;
        choose_methods(kind, engine->control.budget, group);
        group->basis_row = row;
        if (!group->enumerated[0])
            row += group->rows * group->size;
        for (int i = 0; i < group->order_count; i++) {
            group->orders[i].table_row = row;
            row += group->layers * (group->layers + 1) / 2 + group->layers * group->rows;
        }
    }
    return row;
}

/** Makes one class of several for D = 2, where a kernel can take their sizes together. */
static bool merge_classes(detect_engine* engine)
{
    shape_class* kind = engine->classes;
    if (engine->codes.scheme.dim != 2 || engine->class_count == 1)
        return false;
    for (int c = 0; c < engine->class_count; c++)
        if (!kind[c].shape.is_real || kind[c].bits[0] < kind[c].bits[1])
            return false;
    kind->kernel = SIMD_SELECT(pcmb_find_mixed_kernel)(kind);
    if (!kind->kernel)
        return false;

    kind->is_bare = true;
    const thread_code* codes = engine->codes.codes.data;
    for (size_t i = 0; i < engine->codes.distinct; i++)
        kind->is_bare &= thread_code_is_bare(&codes[i], 2);
    /* Any two elements in one group give the table that the kernel reads. */
    kind->shape = (code_shape){.modulation = {PCMB_QAM4, PCMB_QAM4}, .is_real = true};
    kind->bits[0] = kind->bits[1] = 2;
    kind->count = engine->count;
    engine->class_count = 1;
    return true;
}

pcmb_status pcmb_groups_plan(detect_engine* engine, pcmb_error* error)
{
    const bool merged = merge_classes(engine);
    pcmb_status status = PCMB_OK;
    for (int c = 0; c < engine->class_count && status >= 0; c++) {
        shape_class* kind = &engine->classes[c];
        int rows = plan_groups(engine, kind);
        if (merged) {
            kind->sizes_row = rows++;
        } else {
            kind->kernel =
                engine->codes.scheme.dim == 2 ? SIMD_SELECT(pcmb_find_two_mode_kernel)(kind) : NULL;
            kind->kernel = kind->kernel ? kind->kernel : SIMD_SELECT(pcmb_detect_threads);
        }
        status = pcmb_lane_table_resize(&kind->table, rows, kind->count, error);
    }
    return status;
}
