# SPDX-License-Identifier: GPL-3.0-or-later
"""Colours and type. Sizes are in pixels, so the layout holds whatever the desktop's font is."""
import functools

from PyQt5.QtGui import QFont

from ..readouts import BAD, GOOD, PLAIN, WARNING

BACKGROUND = "#12161c"
PANEL = "#1b212a"
GRID = "#2b3440"
DIM_TEXT = "#9aa7b6"
TEXT = "#e8edf2"
MOODS = {GOOD: "#5fd68b", PLAIN: TEXT, WARNING: "#f5c04a", BAD: "#ff6b6b"}

#: For streams and modes, strongest first, and for links.
SERIES = ("#56b4f9", "#f5a638", "#3fd3a2", "#f08bc4", "#f0e65a", "#b39dff", "#ff8266", "#cfd8e0")

GAP = 6
TITLE_HEIGHT = 24


@functools.cache
def font(pixels: int, bold: bool = False) -> QFont:
    made = QFont()
    made.setPixelSize(pixels)
    made.setBold(bold)
    return made
