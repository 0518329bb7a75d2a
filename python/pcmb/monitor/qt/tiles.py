# SPDX-License-Identifier: GPL-3.0-or-later
"""The row of figures."""
from typing import Optional

from PyQt5.QtCore import QRect, Qt
from PyQt5.QtGui import QColor, QFontMetrics, QPainter, QPaintEvent
from PyQt5.QtWidgets import QWidget

from ..readouts import UNKNOWN, Readout
from . import style

MARGIN = 9
SMALLEST_PIXELS = 8


def draw_fitted(painter: QPainter, box: QRect, text: str, colour: str, pixels: int,
                bold: bool = False) -> None:
    """Draws plain text, in smaller type if that is what it takes to fit."""
    while (pixels > SMALLEST_PIXELS
           and QFontMetrics(style.font(pixels, bold)).horizontalAdvance(text) > box.width()):
        pixels -= 1
    painter.setFont(style.font(pixels, bold))
    painter.setPen(QColor(colour))
    painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, text)


class Tile(QWidget):
    """A figure with its name above and a detail below. It paints itself, so it never moves."""

    def __init__(self, title: str):
        super().__init__()
        self._title = title
        self.readout = Readout(UNKNOWN)
        self.setFixedHeight(66)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName(title)

    def show_readout(self, readout: Readout) -> None:
        if readout != self.readout:
            self.readout = readout
            self.update()

    def paintEvent(self, _event: Optional[QPaintEvent]) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), QColor(style.PANEL))
        width = self.width() - 2 * MARGIN
        draw_fitted(painter, QRect(MARGIN, 4, width, 16), self._title, style.DIM_TEXT, 12)
        draw_fitted(painter, QRect(MARGIN, 20, width, 26), self.readout.value,
                    style.MOODS[self.readout.mood], 20, bold=True)
        draw_fitted(painter, QRect(MARGIN, 46, width, 16), self.readout.detail, style.DIM_TEXT, 11)
