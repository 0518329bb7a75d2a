# SPDX-License-Identifier: GPL-3.0-or-later
"""The counts at one SNR, their confidence intervals, and the rule that ends them."""
import dataclasses
import math
from dataclasses import dataclass
from typing import Any, Optional

import numpy as np

CONFIDENCE = 0.95
# Correlated frames give a variance only through their groups, and that takes a fair number.
FEWEST_GROUPS = 30
MOST_FRAMES = 2**62
# The fields of pcmb_error_counts, in order.
SUMS = ("frames", "frame_errors", "bit_errors", "bit_errors_squared", "searches_cut")


def gamma_interval(total: float, variance: float, event: float) -> tuple[float, float]:
    """Limits for the mean of a sum of rare events of unequal size, after Fay and Feuer.

    The upper one allows for one more event of the size `event`, so it holds with few or none seen.
    """
    from scipy.special import gammaincinv  # slow to import, and flowgraphs do not need it

    def quantile(mean: float, spread: float, level: float) -> float:
        return float(gammaincinv(mean**2 / spread, level)) * spread / mean if spread > 0 else mean

    tail = (1 - CONFIDENCE) / 2
    return quantile(total, variance, tail), quantile(total + event, variance + event**2, 1 - tail)


@dataclass(frozen=True, repr=False)
class Point:
    """Sums over frames 0 to `frames` - 1 at one SNR. Rates are NaN until there is a frame."""

    snr_db: float
    frame_bits: int
    group: int  # see System.group()
    correlated: bool  # whether groups, and not frames, are the independent samples

    frames: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    bit_errors_squared: int = 0
    searches_cut: int = 0

    # Of correlated frames, for bit and frame errors: the count in the unfinished group, and the
    # sum of the squares of the finished groups' counts.
    open_group: tuple[int, ...] = (0, 0)
    group_squares: tuple[int, ...] = (0, 0)

    seconds: float = dataclasses.field(default=0.0, compare=False)
    stopped_by: Optional[str] = None  # "errors", "frames" or "time"; None while unfinished

    @property
    def bits(self) -> int:
        return self.frames * self.frame_bits

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits if self.frames else math.nan

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames if self.frames else math.nan

    @property
    def std_error(self) -> float:
        """Of the BER, over channel draws."""
        return math.sqrt(self._variance(0)) / self.bits if self.frames else math.nan

    @property
    def ber_interval(self) -> tuple[float, float]:
        """95% limits. At worst, a further frame in error has half its bits wrong."""
        return self._interval(0, self.frame_bits / 2, self.bits)

    @property
    def fer_interval(self) -> tuple[float, float]:
        return self._interval(1, 1, self.frames)

    def _variance(self, which: int) -> float:
        """Of the count of bit errors (0) or of frame errors (1)."""
        total = (self.bit_errors, self.frame_errors)[which]
        samples, squares = self.frames, (self.bit_errors_squared, self.frame_errors)[which]
        if self.correlated:
            samples, squares = self.frames // self.group, self.group_squares[which]
            total -= self.open_group[which]
        if samples < 2:
            return math.nan
        counted = samples * self.group if self.correlated else samples
        return max(samples * squares - total**2, 0) / (samples - 1) * self.frames / counted

    def _interval(self, which: int, event: float, trials: int) -> tuple[float, float]:
        total, variance = (self.bit_errors, self.frame_errors)[which], self._variance(which)
        if math.isnan(variance):
            return 0.0, 1.0
        if self.correlated:
            event = max(event, self.group_squares[which] / total) if total else event * self.group
        low, high = gamma_interval(total, variance, event)
        if variance == 0:  # equal counts in every frame do not prove that the next has as many
            low = max(total - gamma_interval(0, 0, event)[1], 0)
        return low / trials, min(high / trials, 1.0)

    def plus(self, rows: np.ndarray) -> "Point":
        """With the next frames added, from one row of SUMS for each group that they touch."""
        changes: dict[str, Any] = {name: getattr(self, name) + int(total)
                                   for name, total in zip(SUMS, rows.sum(axis=0))}
        if self.correlated:
            counts = rows[:, [SUMS.index("bit_errors"), SUMS.index("frame_errors")]].astype(object)
            counts[0] += self.open_group
            finished = counts[:-1] if changes["frames"] % self.group else counts
            changes["open_group"] = tuple(counts[len(finished):].sum(axis=0))
            changes["group_squares"] = tuple((finished**2).sum(axis=0) + self.group_squares)
        return dataclasses.replace(self, **changes)

    def summary(self) -> dict[str, Any]:
        """What the JSON and CSV files hold of a point."""
        (ber_low, ber_high), (fer_low, fer_high) = self.ber_interval, self.fer_interval
        return {"snr_db": self.snr_db, "bits": self.bits, "bit_errors": self.bit_errors,
                "ber": self.ber, "std_error": self.std_error, "ber_low": ber_low,
                "ber_high": ber_high, "frames": self.frames, "frame_errors": self.frame_errors,
                "fer": self.fer, "fer_low": fer_low, "fer_high": fer_high,
                "searches_cut": self.searches_cut, "seconds": round(self.seconds, 3),
                "stopped_by": self.stopped_by}

    def __repr__(self) -> str:
        return (f"Point(snr_db={self.snr_db:g}, ber={self.ber:.3e}, "
                f"std_error={self.std_error:.1e}, frames={self.frames}, "
                f"frame_errors={self.frame_errors}, stopped_by={self.stopped_by!r})")


@dataclass(frozen=True)
class StopRule:
    """A point ends on whichever limit it meets first. 0 turns a limit off."""

    min_errors: int = 100  # frames in error
    max_frames: int = 0
    max_time: float = 0.0  # seconds

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 <= value <= MOST_FRAMES or (name != "max_time" and value != int(value)):
                kind = "number" if name == "max_time" else "whole number"
                raise ValueError(f"{name} must be a {kind} from 0 to 2^62, not {value}")
        if not any(vars(self).values()):
            raise ValueError("nothing would end a point: set a limit on errors, frames or time")

    @classmethod
    def usual(cls, rate: str, min_errors: int = 100, max_frames: Optional[int] = None,
              max_time: Optional[float] = None) -> "StopRule":
        """With a limit on frames unless one on frames or time is given, so that a run ends."""
        if max_frames is None:
            max_frames = 0 if max_time else 10**7 if rate == "none" else 2 * 10**5
        return cls(min_errors, max_frames, max_time or 0.0)

    @property
    def last_frame(self) -> int:
        return int(self.max_frames) or MOST_FRAMES

    def _has_errors(self, point: Point, frames: Any, frame_errors: Any) -> Any:
        fewest = point.group * (FEWEST_GROUPS if point.correlated else 1)
        return ((self.min_errors > 0) & (frame_errors >= self.min_errors)
                & (frames % point.group == 0) & (frames >= fewest))

    def absorb(self, point: Point, rows: np.ndarray) -> Point:
        """Adds rows up to the first that has enough errors, wherever the work was cut in pieces."""
        frames, frame_errors = rows[:, :2].cumsum(axis=0, dtype=np.int64).T
        enough = self._has_errors(point, frames + point.frames, frame_errors + point.frame_errors)
        return self.judge(point.plus(rows[:enough.argmax() + 1] if enough.any() else rows))

    def judge(self, point: Point) -> Point:
        """The point with its `stopped_by` set."""
        reasons = {"errors": self._has_errors(point, point.frames, point.frame_errors),
                   "frames": point.frames >= self.last_frame,
                   "time": 0 < self.max_time <= point.seconds}
        return dataclasses.replace(point, stopped_by=next(filter(reasons.get, reasons), None))

    def seconds_left(self, point: Point) -> float:
        """An estimate from the speed and the error rate so far; infinite if there is none yet."""
        goal = float(self.max_frames or math.inf)
        if self.min_errors and point.frame_errors:
            groups = math.ceil(max(self.min_errors / point.fer, point.frames) / point.group)
            goal = min(goal, point.group * max(groups, FEWEST_GROUPS if point.correlated else 1))
        left = (goal / point.frames - 1) * point.seconds if point.frames else math.inf
        return max(min(left, (self.max_time or math.inf) - point.seconds), 0)
