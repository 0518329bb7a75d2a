# SPDX-License-Identifier: GPL-3.0-or-later
"""What is known of a link: the newest figures, and a bounded history of them."""
import math
import time
from collections import deque
from typing import Any, Callable, NamedTuple, Optional

import numpy as np
from gnuradio import gr

from .. import pcmb_python as native
from . import reports
from .reports import BER_SUMS, TABLES, Report

HISTORY_SECONDS = 30
# A meter that is silent for so long has no input.
SILENCE_SECONDS = 2
# Bits from before a change of SNR are still in the flowgraph's buffers for about this long.
SETTLE_SECONDS = 0.8
MOST_LINKS = 6
MOST_LOOKS = 16
LARGEST_SNR_DB = 200
# What makes one curve of BER against SNR.
SETTING_KEYS = ("dim", "streams", "modulation", "code", "beamform", "rate", "n_rx", "n_tx")
MOST_SETTINGS = 32


class Measured(NamedTuple):
    snr_db: float
    ber: float
    low: float
    high: float


class Link:
    """The reports of one name."""

    def __init__(self) -> None:
        self.values: Report = {}
        self.heard_at = -math.inf
        #: Time, and the recent BER and frame error rate.
        self.history: deque[tuple[float, float, float]] = deque()
        self._sums: dict[tuple[Any, ...], dict[float, np.ndarray]] = {}

    def absorb(self, report: Report, now: float, place: Optional[tuple[Any, float]]) -> None:
        """`place` is the setting and the SNR that the counts since the last report belong to."""
        if "frames" in report:
            self.heard_at = now
        if place and all(key in report and key in self.values for key in BER_SUMS):
            more = np.array([report[key] - self.values[key] for key in BER_SUMS], dtype=object)
            if min(more) >= 0 and 0 < more[0] >= more[1]:
                if place[0] not in self._sums and len(self._sums) == MOST_SETTINGS:
                    del self._sums[next(iter(self._sums))]
                sums = self._sums.setdefault(place[0], {})
                sums[place[1]] = sums.get(place[1], 0) + more
        self.values.update(report)

    def is_live(self, now: float) -> bool:
        return now - self.heard_at < SILENCE_SECONDS

    def points(self, setting: tuple[Any, ...]) -> list[Measured]:
        return [Measured(snr_db, *native.ber_estimate(*sums))
                for snr_db, sums in sorted(self._sums.get(setting, {}).items())]

    def clear_points(self) -> None:
        self._sums.clear()


def extend(history: deque[Any], row: tuple[Any, ...]) -> None:
    """Appends a row that starts with its time, and drops those that have scrolled out."""
    history.append(row)
    while row[0] - history[0][0] > HISTORY_SECONDS:
        history.popleft()


class LinkState:
    """Collects the reports that reach `sink`. Call update() a few times a second, in one thread.

    known: what is known of the link before any report, under the keys of one
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic, **known: Any):
        self.sink = native.report_sink()
        self._clock = clock
        self._started = clock()
        self.now = 0.0
        self.main = Link()
        self.main.values.update(known)
        #: The main link has the name "".
        self.links = {"": self.main}
        #: The SNR that a simulation is set to. None takes the one in the reports.
        self.set_snr_db: Optional[float] = None
        #: The flowgraph has ended, so silence is no fault.
        self.finished = False
        #: The reports with a view of the signal that the last update brought.
        self.looks: list[Report] = []
        #: Time, and each mode's root mean square gain.
        self.gain_history: deque[tuple[float, np.ndarray]] = deque()
        self._snrs: deque[tuple[float, float]] = deque(maxlen=64)
        self._snr_mark: Optional[float] = None
        self._snr_marked_at = 0.0
        self._complaints: set[str] = set()

    @property
    def values(self) -> Report:
        return self.main.values

    @property
    def setting(self) -> tuple[Any, ...]:
        return tuple(self.values.get(key) for key in SETTING_KEYS)

    @property
    def is_live(self) -> bool:
        return self.main.is_live(self.now)

    @property
    def snr_db(self) -> float:
        """As set, or else the mean power ratio over the last second's reports."""
        if self.set_snr_db is not None:
            return self.set_snr_db
        if not self.values.get("ofdm") or not self._snrs:
            return self.values.get("snr_db", math.nan)
        recent = [snr for when, snr in self._snrs if self._snrs[-1][0] - when < 1]
        return 10 * math.log10(sum(10 ** (snr / 10) for snr in recent) / len(recent))

    def update(self) -> None:
        self.now = self._clock() - self._started
        self.looks = []
        for message in self.sink.take():
            try:
                self._absorb(reports.read(message))
            except ValueError as complaint:
                self._complain(str(complaint))
        del self.looks[:-MOST_LOOKS]
        for link in self.links.values():
            rates = link.values if link.is_live(self.now) else {}
            extend(link.history, (self.now, rates.get("window_ber", math.nan),
                                  rates.get("window_fer", math.nan)))
        if self.looks and len(self.looks[-1].get("gains", ())):
            gains = np.sqrt(np.mean(np.square(self.looks[-1]["gains"], dtype=float), axis=0))
            if self.gain_history and len(self.gain_history[-1][1]) != len(gains):
                self.gain_history.clear()
            extend(self.gain_history, (self.now, gains))

    def _absorb(self, report: Report) -> None:
        name = report.pop("name", "")
        if name not in self.links and len(self.links) == MOST_LINKS:
            raise ValueError(f"a monitor shows at most {MOST_LINKS} links; give it fewer names")
        if not name and abs(report.get("snr_db", math.nan)) <= LARGEST_SNR_DB:
            self._snrs.append((self.now, report["snr_db"]))
        self.links.setdefault(name, Link()).absorb(report, self.now, self._place())
        if not name and any(key in report for key in TABLES):
            self.looks.append(report)

    def _place(self) -> Optional[tuple[Any, float]]:
        """Where on the plot against SNR the newest counts belong; nowhere just after a change."""
        snr_db = self.snr_db
        if not abs(snr_db) <= LARGEST_SNR_DB:
            return None
        if self.set_snr_db is None and self.values.get("ofdm"):
            return self.setting, float(round(snr_db))
        mark = round(2 * snr_db) / 2
        if mark != self._snr_mark:
            self._snr_marked_at = -math.inf if self._snr_mark is None else self.now
            self._snr_mark = mark
        return (self.setting, mark) if self.now - self._snr_marked_at >= SETTLE_SECONDS else None

    def _complain(self, text: str) -> None:
        kind = text[:12]
        if kind not in self._complaints:
            self._complaints.add(kind)
            gr.logger("link_monitor").warn(f"{text}. This is logged once.")
