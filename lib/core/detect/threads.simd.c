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
        const vf phase_re = is_real ? block_row(block, ROW_PHASES + 2 * u) : vf_set(1);
        const vf phase_im = is_real ? block_row(block, ROW_PHASES + 2 * u + 1) : vf_set(0);
        for (int v = 0; v < dim; v++) {
            const int symbol = v * dim + u;
            const ptrdiff_t place = combined ? scheme->place[symbol] : symbol;
            vf re = values[2 * place];
            vf im = values[2 * place + 1];
            /* Only the entries that wrap around are twisted. */
            const float* twist = (const float*)&scheme->twist[symbol];
            if (combined && twist[0] != 1) {
                const vf twisted = re;
                re = twisted * twist[0] + im * twist[1];
                im = im * twist[0] - twisted * twist[1];
            }
            y[2 * v * dim + u] = re * phase_re + im * phase_im;
            y[(2 * v + 1) * dim + u] = im * phase_re - re * phase_im;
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
    problem.rows = (is_real ? 1 : 2) * group->mode_count;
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
    for (int half = 0; half < 2 * dim; half++)
        for (int r = 0; r < group->mode_count; r++) {
            const int complex_row = half / 2 * problem.rows + 2 * r + half % 2;
            targets[is_real ? half * problem.rows + r : complex_row] =
                y[half * dim + group->mode[r]];
        }
    pcmb_search_lattice(block, &problem, engine->workspace, answers);
}

SIMD_INLINE bool detect(const detect_job* job, int dim)
{
    const shape_class* kind = job->kind;
    bool not_finite = false;
    for (size_t first = 0; first < job->count; first += LANES) {
        const lane_block block = block_take(job, first);
        vf y[2 * MAX_SYMBOLS];
        vf answers[MAX_CODEWORD_BITS + LANES];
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

bool SIMD_NAME(pcmb_detect_threads)(const detect_job* job)
{
    const int dim = job->engine->codes.scheme.dim;
    return dim == 2 ? detect(job, 2) : detect(job, dim);
}
