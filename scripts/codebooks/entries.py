# SPDX-License-Identifier: GPL-3.0-or-later
"""What every part of the designer shares: entries, their PAM symbols, and channels.

A QAM thread is two equal real problems, so all of this works on one axis. A batch of channels is
an array [count, streams] of the modes' SNRs, strongest first.
"""

import itertools
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Pattern = tuple[int, ...]

# No mode in use gets less than exp(-this) of the strongest amplitude, so all can be detected.
LOG_AMPLITUDE_RANGE = 4.5


@dataclass
class Entry:
    """diag(amplitudes) @ rotation, on as many of the strongest modes as the pattern has symbols."""

    pattern: Pattern  # bits of each QAM symbol
    amplitudes: Floats  # of unit total power
    rotation: Floats
    # Which of the pattern's error vectors have mattered on some channel.
    near: Indices = field(default_factory=lambda: np.zeros(0, np.int64))

    @property
    def matrix(self) -> Floats:
        return self.amplitudes[:, None] * self.rotation


def unit_power(log_amplitudes: Floats) -> Floats:
    amplitudes = np.exp(log_amplitudes)
    return np.asarray(amplitudes / np.linalg.norm(amplitudes))


def levels(bits: int) -> int:
    return 1 << bits // 2


def spacing(bits: int) -> float:
    """Between neighbouring levels of a QAM of unit energy."""
    return float(np.sqrt(6 / (2**bits - 1)))


def label_bits(bits: int) -> Indices:
    """[level, bit] of one Gray-coded axis."""
    level = np.arange(levels(bits))
    return np.asarray((level ^ level >> 1)[:, None] >> np.arange(bits // 2) & 1)


def patterns(streams: int, bits: int) -> list[Pattern]:
    """Every way to share out streams * bits, with no mode given more than a stronger one."""
    choices = itertools.combinations_with_replacement((8, 6, 4, 2, 0), streams)
    return [tuple(b for b in choice if b) for choice in choices if sum(choice) == streams * bits]


def loading_costs(pattern: Pattern, channels: Floats) -> Floats:
    """The power that each bare symbol needs for a common least distance."""
    return np.asarray((2.0 ** np.array(pattern) - 1) / channels[..., : len(pattern)])


def loaded_entry(pattern: Pattern, channel: Floats) -> Entry:
    logs = np.log(loading_costs(pattern, channel)) / 2
    amplitudes = unit_power(np.maximum(logs - logs.max(), -LOG_AMPLITUDE_RANGE))
    return Entry(pattern, amplitudes, np.eye(len(pattern)))


def from_ratios(ratios: Floats) -> Floats:
    """Channels of unit power from the ratio of each mode's gain to the gain before it."""
    powers = np.cumprod(np.c_[np.ones(len(ratios)), ratios], axis=1) ** 2
    return np.asarray(powers / powers.sum(axis=1, keepdims=True))


def training_channels(streams: int, count: int, random: np.random.Generator) -> Floats:
    """Mostly square Rayleigh channels. A fifth have any ratios, as other antennas and rooms do."""
    shape = (count, streams, streams)
    gains = np.linalg.svd(random.normal(size=shape) + 1j * random.normal(size=shape))[1]
    ratios = gains[:, 1:] / gains[:, :-1]
    ratios[: count // 5] = random.uniform(0.03, 1, (count // 5, streams - 1))
    return from_ratios(ratios)


def cell_centres(steps: tuple[int, ...]) -> Floats:
    """One channel for each cell of a map, in the library's order."""
    cells = np.array(list(itertools.product(*map(range, steps))))
    return from_ratios((cells + 0.5) / steps)
