# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's statements beside our figures, and how those are read from a curve."""
import math
from typing import Iterable, NamedTuple, Optional, Sequence

from ..sim.point import Point

# How near a figure must come to one that the paper gives in round terms.
DB_TOLERANCE = 0.5
PERCENT_TOLERANCE = 10
ORDERS_TOLERANCE = 0.3
SLOPE_TOLERANCE = 0.5

# A point with fewer frames in error is too rough to read a gap or a slope from.
READABLE_ERRORS = 15
SLOPE_SPAN_DB = 4

GAPS, SAVINGS, WORST_CASES, SLOPES, DISCUSSION = TOPICS = (
    "Gaps in SNR", "Savings in multiplications", "Worst cases", "Diversity", "Discussion")


class Claim(NamedTuple):
    topic: str
    subject: str
    paper: str
    measured: str
    agrees: Optional[bool]  # None if this run cannot tell


class Reading(NamedTuple):
    """A figure with its standard error."""

    value: float
    error: float

    def minus(self, other: "Reading") -> "Reading":
        return Reading(self.value - other.value, math.hypot(self.error, other.error))

    def __str__(self) -> str:
        return f"{self.value:.2f} ± {self.error:.2f}"


def _readable(points: Iterable[Point]) -> list[Point]:
    return [point for point in points if point.frame_errors >= READABLE_ERRORS]


def snr_at(points: Iterable[Point], ber: float) -> Optional[Reading]:
    """Where a curve crosses a BER, with log BER taken as straight between two points."""
    usable = _readable(points)
    for above, below in zip(usable, usable[1:]):
        if above.ber >= ber > below.ber:
            fall, width = math.log(above.ber / below.ber), below.snr_db - above.snr_db
            along = math.log(above.ber / ber) / fall
            error = math.hypot((1 - along) * above.std_error / above.ber,
                               along * below.std_error / below.ber)
            return Reading(above.snr_db + along * width, error * width / fall)
    return None


def last_slope(points: Iterable[Point]) -> Optional[tuple[Reading, Point]]:
    """Decades of BER per 10 dB over the last SLOPE_SPAN_DB of a curve, and its last point."""
    usable = _readable(points)
    starts = [point for point in usable if point.snr_db <= usable[-1].snr_db - SLOPE_SPAN_DB]
    if not starts:
        return None
    first, last = starts[-1], usable[-1]
    scale = 10 / math.log(10) / (last.snr_db - first.snr_db)
    error = math.hypot(first.std_error / first.ber, last.std_error / last.ber)
    return Reading(scale * math.log(first.ber / last.ber), scale * error), last


def falls(values: Sequence[Optional[Reading]]) -> Optional[bool]:
    """Whether the last is below the first, if they are two standard errors apart."""
    if values[0] is None or values[-1] is None:
        return None
    change = values[-1].minus(values[0])
    return change.value < 0 if abs(change.value) > 2 * change.error else None


def markdown(claims: Sequence[Claim]) -> str:
    """A table for each topic."""
    verdicts = {True: "agrees", False: "**differs**", None: "cannot tell"}
    lines = []
    for topic in TOPICS:
        rows = [f"| {claim.subject} | {claim.paper} | {claim.measured} | {verdicts[claim.agrees]} |"
                for claim in claims if claim.topic == topic]
        if rows:
            lines += [f"### {topic}", "", "| Claim | Paper | Measured | Verdict |",
                      "|---|---|---|---|", *rows, ""]
    return "\n".join(lines)
