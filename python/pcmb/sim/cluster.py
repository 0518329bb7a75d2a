# SPDX-License-Identifier: GPL-3.0-or-later
"""Workers on several MPI ranks. Rank 0 deals out the pieces, and simulates its share of them."""
import contextlib
import os
import signal
import time
import traceback
from typing import Any, Iterator, Optional

from .system import System
from .workers import PIECES_PER_THREAD, Piece, Result, Workers

# MPI's own waiting spins, which would take a core from the simulation.
POLL_SECONDS = 0.002
SAME_SYSTEM = "same"


def _receive(world: Any) -> Any:
    """A message, if one has come."""
    message = world.improbe()
    return None if message is None else message.recv()


class Cluster(Workers):
    """Rank 0's view of its own threads and those of the other ranks."""

    def __init__(self, world: Any, jobs: list[int]):
        super().__init__(jobs[0])
        self.ranks = len(jobs)
        self.threads = sum(jobs)
        self._world = world
        self._jobs_of = dict(enumerate(jobs[1:], start=1))
        self._room_of: dict[int, int] = {}

    def __exit__(self, *_: object) -> None:
        super().__exit__()
        self._tell_all(("end", None))
        # A rank cannot leave until its last results have been taken.
        ended = 0
        while ended < len(self._jobs_of):
            ended += self._world.recv()[1] is None

    def _tell_all(self, message: tuple[str, Any]) -> None:
        for rank in self._jobs_of:
            self._world.send(message, rank)

    def begin(self, system: Optional[System]) -> None:
        self._tell_all(("begin", SAME_SYSTEM if system is self.system else system))
        super().begin(system)
        self._room_of = {rank: PIECES_PER_THREAD * jobs for rank, jobs in self._jobs_of.items()}

    def has_room(self) -> bool:
        return super().has_room() or any(self._room_of.values())

    def submit(self, piece: Piece) -> None:
        rank = max(self._room_of, key=self._room_of.__getitem__)
        if self._room >= self._room_of[rank]:
            super().submit(piece)
        else:
            self._room_of[rank] -= 1
            self._world.send(("piece", piece), rank)

    def collect(self, timeout: float) -> Optional[Result]:
        deadline = time.monotonic() + timeout
        while time.monotonic() < deadline:
            message = _receive(self._world)
            if message is None:
                if result := super().collect(POLL_SECONDS):
                    return result
            elif message[1].piece.turn == self.turn:
                self._room_of[message[0]] += 1
                return message[1]
        return None


def _serve(world: Any, workers: Workers) -> None:
    """Works for rank 0 until it says to end. Sends never block, since rank 0's may."""
    sending: list[Any] = []
    while True:
        message: tuple[str, Any] = _receive(world) or ("nothing", None)
        kind, content = message
        if kind == "end":
            break
        if kind == "begin":
            workers.begin(workers.system if content == SAME_SYSTEM else content)
        elif kind == "piece":
            workers.submit(content)
        elif result := workers.collect(POLL_SECONDS):
            sending = [request for request in sending if not request.Test()]
            sending.append(world.isend((world.rank, result), 0))
    for request in [*sending, world.isend((world.rank, None), 0)]:
        request.Wait()


def _world() -> Any:
    """MPI's ranks, if a launcher started this process as one of several."""
    sizes = [os.environ.get(name) for name in ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE")]
    if "1" in sizes or not (any(sizes) or "PMIX_RANK" in os.environ):
        return None
    try:
        import mpi4py
    except ImportError:
        raise RuntimeError("running under mpirun needs mpi4py; install python3-mpi4py, or leave "
                           "mpirun out to use this machine's cores") from None
    mpi4py.rc.thread_level = "funneled"
    from mpi4py import MPI
    if MPI.COMM_WORLD.size == 1 and any(sizes):
        raise RuntimeError("mpi4py was built for another MPI than this launcher's, so each rank "
                           "would do all the work; use the mpirun of Debian's openmpi-bin")
    return MPI.COMM_WORLD if MPI.COMM_WORLD.size > 1 else None


@contextlib.contextmanager
def all_workers(jobs: Optional[int]) -> Iterator[Optional[Workers]]:
    """This machine's threads or, under mpirun, those of all ranks, by default one to a rank.

    Ranks other than 0 serve it, and get None once it has left the block.
    """
    world = _world()
    if world is None:
        with Workers(jobs) as workers:
            yield workers
        return
    jobs_of_ranks = world.gather(jobs or 1)
    if world.rank == 0:
        with Cluster(world, jobs_of_ranks) as workers:
            yield workers
        return
    # Rank 0 gets the signal too. If this rank left first, rank 0 would be killed as it saves.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    try:
        with Workers(jobs or 1) as workers:
            _serve(world, workers)
    except Exception:  # rank 0 would wait for this rank's pieces for ever
        traceback.print_exc()
        world.Abort(2)
    yield None
