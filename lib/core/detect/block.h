/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A block is up to LANES codewords of a job, one in each lane.
 *
 * Solvers answer with one vector per bit of the codeword: the metric of 0 less the metric of 1 for
 * soft detection, and anything of that sign for hard.
 */
#ifndef PCMB_DETECT_BLOCK_H
#define PCMB_DETECT_BLOCK_H

#include "detect/kernels.h"
#include "simd/complex_lanes.h"

#include <complex.h>

#define pcmb_block_write SIMD_NAME(pcmb_block_write_for)

enum { MAX_CODEWORD_BITS = MAX_SYMBOLS * PCMB_MAX_SYMBOL_BITS };

typedef struct {
    const detect_job* job;
    size_t first;            /**< the first lane's codeword */
    const uint32_t* members; /**< each lane's matrix, if the job is dealt; otherwise NULL */
    int count;
    const float* table; /**< at the first lane's matrix */
    size_t stride;      /**< of the table's rows */
} lane_block;

/** Takes the next codewords of a job of which `done` are, and moves its table and lap past them. */
SIMD_INLINE lane_block block_take(detect_job* job, size_t done)
{
    lane_table* table = &job->kind->table;
    const size_t position = table->position;
    const size_t count = job->count - done < LANES ? job->count - done : LANES;
    lane_block block = {job,          done, NULL, (int)count, lane_table_row(table, 0) + position,
                        table->stride};
    table->position = lane_table_after(table, position, count);
    if (job->is_dealt) {
        block.members = job->kind->members + position;
        block.first = job->lap + block.members[0];
        job->lap += block.members[count] - job->kind->members[table->position];
    }
    return block;
}

SIMD_INLINE vf block_row(const lane_block* block, int row)
{
    return vf_load(block->table + row * block->stride);
}

/** The phase of a row of a real G. */
SIMD_INLINE vc block_phase(const lane_block* block, int mode)
{
    return (vc){block_row(block, ROW_PHASES + 2 * mode),
                block_row(block, ROW_PHASES + 2 * mode + 1)};
}

/** Removes a factor of modulus 1. */
SIMD_INLINE vc untwist(vc value, pcmb_complex twist)
{
    return vc_conj_mul((vc){vf_set(crealf(twist)), vf_set(cimagf(twist))}, value);
}

/** Whether the block fills the lanes with codewords that lie one after another. */
SIMD_INLINE bool block_is_dense(const lane_block* block)
{
    return block->count == LANES && !block->members;
}

/** From the first lane's record to each lane's, in bytes. Lanes past the end repeat the last. */
SIMD_INLINE vi block_offsets(const lane_block* block, size_t bytes)
{
    vi steps = vi_lane_numbers();
    vi last = vi_set(block->count - 1);
    if (block->members) {
        steps = (vi)vf_load(block->members) - (int32_t)block->members[0];
        last = vi_set((int32_t)(block->members[block->count - 1] - block->members[0]));
    }
    return vi_select(vi_less(steps, last), steps, last) * (int32_t)bytes;
}

/**
 * Reads each codeword's n floats.
 *
 * @return whether any was not finite
 */
SIMD_INLINE bool block_read(const lane_block* block, int n, vf* rows)
{
    const float* records = block->job->values + block->first * n;
    if (n == 8 && block_is_dense(block)) {
        vf spare[8];
        lanes_load(records, LANES, n, rows, spare);
    } else {
        lanes_gather(records, block_offsets(block, n * sizeof(float)), n, rows);
    }
    return lanes_sanitize(rows, n);
}

/** Turns each four answers into a word of four bytes, each 0 or 1. */
SIMD_INLINE void pack_bits(vf* answers, int bits)
{
    UNROLLED
    for (int i = 0; i < 3; i++)
        answers[bits + i] = vf_set(0);
#pragma GCC unroll 8
    for (ptrdiff_t word = 0; 4 * word < bits; word++) {
        vu signs = (vu)answers[4 * word] >> 31;
        UNROLLED
        for (int i = 1; i < 4; i++)
            signs |= ((vu)answers[4 * word + i] >> (31 - 8 * i)) & (1U << 8 * i);
        answers[word] = (vf)(signs ^ 0x01010101U);
    }
}

SIMD_INLINE void scale_llrs(const lane_block* block, vf* answers, int bits)
{
    const vf scale = block_row(block, ROW_INVERSE_NOISE);
    const vf limit = vf_set(block->job->engine->llr_limit);
    UNROLLED
    for (int i = 0; i < bits; i++)
        answers[i] = vf_clip(answers[i] * scale, limit);
}

/** Writes records that are shorter than a vector, which are worth transposing together. */
SIMD_INLINE void store_small(const lane_block* block, int words, const vf* answers)
{
    const size_t bytes = words * sizeof(float);
    char* out = (char*)block->job->out + block->first * bytes;
    vf rows[8];
    vf spare[8];
    UNROLLED
    for (int i = 0; i < words; i++)
        rows[i] = answers[i];
    if (block_is_dense(block)) {
        lanes_store(out, LANES, words, rows, spare);
        return;
    }
    char records[sizeof rows];
    lanes_store(records, LANES, words, rows, spare);
    const lane_offsets offset = {block_offsets(block, bytes)};
    UNROLLED
    for (int lane = LANES - 1; lane >= 0; lane--)
        memcpy(out + offset.of[lane], records + lane * bytes, bytes);
}

/** Writes the solvers' answers as bits or LLRs. `answers` has room for three more. */
SIMD_INLINE void block_write(const lane_block* block, vf* answers, int bits, bool soft)
{
    const detect_job* job = block->job;
    if (soft)
        scale_llrs(block, answers, bits);
    else
        pack_bits(answers, bits);

    const size_t bytes = soft ? bits * sizeof(float) : (size_t)bits;
    switch (bytes) {
    case 8:
        store_small(block, 2, answers);
        break;
    case 16:
        store_small(block, 4, answers);
        break;
    case 24:
        store_small(block, 6, answers);
        break;
    case 32:
        store_small(block, 8, answers);
        break;
    default:
        lanes_scatter((char*)job->out + block->first * bytes, block_offsets(block, bytes), bytes,
                      answers);
    }
}

/** The same for any job. */
void pcmb_block_write(const lane_block* block, vf* answers);

#endif
