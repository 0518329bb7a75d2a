# SPDX-License-Identifier: GPL-3.0-or-later
"""The four figures of bit error rate, and the statements of the paper's discussion."""
import functools
from typing import Callable, Optional, Sequence

from ..sim import plot, results
from ..sim.run import Curve
from .claims import (DB_TOLERANCE, DISCUSSION, GAPS, SLOPE_TOLERANCE, SLOPES, Claim, Reading, falls,
                     last_slope, snr_at)
from .study import Case, Part, Study

Curves = dict[tuple[str, str], Curve]  # by scheme and modulation
Gap = Callable[[float], Optional[Reading]]  # in dB, at a BER

# Gaps are read at the first BER, and at the lowest of the others that the curves reach.
LEVELS = (1e-3, 1e-4, 1e-5)
QAM = ("qam4", "qam16", "qam64")
UNREACHED = "not reached"


def _power(ber: float) -> str:
    return f"{ber:.0e}".replace("e-0", "e-")


def _gap(curves: Curves, mod: str, others: Sequence[str], ber: float) -> Optional[Reading]:
    """How far PCMB is behind one other scheme, or how far apart it and several are."""
    readings = [snr_at(curves[scheme, mod].points, ber) for scheme in ("pcmb", *others)]
    found = [reading for reading in readings if reading is not None]
    if len(found) < len(readings):
        return None
    return found[0].minus(found[1]) if len(others) == 1 else max(found).minus(min(found))


def _gap_claim(subject: str, paper: str, gap: Gap, holds: Callable[[float], bool]) -> Claim:
    """The paper names no BER, so the verdict goes by the lowest that was reached."""
    found = [(ber, reading) for ber in LEVELS if (reading := gap(ber)) is not None]
    ends = found[:1] + found[1:][-1:]
    text = "; ".join(f"{reading} dB at {_power(ber)}" for ber, reading in ends)
    return Claim(GAPS, subject, paper, text or UNREACHED,
                 holds(found[-1][1].value) if found else None)


def _trend_claim(subject: str, curves: Curves, mods: Sequence[str], others: Sequence[str]) -> Claim:
    for ber in reversed(LEVELS):
        gaps = [_gap(curves, mod, others, ber) for mod in mods]
        if None not in gaps:
            text = ", ".join(f"{gap.value:.2f}" for gap in gaps if gap)
            return Claim(GAPS, subject, "shrinks", f"{text} dB at {_power(ber)}", falls(gaps))
    return Claim(GAPS, subject, "shrinks", UNREACHED, None)


def _slope_claim(curve: Curve) -> Claim:
    """Diversity is the slope in the limit, so a smaller one here does not refute it."""
    order, found = curve.system.dim**2, last_slope(curve.points)
    subject = f"{curve.label}, D = {curve.system.dim}, {plot.modulation_label(curve.system.mod)}"
    if found is None:
        return Claim(SLOPES, subject, str(order), UNREACHED, None)
    slope, last = found
    return Claim(SLOPES, subject, str(order), f"{slope}, ending at BER {_power(last.ber)}",
                 True if abs(slope.value - order) <= SLOPE_TOLERANCE else None)


def _part(curves: Curves, claims: list[Claim]) -> Part:
    drawn = list(curves.values())
    slopes = [_slope_claim(curve) for curve in drawn if curve.system.mod == "qam4"]
    return Part(claims + slopes, results.document(drawn)["points"],
                functools.partial(plot.ber_plot, drawn, plot.conditions(drawn[0].system)))


def uncoded_2x2(study: Study) -> Part:
    frames = {"pcmb": 4e7, "fpmb": 3e7, "pc": 1e7}
    curves = {(scheme, mod): study.ber(Case(scheme, 2, mod), range(0, 50, 2), most, 4e-6)
              for scheme, most in frames.items() for mod in QAM}
    others = ("fpmb", "pc")
    claims = [_gap_claim(f"Spread of GC, FPMB and GCMB, {plot.modulation_label(mod)}", "under 1 dB",
                         functools.partial(_gap, curves, mod, others), lambda gap: gap < 1)
              for mod in QAM]
    return _part(curves, [*claims, _trend_claim("That spread, from 4- to 64-QAM", curves, QAM,
                                                others)])


def uncoded_4x4(study: Study) -> Part:
    curves = {(scheme, mod): study.ber(Case(scheme, 4, mod), range(0, 40), 1e7, 5e-6)
              for scheme in ("pcmb", "fpmb") for mod in QAM[:2]}
    # An exact search over 16 symbols is slow, above all with 16-QAM at low SNR.
    curves["pc", "qam4"] = study.ber(Case("pc", 4, "qam4"), range(0, 40), 2e6, 1e-5)
    curves["pc", "qam16"] = study.ber(Case("pc", 4, "qam16"), range(14, 40), 5e4, 3e-4)

    def behind(scheme: str, loss: float) -> list[Claim]:
        subject = f"PCMB behind {scheme.upper()}, D = 4"
        return [_gap_claim(f"{subject}, 4-QAM", f"about {loss} dB",
                           functools.partial(_gap, curves, "qam4", [scheme]),
                           lambda gap: abs(gap - loss) <= DB_TOLERANCE),
                _trend_claim(f"{subject}, from 4- to 16-QAM", curves, QAM[:2], [scheme])]

    return _part(curves, behind("pc", 3) + behind("fpmb", 1))


def _coded(study: Study, dim: int, rate: str, mods: Sequence[str], snrs: range,
           frames: float) -> Part:
    curves = {(scheme, mod): study.ber(Case(scheme, dim, mod, rate), snrs, frames, 1e-4)
              for scheme in ("pcmb", "fpmb") for mod in mods}
    return _part(curves, [
        _gap_claim(f"{curves['pcmb', mod].label} behind BICMB-FP, D = {dim}, "
                   f"{plot.modulation_label(mod)}", "almost the same",
                   functools.partial(_gap, curves, mod, ["fpmb"]),
                   lambda gap: abs(gap) <= DB_TOLERANCE) for mod in mods])


def coded_2x2(study: Study) -> Part:
    return _coded(study, 2, "2/3", QAM, range(0, 50, 2), 4e5)


def coded_4x4(study: Study) -> Part:
    return _coded(study, 4, "4/5", QAM[:2], range(4, 40), 1e5)


def discussion(study: Study) -> Part:
    """The paper gives no figures here, so these rows test only the direction."""
    def needed(scheme: str, **settings: float) -> Optional[Reading]:
        curve = study.ber(Case(scheme, 2, "qam16"), range(8, 50), 1e6, LEVELS[0] / 3, **settings)
        return snr_at(curve.points, LEVELS[0])

    def claim(subject: str, paper: str, readings: Sequence[Optional[Reading]]) -> Claim:
        text = ", ".join(f"{snr.value:.1f} dB" if snr else UNREACHED for snr in readings)
        return Claim(DISCUSSION, subject, paper, text, falls(readings))

    exact = needed("pcmb")
    return Part([
        claim("GCMB with 2x2, 3x3 and 4x4 antennas", "more antennas help",
              [exact, needed("pcmb", n_rx=3, n_tx=3), needed("pcmb", n_rx=4, n_tx=4)]),
        claim("GCMB with an error of power 0.001 in the receiver's estimate, and with none",
              "estimation errors hurt", [needed("pcmb", rx_error=0.001), exact]),
        claim("Plain SVD and GCMB, the precoder stale by 0.01, split receiver",
              "the code helps with poor feedback",
              [needed(scheme, tx_staleness=0.01) for scheme in ("svd", "pcmb")]),
        claim("The same with the joint receiver", "the code helps with poor feedback",
              [needed(scheme, tx_staleness=0.01, joint=True) for scheme in ("svd", "pcmb")])])
