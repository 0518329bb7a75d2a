# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a command's flowgraph under a status line, a log of JSON lines, or the monitor's window."""
import contextlib
import json
import os
import signal
import sys
import threading
import time
from argparse import ArgumentParser, Namespace
from types import FrameType
from typing import Any, Callable, Iterable, Iterator, Optional, TextIO

from gnuradio import gr

from ..files.output import check_output
from ..monitor.curve import SimulatedCurve
from ..monitor.readouts import record, status_line
from ..monitor.state import LinkState
from . import console
from .streams import POLL_SECONDS, run_flowgraph

LOG_SECONDS = 1.0
# A run that is over sooner shows no status line.
QUIET_SECONDS = 0.5
SNR_RANGE_DB = (0.0, 40.0)
SNR_STEP_DB = 0.5


def add_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("watching the link")
    group.add_argument("--gui", action="store_true",
                       help="open the link monitor; it stays open after the transfer, until closed")
    group.add_argument("--log", metavar="FILE",
                       help="append the link's figures to FILE once a second, as JSON lines")


def open_log(args: Namespace, inputs: Iterable[str]) -> TextIO:
    """A log must be readable while it grows and survive an interrupt, so it is appended to."""
    if args.log == "-":
        raise ValueError("--log needs a file, since standard output carries the result; "
                         "/dev/stderr gives the terminal")
    check_output(args.log, inputs)
    output = getattr(args, "output", None)
    if output and os.path.realpath(output) == os.path.realpath(args.log) != os.devnull:
        raise ValueError(f"--log {args.log} is also the output; choose another name")
    return open(args.log, "a", encoding="ascii")


@contextlib.contextmanager
def signals_held() -> Iterator[None]:
    """Runs the signals' handlers afterwards. PyQt aborts if one raises inside a Qt callback."""
    caught: list[int] = []

    def hold(number: int, _frame: Optional[FrameType]) -> None:
        caught.append(number)

    numbers = [number for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
               if callable(signal.getsignal(number))]
    handlers: dict[int, Any] = {number: signal.signal(number, hold) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    for number in caught:
        handlers[number](number, None)


class Watch:
    """A context that checks --gui and --log on entry, and on exit waits for the window to close.

    inputs: files that the log must not be
    curve:  arguments of SimulatedCurve

    `note` is the caller's word on its progress.
    """

    def __init__(self, args: Namespace, title: str, inputs: Iterable[str] = (), **curve: Any):
        self.state = LinkState()
        self.note = ""
        self._args, self._title, self._inputs, self._curve = args, title, list(inputs), curve
        self._window: Any = None
        self._log: Optional[TextIO] = None
        self._logged_at = 0.0
        self._has_status = not args.gui and sys.stderr.isatty()
        self._status_width = 0

    @property
    def is_seen(self) -> bool:
        """Whether the reports go anywhere."""
        return bool(self._args.gui or self._args.log or self._has_status)

    def __enter__(self) -> "Watch":
        if self._args.gui:
            from ..monitor.qt.window import Dashboard, Window, open_display
            self._application = open_display()
            self._window = Window(self._title, Dashboard(self.state, SimulatedCurve(**self._curve)))
        if self._args.log is not None:
            self._log = open_log(self._args, self._inputs)
        return self

    def __exit__(self, _kind: object, error: Optional[BaseException], _trace: object) -> None:
        self._close_log()
        if self._window is None:
            return
        if error is None and self._window.isVisible():
            console.note(f"{self._title}: done; close the window to exit")
            # The work is done, so an interrupt now leaves its exit status as it is.
            with contextlib.suppress(KeyboardInterrupt):
                while self._window.isVisible():
                    self._handle_events()
        self._window.close()

    def connect(self, top: gr.top_block, block: Any) -> None:
        """Watches a block's message output `report`."""
        if self.is_seen:
            top.msg_connect(block, "report", self.state.sink, "report")

    def add_slider(self, label: str, low: float, high: float, value: float,
                   setter: Callable[[Any], None], step: float = 0) -> None:
        if self._window is not None:
            self._window.add_slider(label, low, high, value, setter, step)

    def add_snr_slider(self, snr_db: float, setter: Callable[[float], None]) -> None:
        def set_snr_db(value: float) -> None:
            setter(value)
            self.state.set_snr_db = value

        self.state.set_snr_db = snr_db
        self.add_slider("SNR (dB)", *SNR_RANGE_DB, snr_db, set_snr_db, SNR_STEP_DB)

    def run(self, top: gr.top_block, tick: Optional[Callable[[], None]] = None) -> None:
        """Runs the flowgraph to its end. Closing the window first counts as an interrupt."""
        def step() -> None:
            if tick:
                tick()
            self._show()

        def pause(finished: threading.Event, seconds: float) -> bool:
            if self._window is None:
                return finished.wait(seconds)
            self._handle_events()
            if not finished.is_set() and not self._window.isVisible():
                raise KeyboardInterrupt
            return finished.is_set()

        if self._window is not None:
            self._window.show()
        try:
            run_flowgraph(top, step, pause)
            if tick:
                tick()
        finally:
            self._draw_status("")
            self.state.update()
            self.state.finished = True
            if self._window is not None:
                self._window.dashboard.note = self.note
            self._write_log()

    def _handle_events(self) -> None:
        with signals_held():
            self._window.run_for(POLL_SECONDS)

    def _show(self) -> None:
        if self._window is None:
            self.state.update()
        else:
            self._window.dashboard.note = self.note
        if self._has_status and self.state.now > QUIET_SECONDS:
            self._draw_status(status_line(self.state, self.note))
        if self.state.now - self._logged_at >= LOG_SECONDS:
            self._logged_at = self.state.now - self.state.now % LOG_SECONDS
            self._write_log()

    def _draw_status(self, text: str) -> None:
        if not text and not self._status_width:
            return
        with contextlib.suppress(OSError):
            room = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1
            while len(text) > room and "  " in text:
                text = text.rpartition("  ")[0]
            sys.stderr.write(f"\r{text.ljust(self._status_width)[:room]}\r")
            sys.stderr.flush()
            self._status_width = len(text)

    def _write_log(self) -> None:
        """A log that fails is given up, and the transfer goes on."""
        if self._log is None:
            return
        line = {**record(self.state), "time": round(time.time(), 3)}
        try:
            print(json.dumps(console.plain(line)), file=self._log, flush=True)
        except OSError as failure:
            console.note(f"{self._title}: gave up the log {self._args.log}: {failure.strerror}")
            self._close_log()

    def _close_log(self) -> None:
        if self._log is not None:
            with contextlib.suppress(OSError):
                self._log.close()
        self._log = None
