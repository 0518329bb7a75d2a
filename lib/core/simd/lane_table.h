/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Coefficients for K channels, laid out so that each lane may have its own.
 *
 * A row holds one coefficient for matrices 0 to K - 1 and then repeats itself for a vector's
 * length. One unaligned load at `position` thus serves the next LANES codewords, whatever K is.
 */
#ifndef PCMB_SIMD_LANE_TABLE_H
#define PCMB_SIMD_LANE_TABLE_H

#include "base/memory.h"

/** Start it zeroed, and free() its `storage.data`. */
typedef struct {
    pcmb_buffer storage;
    int rows;
    size_t count;    /**< K */
    size_t stride;   /**< floats from row to row; whole vectors may be stored up to K */
    size_t position; /**< the matrix of the next codeword */
} lane_table;

/** Makes room and rewinds. Fill the first `count` entries of each row, then wrap the table. */
pcmb_status pcmb_lane_table_resize(lane_table* table, int rows, size_t count, pcmb_error* error);

void pcmb_lane_table_wrap(lane_table* table);

static inline float* lane_table_row(const lane_table* table, int row)
{
    return (float*)table->storage.data + row * table->stride;
}

/** The position so many codewords after `position`. */
static inline size_t lane_table_after(const lane_table* table, size_t position, size_t codewords)
{
    position += codewords;
    if (position < table->count)
        return position;
    if (table->count == 1)
        return 0;
    return position < 2 * table->count ? position - table->count : position % table->count;
}

#endif
