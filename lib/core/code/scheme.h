/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a scheme is made of, for the kernels. */
#ifndef PCMB_CODE_SCHEME_H
#define PCMB_CODE_SCHEME_H

#include <pcmb/scheme.h>

enum { MAX_SYMBOLS = PCMB_MAX_DIM * PCMB_MAX_DIM };

/**
 * How each thread of a codeword is made: G times a vector of symbols.
 *
 * Every scheme and every override comes down to this. Matrices are [D][D], row after row, packed.
 */
typedef struct {
    /** Each element's constellation, all QAM or all HEX; PCMB_MOD_UNSET where it is unused. */
    pcmb_modulation modulation[PCMB_MAX_DIM];
    int thread_bits;
    pcmb_complex G[MAX_SYMBOLS];  /**< an unused element's column is 0 */
    float row_norm[PCMB_MAX_DIM]; /**< 0 for an unused mode */

    bool is_real; /**< the symbols are QAM, and G = diag(row_phase) * real_G */
    pcmb_complex row_phase[PCMB_MAX_DIM];
    float real_G[MAX_SYMBOLS];
} thread_code;

/** Whether G is diagonal, so that each mode carries one symbol alone. */
static inline bool thread_code_is_bare(const thread_code* code, int dim)
{
    for (int i = 0; i < dim * dim; i++)
        if (i % (dim + 1) != 0 && code->G[i] != 0)
            return false;
    return true;
}

/** Holds no pointer, so a kernel keeps a plain copy. */
struct pcmb_scheme {
    int dim;
    pcmb_modulation modulation;
    pcmb_code code;
    bool open_loop;
    int modes[PCMB_MAX_DIM]; /**< the precoded ones, rising */
    int mode_count;
    pcmb_complex g;

    /** Row u of G x_v goes to place[v * D + u] of Z, times twist[v * D + u]. No override moves it.
     */
    uint8_t place[MAX_SYMBOLS];
    pcmb_complex twist[MAX_SYMBOLS];

    thread_code base; /**< with no overrides */
};

static inline bool code_adapts(pcmb_code code)
{
    return code == PCMB_CODE_ADAPTIVE || code == PCMB_CODE_LOADING;
}

/** Refuses HEX under a code that adapts. */
pcmb_status pcmb_check_code_suits(pcmb_code code, pcmb_modulation modulation, pcmb_error* error);

bool pcmb_scheme_equal(const pcmb_scheme* a, const pcmb_scheme* b);

/** Derives the other fields from `modulation` and `G`. */
void pcmb_thread_code_complete(thread_code* code, int dim);

/** The [size][size] generator that a kind of code uses on so many modes. */
void pcmb_family_generator(pcmb_code family, int size, pcmb_complex g, pcmb_complex* G);

#endif
