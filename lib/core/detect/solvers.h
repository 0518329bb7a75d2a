/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The two ways to solve min |y - B x|^2 in every lane of a block. */
#ifndef PCMB_DETECT_SOLVERS_H
#define PCMB_DETECT_SOLVERS_H

#include "detect/block.h"

#define pcmb_enumerate SIMD_NAME(pcmb_enumerate_for)
#define pcmb_search_lattice SIMD_NAME(pcmb_search_lattice_for)

/**
 * Tries all levels of all elements of a small real group but one, which it slices. It takes the
 * same time for any input, and its factors come from the table.
 *
 * @param y  [thread][axis][mode]
 */
void pcmb_enumerate(const lane_block* block, const mode_group* group, const vf* y, vf* answers);

/** Problems that share a basis B. Complex values take two rows, the real part first. */
typedef struct {
    int rows;
    int symbols;
    int targets;
    bool is_real;    /**< each symbol is one axis of its QAM */
    bool is_golden;  /**< two threads of two QAM symbols, each thread real by itself */
    const vf* basis; /**< [symbol][row] */
    const vf* y;     /**< [target][row] */
    const symbol_grid* grid[MAX_SYMBOLS];
    int first_bit[MAX_SYMBOLS]; /**< of each symbol's answers, within its thread */
    int thread_bits; /**< from target to target; a real problem has two targets to a thread */
} lattice;

/**
 * Factorises the basis and runs pruned searches.
 *
 * @param workspace  see search_workspace()
 */
void pcmb_search_lattice(const lane_block* block, const lattice* problem, vf* workspace,
                         vf* answers);

#endif
