/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/complexity.h>

#include "base/error.h"
#include "base/memory.h"
#include "code/csi_check.h"
#include "detect/counted_search.h"

#include <pcmb/beam.h>
#include <pcmb/random.h>

#include <complex.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

/** Columns at a smaller cosine are orthogonal: G is known to float precision only. */
#define ORTHOGONAL 2e-6

enum { STREAM_CHANNEL, STREAM_SYMBOLS, STREAM_NOISE };

/** Adds what reaches Y, as real and imaginary parts, when one symbol has this value. */
static void add_symbol(const pcmb_scheme* scheme, const pcmb_complex* A, int symbol,
                       double complex value, double* Y)
{
    const int dim = scheme->dim;
    for (int u = 0; u < dim; u++) {
        const int entry = symbol / dim * dim + u;
        const int mode = scheme->place[entry] % dim;
        const int slot = scheme->place[entry] / dim;
        const double complex sent =
            value * scheme->base.G[u * dim + symbol % dim] * scheme->twist[entry];
        for (int r = 0; r < dim; r++) {
            Y[2 * (slot * dim + r)] += creal(sent * A[r * dim + mode]);
            Y[2 * (slot * dim + r) + 1] += cimag(sent * A[r * dim + mode]);
        }
    }
}

static double product(const double* a, const double* b, int size)
{
    double sum = 0;
    for (int i = 0; i < size; i++)
        sum += a[i] * b[i];
    return sum;
}

/** Finds each layer's parent, from which columns are orthogonal: R's elimination tree. */
static void find_parents(counted_problem* p, const double* norms)
{
    const int n = p->layers;
    for (int j = 0; j < n; j++) {
        p->parent[j] = n;
        for (int i = 0; i < j; i++) {
            const bool one_hex_symbol = p->grid.is_hex && i / 2 == j / 2;
            if (!one_hex_symbol &&
                fabs(product(p->R[i], p->R[j], n)) <= ORTHOGONAL * norms[i] * norms[j])
                continue;
            int root = i;
            while (p->parent[root] < n)
                root = p->parent[root];
            if (root != j)
                p->parent[root] = j;
        }
    }
}

static void pose(counted_problem* p, const pcmb_scheme* scheme, const pcmb_complex* A,
                 const pcmb_complex* Y)
{
    const int symbols = scheme->dim * scheme->dim;
    const int n = p->layers = 2 * symbols;
    for (int j = 0; j < n; j++) {
        memset(p->R[j], 0, n * sizeof(double));
        p->R[n][j] = ((const float*)Y)[j];
    }
    for (int s = 0; s < symbols; s++) {
        add_symbol(scheme, A, s, p->grid.spacing, p->R[2 * s]);
        add_symbol(scheme, A, s, p->grid.row_step, p->R[2 * s + 1]);
        add_symbol(scheme, A, s, -p->grid.origin, p->R[n]);
    }
    double norms[MAX_REALS] = {0};
    for (int j = 0; j < n; j++)
        norms[j] = sqrt(product(p->R[j], p->R[j], n));
    find_parents(p, norms);

    double reflections[MAX_REALS];
    double work[MAX_REALS + 1];
    LAPACKE_dgeqr2_work(LAPACK_COL_MAJOR, n, n + 1, p->R[0], MAX_REALS, reflections, work);
    for (int j = 0; j < n; j++)
        for (int i = 0; i < j; i++)
            if (fabs(p->R[j][i]) <= ORTHOGONAL * norms[j])
                p->R[j][i] = 0;
}

static counted_problem* create_problem(const pcmb_scheme* scheme, pcmb_error* error)
{
    counted_problem* problem = pcmb_allocate(sizeof *problem, error);
    if (problem)
        pcmb_grid_make(&problem->grid, scheme->modulation);
    return problem;
}

static void decode(counted_problem* problem, const pcmb_scheme* scheme,
                   const pcmb_complexity_config* config, float* answers, pcmb_complexity* totals)
{
    pcmb_counted_search(problem, config, answers, totals);
    totals->codewords++;
    totals->units += config->soft ? problem->layers * problem->grid.bits : scheme->dim;
}

pcmb_status pcmb_complexity_decode(const pcmb_scheme* scheme, const pcmb_complexity_config* config,
                                   const pcmb_complex* A, const pcmb_complex* Y, float* answers,
                                   pcmb_complexity* totals, pcmb_error* error)
{
    const size_t floats = 2 * (size_t)scheme->dim * scheme->dim;
    if (pcmb_check_values(A, floats, "A", error) < 0 ||
        pcmb_check_values(Y, floats, "Y", error) < 0)
        return PCMB_ERROR_ARGUMENT;
    counted_problem* problem = create_problem(scheme, error);
    if (!problem)
        return PCMB_ERROR_MEMORY;
    pose(problem, scheme, A, Y);
    decode(problem, scheme, config, answers, totals);
    free(problem);
    return PCMB_OK;
}

static pcmb_status draw_channel(const pcmb_scheme* scheme, uint64_t seed, uint64_t number,
                                pcmb_complex* A, pcmb_error* error)
{
    const int dim = scheme->dim;
    const size_t size = (size_t)dim * dim;
    memset(A, 0, size * sizeof *A);
    pcmb_random_add_noise(pcmb_random_key(seed, STREAM_CHANNEL), number * size, size, 1, A);
    if (scheme->open_loop)
        return PCMB_OK;
    pcmb_complex F[MAX_SYMBOLS];
    float gains[PCMB_MAX_DIM];
    const pcmb_status status = pcmb_svd(A, 1, dim, dim, dim, F, gains, error);
    for (int i = 0; i < dim * dim && status >= 0; i++)
        A[i] = i / dim == i % dim ? gains[i / dim] : 0;
    return status;
}

static void draw_received(const pcmb_scheme* scheme, const pcmb_complex* A, float noise,
                          uint64_t seed, uint64_t number, pcmb_complex* Y)
{
    const int size = scheme->dim * scheme->dim;
    const uint64_t key = pcmb_random_key(seed, STREAM_SYMBOLS);
    pcmb_complex points[1 << PCMB_MAX_SYMBOL_BITS];
    pcmb_modulation_points(scheme->modulation, points);
    const int spare_bits = 64 - pcmb_modulation_bits(scheme->modulation);
    double sum[MAX_REALS] = {0};
    for (int s = 0; s < size; s++)
        add_symbol(scheme, A, s, points[pcmb_random_word(key, number * size + s) >> spare_bits],
                   sum);
    for (int i = 0; i < 2 * size; i++)
        ((float*)Y)[i] = (float)sum[i];
    pcmb_random_add_noise(pcmb_random_key(seed, STREAM_NOISE), number * size, size, noise, Y);
}

pcmb_status pcmb_complexity_measure(const pcmb_scheme* scheme, const pcmb_complexity_config* config,
                                    double snr_db, uint64_t seed, uint64_t first, size_t count,
                                    pcmb_complexity* totals, pcmb_error* error)
{
    if (!(fabs(snr_db) <= 100))
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "the SNR must be from -100 to 100 dB, not %g", snr_db);
    counted_problem* problem = create_problem(scheme, error);
    pcmb_status status = problem ? PCMB_OK : PCMB_ERROR_MEMORY;
    for (size_t i = 0; i < count && status >= 0; i++) {
        pcmb_complex A[MAX_SYMBOLS];
        pcmb_complex Y[MAX_SYMBOLS];
        status = draw_channel(scheme, seed, first + i, A, error);
        if (status < 0)
            break;
        draw_received(scheme, A, pcmb_scheme_noise(scheme, snr_db), seed, first + i, Y);
        pose(problem, scheme, A, Y);
        decode(problem, scheme, config, NULL, totals);
    }
    free(problem);
    return status;
}
