/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/matrix_bank.h"

#include <string.h>

pcmb_status pcmb_bank_init(matrix_bank* bank, int rows, int columns, int slots, pcmb_error* error)
{
    *bank = (matrix_bank){.rows = rows, .columns = columns, .slots = slots};
    return pcmb_lane_table_resize(&bank->table, 2 * rows * columns, 1, error);
}

void pcmb_bank_release(matrix_bank* bank)
{
    free(bank->table.storage.data);
}

pcmb_status pcmb_bank_set(matrix_bank* bank, const pcmb_complex* matrices, size_t count,
                          pcmb_error* error)
{
    const pcmb_status status = pcmb_lane_table_resize(&bank->table, bank->table.rows, count, error);
    if (status != PCMB_OK)
        return status;
    SIMD_SELECT(pcmb_bank_fill)(bank, matrices);
    pcmb_lane_table_wrap(&bank->table);
    return PCMB_OK;
}

void pcmb_bank_clear(matrix_bank* bank)
{
    lane_table* table = &bank->table;
    pcmb_lane_table_resize(table, table->rows, 1, NULL);
    memset(table->storage.data, 0, table->rows * table->stride * sizeof(float));
}

pcmb_status pcmb_bank_apply(matrix_bank* bank, const pcmb_complex* in, size_t count,
                            pcmb_complex* out)
{
    return SIMD_SELECT(pcmb_bank_multiply)(bank, in, count, out) ? PCMB_WARN_NOT_FINITE : PCMB_OK;
}
