/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Joint detection: from Y = A Z + noise to one lattice for the whole codeword.
 *
 * A is factorised first. That leaves D equations in each time slot, however many antennas there
 * are.
 */
#include "detect/solvers.h"
#include "detect/tables.h"

#include <complex.h>

/** Writes A as a real matrix, followed by `extra` columns that the caller fills. */
static lane_matrix real_channel(const float* table, size_t stride, int n_rx, int dim, int extra,
                                vf* room)
{
    const lane_matrix matrix = {room, 2 * n_rx, 2 * dim + extra, 2 * n_rx};
    for (int u = 0; u < dim; u++) {
        vf* by_real = matrix_column(matrix, 2 * u);
        vf* by_imaginary = matrix_column(matrix, 2 * u + 1);
        for (int r = 0; r < matrix.rows; r += 2) {
            const float* entry = table + (ROW_CHANNEL + u * matrix.rows + r) * stride;
            by_real[r] = by_imaginary[r + 1] = vf_load(entry);
            by_real[r + 1] = vf_load(entry + stride);
            by_imaginary[r] = -by_real[r + 1];
        }
    }
    return matrix;
}

static void triangulate(lane_matrix matrix, int dim)
{
    for (int k = 0; k < 2 * dim; k++)
        qr_step(matrix, k);
}

/** Whether the columns of A that carry data are dependent in any lane. */
static bool is_singular(lane_matrix A, int dim, const vf* row_norms, vf power)
{
    for (int c = 0; c < 2 * dim; c++) {
        const vm used = vf_less(vf_set(0), row_norms[c / 2]);
        for (int r = 0; r < A.rows; r++)
            matrix_column(A, c)[r] = vf_select(used, matrix_column(A, c)[r], vf_set(0));
    }
    triangulate(A, dim);
    const vf least = SINGULAR_GAIN * vf_sqrt(power);
    for (int u = 0; u < dim; u++) {
        const unsigned used = vm_bits(vf_less(vf_set(0), row_norms[u]));
        if (used & ~vm_bits(vf_less(least, matrix_column(A, 2 * u)[2 * u])))
            return true;
    }
    return false;
}

bool SIMD_NAME(pcmb_prepare_joint)(const detect_engine* engine, shape_class* kind,
                                   const pcmb_complex* channels, float noise)
{
    const lane_table* table = &kind->table;
    const int dim = engine->codes.scheme.dim;
    const int n_rx = engine->value_rows;
    const int floats = 2 * n_rx * dim;
    vf* rows = engine->workspace;
    bool singular = false;
    for (size_t first = 0; first < kind->count; first += LANES) {
        const vi picks = class_picks(engine, kind, first);
        lanes_gather(channels, picks * (floats * (int32_t)sizeof(float)), floats, rows);
        for (int i = 0; i < floats; i++) {
            const int by_column = (i / 2 % dim * n_rx + i / 2 / dim) * 2 + i % 2;
            vf_store(lane_table_row(table, ROW_CHANNEL + by_column) + first, rows[i]);
        }
        const vf power = column_product(rows, rows, 0, floats);
        table_set_noise(table, first, noise, power / (float)dim);

        codes_gather(&engine->codes, picks, offsetof(thread_code, G), 2 * dim * dim, rows);
        for (int i = 0; i < 2 * dim * dim; i++)
            vf_store(lane_table_row(table, ROW_CHANNEL + floats + i) + first, rows[i]);

        codes_gather(&engine->codes, picks, offsetof(thread_code, row_norm), dim, rows);
        const lane_matrix A =
            real_channel(lane_table_row(table, 0) + first, table->stride, n_rx, dim, 0, rows + dim);
        singular |= is_singular(A, dim, rows, power);
    }
    pcmb_lane_table_wrap(&kind->table);
    return singular;
}

/** Whether thread v is time slot v as it stands, which makes the slots separate problems. */
static bool slots_are_threads(const pcmb_scheme* scheme)
{
    for (int i = 0; i < scheme->dim * scheme->dim; i++)
        if (scheme->place[i] != i || scheme->twist[i] != 1)
            return false;
    return true;
}

/** Adds what a symbol of 1 in an element of a thread gives the time slots, through R. */
static void add_response(const lane_block* block, lane_matrix R, int thread, int element,
                         vf* column)
{
    const detect_engine* engine = block->job->engine;
    const pcmb_scheme* scheme = &engine->codes.scheme;
    const int dim = scheme->dim;
    for (int u = 0; u < dim; u++) {
        const int row = ROW_CHANNEL + 2 * (engine->value_rows * dim + u * dim + element);
        const vf g_re = block_row(block, row);
        const vf g_im = block_row(block, row + 1);
        const pcmb_complex twist = scheme->twist[thread * dim + u];
        const vf re = g_re * crealf(twist) - g_im * cimagf(twist);
        const vf im = g_re * cimagf(twist) + g_im * crealf(twist);
        const int mode = scheme->place[thread * dim + u] % dim;
        vf* slot = &column[2 * (ptrdiff_t)(scheme->place[thread * dim + u] - mode)];
        const vf* gain = matrix_column(R, 2 * mode);
        for (int r = 0; r <= 2 * mode; r += 2) {
            slot[r] += gain[r] * re - gain[r + 1] * im;
            slot[r + 1] += gain[r] * im + gain[r + 1] * re;
        }
    }
}

/** Sets all of the lattice but its vectors. */
static void describe(const detect_job* job, lattice* problem)
{
    const pcmb_scheme* scheme = &job->engine->codes.scheme;
    const shape_class* kind = job->kind;
    const int dim = scheme->dim;
    const int threads = slots_are_threads(scheme) ? 1 : dim;
    problem->rows = 2 * dim * threads;
    problem->targets = dim / threads;
    problem->thread_bits = kind->thread_bits;
    problem->is_real = false;
    problem->symbols = 0;
    for (int v = 0; v < threads; v++)
        for (int u = 0; u < dim; u++) {
            if (kind->bits[u] == 0)
                continue;
            problem->grid[problem->symbols] = job->engine->grids[kind->shape.modulation[u]];
            problem->first_bit[problem->symbols++] = v * kind->thread_bits + kind->first_bit[u];
        }
    /* With a time slot for each row, a thread's Gram matrix is G^H diag(|a_u|^2) G. */
    problem->is_golden = dim == 2 && problem->symbols == 4 && kind->shape.is_real &&
                         scheme->place[0] / 2 != scheme->place[1] / 2;
}

bool SIMD_NAME(pcmb_detect_joint)(detect_job* job)
{
    const int dim = job->engine->codes.scheme.dim;
    const int n_rx = job->engine->value_rows;
    const ptrdiff_t floats = 2 * (ptrdiff_t)n_rx * dim;
    vf* y = job->engine->workspace;
    vf* equations = y + floats;
    vf* basis = equations + 3 * floats;
    lattice problem;
    describe(job, &problem);
    problem.basis = basis;
    problem.y = y;

    bool not_finite = false;
    for (size_t first = 0; first < job->count; first += LANES) {
        const lane_block block = block_take(job, first);
        const lane_matrix R = real_channel(block.table, block.stride, n_rx, dim, dim, equations);
        not_finite |= block_read(&block, (int)floats, matrix_column(R, 2 * dim));
        triangulate(R, dim);
        for (int t = 0; t < dim; t++)
            for (int r = 0; r < 2 * dim; r++)
                y[2 * t * dim + r] = matrix_column(R, 2 * dim + t)[r];

        memset(basis, 0, (size_t)problem.symbols * problem.rows * sizeof(vf));
        vf* column = basis;
        for (int i = 0; i < dim * dim / problem.targets; i++)
            if (job->kind->bits[i % dim] > 0) {
                add_response(&block, R, i / dim, i % dim, column);
                column += problem.rows;
            }

        vf answers[MAX_CODEWORD_BITS + 3];
        vf* workspace = (vf*)job->engine->workspace + joint_workspace(dim, n_rx);
        pcmb_search_lattice(&block, &problem, workspace, answers);
        pcmb_block_write(&block, answers);
    }
    return not_finite;
}
