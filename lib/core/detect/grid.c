/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/grid.h"

#include "code/constellation.h"

#include <complex.h>
#include <math.h>

static void make(symbol_grid* grid, pcmb_modulation modulation, pcmb_complex direction)
{
    pcmb_complex points[MAX_POINTS];
    pcmb_modulation_points(modulation, points);
    const bool is_hex = modulation_is_hex(modulation);
    const float spacing = 2 * pcmb_half_distance(modulation);
    const pcmb_complex step = spacing * direction;
    *grid = (symbol_grid){.bits = pcmb_modulation_bits(modulation),
                          .is_hex = is_hex,
                          .spacing = spacing,
                          .row_step = step};

    /* Coordinates from point 0 first, and then from the lowest of each. */
    const int count = 1 << grid->bits;
    int a[MAX_POINTS];
    int b[MAX_POINTS];
    int least_a = 0;
    int least_b = 0;
    for (int i = 0; i < count; i++) {
        const pcmb_complex offset = points[i] - points[0];
        b[i] = (int)lroundf(cimagf(offset) / cimagf(step));
        a[i] = (int)lroundf((crealf(offset) - (float)b[i] * crealf(step)) / spacing);
        least_a = a[i] < least_a ? a[i] : least_a;
        least_b = b[i] < least_b ? b[i] : least_b;
    }
    grid->origin = points[0] + (float)least_a * spacing + (float)least_b * step;

    int length[GRID_SIDE] = {0};
    int last[GRID_SIDE] = {0};
    for (int i = 0; i < count; i++) {
        const int column = a[i] - least_a;
        const int row = b[i] - least_b;
        grid->label[row * GRID_SIDE + column] = i;
        length[row]++;
        last[row] = column > last[row] ? column : last[row];
        grid->last = column > grid->last ? column : grid->last;
        grid->last_row = row > grid->last_row ? row : grid->last_row;
    }
    for (int row = 0; row <= grid->last_row; row++)
        grid->run[row] = last[row] - length[row] + 1 + GRID_SIDE * last[row];
}

void pcmb_grid_make(symbol_grid* grid, pcmb_modulation modulation)
{
    if (!modulation_is_hex(modulation)) {
        make(grid, modulation, I);
        return;
    }
    /* The rows may lean either way. One of them makes 4-HEX a square, which is quicker to solve. */
    symbol_grid other;
    make(grid, modulation, sqrtf(0.75F) * I - 0.5F);
    make(&other, modulation, sqrtf(0.75F) * I + 0.5F);
    if (other.last < grid->last)
        *grid = other;
}
