# SPDX-License-Identifier: GPL-3.0-or-later
"""Entries for the coded link, judged by the mean Bhattacharyya parameter of their bits.

Behind an interleaver, a path of the convolutional code at distance d wins with a probability
below the d-th power of that mean. Bare symbols keep their Gray labelling, so the coded link's own
entries only share out bits and power.
"""

from dataclasses import replace
from functools import cache

import numpy as np
from entries import (
    LOG_AMPLITUDE_RANGE,
    Entry,
    Floats,
    Pattern,
    label_bits,
    levels,
    loaded_entry,
    spacing,
    unit_power,
)
from scipy.optimize import minimize
from uncoded import error_vectors, nearest_errors

LOG_SNRS = np.linspace(-8, 10, 721)
DRAWS = 600


@cache
def _log_parameters(bits: int) -> Floats:
    """Of a bare QAM symbol at each of LOG_SNRS, by integration over the received value."""
    labels = label_bits(bits)
    points = (np.arange(levels(bits)) - (levels(bits) - 1) / 2) * spacing(bits)
    means = []
    for amplitude in np.exp(LOG_SNRS / 2):
        received = np.arange(0.05, amplitude * points[-1] + 5, 0.1)
        density = np.exp(-((received[:, None] - amplitude * points) ** 2))
        overlap = np.sqrt((density @ labels) * (density @ (1 - labels)))
        means.append(overlap.mean(axis=1).sum() / density.sum() * 2)
    return np.asarray(np.log(np.maximum(means, 1e-30)))


class BareSymbols:
    """The criterion for entries with no rotation."""

    def cost(self, entry: Entry, channels: Floats) -> Floats:
        snrs = np.log(channels[:, : len(entry.pattern)] * entry.amplitudes**2)
        total = sum(
            bits * np.exp(np.interp(snr, LOG_SNRS, _log_parameters(bits)))
            for bits, snr in zip(entry.pattern, snrs.T)
        )
        return np.asarray(total) / sum(entry.pattern)

    def check(self, entry: Entry, channels: Floats) -> bool:
        return False

    def start(self, pattern: Pattern, channel: Floats, random: np.random.Generator) -> Entry:
        return loaded_entry(pattern, channel)

    def improve(self, entry: Entry, channels: Floats, weights: Floats) -> Entry:
        def log_cost(logs: Floats) -> float:
            moved = replace(entry, amplitudes=unit_power(logs))
            return float(np.log(self.cost(moved, channels) @ weights))

        first = np.log(entry.amplitudes / entry.amplitudes.max())
        bounds = [(-LOG_AMPLITUDE_RANGE, 0.0)] * len(first)
        logs = minimize(log_cost, first, method="L-BFGS-B", bounds=bounds, tol=1e-5).x
        return replace(entry, amplitudes=unit_power(logs))


def _sampled_cost(entry: Entry, channel: Floats, random: np.random.Generator) -> float:
    """The same parameter for any entry, by Monte Carlo: the mean of 2 sqrt(p (1 - p)).

    Here p is a bit's posterior probability, summed over the neighbours of the vector sent.
    """
    size = len(entry.pattern)
    halves = error_vectors(entry.pattern)[0][nearest_errors(entry, channel[None], 8, 150)]
    errors = 2 * np.concatenate([np.zeros((1, size)), halves, -halves])
    moves = errors @ entry.matrix.T * np.sqrt(channel[:size])
    noise = random.normal(scale=np.sqrt(0.5), size=(DRAWS, size))
    odds = np.exp(2 * noise @ moves.T - (moves**2).sum(axis=1))
    rivals = []
    for bits, error in zip(entry.pattern, errors.T):
        steps = np.rint(error / spacing(bits)).astype(np.int64)
        level = random.integers(levels(bits), size=(DRAWS, 1)) + steps
        odds *= (level >= 0) & (level < levels(bits))
        rivals.append(level ^ level >> 1)
    ones = [
        (odds * (labels >> bit & 1)).sum(axis=1)
        for bits, labels in zip(entry.pattern, rivals)
        for bit in range(bits // 2)
    ]
    posterior = np.clip(ones / odds.sum(axis=1), 0, 1)
    return float(2 * np.sqrt(posterior * (1 - posterior)).mean())


def rotated_costs(
    entry: Entry, channels: Floats, bounds: Floats, random: np.random.Generator
) -> Floats:
    """The parameter on many channels, from a few samples and the uncoded `bounds` on all."""
    ranks = np.linspace(0, len(bounds) - 1, min(len(bounds), 12)).astype(int)
    tried = np.argsort(bounds, kind="stable")[ranks]
    logs = np.log([_sampled_cost(entry, channels[i], random) + 1e-9 for i in tried])
    if len(tried) == len(bounds):
        return np.asarray(np.exp(logs[np.argsort(tried)]))
    terms = np.c_[np.ones(len(bounds)), np.log(bounds) - np.log(bounds).mean()]
    return np.asarray(np.exp(terms @ np.linalg.lstsq(terms[tried], logs, rcond=1e-2)[0]))
