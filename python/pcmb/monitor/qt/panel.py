# SPDX-License-Identifier: GPL-3.0-or-later
"""A titled plot that is cheap to redraw: fixed ticks, and axes that are painted once."""
from typing import Any, Optional, Sequence

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QRect, QRectF, Qt
from PyQt5.QtGui import QColor, QFontMetrics, QPainter, QPaintEvent
from PyQt5.QtWidgets import QGraphicsItem, QSizePolicy, QVBoxLayout, QWidget

from . import style
from .tiles import draw_fitted

Ticks = Sequence[tuple[float, str]]
#: Each entry's text and colour.
Legend = Sequence[tuple[str, str]]


def number_ticks(low: float, high: float, step: float) -> Ticks:
    first, last = np.ceil(low / step), np.floor(high / step)
    return [(step * index, f"{step * index + 0:g}") for index in np.arange(first, last + 1)]


class Caption(QWidget):
    """A line of plain text, and a legend in its series' colours at the right."""

    def __init__(self, text: str, colour: str = style.TEXT, bold: bool = True):
        super().__init__()
        self.text = text
        self.legend: Legend = ()
        self._colour, self._bold = colour, bold
        self.setFixedHeight(style.TITLE_HEIGHT)

    def show_text(self, text: str, legend: Legend = ()) -> None:
        if (text, legend) != (self.text, self.legend):
            self.text, self.legend = text, legend
            self.update()

    def paintEvent(self, _event: Optional[QPaintEvent]) -> None:
        painter = QPainter(self)
        right = self.width() - 9
        metrics = QFontMetrics(style.font(11))
        for text, colour in reversed(self.legend):
            width = min(metrics.horizontalAdvance(text), right // 2)
            draw_fitted(painter, QRect(right - width, 0, width, self.height()), text, colour, 11)
            right -= width + 9
        draw_fitted(painter, QRect(9, 0, right - 9, self.height()), self.text, self._colour, 12,
                    self._bold)


class Axis(pg.AxisItem):
    """pyqtgraph leaves out the labels at the ends of an axis with a grid, for want of this room."""

    def boundingRect(self) -> QRectF:
        return super().boundingRect().adjusted(-14, -8, 14, 8)


class Line(pg.PlotCurveItem):
    """It claims the whole view, since finding a curve's own bounds costs more than drawing it."""

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()


class Panel(QWidget):
    def __init__(self, title: str, x_label: str):
        super().__init__()
        self.title = title
        self.caption = Caption(title)
        self.plot = pg.PlotWidget(background=style.PANEL, enableMenu=False,
                                  axisItems={side: Axis(side) for side in ("left", "bottom")})
        self.plot.setMouseEnabled(False, False)
        self.plot.hideButtons()
        self.plot.disableAutoRange()
        self.plot.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Ignored)
        self.plot.plotItem.setContentsMargins(0, 7, 14, 4)
        for side in ("left", "bottom"):
            axis = self.plot.getAxis(side)
            axis.setPen(style.GRID)
            axis.setTextPen(style.DIM_TEXT)
            axis.setGrid(255)
            axis.setZValue(-1000)
            axis.setStyle(tickFont=style.font(11), hideOverlappingLabels=False)
            axis.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.plot.getAxis("left").setWidth(40)
        self.plot.getAxis("bottom").setHeight(32)
        self._axes: dict[str, Any] = {}
        self.label_x(x_label)

        self.setAutoFillBackground(True)
        palette = self.palette()
        palette.setColor(self.backgroundRole(), QColor(style.PANEL))
        self.setPalette(palette)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.caption)
        column.addWidget(self.plot)

    def label_x(self, text: str) -> None:
        if self._axes.get("label") != text:
            self._axes["label"] = text
            axis = self.plot.getAxis("bottom")
            axis.setLabel(text, color=style.DIM_TEXT, **{"font-size": "11px"})
            axis.resizeEvent()  # which centres the label

    def set_axis(self, side: str, low: float, high: float, ticks: Ticks) -> None:
        """Does nothing if nothing changes, which keeps the painted axis."""
        if self._axes.get(side) != (low, high, ticks):
            self._axes[side] = low, high, ticks
            self.plot.getAxis(side).setTicks([list(ticks)])
            (self.plot.setYRange if side == "left" else self.plot.setXRange)(low, high, padding=0)

    def add(self, item: Any) -> Any:
        self.plot.addItem(item, ignoreBounds=True)
        return item

    def add_line(self, colour: str, dashed: bool = False) -> Any:
        pen = pg.mkPen(colour, style=Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
        return self.add(Line(pen=pen, connect="finite", antialias=True))
