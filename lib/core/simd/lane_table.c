/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "simd/lane_table.h"

#include "simd/dispatch.h"

pcmb_status pcmb_lane_table_resize(lane_table* table, int rows, size_t count, pcmb_error* error)
{
    /* An odd number of cache lines keeps the rows out of each other's cache sets. */
    const size_t lines = ((count + SIMD_MAX_LANES - 2) / SIMD_MAX_LANES + 1) | 1;
    const size_t stride = lines * SIMD_MAX_LANES;
    const pcmb_status status =
        pcmb_buffer_reserve(&table->storage, rows * stride * sizeof(float), error);
    if (status == PCMB_OK)
        *table = (lane_table){table->storage, rows, count, stride, 0};
    return status;
}

void pcmb_lane_table_wrap(lane_table* table)
{
    const size_t count = table->count;
    for (int r = 0; r < table->rows; r++) {
        float* row = lane_table_row(table, r);
        if (count == 1) {
            const float only = row[0];
            for (size_t i = 0; i < SIMD_MAX_LANES; i++)
                row[i] = only;
        } else {
            for (size_t i = 0; i < SIMD_MAX_LANES - 1; i++)
                row[count + i] = row[i];
        }
    }
}
