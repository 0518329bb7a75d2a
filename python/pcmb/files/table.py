# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a table of complex numbers from CSV or plain text, as spreadsheets and scripts save it."""
import codecs
import csv
import re
from typing import IO, NamedTuple, Optional

import numpy as np

MAX_BYTES = 64 << 20

DIGITS = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
PART = rf"(?:{DIGITS}|nan|inf)"
NUMBER = re.compile(rf"[+-]?(?:{PART}(?:[+-]{PART}?j)?|{PART}?j)")
MAYBE_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}([.,])\d{3}(?![\deE])")
SPREADSHEET_ERROR = re.compile(r"#N/[AV]|#[A-Z/0]+[!?]")
REAL_WORDS = {"re", "real", "r", "i"}
IMAGINARY_WORDS = {"im", "imag", "imaginary", "q"}
POLAR_WORDS = {"abs", "mag", "magnitude", "amp", "amplitude", "phase", "angle", "arg"}
POLAR_UNITS = {"db", "dbm", "deg", "degree", "degrees", "rad", "radian", "radians"}
LABEL_WORDS = {"", "n", "k", "t", "id", "no", "index", "idx", "row", "unnamed", "time", "timestamp",
               "date", "packet", "frame", "draw", "sample", "snapshot", "matrix", "subcarrier",
               "freq", "frequency", "rssi", "snr", "note", "notes", "comment"}


class Row(NamedTuple):
    line: int
    cells: list[str]


class Table(NamedTuple):
    values: np.ndarray  # complex [row, entry]
    matrix_shape: Optional[tuple[int, int]]  # if headings name the antennas; rows are then matrices
    rows_per_block: int  # before the first blank line


def decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"  # numbers are the same in any code page, and titles do not matter
    text = data.decode(encoding, errors="replace").rstrip("\x1a")
    if re.search(r"[\x00-\x08]", text):
        raise ValueError("is not a .npy, .npz, .mat (v5 or later) or CSV file; pickles and raw "
                         "samples are not read")
    return text.replace("\N{MINUS SIGN}", "-").replace("\ufeff", "")


def to_number(cell: str) -> Optional[complex]:
    """1.5, 1,5, 1+2i, (1+2j) or 1 - 2i. A space may stand beside a sign, but not within digits."""
    # Only complex numbers come in brackets: to a spreadsheet, (0.5) is negative.
    text = re.sub(r"^\(\s*(.*[ij])\s*\)$", r"\1", cell.lower())
    text = re.sub(r"\s*([+-])\s*", r"\1", text).replace("+-", "-")
    text = re.sub(r"\s*\*?[ij]$", "j", text).replace(",", ".")
    return complex(text) if NUMBER.fullmatch(text) else None


def is_data(cells: list[str]) -> bool:
    """Headings such as `i` read as numbers too, so a digit is needed."""
    numbers = sum(to_number(cell) is not None and cell.lower() not in ("i", "j") for cell in cells)
    return 2 * numbers >= sum(map(bool, cells)) > 0


def split(lines: list[str], delimiter: str) -> list[Row]:
    """The rows that are not blank."""
    rows = []
    for number, line in enumerate(lines, 1):
        if delimiter == " ":
            line = re.sub(r"\s+", " ", re.sub(r"\s+([+-])\s+", r"\1", line.strip()))
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(f"line {number}: {error}") from None
        cells = [cell.strip() for cell in cells]
        if any(cells):
            rows.append(Row(number, cells))
    return rows


def find_delimiter(lines: list[str]) -> str:
    """Goes by the last lines, where there are no titles. Commas may be decimal, so come late."""
    sample = [line for line in lines if re.search(r"\d", line) and line.lstrip()[0] != "#"][-5:]
    for delimiter in ";\t|, ":
        if any(len(row.cells) > 1 and is_data(row.cells) for row in split(sample, delimiter)):
            return delimiter
    return ";" if any(";" in line for line in sample) else ","


def find_headings(rows: list[Row], width: int) -> list[str]:
    """Of the rows that span the table, the most varied: a row of units repeats itself.

    Units that tell of magnitudes or phases are added to it.
    """
    candidates = []
    for _, cells in reversed(rows):
        start = 1 if cells[0] == "#" and len(cells) > width else 0
        if sum(map(bool, cells[start:])) >= max(width - 1, 1):
            candidates.append([cell.lstrip("#% ") for cell in cells[start:]])
    headings: list[str] = max(candidates, key=lambda cells: len(set(cells[:width])), default=[])
    for cells in candidates:
        for at, cell in enumerate(cells[:len(headings)]):
            if cell.strip("()[] ").lower() in POLAR_UNITS | POLAR_WORDS:
                headings[at] += f" {cell}"
    return headings


def find_data(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The headings, if any, and the rows below them, all of one length."""
    def is_comment(row: Row) -> bool:
        return row.cells[0].startswith(("#", "%")) and not SPREADSHEET_ERROR.fullmatch(row.cells[0])

    def length(row: Row) -> int:
        return max(at for at, cell in enumerate(row.cells, 1) if cell)

    # A title such as `Capture,7` is half numbers, but starts with a word and is shorter than data.
    first = next((at for at, row in enumerate(rows) if not is_comment(row) and is_data(row.cells)
                  and (to_number(row.cells[0]) is not None or length(row) >= length(rows[-1]))),
                 None)
    if first is None:
        raise ValueError("has no rows of numbers")
    data = [row for row in rows[first:] if not is_comment(row)]
    width = max(map(length, data))
    headings = find_headings(rows[:first], width)
    counted = [cell for cell in data[0].cells if cell]
    if len(data) > 1 < len(counted) and counted == [str(at) for at in range(len(counted))]:
        if any(not cell.lstrip("-").isdigit() for cell in data[1].cells if cell):  # from pandas
            headings = ["h" if cell else "" for cell in data.pop(0).cells]
    padding = [""] * width
    return (headings and (headings + padding)[:width],
            [Row(row.line, (row.cells + padding)[:width]) for row in data])


def read_column(rows: list[Row], column: int) -> np.ndarray:
    values = []
    for line, cells in rows:
        value = to_number(cells[column])
        if value is None:
            what = f"{cells[column][:40]!r} is not a number" if cells[column] else "no value"
            raise ValueError(f"line {line}, column {column + 1}: {what}; write numbers such as "
                             "0.5, 1+2i or 1+2j, and the same count on every row")
        values.append(value)
    return np.array(values)


def words_of(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-zH])(?=Re|Im)|(?<=^[Rr]e|^[Ii]m)(?=[Hh])|(?<=^[Hh])(?=re|im)", " ",
                    heading)
    return re.findall(r"[a-z]+|\d+", spaced.lower()) or [""]


def antenna_pair(words: list[str]) -> Optional[tuple[int, int]]:
    """(rx, tx) from a heading such as h12, H(1,2), rx1_tx2 or tx2_rx1."""
    numbers = [word for word in words if word.isdigit()]
    if len(numbers) == 1 and len(numbers[0]) == 2:
        numbers = list(numbers[0])
    if len(numbers) != 2:
        return None
    if "tx" in words and "rx" in words and words.index("tx") < words.index("rx"):
        numbers.reverse()
    return int(numbers[0]), int(numbers[1])


def place(values: np.ndarray, pairs: np.ndarray) -> Optional[np.ndarray]:
    """Matrices from values labelled (rx, tx), or None unless all pairs come equally often."""
    pairs = pairs - pairs.min(axis=0)
    n_rx, n_tx = (int(count) for count in pairs.max(axis=0) + 1)
    if min(n_rx, n_tx) < 2 or n_rx * n_tx > len(values):
        return None
    keys = (pairs[:, 0] * n_tx + pairs[:, 1]).astype(int)
    if len(set(np.bincount(keys, minlength=n_rx * n_tx))) > 1:
        return None
    return values[np.argsort(keys, kind="stable")].reshape(n_rx, n_tx, -1).transpose(2, 0, 1)


def names_each_entry(words: list[list[str]]) -> bool:
    """Whether the headings name every pair of antennas just once."""
    pairs = [antenna_pair(heading) for heading in words]
    return (all(pairs) and len(set(pairs)) == len(pairs)
            and place(np.zeros(len(pairs)), np.array(pairs, float)) is not None)


def find_columns(rows: list[Row], words: list[list[str]],
                 square: bool) -> tuple[list[int], list[int]]:
    """The column in which each entry starts, and those of any imaginary parts that stand apart."""
    real = [at for at, heading in enumerate(words)
            if REAL_WORDS & set(heading) and not IMAGINARY_WORDS & set(heading)]
    imaginary = [at for at, heading in enumerate(words) if IMAGINARY_WORDS & set(heading)]
    used = [] if imaginary else [
        at for at, heading in enumerate(words)
        if heading[0] not in LABEL_WORDS and heading not in (["rx"], ["tx"])
        and any(row.cells[at] for row in rows)]
    if (any(POLAR_WORDS & set(heading) for heading in words)
            or any(POLAR_UNITS & set(words[at]) for at in used)):
        raise ValueError("has magnitudes or phases; save real and imaginary parts")
    if not imaginary:
        if not used:
            raise ValueError("has no column of channel entries")
        has_complex = any(row.cells[at].rstrip(") ").lower().endswith(("i", "j"))
                          for row in rows for at in used)
        if (has_complex or (square and len(used) == len(rows))
                or names_each_entry([words[at] for at in used])):
            return used, []
        real, imaginary = used[0::2], used[1::2]
    if len(real) != len(imaginary):
        raise ValueError(f"has {len(real)} real and {len(imaginary)} imaginary columns; each entry "
                         "needs both, and any other column needs a heading such as index")
    return real, imaginary


def read_entries(rows: list[Row], starts: list[int], imaginary: list[int]) -> np.ndarray:
    parts = [np.stack([read_column(rows, at) for at in half], axis=1)
             for half in (starts, imaginary) if half]
    if not imaginary:
        return parts[0]
    if any(part.imag.any() for part in parts):
        raise ValueError("has complex numbers in a column of real or imaginary parts")
    return parts[0] + 1j * parts[1]


def check_decimal_marks(rows: list[Row], columns: list[int], delimiter: str) -> None:
    """1,200 is 1.2 only if another number shows that, or the delimiter does and none denies it."""
    text = " ".join(cells[at] for _, cells in rows for at in columns)
    certain = MAYBE_THOUSANDS.sub("", text)
    usual, unusual = (",", ".") if delimiter == ";" else (".", ",")
    if unusual not in text:
        return
    for mark in (unusual, usual):
        if mark in text and mark not in certain:
            row, at = next((row, at) for row in rows for at in columns if mark in row.cells[at])
            raise ValueError(f"line {row.line}, column {at + 1}: {row.cells[at][:40]!r} is "
                             f"ambiguous, as {mark!r} may mark decimals or thousands; write no "
                             "thousands separators, or else another count of decimals than three")


def read_table(file: IO[bytes], square: bool = False) -> Table:
    """With `square`, as many plain columns as rows are a real matrix and not pairs."""
    data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError(f"is past the limit of {MAX_BYTES >> 20} MiB for text; save it as .npy")
    lines = decode(data).splitlines()
    delimiter = find_delimiter(lines)
    headings, rows = find_data(split(lines, delimiter))
    words = [words_of(heading) for heading in headings] or [["h"]] * len(rows[0].cells)
    columns, imaginary = find_columns(rows, words, square)
    values = read_entries(rows, columns, imaginary)
    check_decimal_marks(rows, columns + imaginary, delimiter)

    matrices = None
    pairs = [antenna_pair(words[at]) for at in columns]
    if ["rx"] in words and ["tx"] in words:
        labels = np.stack([read_column(rows, words.index([end])).real for end in ("rx", "tx")], 1)
        if values.shape[1] == 1 and np.isfinite(labels).all():
            matrices = place(values[:, 0], labels)
        if matrices is None:
            raise ValueError("its rx and tx columns must give every pair of antennas equally "
                             "often, with one entry on each row")
    elif all(pairs):
        matrices = place(values.ravel(), np.tile(np.array(pairs, float), (len(rows), 1)))
    if matrices is not None:
        return Table(matrices.reshape(len(matrices), -1), (matrices.shape[1], matrices.shape[2]), 1)
    block = next((at for at, row in enumerate(rows) if row.line != rows[0].line + at), len(rows))
    return Table(values, None, block)
