# SPDX-License-Identifier: GPL-3.0-or-later
"""Loads measured channels: finds the format, puts the axes in order and checks the values."""
import contextlib
import io
import os
import re
from typing import IO, Iterator, Optional, Sequence, Union

import numpy as np

from ..pcmb_python import MAX_ANTENNAS
from .arrays import format_of, read_array, size_text
from .output import PathName
from .table import MAX_BYTES, Table, read_table

AXES_OPTION = "--channel-axes (axes= in Python)"
ANTENNAS_OPTION = "--antennas RXxTX (antennas= in Python)"

Antennas = Optional[tuple[int, int]]


@contextlib.contextmanager
def opened(path: PathName) -> Iterator[tuple[IO[bytes], bytes]]:
    """A file that can seek, and its first bytes. Its name is put before any complaint."""
    try:
        with open(path, "rb") as source, np.errstate(all="ignore"):
            file = source if source.seekable() else io.BytesIO(source.read(MAX_BYTES + 1))
            if file is not source and file.seek(0, os.SEEK_END) > MAX_BYTES:
                raise ValueError(f"is past the limit of {MAX_BYTES >> 20} MiB for a pipe; save it "
                                 "as a file")
            file.seek(0)
            start = file.read(1024)
            file.seek(0)
            yield file, start
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def axis_names(axes: Union[str, Sequence[str]]) -> list[str]:
    words = re.findall(r"\w+|\.\.\.", axes) if isinstance(axes, str) else axes
    names = [word.lower() for word in words]
    if (names.count("rx"), names.count("tx")) != (1, 1) or max(map(names.count, ("ri", "..."))) > 1:
        raise ValueError(f"the axes {axes!r} must name rx and tx once each, as in n,rx,tx")
    return names


def arrange(array: np.ndarray, names: list[str], is_matlab: bool) -> np.ndarray:
    """[n, rx, tx], from an array whose axes have the given names."""
    if "..." in names:
        at = names.index("...")
        names = names[:at] + ["n"] * (array.ndim - len(names) + 1) + names[at + 1:]
    if len(names) != array.ndim:
        raise ValueError(f"its {size_text(array.shape)} array has {array.ndim} axes, but "
                         f"{','.join(names)} names {len(names)}; correct {AXES_OPTION}")
    if "ri" in names:
        parts = np.moveaxis(array, names.index("ri"), 0)
        if len(parts) != 2 or np.iscomplexobj(array):
            raise ValueError("the axis ri must hold two real numbers: real and imaginary part")
        array, names = parts[0] + 1j * parts[1], [name for name in names if name != "ri"]
    draws = [axis for axis, name in enumerate(names) if name not in ("rx", "tx")]
    # MATLAB's H(:, :, k) runs through the first of the remaining axes fastest.
    array = array.transpose(*(draws[::-1] if is_matlab else draws), names.index("rx"),
                            names.index("tx"))
    return array.reshape(-1, *array.shape[-2:])


def from_array(array: np.ndarray, names: Optional[list[str]], is_matlab: bool,
               antennas: Antennas) -> np.ndarray:
    usual, other = ("rx,tx,...", "...,rx,tx") if is_matlab else ("...,rx,tx", "rx,tx,...")
    if array.size == 0:
        raise ValueError(f"its {size_text(array.shape)} array is empty")
    if not names and not np.iscomplexobj(array) and array.ndim > 3 and array.shape[-1] == 2:
        raise ValueError(f"its real {size_text(array.shape)} array is ambiguous, as the last axis "
                         f"may be real and imaginary parts; give {AXES_OPTION} as {usual},ri if "
                         f"so, or as {usual}")
    matrices = arrange(array, names or axis_names(usual), is_matlab)
    found = matrices.shape[1:]
    if antennas and found != tuple(antennas):
        problem = f"not the {size_text(antennas)} asked for; change {ANTENNAS_OPTION}, or"
    elif min(found) < 2 or max(found) > MAX_ANTENNAS:
        problem = f"but each end has 2 to {MAX_ANTENNAS} antennas;"
    else:
        return matrices
    if antennas and found[::-1] == tuple(antennas):
        other = usual.replace("rx,tx", "tx,rx")
    raise ValueError(f"its {size_text(array.shape)} array, read as {','.join(names or [usual])}, "
                     f"holds {size_text(found)} matrices, {problem} name the axes with "
                     f"{AXES_OPTION}, such as {other}")


def from_table(table: Table, names: Optional[list[str]], antennas: Antennas) -> np.ndarray:
    """The entries in reading order fill one matrix after another."""
    rows, width = table.values.shape
    if table.matrix_shape:
        if names:
            raise ValueError(f"its headings name the antennas, so leave out {AXES_OPTION}")
        return table.values.reshape(-1, *table.matrix_shape)
    if antennas is None:
        # Four entries a row are a 2x2 matrix, unless the rows look like those of a 4x4 one.
        if width != 4 or table.rows_per_block in range(4, MAX_ANTENNAS + 1):
            raise ValueError(f"is ambiguous, as {rows} rows of {width} complex entries do not show "
                             f"the size of a matrix; give it with {ANTENNAS_OPTION}")
        antennas = (2, 2)
    sizes = dict(zip(("rx", "tx"), antennas))
    order = names or ["n", "rx", "tx"]
    if len(order) == 2:
        order = ["n", *order]
    if len(order) != 3 or "ri" in order:
        raise ValueError(f"a table has three axes; give {AXES_OPTION} such as n,tx,rx")
    n_rx, n_tx = antennas
    if table.values.size % (n_rx * n_tx) or not (names or width in (1, n_tx, n_rx * n_tx)):
        raise ValueError(f"its {rows} rows of {width} complex entries are ambiguous or do not make "
                         f"whole {n_rx}x{n_tx} matrices; put one matrix on each row, or check "
                         f"{ANTENNAS_OPTION} and {AXES_OPTION}")
    return arrange(table.values.reshape([sizes.get(name, -1) for name in order]), order, False)


def finish(matrices: np.ndarray, normalize: bool) -> np.ndarray:
    if normalize and np.isfinite(matrices).all():
        # Dividing by the peak first keeps the squares of very small or large entries in range.
        matrices = matrices.astype(np.complex128)
        peak = np.abs(matrices).max()
        if peak == 0:
            raise ValueError("all its entries are zero, so it cannot be rescaled to unit power")
        matrices /= peak
        matrices /= np.sqrt(np.mean(np.abs(matrices) ** 2))
    result = np.ascontiguousarray(matrices, dtype=np.complex64)
    if not np.isfinite(result).all():
        draw, rx, tx = np.argwhere(~np.isfinite(result))[0]
        raise ValueError(f"matrix {draw} has {matrices[draw, rx, tx]} at rx {rx}, tx {tx} (all "
                         "from 0), which is no finite 32-bit number; remove or correct it")
    return result


def load_channels(path: PathName, *, variable: Optional[str] = None,
                  axes: Union[str, Sequence[str], None] = None, antennas: Antennas = None,
                  normalize: bool = False) -> np.ndarray:
    """Reads channel matrices from a .npy, .npz, .mat or CSV file, as complex64 [n, rx, tx].

    variable:  the array to take from a file that has several
    axes:      their order, such as "n,tx,rx"; by default "...,rx,tx", or "rx,tx,..." for MATLAB.
               "ri" is an axis of real and imaginary parts, and any other name counts matrices.
    antennas:  (rx, tx), which the file must match. A CSV file may not show them otherwise.
    normalize: rescales all matrices by one factor, to unit mean power per entry

    Raises ValueError for a file that is damaged, ambiguous or past a limit.
    """
    with opened(path) as (file, start):
        names = axis_names(axes) if axes else None
        kind = format_of(start)
        if variable and (kind is None or kind.name == ".npy"):
            raise ValueError(f"has no named arrays, so leave out the variable {variable!r}")
        if kind:
            array = read_array(file, kind, variable or None)
            if not (names or kind.has_usual_axes):
                raise ValueError(f"its {size_text(array.shape)} array is ambiguous, as {kind.name} "
                                 f"has no usual order of axes; give {AXES_OPTION} as ...,rx,tx if "
                                 "Python wrote it, or as ...,tx,rx if MATLAB or Octave did")
            return finish(from_array(array, names, kind.is_matlab, antennas), normalize)
        matrices = from_table(read_table(file), names, antennas)
        return finish(from_array(matrices, ["n", "rx", "tx"], False, antennas), normalize)


def load_matrix(path: PathName) -> np.ndarray:
    """Reads one square matrix, such as a generator, from a file in any of the same formats."""
    with opened(path) as (file, start):
        kind = format_of(start)
        if kind and not kind.has_usual_axes:
            raise ValueError(f"is ambiguous, as {kind.name} does not tell rows from columns; save "
                             "it as .npy, .mat or CSV")
        matrix = read_array(file, kind, None) if kind else read_table(file, square=True).values
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"holds a {size_text(matrix.shape)} array, not one square matrix")
        return finish(matrix[np.newaxis], False)[0]
