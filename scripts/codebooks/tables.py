# SPDX-License-Identifier: GPL-3.0-or-later
"""A codebook as C source. lib/core/code/codebook.h gives the layout and these constants."""

import textwrap
from dataclasses import dataclass

import numpy as np
from entries import Entry, Floats, Indices
from numpy.typing import ArrayLike

NEED_PER_OCTAVE = 8
LEVEL_OCTAVES = 3 / NEED_PER_OCTAVE
UNCODED_LEVELS = range(-1, 5)
CODED_LEVELS = range(-3, 3)
MATRIX_SCALE = 8192


@dataclass
class Book:
    streams: int
    bits: int
    steps: tuple[int, ...]
    entries: list[Entry]
    needs: Floats  # each cell's reference SNR
    picks: Indices  # [cell, level]: the uncoded levels, and then the coded ones

    @property
    def name(self) -> str:
        return f"streams{self.streams}_qam{2**self.bits}"


def _numbers(values: ArrayLike, between: str) -> str:
    return between.join(str(int(value)) for value in np.rint(np.ravel(values)))


def _entry(entry: Entry, streams: int) -> str:
    matrix = np.pad(entry.matrix, (0, streams - len(entry.pattern))) * MATRIX_SCALE
    return f"    {{{{{_numbers(entry.pattern, ',')}}}, {{{_numbers(matrix, ',')}}}}},"


def source(book: Book, seed: int) -> str:
    """Leaves out the entries that no cell picks, and sorts the rest by pattern."""
    used = sorted(np.unique(book.picks), key=lambda i: book.entries[i].pattern)
    number = np.zeros(len(book.entries), int)
    number[used] = range(len(used))
    needs = np.clip(NEED_PER_OCTAVE * np.log2(book.needs), 0, 255)
    cells = " ".join(f"{{{_numbers(row, ',')}}}," for row in np.c_[needs, number[book.picks]])
    steps = _numbers(book.steps, ", ")
    lines = [
        "/* SPDX-License-Identifier: GPL-3.0-or-later */",
        f"/* Written by scripts/codebooks/design.py with seed {seed}. */",
        '#include "code/codebook.h"',
        "",
        "/* clang-format off */",
        "static const codebook_entry ENTRIES[] = {",
        *(_entry(book.entries[i], book.streams) for i in used),
        "};",
        "",
        "static const codebook_cell MAP[] = {",
        *textwrap.wrap(cells, 200),
        "};",
        "",
        f"const codebook pcmb_book_{book.name} = {{ENTRIES, {len(used)}, {{{steps}}}, MAP}};",
    ]
    return "\n".join(lines) + "\n"
