/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/matrix_bank.h"

#include "simd/complex_lanes.h"

enum {
    MAX_MATRIX = PCMB_MAX_ANTENNAS * PCMB_MAX_ANTENNAS,
    MAX_CODEWORD = PCMB_MAX_ANTENNAS * PCMB_MAX_DIM,
};

SIMD_INLINE void fill(lane_table* table, int floats, const float* matrices)
{
    for (size_t first = 0; first < table->count; first += LANES) {
        vf rows[2 * MAX_MATRIX];
        vf spare[2 * MAX_MATRIX];
        lanes_load(matrices + first * floats, table->count - first, floats, rows, spare);
        for (int i = 0; i < floats; i++)
            vf_store(lane_table_row(table, i) + first, rows[i]);
    }
}

void SIMD_NAME(pcmb_bank_fill)(matrix_bank* bank, const pcmb_complex* matrices)
{
    lane_table* table = &bank->table;
    const float* floats = (const float*)matrices;
    if (table->count == 1)
        for (int i = 0; i < table->rows; i++)
            *lane_table_row(table, i) = floats[i];
    else if (table->rows == 8)
        fill(table, 8, floats);
    else
        fill(table, table->rows, floats);
}

SIMD_INLINE bool multiply(lane_table* table, int rows, int columns, int slots,
                          const pcmb_complex* in, size_t count, pcmb_complex* out)
{
    const lane_table matrices = *table;
    size_t position = table->position;
    bool unsound = false;
    for (size_t first = 0; first < count; first += LANES) {
        const size_t lanes = count - first < LANES ? count - first : LANES;
        vc x[MAX_CODEWORD];
        vc y[MAX_CODEWORD];
        vc_load_records(in + first * columns * slots, lanes, columns * slots, x, y);
        unsound |= lanes_sanitize((vf*)x, 2 * columns * slots);
        for (int r = 0; r < rows; r++) {
            for (int t = 0; t < slots; t++) {
                vc sum = {{0}, {0}};
                for (int c = 0; c < columns; c++) {
                    const float* entry =
                        lane_table_row(&matrices, 2 * (r * columns + c)) + position;
                    const vc weight = {vf_load(entry), vf_load(entry + matrices.stride)};
                    sum = vc_mul_add(sum, weight, x[t * columns + c]);
                }
                y[t * rows + r] = sum;
            }
        }
        vc_store_records(out + first * rows * slots, lanes, rows * slots, y, x);
        position = lane_table_after(&matrices, position, lanes);
    }
    table->position = position;
    return unsound;
}

bool SIMD_NAME(pcmb_bank_multiply)(matrix_bank* bank, const pcmb_complex* in, size_t count,
                                   pcmb_complex* out)
{
    const bool square = bank->rows == bank->slots && bank->columns == bank->slots;
    if (square && bank->slots == 2)
        return multiply(&bank->table, 2, 2, 2, in, count, out);
    if (square && bank->slots == 4)
        return multiply(&bank->table, 4, 4, 4, in, count, out);
    return multiply(&bank->table, bank->rows, bank->columns, bank->slots, in, count, out);
}
