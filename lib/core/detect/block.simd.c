/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/block.h"

/** Turns each four answers into a word of four bytes, each 0 or 1. */
SIMD_INLINE void pack_bits(vf* answers, int bits)
{
    for (int i = bits; i % 4 != 0; i++)
        answers[i] = vf_set(0);
    for (ptrdiff_t word = 0; 4 * word < bits; word++) {
        const vu* four = (const vu*)answers + 4 * word;
        vu signs = four[0] >> 31;
        for (int i = 1; i < 4; i++)
            signs |= (four[i] >> (31 - 8 * i)) & (1U << 8 * i);
        answers[word] = (vf)(signs ^ 0x01010101U);
    }
}

SIMD_INLINE void scale_llrs(const lane_block* block, vf* answers, int bits)
{
    const vf scale = block_row(block, ROW_INVERSE_NOISE);
    const vf limit = vf_set(block->job->engine->llr_limit);
    for (int i = 0; i < bits; i++)
        answers[i] = vf_max(vf_min(answers[i] * scale, limit), -limit);
}

SIMD_INLINE void store_small(char* records, int words, const vf* answers)
{
    vf rows[8];
    vf spare[8];
    for (int i = 0; i < words; i++)
        rows[i] = answers[i];
    lanes_store(records, LANES, words, rows, spare);
}

void pcmb_block_write(const lane_block* block, vf* answers)
{
    const detect_job* job = block->job;
    const int bits = job->engine->codes.codeword_bits;
    if (job->soft)
        scale_llrs(block, answers, bits);
    else
        pack_bits(answers, bits);

    const size_t bytes = job->soft ? bits * sizeof(float) : (size_t)bits;
    char* records = (char*)job->out + block->first * bytes;
    size_t room[LANES];
    /* Records that are shorter than a vector are worth packing together. */
    switch (block_is_dense(block) ? bytes : 0) {
    case 8:
        store_small(records, 2, answers);
        break;
    case 16:
        store_small(records, 4, answers);
        break;
    case 24:
        store_small(records, 6, answers);
        break;
    case 32:
        store_small(records, 8, answers);
        break;
    default:
        lanes_scatter(job->out, block_picks(block, room), bytes, answers);
    }
}
