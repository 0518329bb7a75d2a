# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor as the window of a command, with sliders above it."""
import os
import subprocess
import sys
from typing import Callable

from PyQt5.QtCore import QEventLoop, Qt, QTimer
from PyQt5.QtWidgets import QApplication, QHBoxLayout, QLabel, QSlider, QVBoxLayout, QWidget

from .dashboard import Dashboard, enlarge

# Qt aborts the process when it cannot open the display, so another process tries first.
TRIAL = "from PyQt5.QtGui import QGuiApplication; import resource; " \
    "resource.setrlimit(resource.RLIMIT_CORE, (0, 0)); QGuiApplication([])"
TRIAL_SECONDS = 60
STEPS = 200


def open_display() -> QApplication:
    """Raises RuntimeError if there is none."""
    display = os.environ.get("WAYLAND_DISPLAY") or os.environ.get("DISPLAY")
    advice = "leave out --gui for a status line, or use --log FILE"
    if not display and not os.environ.get("QT_QPA_PLATFORM"):
        raise RuntimeError(f"--gui needs a display, but DISPLAY is not set; {advice}")
    try:
        subprocess.run([sys.executable, "-c", TRIAL], stdin=subprocess.DEVNULL,
                       capture_output=True, timeout=TRIAL_SECONDS, check=True)
    except subprocess.SubprocessError:
        place = display or os.environ["QT_QPA_PLATFORM"]
        raise RuntimeError(f"--gui cannot open the display {place}; {advice}") from None
    return QApplication(["pcmb"])


class Window(QWidget):
    def __init__(self, title: str, dashboard: Dashboard):
        super().__init__()
        self.setWindowTitle(title)
        self.dashboard = dashboard
        self._sliders = QHBoxLayout()
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addLayout(self._sliders)
        column.addWidget(dashboard, 1)
        enlarge(self)

    def add_slider(self, label: str, low: float, high: float, value: float,
                   setter: Callable[[float], None], step: float = 0) -> None:
        """The range grows to hold `value`. By default it has 200 steps, or whole ones for ints."""
        whole = all(isinstance(number, int) for number in (low, high, value))
        step = step or (1 if whole else (high - low) / STEPS)
        slider = QSlider(Qt.Orientation.Horizontal)
        slider.setAccessibleName(label)
        slider.setRange(round(min(low, value) / step), round(max(high, value) / step))
        slider.setValue(round(value / step))
        shown = QLabel(f"{value:g}")
        shown.setFixedWidth(shown.fontMetrics().horizontalAdvance("-000000"))

        def move(position: int) -> None:
            shown.setText(f"{position * step:g}")
            setter(position * step)

        slider.valueChanged.connect(move)
        self._sliders.setContentsMargins(10, 6, 10, 6)
        self._sliders.setSpacing(8)
        for widget in (QLabel(label), slider, shown):
            self._sliders.addWidget(widget)

    def run_for(self, seconds: float) -> None:
        """Handles events for a while. Signals reach Python between such calls."""
        loop = QEventLoop()
        QTimer.singleShot(round(1000 * seconds), loop.quit)
        loop.exec_()
