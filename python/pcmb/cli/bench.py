# SPDX-License-Identifier: GPL-3.0-or-later
"""Times the kernels and flowgraphs beside their peers, on one core and by CPU time."""
import argparse
import functools
import os
import sys
from typing import Any

from ..bench import _catalogue, _table
from ..files import figures
from ..files.output import check_output, write_output
from . import console, values


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", type=values.list_of(str.lower), action="extend", metavar="PREFIX",
                        help="the rows whose names start so, such as soft/d2 or viterbi; several "
                        "with commas (default: all, which takes about two minutes)")
    parser.add_argument("--list", action="store_true", help="name the rows without measuring them")
    parser.add_argument("--effort", type=values.between(0, 100), default=1.0, metavar="FACTOR",
                        help="measure so many times as long; more helps on a busy machine")
    parser.add_argument("--chart", metavar="FILE",
                        help="also draw the throughputs, as .png, .svg or .pdf")


def select(prefixes: list[str]) -> dict[str, _catalogue.Benchmark]:
    known = _catalogue.benchmarks()
    for prefix in prefixes:
        if not any(name.startswith(prefix) for name in known):
            subjects = ", ".join(dict.fromkeys(name.split("/")[0] for name in known))
            raise ValueError(f"no benchmark starts with {prefix!r}; try one of {subjects}, or "
                             "see --list")
    return {name: row for name, row in known.items() if name.startswith(tuple(prefixes))}


def chart_kind(path: str) -> str:
    kind = figures.suffix(path)
    if kind not in figures.KINDS:
        raise ValueError(f"cannot tell the chart's format from {path!r}; end its name in .png, "
                         ".svg or .pdf")
    check_output(path)
    return kind


def run(args: argparse.Namespace) -> int:
    chosen = select(args.only or [""])
    if args.list:
        console.report(args, {"names": list(chosen)}, "\n".join(chosen))
        return 0
    if args.chart is not None:
        kind = chart_kind(args.chart)
        from ..bench import _chart  # Matplotlib is slow to load, and must not fail after the run

    machine = _catalogue.machine()
    show = functools.partial(print, file=sys.stderr if args.json else sys.stdout)
    width = max(map(len, [*chosen, _table.HEADINGS[0]]))
    show(f"{machine['processor']}, {machine['isa']}. A ratio above 1 beats the peer.")
    show(_table.line(_table.HEADINGS, width))
    results = []
    for name, benchmark in chosen.items():
        results.append(_catalogue.measure(name, benchmark, args.effort, machine["isa"]))
        show(_table.line(_table.cells(results[-1]), width))

    document: dict[str, Any] = {**machine, "effort": args.effort,
                                "load": round(os.getloadavg()[1], 1), "results": results}
    console.report(args, document)
    if args.chart is not None:
        write_output(args.chart, _chart.draw(document, kind))
    return int(any("error" in entry for entry in results))
