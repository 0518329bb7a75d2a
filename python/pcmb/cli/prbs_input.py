# SPDX-License-Identifier: GPL-3.0-or-later
"""The test sequence as a command's input, so that a receiver on another host can count errors."""
import contextlib
import os
import sys
import threading
from argparse import ArgumentTypeError
from typing import BinaryIO

from gnuradio import pcmb

from . import values

PREFIX = "prbs:"


def open_sequence(name: str) -> BinaryIO:
    """A pipe that carries the sequence. Closing it ends the thread that fills it."""
    try:
        size = values.integer()(name[len(PREFIX):] or str(sys.maxsize))
    except ArgumentTypeError:
        raise ValueError(f"{name} does not give a number of bytes, as prbs:10M does; for a file "
                         f"of that name, write ./{name}") from None
    reading, writing = os.pipe()

    def fill() -> None:
        period = memoryview(pcmb.prbs_period())
        with contextlib.suppress(BrokenPipeError), open(writing, "wb") as pipe:
            for first in range(0, size, len(period)):
                pipe.write(period[:size - first])

    threading.Thread(target=fill, name="prbs", daemon=True).start()
    return open(reading, "rb", buffering=0)
