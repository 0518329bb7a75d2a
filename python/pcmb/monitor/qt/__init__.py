# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor's window, on PyQt5 and pyqtgraph."""
try:
    import PyQt5.QtWidgets  # noqa: F401  # first, so that pyqtgraph picks GNU Radio's binding
    import pyqtgraph  # noqa: F401
except ImportError as missing:
    raise ImportError(f"the link monitor needs PyQt5 and pyqtgraph ({missing}); on Debian, "
                      "install python3-pyqt5 and python3-pyqtgraph") from None
