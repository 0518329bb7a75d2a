# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the closed-loop modem through fades, lost feedback, overflows and live changes.

    PYTHONPATH=build/python /usr/bin/python3 scripts/soak.py [MINUTES]

It is throttled to leave the processor nearly idle. The exit status is 1 if a byte is lost or
wrong, or if the heap in use grows by over 1 MB in the second half of the run. In the first,
buffers grow to fit the longest burst. The resident size is shown too, but wanders by a few MB as
malloc keeps and returns freed blocks.
"""
import ctypes
import os
import random
import statistics
import sys
import time
from typing import Any

from gnuradio import blocks, gr, pcmb

SAMPLES_PER_SECOND = 500e3
CHANGE_SECONDS = 0.25
MOST_GROWTH_MB = 1


class MallocInfo(ctypes.Structure):
    _fields_ = [(name, ctypes.c_size_t) for name in (
        "arena", "ordblks", "smblks", "hblks", "hblkhd", "usmblks", "fsmblks", "uordblks",
        "fordblks", "keepcost")]


mallinfo2 = ctypes.CDLL(None).mallinfo2
mallinfo2.restype = MallocInfo


def heap_mb() -> float:
    info = mallinfo2()
    return (info.uordblks + info.hblkhd) / 1e6


def resident_mb() -> float:
    with open("/proc/self/statm") as status:
        return int(status.read().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


class Soak(gr.top_block):
    def __init__(self) -> None:
        super().__init__("soak")
        self.transmitter = pcmb.transmitter(pcmb.scheme(), 2, window=128, timeout=0, queue=64)
        self.air = pcmb.air(2, 2, 25, gain_spread_db=3, skew=2, dc_offset=0.05, overflow_rate=20,
                            feedback_loss=0.2, doppler=20)
        self.receiver = pcmb.receiver(2, collect=True)
        self.connect((self.transmitter, 0),
                     blocks.throttle(gr.sizeof_gr_complex, SAMPLES_PER_SECOND), (self.air, 0))
        self.connect((self.transmitter, 1), (self.air, 1))
        pcmb.connect_antennas(self, self.air, self.receiver, 2)
        self.msg_connect(self.receiver, "feedback", self.air, "feedback_in")
        self.msg_connect(self.air, "feedback_out", self.transmitter, "feedback")

        self.random = random.Random(0)
        self.sent, self.expected = random.Random(1), random.Random(1)
        self.next_payload = self.payload(self.sent)
        self.bytes_sent = self.bytes_right = self.changes = 0
        self.is_wrong = False

    @staticmethod
    def payload(source: random.Random) -> bytes:
        return source.randbytes(source.choice([1, 100, 700, 1500, 1500, 4000]))

    def change_something(self) -> None:
        air, sender, draw = self.air, self.transmitter, self.random
        changes: list[tuple[Any, list[Any]]] = [
            (air.set_snr_db, [draw.choice([-5, 10, 18, 25, 25, 30, 30, 40])]),
            (air.set_snr_db, [30]),
            (air.set_doppler, [draw.choice([0, 5, 5, 20, 20, 100])]),
            (air.set_carrier_offset, [draw.uniform(-50e3, 50e3)]),
            (air.set_clock_offset, [draw.uniform(-40, 40)]),
            (air.set_level_db, [draw.uniform(-50, 10)]),
            (air.set_feedback_loss, [draw.choice([0, 0.2, 0.2, 0.5, 1])]),
            (air.set_feedback_delay, [draw.uniform(0, 0.02)]),
            (air.drop, [draw.randrange(1, 50000)]),
            (air.retune, []),
            (sender.set_rate, [draw.choice(["1/2", "2/3", "3/4", "7/8"])]),
            (sender.set_modulation, [draw.choice(["qam4", "qam16", "qam64", "auto"])]),
        ]
        change, arguments = draw.choice(changes)
        change(*arguments)
        self.changes += 1

    def feed(self) -> None:
        while self.transmitter.send(self.next_payload, timeout=0):
            self.bytes_sent += len(self.next_payload)
            self.next_payload = self.payload(self.sent)

    def compare(self, timeout: float) -> None:
        for _, offset, data, _ in self.receiver.take(timeout):
            self.is_wrong |= offset != self.bytes_right or (
                bool(data) and data != self.payload(self.expected))
            self.bytes_right += len(data)

    def clear_sky(self) -> None:
        """Lets what is queued arrive, after which the flowgraph ends."""
        self.air.set_snr_db(40)
        self.air.set_doppler(1)
        self.air.set_feedback_loss(0)
        self.transmitter.set_rate("1/2")
        self.transmitter.set_modulation("qam16")
        self.transmitter.close()


def main(minutes: float) -> int:
    soak = Soak()
    soak.start()
    start = time.monotonic()
    memory: list[float] = []
    for tenth in range(1, 11):
        readings = [(heap_mb(), resident_mb())]
        while time.monotonic() - start < 6 * minutes * tenth:
            soak.feed()
            soak.compare(CHANGE_SECONDS)
            soak.change_something()
            readings.append((heap_mb(), resident_mb()))
        heap = statistics.median(reading[0] for reading in readings)
        resident = statistics.median(reading[1] for reading in readings)
        memory.append(heap)
        print(f"{minutes * tenth / 10:5.1f} min  {soak.bytes_right / 1e6:7.1f} MB delivered  "
              f"{heap:6.2f} MB of heap  {resident:6.1f} MB resident", flush=True)
    soak.clear_sky()
    soak.wait()
    soak.compare(0)

    sent, heard = soak.transmitter.totals(), soak.receiver.totals()
    growth = max(memory[4:]) - memory[4]
    is_whole = not soak.is_wrong and soak.bytes_right == soak.bytes_sent > 0
    print(f"{soak.bytes_right:,} of {soak.bytes_sent:,} bytes arrived"
          f"{'' if is_whole else ', NOT all of them right'}; {sent['bursts']:,} bursts, "
          f"{sent['repeats']:,} repeats, {heard['overflows']:,} overflows, {soak.changes:,} live "
          f"changes; the heap grew by {growth:.2f} MB in the second half")
    return 0 if is_whole and growth <= MOST_GROWTH_MB else 1


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]) if len(sys.argv) > 1 else 30))
