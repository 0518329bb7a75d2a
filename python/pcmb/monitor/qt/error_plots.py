# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates over time and against SNR."""
import math
import time
from typing import Any

import numpy as np
import pyqtgraph as pg

from ..curve import SimulatedCurve
from ..state import HISTORY_SECONDS, LinkState
from . import style
from .panel import Legend, Line, Panel, number_ticks

# The lowest decade shown. Over time, a rate of zero is drawn one below it.
LOWEST = -7
TIME_TICKS = number_ticks(-HISTORY_SECONDS, 0, 10)


def decades(rates: Any, lowest: int = LOWEST) -> np.ndarray:
    return np.log10(np.clip(np.asarray(rates, float), 10.0**lowest, 1))


def decade_ticks(step: int) -> list[tuple[float, str]]:
    return [(power, f"1e{power}" if power else "1") for power in range(0, LOWEST - 1, -step)]


def with_start(history: Any) -> list[tuple[Any, ...]]:
    """Draws out the oldest values a little, so that even a run of one refresh leaves a mark."""
    return [(history[0][0] - 0.5, *history[0][1:]), *history]


def link_legend(state: LinkState, main_name: str) -> Legend:
    return [(name or main_name, colour) for name, colour in zip(state.links, style.SERIES)]


class ErrorsOverTime(Panel):
    """Each link's BER, and for a lone link its frame error rate too."""

    def __init__(self, name: str):
        super().__init__("Errors over time", "Seconds")
        self._name = name or "This link"
        self.set_axis("bottom", -HISTORY_SECONDS, 0, TIME_TICKS)
        self.frame_line = self.add_line(style.DIM_TEXT)
        self.lines: list[Any] = []

    def refresh(self, state: LinkState) -> None:
        ticks = [*decade_ticks(1 if self.height() > 260 else 2), (LOWEST - 1, "0")]
        self.set_axis("left", LOWEST - 1.2, 0.1, ticks)
        alone = len(state.links) == 1
        self.caption.show_text(self.title if alone else "BER over time",
                               [("BER", style.SERIES[0]), ("frames", style.DIM_TEXT)] if alone
                               else link_legend(state, self._name))
        self.frame_line.setVisible(alone)
        for index, link in enumerate(state.links.values()):
            if index == len(self.lines):
                self.lines.append(self.add_line(style.SERIES[index]))
            history = np.array(with_start(link.history))
            levels = np.where(history[:, 1:] == 0, LOWEST - 1, decades(history[:, 1:]))
            self.lines[index].setData(history[:, 0] - state.now, levels[:, 0])
            if alone:
                self.frame_line.setData(history[:, 0] - state.now, levels[:, 1])


class ErrorsAgainstSnr(Panel):
    """Points with their 95% bounds. One with no error yet is a triangle at its upper bound."""

    def __init__(self, curve: SimulatedCurve, name: str):
        super().__init__("BER against SNR", "SNR (dB)")
        self._curve = curve
        self._name = name
        self.set_axis("left", LOWEST - 0.2, 0.1, decade_ticks(1))
        self._marker = self.add_line(style.DIM_TEXT, dashed=True)
        self.simulated = self.add_line(style.TEXT)
        self._bars: list[Any] = []
        self.dots: list[Any] = []
        self._drawn: tuple[Any, ...] = ()

    def refresh(self, state: LinkState) -> None:
        """Points move slowly, so it draws once a second, and when the SNR has been set anew."""
        moment = (int(time.monotonic()), state.set_snr_db, state.setting)
        if moment == self._drawn:
            return
        self._drawn = moment
        curve = np.reshape(self._curve.points(state), (-1, 2))
        self.simulated.setData(curve[:, 0], decades(curve[:, 1]))
        legend = list(link_legend(state, self._name or "measured"))
        if len(curve):
            legend.append(("simulated", style.TEXT))
        self.caption.show_text(self.title, legend)

        snrs = [0, 30, *curve[:, 0]]
        now = [state.snr_db] * 2 if abs(state.snr_db) < 200 else []
        self._marker.setData(np.array(now), np.array([LOWEST - 1, 1.0][:len(now)]))
        for index, link in enumerate(state.links.values()):
            points = np.reshape(link.points(state.setting), (-1, 4))
            self._draw_points(index, points)
            snrs.extend(points[:, 0])
        low = 5 * math.floor(min(snrs + now) / 5)
        high = 5 * math.ceil(max(snrs + now) / 5)
        self.set_axis("bottom", low - 1, high + 1,
                      number_ticks(low, high, 5 * math.ceil((high - low) / 50)))

    def _draw_points(self, index: int, points: np.ndarray) -> None:
        if index == len(self.dots):
            colour = style.SERIES[index]
            self._bars.append(self.add(Line(pen=colour, connect="pairs")))
            self.dots.append(self.add(pg.ScatterPlotItem(pen=None, brush=colour, size=8)))
        snr_db, ber, _, high = points.T
        seen = ber > 0
        self._bars[index].setData(np.repeat(snr_db[seen], 2), decades(points[seen, 2:]).ravel())
        self.dots[index].setData(snr_db, decades(np.where(seen, ber, high)),
                                 symbol=["o" if each else "t" for each in seen])
