# SPDX-License-Identifier: GPL-3.0-or-later
"""Carries a file into a transmitter and out of a receiver, and accounts for every byte."""
import bisect
import os
import select
import stat
import threading
import zlib
from typing import Any, BinaryIO, Optional, Sequence

from ..files.output import Output
from .streams import POLL_SECONDS

READ_BYTES = 1 << 18
PARTIAL = ".partial"
MOST_RANGES_NAMED = 8

# The first byte and the one after the last; None for an end that is not known.
Range = tuple[int, Optional[int]]


class Worker:
    """A thread that runs within a `with`. Its failure is raised by check(), and on leaving."""

    def __init__(self) -> None:
        self._stopping = threading.Event()
        self._error: Optional[OSError] = None
        self._thread = threading.Thread(target=self._guarded, daemon=True)

    def work(self) -> None:
        raise NotImplementedError

    def _guarded(self) -> None:
        try:
            self.work()
        except OSError as error:
            self._error = error

    def check(self) -> None:
        if self._error:
            raise self._error

    def __enter__(self) -> Any:
        self._thread.start()
        return self

    def __exit__(self, _kind: object, error: Optional[BaseException], _trace: object) -> None:
        self._stopping.set()
        self._thread.join()
        if error is None:
            self.check()


class Feeder(Worker):
    """Cuts a file or pipe into frames. Only its true end is marked as the last."""

    def __init__(self, file: BinaryIO, transmitter: Any, frame_bytes: int):
        super().__init__()
        self._file, self._transmitter, self._frame_bytes = file, transmitter, frame_bytes
        status = os.fstat(file.fileno())
        # Files such as those of /proc claim to be empty.
        self.size = (status.st_size - file.tell()
                     if stat.S_ISREG(status.st_mode) and status.st_size else None)
        self.count = 0
        self.crc = 0
        self._ahead = threading.Event()

    def __enter__(self) -> "Feeder":
        """Waits for a head start, since a queue that ran dry would change the order of frames."""
        super().__enter__()
        self._ahead.wait(POLL_SECONDS)
        return self

    def work(self) -> None:
        pending = b""
        while not self._stopping.is_set():
            if not select.select([self._file], [], [], POLL_SECONDS)[0]:
                if pending and self._send(pending):
                    pending = b""
                continue
            chunk = os.read(self._file.fileno(), READ_BYTES)
            if not chunk:
                self.size = self.count + len(pending)
                if self._send(pending, last=True):
                    self._transmitter.close()
                self._ahead.set()
                return
            pending += chunk
            whole = (len(pending) - 1) // self._frame_bytes * self._frame_bytes
            if not all(self._send(pending[at:at + self._frame_bytes])
                       for at in range(0, whole, self._frame_bytes)):
                return
            pending = pending[whole:]

    def _send(self, data: bytes, last: bool = False) -> bool:
        timeout = 0.0
        while not self._transmitter.send(data, last, timeout):
            self._ahead.set()
            timeout = POLL_SECONDS
            if self._stopping.is_set():
                return False
        self.count += len(data)
        self.crc = zlib.crc32(data, self.crc)
        return True


class Collector(Worker):
    """Writes one transfer's payloads at their offsets.

    A transfer that is played again fills its holes. One that is not whole gives way to another
    that begins later. An output that cannot seek takes only what comes before the first hole.
    """

    def __init__(self, output: Output, receiver: Any):
        super().__init__()
        self._output, self._receiver = output, receiver
        self._transfer: Optional[int] = None
        self._edges: list[int] = []  # the starts and ends, in turn, of the runs that are written
        self.size: Optional[int] = None
        self.crc = 0  # of the bytes in the order of their arrival
        self.other_transfers: set[int] = set()
        self.waits = 0  # for a pipe's reader, which holds up the receiver too
        self._abandoned = False  # stops the wait for a pipe that nobody reads

    @property
    def count(self) -> int:
        edges = self._edges[:]
        return sum(edges[1::2]) - sum(edges[::2])

    @property
    def whole(self) -> bool:
        return self.size is not None and self._edges == ([0, self.size] if self.size else [])

    def missing(self, size: Optional[int] = None) -> list[Range]:
        """The holes. `size` stands in for an end that never arrived."""
        ends: list[Optional[int]] = [*self._edges[::2], size if self.size is None else self.size]
        return [(first, end) for first, end in zip([0, *self._edges[1::2]], ends)
                if end is None or first < end]

    def work(self) -> None:
        while not self._stopping.is_set():
            self._write_all(self._receiver.take(POLL_SECONDS / 4))
        self._write_all(self._receiver.take())
        self._receiver.flush()
        self._write_all(self._receiver.take())

    def __exit__(self, kind: object, error: Optional[BaseException], trace: object) -> None:
        self._abandoned = error is not None
        super().__exit__(kind, error, trace)

    def _write_all(self, payloads: Sequence[tuple[int, int, bytes, bool]]) -> None:
        for transfer, offset, data, last in payloads:
            if transfer != self._transfer and not self._begin(transfer, offset):
                self.other_transfers.add(transfer)
                continue
            place = bisect.bisect(self._edges, offset)
            if data and place % 2 == 0 and self._write(offset, data):
                self._note(place, offset, offset + len(data))
            if last:
                self.size = offset + len(data)
        self._output.file.flush()

    def _begin(self, transfer: int, offset: int) -> bool:
        if self._transfer is not None:
            if self.whole or offset or (self._output.is_direct and self._edges):
                return False
            self.other_transfers.add(self._transfer)
        if not self._output.is_direct:
            self._output.file.truncate(0)
        self._transfer, self._edges, self.size, self.crc = transfer, [], None, 0
        return True

    def _write(self, offset: int, data: bytes) -> bool:
        file = self._output.file
        if not self._output.is_direct:
            if file.tell() != offset:
                file.seek(offset)
            file.write(data)
        elif offset != self.count:
            return False
        else:
            rest = memoryview(data)
            while rest and not self._abandoned:
                if select.select([], [file], [], POLL_SECONDS)[1]:
                    rest = rest[os.write(file.fileno(), rest[:select.PIPE_BUF]):]
                else:
                    self.waits += 1
        self.crc = zlib.crc32(data, self.crc)
        return True

    def _note(self, place: int, first: int, end: int) -> None:
        joins_before = place > 0 and self._edges[place - 1] == first
        joins_after = place < len(self._edges) and self._edges[place] == end
        self._edges[place - joins_before:place + joins_after] = (
            [first] * (not joins_before) + [end] * (not joins_after))

    def set_aside(self) -> str:
        """Keeps a file that is not whole from taking the output's name, and says where it is."""
        output = self._output
        if output.is_direct:
            return f"The output stops after byte {self.count:,}."
        name = output.name
        if not self._edges:
            output.discard()
            return f"{name} was not written."
        kept = output.keep_beside(PARTIAL)
        return f"{name} was not written; the rest is in {kept}, with zeros in its holes."


def ranges_text(ranges: Sequence[Range]) -> str:
    """Such as "bytes 0-1499, 3000-4499 and 9000 onwards"."""
    names = [f"{first} onwards" if end is None else f"{first}-{end - 1}"
             for first, end in ranges[:MOST_RANGES_NAMED]]
    if len(ranges) > len(names):
        names.append(f"{len(ranges) - len(names):,} more ranges (--json lists them)")
    return "bytes " + " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def ranges_bytes(ranges: Sequence[Range]) -> int:
    """Not counting a range with no known end."""
    return sum(end - first for first, end in ranges if end is not None)


def progress_text(count: int, size: Optional[int]) -> str:
    return f"{count / 1e6:.1f} MB" + (f" of {size / 1e6:.1f} MB" if size else "")
