/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Detection thread by thread: from a block's values to the solvers' problems. */
#include "detect/solvers.h"

/** Reads y[thread][axis][mode], free of g and of the rows' phases. */
SIMD_INLINE bool read_threads(const lane_block* block, int dim, vf* y)
{
    const detect_engine* engine = block->job->engine;
    const pcmb_scheme* scheme = &engine->codes.scheme;
    const bool combined = !engine->from_threads;
    const bool is_real = block->job->kind->shape.is_real;
    vf values[2 * MAX_SYMBOLS];
    const bool not_finite = block_read(block, 2 * dim * dim, values);
    for (int u = 0; u < dim; u++) {
        const vc phase = is_real ? block_phase(block, u) : (vc){vf_set(1), vf_set(0)};
        for (int v = 0; v < dim; v++) {
            const int symbol = v * dim + u;
            const ptrdiff_t place = combined ? scheme->place[symbol] : symbol;
            vc value = {values[2 * place], values[2 * place + 1]};
            /* Only the entries that wrap around are twisted. */
            if (combined && scheme->twist[symbol] != 1)
                value = untwist(value, scheme->twist[symbol]);
            value = vc_conj_mul(phase, value);
            y[2 * v * dim + u] = value.re;
            y[(2 * v + 1) * dim + u] = value.im;
        }
    }
    return not_finite;
}

static void search_group(const lane_block* block, const mode_group* group, const vf* y, vf* answers)
{
    const detect_engine* engine = block->job->engine;
    const shape_class* kind = block->job->kind;
    const int dim = engine->codes.scheme.dim;
    const bool is_real = kind->shape.is_real;
    vf basis[2 * MAX_SYMBOLS];
    vf targets[2 * MAX_SYMBOLS];
    lattice problem;
    problem.rows = group->rows;
    problem.symbols = group->size;
    problem.targets = (is_real ? 2 : 1) * dim;
    problem.is_real = is_real;
    problem.is_golden = false;
    problem.basis = basis;
    problem.y = targets;
    for (int i = 0; i < problem.rows * group->size; i++)
        basis[i] = block_row(block, group->basis_row + i);
    for (int i = 0; i < group->size; i++) {
        problem.grid[i] = engine->grids[kind->shape.modulation[group->element[i]]];
        problem.first_bit[i] = kind->first_bit[group->element[i]];
    }
    problem.thread_bits = kind->thread_bits;
    for (int t = 0; t < problem.targets; t++)
        for (int r = 0; r < group->rows; r++)
            targets[t * group->rows + r] = y[(is_real ? t : 2 * t) * dim + group->source[r]];
    pcmb_search_lattice(block, &problem, engine->workspace, answers);
}

SIMD_INLINE bool detect(detect_job* job, int dim)
{
    const shape_class* kind = job->kind;
    bool not_finite = false;
    for (size_t first = 0; first < job->count; first += LANES) {
        const lane_block block = block_take(job, first);
        vf y[2 * MAX_SYMBOLS];
        vf answers[MAX_CODEWORD_BITS + 3];
        not_finite |= read_threads(&block, dim, y);
        for (int g = 0; g < kind->group_count; g++) {
            if (kind->groups[g].enumerated[job->soft])
                pcmb_enumerate(&block, &kind->groups[g], y, answers);
            else
                search_group(&block, &kind->groups[g], y, answers);
        }
        pcmb_block_write(&block, answers);
    }
    return not_finite;
}

bool SIMD_NAME(pcmb_detect_threads)(detect_job* job)
{
    const int dim = job->engine->codes.scheme.dim;
    return dim == 4 ? detect(job, 4) : detect(job, dim);
}
