# SPDX-License-Identifier: GPL-3.0-or-later
"""The results of a run as a table, for a terminal or for Markdown."""
from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

Entry = Mapping[str, Any]

HEADINGS = ("Benchmark", "Result", "Unit", "Peer", "Its result", "Ratio", "Goal", "Conditions")
NUMERIC = (1, 4, 5, 6)
WIDTHS = (0, 7, 9, 22, 10, 6, 6, 0)


def figure(value: float | None) -> str:
    """Three significant digits, and never an exponent for a large number."""
    if value is None:
        return ""
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:#.3g}"


def misses_goal(entry: Entry) -> bool:
    return bool(entry.get("target") and entry.get("ratio") and entry["ratio"] < entry["target"])


def cells(entry: Entry) -> list[str]:
    if "error" in entry:
        return [entry["name"], "failed", "", "", "", "", "", entry["error"]]
    goal = f"{entry['target']:g}" if entry["target"] and entry["ratio"] else ""
    details = entry["details"]
    shows_snr = "snr_db" in details and " dB" not in entry["note"]
    notes = ["GOAL MISSED" if misses_goal(entry) else "",
             f"{details['snr_db']:g} dB" if shows_snr else "", entry["note"],
             "node budget reached" if details.get("searches_cut") else ""]
    return [entry["name"], figure(entry["value"]), entry["unit"], entry["peer"] or "",
            figure(entry["peer_value"]), figure(entry["ratio"]), goal,
            "; ".join(filter(None, notes))]


def line(row: Sequence[str], name_width: int) -> str:
    """Columns of fixed width, so that each row can be printed as soon as it is measured."""
    widths = (name_width, *WIDTHS[1:])
    return "  ".join(cell.rjust(width) if column in NUMERIC else cell.ljust(width)
                     for column, (cell, width) in enumerate(zip(row, widths))).rstrip()


def markdown(entries: Sequence[Entry]) -> str:
    """Leaves out the columns that are empty."""
    rule = ["---:" if column in NUMERIC else "---" for column in range(len(HEADINGS))]
    body = [[f"`{name}`", *rest] for name, *rest in map(cells, entries)]
    used = [column for column in range(len(HEADINGS)) if any(row[column] for row in body)]
    return "\n".join("| " + " | ".join(row[column].replace("|", r"\|") for column in used) + " |"
                     for row in [list(HEADINGS), rule, *body])
