# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures error rates and decoding costs, each with an effort that one factor scales."""
import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Callable, NamedTuple, Optional, Sequence

import numpy as np

from .. import pcmb_python as native
from ..sim.point import Point, StopRule
from ..sim.run import Curve, sweep
from ..sim.system import System
from ..sim.workers import Workers

CODES = {"pc": "perfect", "fpmb": "full", "pcmb": "perfect", "svd": "none"}
MIN_ERRORS = 400
FEWEST_ERRORS = 30
# Whatever the effort, a curve goes on to cross 1e-3.
HIGHEST_LAST_BER = 5e-4
# A cost is summed in so many parts, whose scatter gives its standard error.
COST_PARTS = 50
# Only PC in dimension 6 comes near it.
COST_NODE_BUDGET = 3 * 10**7
EXACT = -1


class Case(NamedTuple):
    """One of the paper's systems."""

    scheme: str  # a key of CODES
    dim: int
    mod: str
    rate: str = "none"

    @property
    def label(self) -> str:
        """The paper's name, in which the perfect code of dimension 2 is the Golden code."""
        code = "GC" if self.dim == 2 else "PC"
        if self.rate != "none":
            return {"fpmb": "BICMB-FP", "pcmb": f"BICMB-{code}"}[self.scheme]
        return {"pc": code, "pcmb": f"{code}MB"}.get(self.scheme, self.scheme.upper())

    def make(self) -> Any:
        return native.scheme(self.dim, self.mod, CODES[self.scheme], self.scheme != "pc")


class Cost(NamedTuple):
    """Real multiplications for a vector of D symbols or, if coded, for a bit metric."""

    snr_db: float
    multiplications: float
    std_error: float
    codewords: int
    worst_nodes: int
    worst_leaves: int
    most_leaves: float
    searches_cut: int

    @property
    def interval(self) -> tuple[float, float]:
        """Two standard errors either way on a logarithmic scale, since costs have a long tail."""
        factor = math.exp(2 * self.std_error / self.multiplications)
        return self.multiplications / factor, self.multiplications * factor


class Part(NamedTuple):
    """What one experiment gives."""

    claims: list[Any]
    rows: Sequence[dict[str, Any]] = ()  # the data behind the figure
    figure: Optional[Callable[[str], bytes]] = None  # takes the kind of file


class Study:
    """`progress` hears what is being measured, several times a second."""

    def __init__(self, workers: Workers, effort: float, seed: int, progress: Callable[[str], None]):
        self.workers = workers
        self.effort = effort
        self.seed = seed
        self.progress = progress

    def scaled(self, count: float, least: int = 1) -> int:
        return max(math.ceil(count * self.effort), least)

    def ber(self, case: Case, snrs: Sequence[float], max_frames: float, min_ber: float,
            **settings: Any) -> Curve:
        """With exact searches. Less effort ends the curve at a higher BER."""
        def watch(_curve: Curve, point: Point) -> None:
            self.progress(f"{case.label}, {case.mod}, {point.snr_db:g} dB: {point.frames} frames, "
                          f"{point.frame_errors} in error")

        curve = Curve(System.of(case.make(), rate=case.rate, seed=self.seed, node_budget=EXACT,
                                **settings), snrs, case.scheme, case.label)
        rule = StopRule(self.scaled(MIN_ERRORS, FEWEST_ERRORS), self.scaled(max_frames))
        floor = min(min_ber / math.sqrt(self.effort), HIGHEST_LAST_BER)
        sweep(curve, rule, self.workers, floor, watch)
        return curve

    def cost(self, case: Case, snr_db: float, codewords: float) -> Cost:
        s, count = case.make(), self.scaled(codewords)
        edges = np.unique(np.linspace(0, count, COST_PARTS + 1, dtype=int)).tolist()
        parts = []
        with ThreadPoolExecutor(self.workers.jobs) as pool:
            # An interrupt in this loop cancels the parts that have not begun.
            for part in pool.map(
                    lambda first, end: native._complexity(s, case.rate != "none", COST_NODE_BUDGET,
                                                          snr_db, self.seed, first, end - first),
                    edges, edges[1:]):
                parts.append(part)
                self.progress(f"{case.label}, {case.mod}, {snr_db:g} dB: counting multiplications")
        sums = {name: np.array([part[name] for part in parts]) for name in parts[0]}
        means = sums["multiplications"] / sums["units"]
        return Cost(snr_db, sums["multiplications"].sum() / sums["units"].sum(),
                    means.std(ddof=1) / math.sqrt(len(means)) if len(means) > 1 else math.nan,
                    count, sums["worst_nodes"].max(), sums["worst_leaves"].max(),
                    sums["most_leaves"].max(), sums["searches_cut"].sum())


Experiment = Callable[[Study], Part]
