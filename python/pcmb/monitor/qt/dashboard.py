# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor's widget: it lays out the views and refreshes them on a timer."""
from typing import Optional

from PyQt5.QtCore import QSize, Qt, QTimer
from PyQt5.QtGui import QColor, QResizeEvent, QShowEvent
from PyQt5.QtWidgets import (QApplication, QHBoxLayout, QPushButton, QSizePolicy, QVBoxLayout,
                             QWidget)

from ..curve import SimulatedCurve
from ..readouts import description, readouts
from ..state import LinkState
from . import style
from .constellations import Constellations
from .error_plots import ErrorsAgainstSnr, ErrorsOverTime
from .panel import Caption
from .signal_plots import GainsOverSubcarriers, GainsOverTime, LlrHistogram
from .tiles import Tile

REFRESH_MS = 200
SMALLEST = QSize(960, 520)
WINDOW = QSize(1360, 780)
TITLE_BAR = QSize(0, 32)


def row_of(*widgets: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    row.setSpacing(style.GAP)
    for widget in widgets:
        row.addWidget(widget, 1)
    return row


def enlarge(window: QWidget) -> None:
    """To the size that suits the monitor, or else to the screen's."""
    screen = window.screen().availableGeometry()
    window.resize(WINDOW.boundedTo(screen.size() - TITLE_BAR))
    window.move(screen.center().x() - window.width() // 2,
                screen.top() + (screen.height() - window.height() - TITLE_BAR.height()) // 2)


class Dashboard(QWidget):
    """`note` is a line of the caller's own, shown at the bottom."""

    def __init__(self, state: LinkState, curve: SimulatedCurve, name: str = ""):
        if QApplication.instance() is None:
            raise RuntimeError("the link monitor's widget needs a QApplication; in Companion, set "
                               "Generate Options to QT GUI")
        super().__init__()
        self.state = state
        self.note = ""
        self._curve_legend = [(f"Curve: {curve.channel}, ideal channel knowledge", style.DIM_TEXT)]
        self.tiles = {title: Tile(title) for title in readouts(state)}
        self.constellations = Constellations()
        self.against_snr = ErrorsAgainstSnr(curve, name)
        self.over_time = ErrorsOverTime(name)
        self.subcarriers = GainsOverSubcarriers()
        self.gains = GainsOverTime()
        self.llrs = LlrHistogram()
        self.footer = Caption("", style.DIM_TEXT, bold=False)
        self.clear_button = QPushButton("Clear points")
        self.clear_button.clicked.connect(self._clear_points)
        self._lay_out()

        self._was_shown = False
        self.timer = QTimer(self)
        self.timer.setTimerType(Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.refresh)
        self.timer.start(REFRESH_MS)

    def _lay_out(self) -> None:
        self.setMinimumSize(SMALLEST)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Expanding)
        self.setAutoFillBackground(True)
        palette = self.palette()
        palette.setColor(self.backgroundRole(), QColor(style.BACKGROUND))
        self.setPalette(palette)
        self.clear_button.setToolTip("Forget the points against SNR, as after a change of channel")
        self.clear_button.setStyleSheet(
            f"QPushButton {{ color: {style.TEXT}; background: {style.GRID}; border: none; "
            f"padding: 3px 10px; font-size: 11px }} "
            f"QPushButton:pressed {{ background: {style.PANEL} }}")

        self._upper = row_of(self.against_snr)
        self._lower = row_of(self.subcarriers, self.gains, self.llrs)
        plots = QVBoxLayout()
        plots.addLayout(self._upper, 62)
        plots.addLayout(self._lower, 38)
        self._body = row_of()
        self._body.addLayout(plots, 1)
        self._arrange()
        last = row_of(self.footer)
        last.addWidget(self.clear_button)
        column = QVBoxLayout(self)
        column.setContentsMargins(style.GAP, style.GAP, style.GAP, 2)
        column.setSpacing(style.GAP)
        column.addLayout(row_of(*self.tiles.values()))
        column.addLayout(self._body, 1)
        column.addLayout(last)

    def _arrange(self) -> None:
        """Two streams' constellations stand at the side, and more lie along the top."""
        dim = self.constellations.dim
        self.constellations.limit_width(int(self.width() * (0.39 if dim <= 3 else 0.7)))
        self._move(self.constellations, self._body if dim == 2 else self._upper, 0)
        self._move(self.over_time, *((self._upper, -1) if dim <= 3 else (self._lower, 0)))

    def _move(self, widget: QWidget, home: QHBoxLayout, index: int) -> None:
        if home.indexOf(widget) < 0:
            for row in (self._body, self._upper, self._lower):
                row.removeWidget(widget)
            home.insertWidget(index, widget, 1)
            if self.layout():
                self.layout().activate()

    def _clear_points(self) -> None:
        for link in self.state.links.values():
            link.clear_points()

    def refresh(self) -> None:
        """A finished link's last picture stays as it is, but for its curve."""
        state = self.state
        if not state.finished:
            state.update()
        if self.window().isMinimized():
            return
        for title, readout in readouts(state).items():
            self.tiles[title].show_readout(readout)
        self.footer.show_text("      ".join(filter(None, [description(state), self.note])),
                              self._curve_legend)
        self.constellations.refresh(state)
        self._arrange()
        for panel in (self.against_snr, self.over_time, self.subcarriers, self.gains, self.llrs):
            panel.refresh(state)
        state.looks = []

    def resizeEvent(self, _event: Optional[QResizeEvent]) -> None:
        self._arrange()

    def showEvent(self, _event: Optional[QShowEvent]) -> None:
        """Companion's window opens at the size of its sliders, so make room, once."""
        window = self.window()
        if not self._was_shown and window.width() < SMALLEST.width() and not window.isMaximized():
            enlarge(window)
        self._was_shown = True
