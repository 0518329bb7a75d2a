# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs points to their end.

Pieces are sized by the clock and finish in any order. They are added in the order of their
frames, and the rule is tested at fixed frame numbers, so the counts depend on neither.
"""
import dataclasses
import time
from typing import Any, Callable, Iterator, Optional, Sequence, Union

import numpy as np

from .point import Point, StopRule
from .system import System
from .workers import Piece, Result, Workers

PIECE_SECONDS = 0.04
# With many threads, pieces grow so that the one that deals them out keeps up.
DEALING_SECONDS = 0.002
TICK_SECONDS = 0.05
# How far the others may run ahead of a piece that is late, in pieces for each thread.
MOST_AHEAD = 64
LOWEST_SNR_DB, HIGHEST_SNR_DB = -150, 200


class Curve:
    """A system, and its points so far."""

    def __init__(self, system: System, snrs: Sequence[float], scheme: str = "", label: str = ""):
        self.system = system
        self.scheme = scheme
        self.label = label
        self.description = system.describe()
        self.batch = system.simulator().batch
        self.points = [self.new_point(snr) for snr in snrs]

    def new_point(self, snr_db: float) -> Point:
        if not LOWEST_SNR_DB <= snr_db <= HIGHEST_SNR_DB:
            raise ValueError(f"the SNR must be from {LOWEST_SNR_DB} to {HIGHEST_SNR_DB} dB, not "
                             f"{snr_db:g}")
        return Point(float(snr_db), self.system.frame_bits, self.system.group(self.batch),
                     self.system.doppler > 0)

    def begun(self) -> list[Point]:
        return [point for point in self.points if point.frames or point.stopped_by]


def advance(curve: Curve, point: Point, rule: StopRule, workers: Workers) -> Iterator[Point]:
    """Yields the point as it grows, several times a second, and last with `stopped_by` set."""
    workers.begin(curve.system)
    started = time.perf_counter() - point.seconds
    piece_seconds = max(PIECE_SECONDS, DEALING_SECONDS * workers.threads)
    dealt, batches = point.frames, 1
    early: dict[int, Result] = {}
    point = rule.judge(point)
    while not point.stopped_by:
        while (workers.has_room() and dealt < rule.last_frame
               and len(early) < MOST_AHEAD * workers.threads):
            # Smaller pieces near the end let the threads finish together.
            share = (rule.last_frame - dealt) // (2 * workers.threads * curve.batch) + 1
            end = min((dealt // curve.batch + min(batches, share)) * curve.batch, rule.last_frame)
            workers.submit(Piece(workers.turn, point.snr_db, dealt, end - dealt, point.group))
            dealt = end
        result = workers.collect(TICK_SECONDS)
        if result:
            early[result.piece.first] = result
            growth = min(piece_seconds / max(result.seconds, 1e-9), 4)
            batches = max(int(growth * result.piece.frames / curve.batch), 1)
        while point.frames in early and not point.stopped_by:
            rows = early.pop(point.frames).rows
            if isinstance(rows, Exception):
                raise rows
            point = rule.absorb(point, rows)
        point = rule.judge(dataclasses.replace(point, seconds=time.perf_counter() - started))
        if not point.stopped_by:
            yield point
    workers.begin(curve.system)
    yield point


def sweep(curve: Curve, rule: StopRule, workers: Workers, min_ber: float = 0,
          watch: Callable[[Curve, Point], None] = lambda curve, point: None) -> None:
    """Runs a curve's points in turn. `curve.points` is sound wherever an interrupt comes.

    Once a point's BER is below `min_ber`, those at higher SNR are left out.
    """
    ceiling = np.inf
    for index, start in enumerate(curve.points):
        if start.snr_db > ceiling:
            continue
        for point in advance(curve, start, rule, workers):
            curve.points[index] = point
            watch(curve, point)
        if point.ber < min_ber:
            ceiling = point.snr_db


def simulate(s: Any, snr_db: Union[float, Sequence[float]], n_rx: Optional[int] = None,
             n_tx: Optional[int] = None, *, rate: str = "none", min_errors: int = 100,
             max_frames: Optional[int] = None, max_time: Optional[float] = None,
             jobs: Optional[int] = None, **settings: Any) -> Union[Point, list[Point]]:
    """Error rates of a scheme: a Point for one SNR, or a list of them for several.

    n_rx, n_tx: the antennas; by default those of `replay`, or D
    rate:       "none", or "1/2" to "7/8"
    min_errors, max_frames, max_time:
                a point ends on so many frames in error, frames or seconds; 0 turns one off. With
                neither of the last two, it ends after 10^7 uncoded or 2 * 10^5 coded frames.
    jobs:       threads; by default one for each core. The counts do not depend on it.
    settings:   frame_bits, seed, joint and node_budget as for `ideal_link`, and rician_k, doppler,
                rx_correlation, tx_correlation, tx_staleness, tx_delay, tx_error, rx_error and
                replay as for `fading_source`

    A Point has snr_db, ber, std_error, ber_interval, bits, bit_errors, fer, fer_interval, frames,
    frame_errors, searches_cut, seconds and stopped_by.
    """
    rule = StopRule.usual(rate, min_errors, max_frames, max_time)
    curve = Curve(System.of(s, n_rx, n_tx, rate=rate, **settings), np.ravel(snr_db).tolist())
    with Workers(jobs) as workers:
        sweep(curve, rule, workers)
    return curve.points if np.ndim(snr_db) else curve.points[0]
