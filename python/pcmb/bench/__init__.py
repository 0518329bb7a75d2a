# SPDX-License-Identifier: GPL-3.0-or-later
"""The benchmarks that are written in Python, and what they share.

Each module of this package has a dict BENCHMARKS, from a row's name to a function that takes the
effort (a factor on how long to measure, usually 1) and returns a Row:

    def receiver(effort: float) -> Row:
        ours, peer = rates([Job(samples, run_ours), Job(samples, run_peer)], effort)
        return Row(ours / 1e6, "MS/s", "ofdm_rx", peer / 1e6, target=10)

    BENCHMARKS = {"modem/rx": receiver}

Modules whose names start with an underscore hold no benchmarks. The kernels' are in lib/bench.
"""
from __future__ import annotations

import contextlib
import os
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field


@dataclass
class Row:
    """One figure, perhaps beside a peer's. Less is better in the units of LESS_IS_BETTER."""

    value: float
    unit: str = "Mbit/s"
    peer: str | None = None
    peer_value: float | None = None
    #: How many times better than the peer we mean to be with AVX-512.
    target: float | None = None
    #: The conditions, in a few words.
    note: str = ""
    details: dict[str, float] = field(default_factory=dict)

    @property
    def ratio(self) -> float | None:
        """How many times better than the peer this is."""
        if not self.value or not self.peer_value:
            return None
        if self.unit.split("/")[0] in LESS_IS_BETTER and not self.unit.endswith("/s"):
            return self.peer_value / self.value
        return self.value / self.peer_value


#: Alone or per something, as in "ns/matrix".
LESS_IS_BETTER = ("ns", "us", "ms", "s", "MB")


@dataclass
class Job:
    """Something to time: one call of `run` does `work` bits, samples or frames.

    `run` may return the seconds that count, to leave its own preparation out.
    """

    work: float
    run: Callable[[], float | None]


class Failure(Exception):
    """A benchmark's result was wrong, so its speed means nothing."""


def require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise Failure(otherwise)


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    """Keeps this thread, and the threads and programs that it starts, on one core."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def cpu_seconds(run: Callable[[], object]) -> float:
    """The CPU time that all the threads of this process take during a call."""
    start = time.process_time()
    run()
    return time.process_time() - start


def rates(jobs: Sequence[Job], effort: float = 1, rounds: int = 5) -> list[float]:
    """Each job's work per CPU second on one core: the best of rounds in which they take turns."""
    best = [0.0] * len(jobs)
    with one_core():
        for _ in range(max(1, round(rounds * effort))):
            for index, job in enumerate(jobs):
                start = time.process_time()
                seconds = job.run() or time.process_time() - start
                best[index] = max(best[index], job.work / seconds)
    return best
