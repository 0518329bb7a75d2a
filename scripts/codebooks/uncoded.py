# SPDX-License-Identifier: GPL-3.0-or-later
"""The union bound on the bit error rate of ML detection, and entries that make it small."""

from dataclasses import replace
from functools import cache

import numpy as np
from entries import (
    LOG_AMPLITUDE_RANGE,
    Entry,
    Floats,
    Indices,
    Pattern,
    label_bits,
    levels,
    loaded_entry,
    spacing,
    unit_power,
)
from scipy.optimize import minimize

# An error whose exponent, distance^2 / 4 N0, is beyond this adds nothing to the bound.
FAR = 10.0
MOST_NEW_VECTORS = 200
OVERLAP = 0.55


@cache
def error_vectors(pattern: Pattern) -> tuple[Floats, Floats]:
    """Half of each difference of two symbol vectors, one of each opposite pair, and its weight.

    The weight is the share of vectors that have such a neighbour, times the bit errors it makes.
    """
    axes = [np.arange(1 - levels(bits), levels(bits)) for bits in pattern]
    steps = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(pattern))
    steps = steps[len(steps) // 2 + 1:]
    share, flips = np.ones(len(steps)), np.zeros(len(steps))
    for bits, step in zip(pattern, np.abs(steps).T):
        labels, count = label_bits(bits), levels(bits)
        changed = [(labels[d:] != labels[: count - d]).sum(axis=1).mean() for d in range(count)]
        share *= 1 - step / count
        flips += np.array(changed)[step]
    return steps * [spacing(bits) / 2 for bits in pattern], 4 * share * flips / sum(pattern)


def tail(exponent: Floats) -> Floats:
    """Q(sqrt(2 exponent)), to a few percent where it matters."""
    return np.asarray(np.exp(-np.minimum(exponent, 60)) / np.sqrt(4 * np.pi * exponent + 3))


def nearest_errors(entry: Entry, channels: Floats, reach: float, most: int) -> Indices:
    """The error vectors whose exponent is below `reach` on any of the channels."""
    channels = channels[:, : len(entry.pattern)]
    vectors, lowest = error_vectors(entry.pattern)[0], channels.min(axis=0)
    # The strongest mode alone rules out most of up to half a million vectors.
    possible = np.flatnonzero(np.abs(vectors @ entry.matrix[0]) < np.sqrt(reach / lowest[0]))
    energies = (vectors[possible] @ entry.matrix.T) ** 2
    close = energies @ lowest < reach
    possible, energies = possible[close], energies[close]
    least = np.full(len(possible), np.inf)
    for first in range(0, len(channels), 64):
        exponents = channels[first:first + 64] @ energies.T
        least = np.minimum(least, exponents.min(axis=0))
    order = np.argsort(least, kind="stable")[:most]
    return possible[order[least[order] < reach]]


class UnionBound:
    """The cost of an entry is a bound on its BER, over the error vectors found so far."""

    def cost(self, entry: Entry, channels: Floats) -> Floats:
        vectors, weights = error_vectors(entry.pattern)
        energies = (vectors[entry.near] @ entry.matrix.T) ** 2
        exponents = channels[:, : len(entry.pattern)] @ energies.T
        return np.asarray(tail(exponents.astype(np.float32)) @ weights[entry.near] + 1e-12)

    def check(self, entry: Entry, channels: Floats) -> bool:
        known = len(entry.near)
        entry.near = np.union1d(entry.near, nearest_errors(entry, channels, FAR, MOST_NEW_VECTORS))
        return len(entry.near) > known

    def start(self, pattern: Pattern, channel: Floats, random: np.random.Generator) -> Entry:
        entry = loaded_entry(pattern, channel)
        size = len(pattern)
        turn = random.choice([0.1, 0.4, 3]) * random.normal(size=(size, size))
        entry.rotation = np.linalg.qr(np.eye(size) + turn)[0]
        entry.amplitudes = unit_power(np.log(entry.amplitudes) * random.uniform(-0.5, 1))
        return entry

    def improve(self, entry: Entry, channels: Floats, weights: Floats) -> Entry:
        """Descends, then looks for errors that the descent has brought near, until none are."""
        entry = replace(entry, near=np.zeros(0, np.int64))
        self.check(entry, channels)
        for _ in range(4):
            before = self.cost(entry, channels) @ weights
            moved = _descend(entry, channels[:, : len(entry.pattern)], weights)
            hoped = self.cost(moved, channels) @ weights
            self.check(moved, channels)
            found = self.cost(moved, channels) @ weights
            entry = moved if found < before else replace(entry, near=moved.near)
            if found < 1.01 * hoped and found > 0.97 * before:
                break
        return entry


class ErrorRate(UnionBound):
    """The bound less what it counts twice, which grows with the number of symbols.

    The form is a fit to simulated detection. It settles the choice between patterns.
    """

    def cost(self, entry: Entry, channels: Floats) -> Floats:
        bound = super().cost(entry, channels)
        return np.asarray(bound / (1 + OVERLAP * len(entry.pattern) * np.sqrt(bound)))


def _descend(entry: Entry, channels: Floats, weights: Floats) -> Entry:
    """L-BFGS over the log amplitudes and a Cayley transform, which keeps the rows orthogonal."""
    size = len(entry.pattern)
    upper, identity = np.triu_indices(size, 1), np.eye(size)
    vectors, counts = (values[entry.near] for values in error_vectors(entry.pattern))
    turned = vectors @ entry.rotation.T

    def unpack(x: Floats) -> tuple[Floats, Floats]:
        skew = np.zeros((size, size))
        skew[upper] = x[size:]
        return unit_power(x[:size]), np.linalg.inv(identity - skew + skew.T)

    def log_bound(x: Floats) -> tuple[float, Floats]:
        amplitudes, half = unpack(x)
        sent = turned @ (2 * half - identity).T * amplitudes
        exponents = channels @ (sent**2).T
        terms = tail(exponents) * counts * weights[:, None]
        total = terms.sum() + 1e-300
        slopes = -terms * (1 + 2 * np.pi / (4 * np.pi * exponents + 3)) / total
        by_sent = 2 * sent * (slopes.T @ channels)
        by_log = (by_sent * sent).sum(axis=0)
        by_skew = 2 * half.T @ ((by_sent * amplitudes).T @ turned) @ half.T
        return np.log(total), np.concatenate(
            [by_log - amplitudes**2 * by_log.sum(), (by_skew - by_skew.T)[upper]]
        )

    logs = np.log(entry.amplitudes / entry.amplitudes.max())
    bounds = [(-LOG_AMPLITUDE_RANGE, 0.0)] * size + [(-0.5, 0.5)] * len(upper[0])
    first = np.concatenate([logs, np.zeros(len(upper[0]))])
    options = {"maxiter": 20, "ftol": 1e-4}
    x = minimize(log_bound, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    amplitudes, half = unpack(x)
    return replace(entry, amplitudes=amplitudes, rotation=(2 * half - identity) @ entry.rotation)
