/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A block is up to LANES codewords of a job, one in each lane.
 *
 * Solvers answer with one vector per bit of the codeword: the metric of 0 less the metric of 1 for
 * soft detection, and anything of that sign for hard.
 */
#ifndef PCMB_DETECT_BLOCK_H
#define PCMB_DETECT_BLOCK_H

#include "code/csi_check.h"
#include "detect/kernels.h"
#include "detect/qr.h"
#include "simd/lanes.h"

#define pcmb_block_write SIMD_NAME(pcmb_block_write_for)

enum { MAX_CODEWORD_BITS = MAX_SYMBOLS * PCMB_MAX_SYMBOL_BITS };

typedef struct {
    const detect_job* job;
    size_t first; /**< within the job */
    int count;
    const float* table; /**< at the first lane's matrix */
    size_t stride;      /**< of the table's rows */
} lane_block;

/** Takes the job's next codewords, and moves the class's table past them. */
SIMD_INLINE lane_block block_take(const detect_job* job, size_t first)
{
    lane_table* table = &job->kind->table;
    const size_t count = job->count - first < LANES ? job->count - first : LANES;
    const lane_block block = {job, first, (int)count, lane_table_row(table, 0) + table->position,
                              table->stride};
    table->position = lane_table_after(table, table->position, count);
    return block;
}

SIMD_INLINE vf block_row(const lane_block* block, int row)
{
    return vf_load(block->table + row * block->stride);
}

/** Whether the block fills the lanes with codewords that lie one after another. */
SIMD_INLINE bool block_is_dense(const lane_block* block)
{
    return block->count == LANES && !block->job->picks;
}

/** Each lane's codeword. Lanes past the block's end repeat its last. */
SIMD_INLINE const size_t* block_picks(const lane_block* block, size_t* room)
{
    const size_t* picks = block->job->picks;
    if (picks && block->count == LANES)
        return picks + block->first;
    for (int lane = 0; lane < LANES; lane++) {
        const size_t index = block->first + (lane < block->count ? lane : block->count - 1);
        room[lane] = picks ? picks[index] : index;
    }
    return room;
}

/**
 * Reads each codeword's n floats.
 *
 * @return whether any was not finite
 */
SIMD_INLINE bool block_read(const lane_block* block, int n, vf* rows)
{
    if (n == 8 && block_is_dense(block)) {
        vf spare[8];
        lanes_load(block->job->values + block->first * n, LANES, n, rows, spare);
    } else {
        size_t room[LANES];
        lanes_gather(block->job->values, block_picks(block, room), n, rows);
    }
    return lanes_sanitize(rows, n);
}

/** Writes the solvers' answers as bits or LLRs. `answers` has room for LANES more. */
void pcmb_block_write(const lane_block* block, vf* answers);

/** Fills the noise rows of a table from matrix `first` on, given the modes' mean power. */
SIMD_INLINE void table_set_noise(const lane_table* table, size_t first, float noise, vf power)
{
    const vf floored =
        vf_max(vf_set(noise > LEAST_ENERGY ? noise : LEAST_ENERGY), NOISE_FLOOR * power);
    vf_store(lane_table_row(table, ROW_NOISE) + first, floored);
    vf_store(lane_table_row(table, ROW_INVERSE_NOISE) + first, 1 / floored);
}

/** Each lane's matrix, from a class's member `first` on. Lanes past the end repeat the last. */
SIMD_INLINE void class_picks(const shape_class* kind, size_t first, size_t* picks)
{
    for (size_t lane = 0; lane < LANES; lane++)
        picks[lane] = kind->members[first + lane < kind->count ? first + lane : kind->count - 1];
}

/** Reads n floats, from `offset` bytes into the thread code of each lane's matrix. */
SIMD_INLINE void codes_gather(const code_set* codes, const size_t* picks, size_t offset, int n,
                              vf* rows)
{
    const char* field = (const char*)codes->codes.data + offset;
    if (codes->count == 1) {
        for (int i = 0; i < n; i++)
            rows[i] = vf_set(((const float*)field)[i]);
        return;
    }
    size_t indices[LANES];
    for (int lane = 0; lane < LANES; lane++)
        indices[lane] = code_set_index(codes, picks[lane]);
    lanes_gather_spaced(field, indices, sizeof(thread_code), n, rows);
}

#endif
