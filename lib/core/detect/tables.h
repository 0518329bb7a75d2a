/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Filling a class's lane table, for LANES matrices at a time. */
#ifndef PCMB_DETECT_TABLES_H
#define PCMB_DETECT_TABLES_H

#include "code/csi_check.h"
#include "detect/kernels.h"
#include "detect/qr.h"
#include "simd/lanes.h"

/** Fills the noise rows of a table from matrix `first` on, given the modes' mean power. */
SIMD_INLINE void table_set_noise(const lane_table* table, size_t first, float noise, vf power)
{
    const vf floored =
        vf_max(vf_set(noise > LEAST_ENERGY ? noise : LEAST_ENERGY), NOISE_FLOOR * power);
    vf_store(lane_table_row(table, ROW_NOISE) + first, floored);
    vf_store(lane_table_row(table, ROW_INVERSE_NOISE) + first, 1 / floored);
}

/** Each lane's matrix, from a class's member `first` on. Lanes past the end repeat the last. */
SIMD_INLINE vi class_picks(const detect_engine* engine, const shape_class* kind, size_t first)
{
    const vi last = vi_set((int32_t)kind->count - 1);
    const vi next = vi_lane_numbers() + (int32_t)first;
    const vi picks = vi_select(vi_less(next, last), next, last);
    return engine->class_count == 1 ? picks : vi_lookup((const int32_t*)kind->members, picks);
}

/** Reads n floats, from `offset` bytes into the thread code of each lane's matrix. */
SIMD_INLINE void codes_gather(const code_set* codes, vi picks, size_t offset, int n, vf* rows)
{
    const char* field = (const char*)codes->codes.data + offset;
    if (codes->count == 1) {
        for (int i = 0; i < n; i++)
            rows[i] = vf_set(((const float*)field)[i]);
        return;
    }
    vi indices = {0};
    for (int lane = 0; lane < LANES; lane++)
        indices[lane] = (int32_t)code_set_index(codes, picks[lane]);
    lanes_gather(field, indices * (int32_t)sizeof(thread_code), n, rows);
}

#endif
