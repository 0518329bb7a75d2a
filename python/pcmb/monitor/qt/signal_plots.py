# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel's singular values, and the detector's LLRs."""
import math
from typing import Any

import numpy as np
import pyqtgraph as pg

from ... import pcmb_python as native
from ..state import HISTORY_SECONDS, LinkState
from . import style
from .error_plots import TIME_TICKS, with_start
from .panel import Line, Panel, number_ticks

# More independent draws than this would be a blur.
MOST_DRAWS = 32


class GainPlot(Panel):
    """A line for each mode, in dB. The scale moves only when the strongest mode leaves its top."""

    SPAN_DB = 50

    def __init__(self, title: str, x_label: str):
        super().__init__(title, x_label)
        self.lines: list[Any] = []
        self._top = 20
        self.draw(np.empty(0), np.empty((0, 0)))

    def draw(self, x: np.ndarray, gains: np.ndarray) -> None:
        levels = 20 * np.log10(np.clip(gains, 1e-10, 1e10))
        peak = float(np.nan_to_num(levels, nan=-200).max()) if levels.size else 0
        if not self._top - 30 < peak <= self._top:
            self._top = 10 * math.ceil(peak / 10 + 0.5)
        bottom = self._top - self.SPAN_DB
        self.set_axis("left", bottom - 2, self._top, number_ticks(bottom, self._top, 10))
        while len(self.lines) < gains.shape[1]:
            self.lines.append(self.add_line(style.SERIES[len(self.lines)]))
        for mode, line in enumerate(self.lines):
            line.setVisible(mode < gains.shape[1])
            if mode < gains.shape[1]:
                line.setData(x, np.maximum(levels[:, mode], bottom))


class GainsOverSubcarriers(GainPlot):
    """A flat channel has no subcarriers, so its newest draws stand in their place."""

    def __init__(self) -> None:
        super().__init__("Singular values (dB)", "Subcarrier")
        self.set_axis("bottom", 1, 52, number_ticks(1, 52, 10))
        self._gains = np.empty((0, 0))

    def refresh(self, state: LinkState) -> None:
        fresh = [look["gains"] for look in state.looks if len(look.get("gains", ()))]
        if not fresh:
            return
        if state.values.get("ofdm"):
            self._gains, count = fresh[-1], max(len(fresh[-1]), 2)
            self.label_x("Subcarrier")
        else:
            alike = [gains for gains in (self._gains, *fresh)
                     if gains.shape[1] == fresh[-1].shape[1]]
            self._gains, count = np.concatenate(alike)[-MOST_DRAWS:], MOST_DRAWS
            self.label_x("Recent draws of the flat channel")
        self.set_axis("bottom", 1, count, number_ticks(1, count, 10 * math.ceil(count / 60)))
        self.draw(np.arange(1.0, len(self._gains) + 1), self._gains)


class GainsOverTime(GainPlot):
    def __init__(self) -> None:
        super().__init__("Singular values over time (dB)", "Seconds")
        self.set_axis("bottom", -HISTORY_SECONDS, 0, TIME_TICKS)

    def refresh(self, state: LinkState) -> None:
        if state.gain_history:
            times, gains = zip(*with_start(state.gain_history))
            self.draw(np.array(times) - state.now, np.array(gains))


class LlrHistogram(Panel):
    """The share of the bits in each bin, over about the last second."""

    MEMORY_SECONDS = 0.7

    def __init__(self) -> None:
        super().__init__("LLR histogram", "LLR (positive means 1)")
        self._edges = np.arcsinh(native.llr_bin_edges())
        self._counts = np.zeros(len(self._edges) - 1)
        self._counted_at = 0.0
        self._set_top(10)
        colour = pg.mkColor(style.SERIES[0])
        self.bars = self.add(Line(self._edges, self._counts, pen=colour, fillLevel=0,
                                  brush=colour.darker(220), stepMode="center"))

    def _set_top(self, percent: int) -> None:
        self._top = percent
        ticks = number_ticks(0, percent, percent / 5)
        self.set_axis("left", 0, percent, [(value, text + "%") for value, text in ticks])

    def refresh(self, state: LinkState) -> None:
        fresh = [look["llr_histogram"] for look in state.looks if "llr_histogram" in look]
        labels = {-1000: "-1000", -100: "-100", -10: "-10", 0: "0", 10: "10", 100: "100",
                  1000: "1000"}
        self.set_axis("bottom", self._edges[0], self._edges[-1],
                      [(math.asinh(llr), "" if abs(llr) == 100 and self.width() < 400 else text)
                       for llr, text in labels.items()])
        if not np.any(fresh):
            return
        self._counts *= math.exp((self._counted_at - state.now) / self.MEMORY_SECONDS)
        self._counts += np.sum(fresh, axis=0, dtype=float)
        self._counted_at = state.now
        shares = 100 * self._counts / self._counts.sum()
        if not self._top / 4 < shares.max() <= self._top:
            self._set_top(next(top for top in (5, 10, 20, 50, 100) if shares.max() <= top + 1e-9))
        self.bars.setData(self._edges, shares)
