/* SPDX-License-Identifier: GPL-3.0-or-later */
/* K matrices that multiply successive codewords in turn: the work of every linear stage. */
#ifndef PCMB_CODE_MATRIX_BANK_H
#define PCMB_CODE_MATRIX_BANK_H

#include "simd/dispatch.h"
#include "simd/lane_table.h"

typedef struct {
    int rows;
    int columns;
    int slots; /**< a codeword comes in as columns x slots and leaves as rows x slots */
    lane_table table;
} matrix_bank;

/** Starts with one zero matrix. Release the bank even if this fails. */
pcmb_status pcmb_bank_init(matrix_bank* bank, int rows, int columns, int slots, pcmb_error* error);
void pcmb_bank_release(matrix_bank* bank);

/** Takes [count][rows][columns] and rewinds. It cannot fail for one matrix. */
pcmb_status pcmb_bank_set(matrix_bank* bank, const pcmb_complex* matrices, size_t count,
                          pcmb_error* error);

/** Goes back to one zero matrix. */
void pcmb_bank_clear(matrix_bank* bank);

/** @return PCMB_OK or PCMB_WARN_NOT_FINITE */
pcmb_status pcmb_bank_apply(matrix_bank* bank, const pcmb_complex* in, size_t count,
                            pcmb_complex* out);

typedef void bank_fill_kernel(matrix_bank* bank, const pcmb_complex* matrices);
SIMD_DECLARE(bank_fill_kernel, pcmb_bank_fill);

typedef bool bank_multiply_kernel(matrix_bank* bank, const pcmb_complex* in, size_t count,
                                  pcmb_complex* out);
SIMD_DECLARE(bank_multiply_kernel, pcmb_bank_multiply);

#endif
