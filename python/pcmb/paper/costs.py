# SPDX-License-Identifier: GPL-3.0-or-later
"""The six figures of average real multiplications, and the table of worst cases."""
import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Sequence

from ..files.figures import render
from ..sim import plot
from .claims import ORDERS_TOLERANCE, PERCENT_TOLERANCE, SAVINGS, WORST_CASES, Claim
from .study import Case, Cost, Experiment, Part, Study

# The same colours as in the figures of error rates.
STYLES = {"pcmb": 0, "fpmb": 1, "pc": 2}
LOW_SNR_DB = 0
# The x of the paper's worst cases O(M^x), by scheme and D.
EXPONENTS: dict[str, dict[int, float]] = {
    "pc": {2: 2.5, 3: 8, 4: 13.5, 6: 35}, "fpmb": {2: 1, 3: 2, 4: 3, 6: 5},
    "pcmb": {2: 0.5, 3: 2, 4: 1.5, 6: 5}}
# At this SNR a search goes straight to its answer, which is enough to see the tree's shape.
CLEAR_SNR_DB = 100
PC_CODEWORDS = {2: 2e4, 3: 5e3, 4: 500.0, 6: 2.0}


class Saving(NamedTuple):
    """How much less PCMB is said to cost: in per cent or, if `orders`, in orders of magnitude."""

    amount: float
    orders: bool = False

    def measure(self, ours: Cost, rival: Cost) -> float:
        ratio = ours.multiplications / rival.multiplications
        return -math.log10(ratio) if self.orders else 100 * (1 - ratio)

    def words(self, amount: float) -> str:
        return f"{amount:.1f} orders less" if self.orders else f"{amount:.3g}% less"

    def claim(self, subject: str, ours: Cost, rival: Cost) -> Claim:
        found = self.measure(ours, rival)
        tolerance = ORDERS_TOLERANCE if self.orders else PERCENT_TOLERANCE
        return Claim(SAVINGS, f"{subject}, {ours.snr_db:g} dB",
                     self.words(self.amount) if self.amount else "close",
                     f"{self.words(found)} ({ours.multiplications:,.0f} against "
                     f"{rival.multiplications:,.0f})", abs(found - self.amount) <= tolerance)


def _subject(rival: Case) -> str:
    return f"{rival._replace(scheme='pcmb').label} against {rival.label}, D = {rival.dim}"


@dataclass(frozen=True)
class Comparison:
    """One figure: PCMB against a rival, with the paper's savings at low and at high SNR."""

    rival: Case
    snrs: range
    codewords: float
    low: Saving
    high: Saving

    def __call__(self, study: Study) -> Part:
        costs = {case: [study.cost(case, snr, self.codewords) for snr in self.snrs]
                 for case in (self.rival._replace(scheme="pcmb"), self.rival)}
        ours, theirs = costs.values()
        subject = f"{_subject(self.rival)}, {plot.modulation_label(self.rival.mod)}"
        return Part([self.low.claim(subject, ours[0], theirs[0]),
                     self.high.claim(subject, ours[-1], theirs[-1])],
                    [{**case._asdict(), **cost._asdict()}
                     for case, curve in costs.items() for cost in curve],
                    lambda kind: render(lambda page: self._draw(page, costs), kind, plot.INCHES))

    def _draw(self, page: Any, costs: dict[Case, list[Cost]]) -> None:
        axes = page.subplots()
        for case, curve in costs.items():
            style = plot.line_style(STYLES[case.scheme])
            counts = [cost.multiplications for cost in curve]
            axes.plot(self.snrs, counts, label=case.label, **style)
            plot.draw_intervals(axes, self.snrs, [cost.interval for cost in curve], style)
        dim, coded = self.rival.dim, self.rival.rate != "none"
        plot.finish_axes(axes, f"{dim}{plot.TIMES}{dim}, {plot.modulation_label(self.rival.mod)}, "
                         + (f"rate {self.rival.rate}" if coded else "uncoded"),
                         "Real multiplications per " + ("bit metric" if coded else "symbol vector"))


UNCODED: dict[str, Experiment] = {
    "cost_2x2_gc": Comparison(Case("pc", 2, "qam64"), range(LOW_SNR_DB, 41, 4), 2e4, Saving(99),
                              Saving(48)),
    "cost_2x2_fpmb": Comparison(Case("fpmb", 2, "qam64"), range(LOW_SNR_DB, 41, 4), 2e4, Saving(70),
                                Saving(0)),
    "cost_4x4_pc": Comparison(Case("pc", 4, "qam4"), range(LOW_SNR_DB, 21, 2), 2e3,
                              Saving(2.7, orders=True), Saving(1.7, orders=True)),
    "cost_4x4_fpmb": Comparison(Case("fpmb", 4, "qam16"), range(LOW_SNR_DB, 31, 3), 1e4, Saving(85),
                                Saving(0)),
}
CODED: dict[str, Experiment] = {
    "coded_cost_2x2": Comparison(Case("fpmb", 2, "qam64", "2/3"), range(LOW_SNR_DB, 41, 4), 5e3,
                                 Saving(86), Saving(70)),
    "coded_cost_4x4": Comparison(Case("fpmb", 4, "qam16", "4/5"), range(LOW_SNR_DB, 31, 3), 1e3,
                                 Saving(1.7, orders=True), Saving(1.3, orders=True)),
}


def alphabets(study: Study) -> Part:
    """Whether the savings at low SNR grow with the constellation."""
    def claim(rival: Case, sizes: Sequence[int], codewords: float) -> Claim:
        ratios = []
        for size in sizes:
            theirs, ours = (study.cost(rival._replace(scheme=scheme, mod=f"qam{size}"), LOW_SNR_DB,
                                       codewords) for scheme in (rival.scheme, "pcmb"))
            ratios.append(theirs.multiplications / ours.multiplications)
        mods = "/".join(map(str, sizes))
        return Claim(SAVINGS, f"{_subject(rival)}, {mods}-QAM, {LOW_SNR_DB} dB",
                     "grows with the alphabet",
                     ", ".join(f"{ratio:,.1f}" for ratio in ratios) + " times less",
                     ratios == sorted(ratios))

    return Part([claim(Case("pc", 2, ""), (16, 64, 256), 500),
                 claim(Case("fpmb", 2, ""), (16, 64, 256), 5000),
                 claim(Case("fpmb", 4, ""), (4, 16, 64), 500),
                 claim(Case("fpmb", 2, "", "2/3"), (16, 64, 256), 1000),
                 claim(Case("fpmb", 4, "", "4/5"), (4, 16, 64), 50)])


def _worst_case(study: Study, case: Case, codewords: float) -> tuple[Claim, dict[str, Any]]:
    """The exponent comes from the unpruned trees of two constellations."""
    small, large = (study.cost(case._replace(mod=f"{case.mod[:3]}{size}"), CLEAR_SNR_DB, 1)
                    for size in (4, 16))
    exponent = math.log(large.most_leaves / small.most_leaves, 4)
    seen, claimed = study.cost(case, LOW_SNR_DB, codewords), EXPONENTS[case.scheme][case.dim]
    cut = " (cut short)" if seen.searches_cut else ""
    return (Claim(WORST_CASES, f"{case.label}, D = {case.dim}, {plot.modulation_label(case.mod)}",
                  f"M^{claimed:g} = {int(case.mod[3:])**claimed:.6g}",
                  f"grows as M^{exponent:.3g}: {seen.most_leaves:.6g} leaves unpruned; worst seen "
                  f"{seen.worst_leaves} leaves, {seen.worst_nodes} nodes{cut}",
                  math.isclose(exponent, claimed)),
            {**case._asdict(), **seen._asdict(), "exponent": exponent, "paper_exponent": claimed})


def worst_cases(study: Study) -> Part:
    cases = [(Case(scheme, dim, mod), PC_CODEWORDS[dim] if scheme == "pc" else 2e4 / dim**2)
             for dim, mod in ((2, "qam64"), (3, "hex4"), (4, "qam4"), (6, "hex4"))
             for scheme in EXPONENTS]
    cases += [(Case(scheme, dim, "qam4"), 1e3) for dim in (3, 6) for scheme in ("fpmb", "pcmb")]
    cases += [(Case(scheme, dim, mod, rate), 1e3) for dim, mod, rate in
              ((2, "qam64", "2/3"), (4, "qam16", "4/5")) for scheme in ("fpmb", "pcmb")]
    found = [_worst_case(study, *case) for case in cases]
    return Part([claim for claim, _ in found], [row for _, row in found])
