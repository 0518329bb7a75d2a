# SPDX-License-Identifier: GPL-3.0-or-later
"""Drags the SNR slider of a real window with the mouse, and prints what the monitor then shows.

Run it on a display, as `drive_monitor.py FLOWGRAPH.py` or `drive_monitor.py link ...`.
"""
import json
import runpy
import subprocess
import sys
import time

from gnuradio.pcmb.cli.main import main
from gnuradio.pcmb.monitor.qt.dashboard import Dashboard
from gnuradio.pcmb.monitor.qt.window import Window
from PyQt5.QtCore import QPoint
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication, QSlider, QStyle, QStyleOptionSlider

PATIENCE = 100
# Where to drag the handle, as a share of the groove, and the BER that must then be shown.
MOVES = ((0.2, 3e-2, 0.6), (1.0, -1, 1e-3), (0.1, 3e-2, 0.6))


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"never saw {what}")
        QTest.qWait(50)


def mouse(*words):
    subprocess.run(["xdotool", *map(str, words)], check=True)


def drag(slider, share):
    option = QStyleOptionSlider()
    slider.initStyleOption(option)
    handle = slider.style().subControlRect(QStyle.CC_Slider, option, QStyle.SC_SliderHandle, slider)
    start = slider.mapToGlobal(handle.center())
    end = slider.mapToGlobal(QPoint(round(share * slider.width()), 0))
    mouse("mousemove", start.x(), start.y(), "mousedown", 1, "mousemove", end.x(), start.y())
    wait_until(lambda: abs(slider.value() / slider.maximum() - share) < 0.03, "the handle move")
    mouse("mouseup", 1)


def number(tile):
    try:
        return float(tile.readout.value.split()[0])
    except ValueError:
        return float("nan")


def drawn(monitor):
    """How many values each view has."""
    lines = {"curve": monitor.against_snr.simulated, "points": monitor.against_snr.dots[0],
             "errors": monitor.over_time.lines[0], "subcarriers": monitor.subcarriers.lines[-1],
             "gains": monitor.gains.lines[-1]}
    return {**{name: len(line.getData()[0]) for name, line in lines.items()},
            **{name: len(points) for name, points in monitor.constellations.points.items()},
            "llrs": int((monitor.llrs.bars.getData()[1] > 0).sum())}


def follow_slider(window):
    monitor = window.findChild(Dashboard)
    wait_until(lambda: monitor.tiles["Link"].readout.value == "Locked", "lock")
    slider = min(window.findChildren(QSlider), key=lambda each: each.mapTo(window, QPoint()).x())
    seen = []
    for count, (share, low, high) in enumerate(MOVES, 1):
        drag(slider, share)
        wait_until(lambda: low < number(monitor.tiles["BER"]) < high
                   and len(monitor.against_snr.dots[0].data) >= count, f"a BER within {low, high}")
        image = monitor.tiles["BER"].grab().toImage()
        seen.append({"snr_db": number(monitor.tiles["SNR"]), "ber": number(monitor.tiles["BER"]),
                     "picture": hash(image.bits().asstring(image.sizeInBytes()))})
    wait_until(lambda: min(drawn(monitor).values()) > 1, "something in every plot")
    corner = monitor.mapToGlobal(monitor.rect().bottomRight())
    print(json.dumps({"seen": seen, "drawn": drawn(monitor), "corner": [corner.x(), corner.y()],
                      "whole": monitor.visibleRegion().boundingRect() == monitor.rect()}))


def drive_command(words):
    def run_for(window, _seconds):
        follow_slider(window)
        window.close()

    Window.run_for = run_for
    return main(words)


def drive_flowgraph(path):
    application = QApplication([])
    top = runpy.run_path(path)["main"].__defaults__[0]()
    top.start()
    top.show()
    try:
        follow_slider(top)
    finally:
        top.stop()
        top.wait()
    application.quit()
    return 0


if __name__ == "__main__":
    sys.exit(drive_flowgraph(sys.argv[1]) if len(sys.argv) == 2 else drive_command(sys.argv[1:]))
