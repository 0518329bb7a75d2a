# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a flowgraph between two open files.

GNU Radio's file blocks cannot serve a command: a failed write hangs the flowgraph, and a silent
pipe makes it unstoppable. These hand whole buffers to the system and keep the error for later.
"""
import os
import select
import sys
import threading
from typing import BinaryIO, Callable, Optional, Sequence

import numpy as np
from gnuradio import gr

from . import prbs_input

DONE = -1
POLL_SECONDS = 0.2
Buffers = Sequence[np.ndarray]


def open_input(name: str) -> BinaryIO:
    """Opens a file, or standard input for `-`, or the test sequence for `prbs:` or `prbs:BYTES`."""
    if name.startswith(prbs_input.PREFIX):
        return prbs_input.open_sequence(name)
    return open(os.dup(sys.stdin.fileno()) if name == "-" else name, "rb", buffering=0)


class FileReader(gr.sync_block):
    """The bytes of a file or pipe. `count` is how many so far, and `error` what ended them."""

    def __init__(self, file: BinaryIO):
        super().__init__("file_reader", None, [np.uint8])
        self._file = file
        self.count = 0
        self.error: Optional[OSError] = None

    def work(self, _inputs: Buffers, outputs: Buffers) -> int:
        try:
            if not select.select([self._file], [], [], POLL_SECONDS)[0]:
                return 0
            count = os.readv(self._file.fileno(), [outputs[0].data])
        except OSError as error:
            self.error = error
            return DONE
        self.count += count
        return count or DONE


class FileWriter(gr.sync_block):
    """Writes bytes to a file or pipe, and ends the flowgraph with `error` set if it cannot."""

    def __init__(self, file: BinaryIO):
        super().__init__("file_writer", [np.uint8], None)
        self._file = file
        self.error: Optional[OSError] = None
        # A pipe that is ready takes this much without blocking.
        self._most_bytes = None if file.seekable() else select.PIPE_BUF

    def work(self, inputs: Buffers, _outputs: Buffers) -> int:
        try:
            if not select.select([], [self._file], [], POLL_SECONDS)[1]:
                return 0
            return os.write(self._file.fileno(), inputs[0][:self._most_bytes].data)
        except OSError as error:
            self.error = error
            return DONE


def run_flowgraph(top: gr.top_block, tick: Callable[[], None],
                  pause: Callable[[threading.Event, float], bool] = threading.Event.wait) -> None:
    """Runs it to its end, calling `tick` a few times a second. Any exception stops it first.

    `pause` passes the time between ticks, and says whether the event of the end is set.
    """
    finished = threading.Event()

    def wait() -> None:
        top.wait()
        finished.set()

    top.start()
    threading.Thread(target=wait, daemon=True).start()
    try:
        while not pause(finished, POLL_SECONDS):
            tick()
    finally:
        top.stop()
        finished.wait()
