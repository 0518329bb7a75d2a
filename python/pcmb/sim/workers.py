# SPDX-License-Identifier: GPL-3.0-or-later
"""Threads that simulate pieces of a point. The C loop runs without the interpreter's lock."""
import operator
import os
import queue
import threading
import time
from typing import Any, NamedTuple, Optional, Union

import numpy as np

from .. import pcmb_python as native
from .system import System

MOST_JOBS = 1024
# One piece to work on and one waiting, so that a thread never waits for the next.
PIECES_PER_THREAD = 2


class Piece(NamedTuple):
    """A run of frames of one point."""

    turn: int  # of the point, to tell late results from those of the next
    snr_db: float
    first: int
    frames: int
    group: int


class Result(NamedTuple):
    piece: Piece
    rows: Union[np.ndarray, Exception]
    seconds: float


class Workers:
    """A context manager. `jobs` defaults to the number of cores that this process may use."""

    def __init__(self, jobs: Optional[int] = None):
        self.jobs = min(len(os.sched_getaffinity(0)), MOST_JOBS) if jobs is None else jobs
        if not 1 <= operator.index(self.jobs) <= MOST_JOBS:
            raise ValueError(f"jobs must be from 1 to {MOST_JOBS}, not {jobs}")
        self.ranks = 1
        self.threads = self.jobs  # on all ranks
        self.turn = 0
        self.system: Optional[System] = None
        self._room = 0
        self._stop = native._stop_flag()
        self._waiting: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._results: queue.SimpleQueue[Result] = queue.SimpleQueue()
        self._threads: list[threading.Thread] = []

    def __enter__(self) -> "Workers":
        for _ in range(self.jobs):
            self._threads.append(threading.Thread(target=self._work, daemon=True))
            self._threads[-1].start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        for _thread in self._threads:
            self._waiting.put(None)
        for thread in self._threads:
            thread.join()

    def begin(self, system: Optional[System]) -> None:
        """Abandons all pieces so far, and starts a new turn."""
        self._stop.set()
        self._stop = native._stop_flag()
        self.turn += 1
        self.system = system
        self._room = PIECES_PER_THREAD * self.jobs

    def has_room(self) -> bool:
        return self._room > 0

    def submit(self, piece: Piece) -> None:
        self._room -= 1
        self._waiting.put((self.system, piece, self._stop))

    def collect(self, timeout: float) -> Optional[Result]:
        """The next result of this turn, in any order, if one comes in time."""
        try:
            result = self._results.get(timeout=timeout)
        except queue.Empty:
            return None
        if result.piece.turn != self.turn:
            return None
        self._room += 1
        return result

    def _work(self) -> None:
        made_for, simulator = None, None
        while task := self._waiting.get():
            system, piece, stop = task
            if stop.is_set():
                continue
            try:
                if simulator is None or system is not made_for:
                    made_for, simulator = system, system.simulator()
                start = time.perf_counter()
                rows = simulator.run(piece.snr_db, piece.first, piece.frames, piece.group, stop)
                self._results.put(Result(piece, rows, time.perf_counter() - start))
            except Exception as error:  # it is raised again in the thread that collects it
                self._results.put(Result(piece, error, 0))
