# SPDX-License-Identifier: GPL-3.0-or-later
"""Each stream as received, and below it as un-rotated symbols.

They are drawn as images of the points' density, which takes a small part of the time that a scatter
plot of as many points would.
"""
from typing import Optional

import numpy as np
from PyQt5.QtCore import QRect, Qt
from PyQt5.QtGui import QColor, QImage, QPainter, QPaintEvent, QResizeEvent
from PyQt5.QtWidgets import QWidget

from ..reports import Report
from ..state import LinkState
from . import style
from .tiles import draw_fitted

ROWS = {"combined": "As received", "symbols": "Un-rotated symbols"}
SHAPE_KEYS = ("dim", "modulation", "streams")
POINTS = 3000
# The view of a slow link forgets after so long, however few points it has.
MEMORY_SECONDS = 2
# The axes run from minus this to this; a constellation has unit mean energy.
REACH = 1.8
DOT_PIXELS = 2
LEVELS = 8


def palette(colour: str) -> list[int]:
    """Clear for no point, then from a dimmed `colour` for one towards white for many."""
    base = np.array(QColor(colour).getRgb()[:3])
    shades = [base * 0.62, base * 0.85, base, *np.linspace(base, [255] * 3, LEVELS)[1:LEVELS - 3]]
    return [0] + [QColor(*map(int, shade)).rgb() for shade in shades]


def density(points: np.ndarray, size: int) -> np.ndarray:
    """Counts [stream, row, column] of points [point, stream]. NaN and strays fall outside."""
    with np.errstate(invalid="ignore", over="ignore"):
        column = (points.real + REACH) * (size / (2 * REACH))
        row = (REACH - points.imag) * (size / (2 * REACH))
        inside = (column >= 0) & (column < size) & (row >= 0) & (row < size)
        cells = (np.arange(points.shape[1]) * size + row.astype(np.int32)) * size \
            + column.astype(np.int32)
    counts = np.bincount(cells[inside], minlength=points.shape[1] * size * size)
    return np.minimum(counts, LEVELS - 1).astype(np.uint8).reshape(-1, size, size)


class Constellations(QWidget):
    """It keeps its cells square by asking for the width that its height calls for."""

    def __init__(self) -> None:
        super().__init__()
        self.dim = 2
        #: The newest points, [point, stream].
        self.points = {key: np.empty((0, self.dim), np.complex64) for key in ROWS}
        self._looks: list[tuple[float, Report]] = []
        self._widest = 10_000
        self._palettes = [palette(colour) for colour in style.SERIES]
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def refresh(self, state: LinkState) -> None:
        fresh = [(state.now, look) for look in state.looks if all(key in look for key in ROWS)]
        if not fresh:
            return
        newest = fresh[-1][1]
        self._looks = [(when, look) for when, look in self._looks + fresh
                       if state.now - when < MEMORY_SECONDS
                       and all(look.get(key) == newest.get(key) for key in SHAPE_KEYS)]
        self.points = {key: np.concatenate([look[key] for _, look in self._looks])[-POINTS:]
                       for key in ROWS}
        self.dim = newest["dim"]
        self._fit()
        self.update()

    def limit_width(self, widest: int) -> None:
        self._widest = widest
        self._fit()

    def _side(self) -> int:
        tallest = (self.height() - style.GAP) // len(ROWS) - style.TITLE_HEIGHT
        widest = (self._widest - style.GAP) // self.dim - style.GAP
        return max(min(tallest, widest) // DOT_PIXELS, 8) * DOT_PIXELS

    def _fit(self) -> None:
        width = self.dim * (self._side() + style.GAP) + style.GAP
        if width != self.width():
            self.setFixedWidth(width)

    def resizeEvent(self, _event: Optional[QResizeEvent]) -> None:
        self._fit()

    def paintEvent(self, _event: Optional[QPaintEvent]) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), QColor(style.PANEL))
        side = self._side()
        band = (self.height() - style.GAP) // len(ROWS)
        for row, (key, title) in enumerate(ROWS.items()):
            top = row * band + (band - side - style.TITLE_HEIGHT) // 2
            draw_fitted(painter, QRect(9, top, self.width() - 18, style.TITLE_HEIGHT), title,
                        style.TEXT, 12, bold=True)
            for stream, counts in enumerate(density(self.points[key], side // DOT_PIXELS)):
                cell = QRect(style.GAP + stream * (side + style.GAP), top + style.TITLE_HEIGHT,
                             side, side)
                self._paint_cell(painter, cell, stream, counts)

    def _paint_cell(self, painter: QPainter, cell: QRect, stream: int, counts: np.ndarray) -> None:
        painter.fillRect(cell, QColor(style.BACKGROUND))
        painter.setPen(QColor(style.GRID))
        painter.drawLine(cell.left(), cell.center().y(), cell.right(), cell.center().y())
        painter.drawLine(cell.center().x(), cell.top(), cell.center().x(), cell.bottom())
        pixels = counts.tobytes()
        image = QImage(pixels, len(counts), len(counts), len(counts), QImage.Format_Indexed8)
        image.setColorTable(self._palettes[stream])
        painter.drawImage(cell, image.convertToFormat(QImage.Format_ARGB32_Premultiplied))
        draw_fitted(painter, QRect(cell.left() + 4, cell.top() + 1, 20, 16), str(stream + 1),
                    style.SERIES[stream], 11, bold=True)
