# SPDX-License-Identifier: GPL-3.0-or-later
"""Redraws the ten result figures of Li and Ayanoglu's "Multiple Beamforming with Perfect Coding".

It also sets each claim of the paper beside what it measured. The whole takes about seven minutes of
one core, and --quick about one. Each figure is written as soon as it is ready.
"""
import argparse
import os
import time
from typing import Any

from ..files import figures
from ..files.output import check_output, write_output
from ..paper import claims, costs, error_rates
from ..paper.study import Experiment, Part, Study
from ..sim import results
from ..sim.cluster import all_workers
from ..sim.workers import Workers
from . import console, options, values
from .ber import add_jobs, load_libraries
from .ber_table import LiveRow, duration

FORMAT = "pcmb-paper"
VERSION = 1
QUICK_EFFORT = 0.1
# The figures in the paper's order, and then what has only rows in the tables.
EXPERIMENTS: dict[str, Experiment] = {
    "ber_2x2": error_rates.uncoded_2x2, "ber_4x4": error_rates.uncoded_4x4, **costs.UNCODED,
    "coded_ber_2x2": error_rates.coded_2x2, "coded_ber_4x4": error_rates.coded_4x4, **costs.CODED,
    "alphabets": costs.alphabets, "worst_cases": costs.worst_cases,
    "discussion": error_rates.discussion,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--output", "-o", default="pcmb-paper", metavar="FOLDER",
                        help="gets the figures, their data as CSV, claims.md and results.json "
                        "(default: %(default)s)")
    effort = parser.add_mutually_exclusive_group()
    effort.add_argument("--effort", type=values.between(1e-4, 1e6), default=1.0, metavar="FACTOR",
                        help="simulate so many times as much")
    effort.add_argument("--quick", dest="effort", action="store_const", const=QUICK_EFFORT,
                        help=f"the same as --effort {QUICK_EFFORT}: shorter and rougher curves")
    parser.add_argument("--format", type=values.list_of(values.one_of(figures.KINDS)),
                        default=["png"], metavar="KIND",
                        help="png (default), svg or pdf; several with commas")
    parser.add_argument("--only", type=values.list_of(str.lower), action="extend", metavar="PREFIX",
                        help="the experiments whose names start so; several with commas: "
                        + ", ".join(EXPERIMENTS))
    options.add_seed(parser)
    add_jobs(parser)


def select(prefixes: list[str]) -> list[str]:
    for prefix in prefixes:
        if not any(name.startswith(prefix) for name in EXPERIMENTS):
            raise ValueError(f"no experiment starts with {prefix!r}; they are "
                             f"{', '.join(EXPERIMENTS)}")
    return [name for name in EXPERIMENTS if name.startswith(tuple(prefixes))]


def prepare_folder(folder: str) -> None:
    if not folder or (os.path.exists(folder) and not os.path.isdir(folder)):
        raise ValueError(f"--output {folder!r} is not a folder; name a new or an existing one")
    os.makedirs(folder, exist_ok=True)
    check_output(os.path.join(folder, "results.json"))


def write_part(args: argparse.Namespace, name: str, part: Part) -> dict[str, Any]:
    """Writes an experiment's files, and returns its entry for the JSON."""
    stem = os.path.join(args.output, name)
    if part.rows:
        write_output(f"{stem}.csv", results.to_csv(part.rows, VERSION))
    drawn = {f"{stem}.{kind}": part.figure(kind) for kind in args.format if part.figure}
    for path, content in drawn.items():
        write_output(path, content)
    return {"name": name, "figures": list(drawn), "points": part.rows}


def conduct(args: argparse.Namespace, workers: Workers) -> None:
    names = select(args.only or [""])
    prepare_folder(args.output)
    load_libraries(plots=True)
    live = LiveRow()
    study = Study(workers, args.effort, args.seed, lambda text: live.update(lambda: text))
    done: list[dict[str, Any]] = []
    found: list[claims.Claim] = []
    try:
        for name in names:
            start = time.perf_counter()
            part = EXPERIMENTS[name](study)
            done.append(write_part(args, name, part))
            found += part.claims
            live.erase()
            seconds = time.perf_counter() - start
            console.note(f"{len(done)}/{len(names)} {name}, {duration(seconds)}")
    finally:
        workers.begin(None)
        live.erase()
        document = {**results.heading(FORMAT, VERSION), "effort": args.effort, "seed": args.seed,
                    "complete": len(done) == len(names),
                    "claims": [claim._asdict() for claim in found], "experiments": done}
        if done:
            for name, text in (("results.json", console.to_json(document) + "\n"),
                               ("claims.md", claims.markdown(found))):
                write_output(os.path.join(args.output, name), text)
            console.note(f"The files are in {args.output}.")
        console.report(args, document, claims.markdown(found))


def run(args: argparse.Namespace) -> int:
    with all_workers(args.jobs) as workers:
        if workers is not None:
            conduct(args, workers)
    return 0
