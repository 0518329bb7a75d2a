# SPDX-License-Identifier: GPL-3.0-or-later
"""The throughputs of a run beside their peers', as a chart."""
from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from matplotlib.ticker import FuncFormatter

from ..files import figures
from ._table import Entry, figure

OURS = "#0b62a4"
PEER = "#c8731a"
HEADLINES = ("soft/", "hard/", "viterbi/")


def charted(entries: list[Entry]) -> list[Entry]:
    """The headline rows that have a peer or, if the run has none, all its throughputs."""
    rates = [entry for entry in entries if entry["mbps"]]
    return [entry for entry in rates
            if entry["peer_mbps"] and entry["name"].startswith(HEADLINES)] or rates


def plot(page: Any, entries: list[Entry], title: str) -> None:
    axes = page.subplots()
    for place, entry in enumerate(entries):
        ours, peer = entry["mbps"], entry["peer_mbps"]
        label = figure(ours)
        if peer:
            axes.plot([peer, ours], [place, place], color="0.8", zorder=1)
            label += f"  ({figure(entry['ratio'])}\N{MULTIPLICATION SIGN})"
        axes.annotate(label, (max(ours, peer or 0), place), xytext=(7, 0),
                      textcoords="offset points", va="center")
    places = range(len(entries))
    axes.scatter([entry["mbps"] for entry in entries], places, color=OURS, label="gr-pcmb")
    peers = dict.fromkeys(entry["peer"] for entry in entries if entry["peer"])
    if peers:
        axes.scatter([entry["peer_mbps"] or float("nan") for entry in entries], places,
                     color=PEER, marker="s", label=" or ".join(peers))
    axes.set_yticks(places, [entry["name"] for entry in entries])
    axes.set(xscale="log", xlabel="Mbit/s on one core", ylim=(len(entries) - 0.4, -0.6))
    axes.set_xlim(right=8 * axes.get_xlim()[1])
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axes.xaxis.set_minor_formatter("")
    axes.grid(axis="x", color="0.92")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncol=2, frameon=False)
    axes.set_title(title, loc="left", pad=22)


def draw(document: Mapping[str, Any], kind: str) -> bytes:
    """A file of one of figures.KINDS."""
    entries = charted(document["results"])
    if not entries:
        raise ValueError("the chart shows rows in Mbit/s, and this run has none")
    title = f"{document['processor']}, {document['isa']}"
    return figures.render(lambda page: plot(page, entries, title), kind,
                          (8, 1.4 + 0.24 * len(entries)))
