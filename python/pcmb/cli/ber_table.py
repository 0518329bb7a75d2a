# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of a simulation: a row for each SNR, which is live until its point ends."""
import contextlib
import math
import os
import sys
import time
from typing import Callable, Optional, Sequence

from ..sim.plot import modulation_label
from ..sim.point import Point, StopRule
from ..sim.run import Curve
from . import console

HEADINGS = ("SNR", "frames", "in error", "BER", "95% interval", "FER", "time", "stop")
WIDTHS = (5, 10, 8, 8, 16, 8, 6, 0)
REDRAW_SECONDS = 0.2
# A log gets a line now and then in place of the live row.
LOG_SECONDS = 10
ERASE_LINE = "\r\033[K"


def duration(seconds: float) -> str:
    if seconds >= 100 * 86400:
        return "?"
    for size, unit in ((86400, "d"), (3600, "h"), (60, "m")):
        if seconds >= 2 * size:
            return f"{seconds / size:.1f}{unit}"
    return f"{seconds:.1f}s"


def line(cells: Sequence[str]) -> str:
    return " ".join(cell.rjust(width) for cell, width in zip(cells, WIDTHS))


def row(point: Point, state: str) -> str:
    def rate(value: float) -> str:
        return "-" if math.isnan(value) else f"{value:.2e}"

    cut = f", {point.searches_cut} searches cut" if point.searches_cut else ""
    return line([f"{point.snr_db:g}", str(point.frames), str(point.frame_errors), rate(point.ber),
                 "{:.1e}..{:.1e}".format(*point.ber_interval), rate(point.fer),
                 duration(point.seconds), state + cut])


class LiveRow:
    """One line on standard error that is drawn over, if that is a terminal."""

    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty()
        self._interval = REDRAW_SECONDS if self._on_terminal else LOG_SECONDS
        self._due = time.monotonic() + self._interval

    def update(self, text: Callable[[], str]) -> None:
        """Asks for the text only when it is time to show it."""
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + self._interval
        if self._on_terminal:
            self._draw(text())
        else:
            console.note(text())

    def erase(self) -> None:
        if self._on_terminal:
            self._draw("")

    @staticmethod
    def _draw(text: str) -> None:
        with contextlib.suppress(OSError):
            columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            print(ERASE_LINE + text[:columns], end="", file=sys.stderr, flush=True)


class Table:
    """Gives `show` each finished row, under its curve's heading."""

    def __init__(self, rule: StopRule, show: Callable[[str], None]):
        self._rule = rule
        self._show = show
        self._live = LiveRow()
        self._curve: Optional[Curve] = None
        self._unfinished: Optional[Point] = None

    def watch(self, curve: Curve, point: Point) -> None:
        if curve is not self._curve:
            self._curve = curve
            self._show(f"\n{curve.label}, {modulation_label(curve.system.mod)}\n{line(HEADINGS)}")
        self._unfinished = None if point.stopped_by else point
        if point.stopped_by:
            self._live.erase()
            self._show(row(point, point.stopped_by))
        else:
            self._live.update(
                lambda: row(point, f"{duration(self._rule.seconds_left(point))} left"))

    def close(self) -> None:
        self._live.erase()
        if self._unfinished and self._unfinished.frames:
            self._show(row(self._unfinished, "unfinished"))
