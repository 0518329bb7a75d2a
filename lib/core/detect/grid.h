/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A constellation as part of a lattice: point (a, b) is origin + a * spacing + b * row_step.
 *
 * QAM fills a square. HEX fills a disc, so each row b holds its own unbroken run of a. Choosing a
 * row and then rounding within its run is the hexagonal slicer.
 */
#ifndef PCMB_DETECT_GRID_H
#define PCMB_DETECT_GRID_H

#include <pcmb/modulation.h>

enum { GRID_SIDE = 16 };

typedef struct {
    int bits; /**< 0 until the grid is made */
    bool is_hex;
    int last;     /**< the largest a; the smallest is 0 */
    int last_row; /**< the largest b */
    float spacing;
    pcmb_complex row_step;
    pcmb_complex origin;
    int32_t run[GRID_SIDE];               /**< a row's first a, plus GRID_SIDE times its last */
    int32_t label[GRID_SIDE * GRID_SIDE]; /**< at b * GRID_SIDE + a */
} symbol_grid;

void pcmb_grid_make(symbol_grid* grid, pcmb_modulation modulation);

/** Values of a coordinate, both ends included. */
typedef struct {
    int first, last;
} grid_run;

/** The run of a row of `hex`. With no such grid, 0 to `last`. */
static inline grid_run grid_run_of(const symbol_grid* hex, int row, int last)
{
    if (!hex)
        return (grid_run){0, last};
    const unsigned run = hex->run[row];
    return (grid_run){(int)(run % GRID_SIDE), (int)(run / GRID_SIDE)};
}

/** A coordinate as a float. A vector takes it from memory faster than from a conversion. */
static inline float grid_value(int coordinate)
{
    static const float values[GRID_SIDE] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return values[coordinate];
}

#endif
