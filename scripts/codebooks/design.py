# SPDX-License-Identifier: GPL-3.0-or-later
"""Designs the adaptive code's codebooks and writes them as C, into lib/core/code/books.

The entries are part of the transmitted format: two ends with different ones cannot talk.
"""

import argparse
import itertools
from pathlib import Path
from typing import NamedTuple

import numpy as np
from coded import BareSymbols, rotated_costs
from entries import Entry, Floats, Indices, cell_centres, patterns, training_channels
from growth import Assignment, choose, grow
from tables import CODED_LEVELS, LEVEL_OCTAVES, UNCODED_LEVELS, Book, source
from uncoded import ErrorRate, UnionBound


class Plan(NamedTuple):
    channels: int  # to train on
    rotated: int  # entries for the uncoded link, at most
    bare: int  # and for the coded link; all together must fit a byte
    steps: tuple[int, ...]  # on each axis of the map
    tries: int = 2  # random starts for each rotated entry


PLANS = {
    2: Plan(800, 32, 16, (48,)),
    3: Plan(1500, 56, 32, (20, 20)),
    4: Plan(3000, 96, 48, (12, 12, 12)),
}
# By streams and bits. 4-QAM seldom uses the weakest of four modes, and 256-QAM always must.
SPECIAL_PLANS = {
    (4, 2): Plan(24000, 220, 32, (40, 40, 5), 6),
    (4, 8): Plan(600, 28, 24, (5, 6, 14), 1),
}

# The levels of the map are counted from the SNR at which the union bound is this.
REFERENCE_BER = 0.01
# A fading link with a mean BER of 1e-3 makes most of its errors on channels of about this one.
TRAINING_BER = 0.005
# A convolutional code of rate 3/4 begins to fail at about this Bhattacharyya parameter.
CODED_TARGET = 0.13
# Bare symbols are cheaper to detect, and their cost is exact where a rotation's is sampled.
BARE_PREFERENCE = 1.03


def coded_choice(
    rotated: list[Entry], bare: list[Entry], channels: Floats, random: np.random.Generator
) -> Indices:
    """The best bare entry, unless the uncoded link's choice is better. Bare ones come last."""
    choice, cost = choose(BareSymbols(), bare, channels)
    choice += len(rotated)
    rival, bounds = choose(UnionBound(), rotated, channels)
    for i in np.unique(rival):
        own = np.flatnonzero(rival == i)
        rival_cost = rotated_costs(rotated[i], channels[own], bounds[own], random)
        choice[own[BARE_PREFERENCE * rival_cost < cost[own]]] = i
    return choice


def design(streams: int, bits: int, seed: int, scale: float) -> Book:
    random = np.random.default_rng([seed, streams, bits])
    plan = SPECIAL_PLANS.get((streams, bits), PLANS[streams])
    count, uncoded_size, coded_size = (round(scale * size) for size in plan[:3])
    shares = patterns(streams, bits)
    channels = training_channels(streams, count, random)
    spread = 2 ** random.normal(0.1, 0.35, count)
    uncoded_link = Assignment(UnionBound(), shares, channels, TRAINING_BER**spread)
    rotated = grow(uncoded_link, uncoded_size, plan.tries, random)
    coded_link = Assignment(BareSymbols(), shares, channels, CODED_TARGET**spread)
    bare = grow(coded_link, coded_size, 1, random)

    centres = cell_centres(plan.steps)
    cells = Assignment(UnionBound(), shares, centres, np.full(len(centres), REFERENCE_BER))
    for _ in range(3):
        cells.update(rotated)

    def at(levels: range) -> Floats:
        return np.concatenate([cells.channels * 2 ** (LEVEL_OCTAVES * n) for n in levels])

    uncoded = choose(ErrorRate(), rotated, at(UNCODED_LEVELS))[0]
    if bits == 4:
        # 16-QAM's bits can be shared out in so many ways that a rotation only slows the metrics.
        coded = len(rotated) + choose(BareSymbols(), bare, at(CODED_LEVELS))[0]
    else:
        coded = coded_choice(rotated, bare, at(CODED_LEVELS), random)
    picks = np.concatenate([uncoded, coded]).reshape(-1, len(centres)).T
    return Book(streams, bits, plan.steps, rotated + bare, cells.channels.sum(axis=1), picks)


def main() -> None:
    books = Path(__file__).resolve().parents[2] / "lib/core/code/books"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--streams", type=int, nargs="+", choices=PLANS, default=list(PLANS))
    parser.add_argument("--bits", type=int, nargs="+", choices=(2, 4, 6, 8), default=[2, 4, 6, 8])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--scale", type=float, default=1, help="of the sizes, from 0.25 to 1")
    parser.add_argument("--out", type=Path, default=books, help="the folder to write to")
    args = parser.parse_args()
    if not 0.25 <= args.scale <= 1:
        parser.error(f"--scale must be from 0.25 to 1, as an index is one byte, not {args.scale}")
    if args.seed < 0:
        parser.error(f"--seed must be 0 or more, not {args.seed}")
    args.out.mkdir(parents=True, exist_ok=True)
    for streams, bits in itertools.product(args.streams, args.bits):
        book = design(streams, bits, args.seed, args.scale)
        path = args.out / f"{book.name}.c"
        path.write_text(source(book, args.seed), encoding="ascii")
        print(f"{path}: {len(np.unique(book.picks))} entries", flush=True)


if __name__ == "__main__":
    main()
