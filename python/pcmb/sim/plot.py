# SPDX-License-Identifier: GPL-3.0-or-later
"""Curves against SNR. Colour and marker tell the scheme, and the dashes tell the modulation."""
import math
from typing import Any, Sequence

from ..files.figures import render
from .run import Curve
from .system import System

# The palette of Okabe and Ito, which survives colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
MARKERS = "os^Dv<>"
DASHES = ((), (5, 2), (1, 1.5), (6, 1.5, 1, 1.5), (10, 2), (3, 3), (6, 1.5, 1, 1.5, 1, 1.5), (1, 4))
INCHES = (6.4, 4.2)
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
TIMES = "\N{MULTIPLICATION SIGN}"


def modulation_label(name: str) -> str:
    return f"{name[3:]}-{name[:3].upper()}"


def conditions(system: System, channel: str = "") -> str:
    """What the curves of one run have in common, for a title."""
    model = f"Rician K = {system.rician_k:.3g}" if system.rician_k else "Rayleigh"
    words = [f"{system.n_rx}{TIMES}{system.n_tx}", f"D = {system.dim}",
             "uncoded" if system.rate == "none" else f"rate {system.rate}",
             model if system.replay is None else channel or "measured channel"]
    extras = {"fade rate": system.doppler, "rx correlation": system.rx_correlation,
              "tx correlation": system.tx_correlation, "tx staleness": system.tx_staleness,
              "tx delay": system.tx_delay, "tx error": system.tx_error, "rx error": system.rx_error}
    return ", ".join(words + [f"{name} {value:g}" for name, value in extras.items() if value])


def line_style(scheme: int, modulation: int = 0) -> dict[str, Any]:
    return {"color": COLOURS[scheme % len(COLOURS)], "marker": MARKERS[scheme % len(MARKERS)],
            "linestyle": (0, DASHES[modulation % len(DASHES)]), "linewidth": 1.2, "markersize": 4.5,
            "markerfacecolor": "none"}


def finish_axes(axes: Any, title: str, quantity: str) -> None:
    """A logarithmic axis of whole decades against SNR, with the legend beside it."""
    axes.set(yscale="log", xlabel="SNR (dB)", ylabel=quantity)
    axes.set_title(title, fontsize=10, wrap=True)
    axes.yaxis.set_major_formatter(
        lambda value, _: "10" + str(round(math.log10(value))).translate(SUPERSCRIPTS))
    axes.yaxis.set_minor_formatter("")
    axes.xaxis.get_major_locator().set_params(steps=[1, 2, 5, 10])
    low, high = axes.dataLim.intervaly
    if 0 < low <= high < math.inf:
        bottom = math.floor(math.log10(low))
        axes.set_ylim(10.0**bottom, 10.0**max(math.ceil(math.log10(high)), bottom + 1))
    axes.grid(color="0.85")
    axes.grid(which="minor", color="0.95")
    entries = len(axes.get_legend_handles_labels()[0])
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, handlelength=3,
                fontsize=8 if entries < 22 else 5, ncol=1 + entries // 36)


def draw_intervals(axes: Any, snrs: Sequence[float], intervals: Sequence[tuple[float, float]],
                   style: dict[str, Any]) -> None:
    """The axis goes on following the points, and not the far end of a wide interval."""
    limits = axes.dataLim.frozen()
    for snr, interval in zip(snrs, intervals):
        axes.plot([snr, snr], interval, color=style["color"], linewidth=0.7)
    axes.dataLim.set(limits)


def _draw_curve(axes: Any, curve: Curve, style: dict[str, Any]) -> None:
    points = sorted((point for point in curve.points if point.frames), key=lambda p: p.snr_db)
    seen = [point for point in points if point.bit_errors]
    axes.plot([point.snr_db for point in seen], [point.ber for point in seen], **style,
              label=f"{curve.label}, {modulation_label(curve.system.mod)}")
    draw_intervals(axes, [point.snr_db for point in seen], [point.ber_interval for point in seen],
                   style)
    clean = [point for point in points if not point.bit_errors]
    axes.plot([point.snr_db for point in clean], [point.ber_interval[1] for point in clean],
              linestyle="none", marker=7, color=style["color"])


def ber_plot(curves: Sequence[Curve], title: str, kind: str) -> bytes:
    """BER with its intervals. A point with no errors shows its upper limit, as a wedge."""
    schemes = list(dict.fromkeys(curve.label for curve in curves))
    modulations = list(dict.fromkeys(curve.system.mod for curve in curves))

    def draw(page: Any) -> None:
        axes = page.subplots()
        for curve in curves:
            scheme, modulation = schemes.index(curve.label), modulations.index(curve.system.mod)
            _draw_curve(axes, curve, line_style(scheme if schemes[1:] else modulation, modulation))
        if any(point.frames and not point.bit_errors for curve in curves for point in curve.points):
            axes.plot([], [], linestyle="none", marker=7, color="0.3", label="no errors: 95% limit")
        finish_axes(axes, title, "Bit error rate")

    return render(draw, kind, INCHES)
