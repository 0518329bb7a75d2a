# SPDX-License-Identifier: GPL-3.0-or-later
"""Grows a codebook entry by entry, with Lloyd's iteration in between.

Every channel is kept at an SNR at which the codebook is close to failing, since that is where a
fading link makes its errors. So one codebook serves every mean SNR.
"""

from typing import Protocol

import numpy as np
from entries import Entry, Floats, Indices, Pattern, loaded_entry, loading_costs

ROUNDS = 10


class Criterion(Protocol):
    def cost(self, entry: Entry, channels: Floats) -> Floats:
        """For each channel. It may be too low on channels that `check` has not seen."""

    def check(self, entry: Entry, channels: Floats) -> bool:
        """Makes `cost` right for these channels, and tells whether that changed it."""

    def start(self, pattern: Pattern, channel: Floats, random: np.random.Generator) -> Entry:
        """A first guess."""

    def improve(self, entry: Entry, channels: Floats, weights: Floats) -> Entry:
        """A local minimum of the weighted cost."""


def choose(criterion: Criterion, entries: list[Entry], channels: Floats) -> tuple[Indices, Floats]:
    """The best entry for each channel, and its cost."""
    costs = np.array([criterion.cost(entry, channels) for entry in entries])
    checked = np.zeros(costs.shape, bool)
    while True:
        choice = costs.argmin(axis=0)
        fresh = (choice == np.arange(len(entries))[:, None]) & ~checked
        if not fresh.any():
            return choice, costs.min(axis=0)
        checked |= fresh
        for i in np.flatnonzero(fresh.any(axis=1)):
            if criterion.check(entries[i], channels[fresh[i]]):
                costs[i] = criterion.cost(entries[i], channels)


class Assignment:
    """Channels, each at the SNR at which its best entry reaches its target cost."""

    def __init__(
        self, criterion: Criterion, patterns: list[Pattern], channels: Floats, targets: Floats
    ) -> None:
        self.criterion = criterion
        self.patterns = patterns
        self.targets = targets
        powers = np.array([loading_costs(p, channels).sum(axis=1) for p in patterns])
        self.channels: Floats = channels * (powers.min(axis=0) * np.log(targets) / -3)[:, None]
        self.choice: Indices = powers.argmin(axis=0)
        self.cost: Floats = np.ones(len(channels))

    def update(self, entries: list[Entry]) -> None:
        self.choice, self.cost = choose(self.criterion, entries, self.channels)
        for i in np.unique(self.choice):
            own = np.flatnonzero(self.choice == i)
            for _ in range(3):
                step = np.log(self.targets[own]) / np.log(np.minimum(self.cost[own], 0.6))
                self.channels[own] *= np.clip(step, 0.6, 2)[:, None]
                self.cost[own] = self.criterion.cost(entries[i], self.channels[own])

    def weights(self) -> Floats:
        """Channels that need more SNR make more of the errors, but no few of them may rule."""
        need = self.channels.sum(axis=1) / -np.log(self.targets)
        importance = np.minimum(need / np.quantile(need, 0.85), 1) ** 3 + 0.05
        return np.asarray(importance / (self.targets * -np.log(self.targets)))


def _best_addition(
    state: Assignment, entries: list[Entry], tries: int, random: np.random.Generator
) -> Entry:
    """Fits a few starts to one badly served channel, and keeps the one that helps all the most."""
    criterion, weights = state.criterion, state.weights()
    odds = weights * state.cost
    index = random.choice(len(odds), p=odds / odds.sum())
    channel = state.channels[index]
    likely = sorted(state.patterns, key=lambda pattern: loading_costs(pattern, channel).sum())
    ranks = [0, *random.integers(min(len(likely), 4), size=tries)]
    starts = [entries[state.choice[index]]]
    starts += [criterion.start(likely[rank], channel, random) for rank in ranks]
    candidates = [criterion.improve(first, channel[None], np.ones(1)) for first in starts]
    savings = []
    for entry in candidates:
        for _ in range(3):
            saved = np.maximum(state.cost - criterion.cost(entry, state.channels), 0)
            if not saved.any() or not criterion.check(entry, state.channels[saved > 0]):
                break
        savings.append(saved @ weights)
    return candidates[np.argmax(savings)]


def _lloyd(state: Assignment, entries: list[Entry]) -> list[Entry]:
    """Fits each entry to the channels that chose it, and drops those that none did."""
    state.update(entries)
    weights = state.weights()
    fitted = []
    for i in np.unique(state.choice):
        own = state.choice == i
        fitted.append(state.criterion.improve(entries[i], state.channels[own], weights[own]))
    state.update(fitted)
    return fitted


def grow(state: Assignment, size: int, tries: int, random: np.random.Generator) -> list[Entry]:
    """At most `size` entries, from a fresh assignment. Each addition has `tries` random starts."""
    entries = [
        loaded_entry(state.patterns[i], np.median(state.channels[state.choice == i], axis=0))
        for i in np.unique(state.choice)
    ]
    state.update(entries)
    for _ in range(ROUNDS):
        for _ in range(min(size // 7 + 1, size - len(entries))):
            entries.append(_best_addition(state, entries, tries, random))
            state.cost = np.minimum(state.cost, state.criterion.cost(entries[-1], state.channels))
        entries = _lloyd(state, entries)
    return entries
