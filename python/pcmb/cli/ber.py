# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulates error rates against SNR, for several schemes and modulations at once.

A frame is what one channel draw carries: a codeword, or with --rate a code block. It uses all
cores, and all ranks under mpirun. One seed gives the same counts however many there are. Ctrl-C
keeps the results so far.
"""
import argparse
import contextlib
import importlib
import os
import re
import time
from typing import Any, Sequence

from ..files import figures
from ..files.output import STANDARD_OUTPUT, check_output, write_output
from ..sim import checkpoint, plot, results
from ..sim.cluster import all_workers
from ..sim.point import MOST_FRAMES, Point, StopRule
from ..sim.run import Curve, sweep
from ..sim.system import System
from ..sim.workers import MOST_JOBS, Workers
from . import console, options, values
from .ber_table import Table

KINDS = ("csv", "json", *figures.KINDS)
CHECKPOINT_SECONDS = 1


def named_output(kinds: Sequence[str]) -> Any:
    def read(path: str) -> tuple[str, str]:
        if figures.suffix(path) not in kinds:
            raise argparse.ArgumentTypeError(f"cannot tell the format of {path!r}; end the name in "
                                             + " or ".join(f".{kind}" for kind in kinds))
        return path, figures.suffix(path)
    return read


def seconds(text: str) -> float:
    """90, 90s, 500ms, 5min or 5m, 2h or 1d."""
    match = re.fullmatch(r"(.*\d)\s*(m|min|h|d)", text.strip())
    if match:
        return values.between(0)(match[1]) * {"m": 60, "min": 60, "h": 3600, "d": 86400}[match[2]]
    return values.between(0)(text)


def add_jobs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", "-j", type=values.integer(1, MOST_JOBS), metavar="N",
                        help="threads (default: one for each core; under mpirun, one to a rank)")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scheme(parser, many=True)
    options.add_snr(parser, "0:2:30", many=True)
    options.add_frame_bits(parser)
    options.add_search(parser, split=True)
    options.add_seed(parser)
    add_jobs(parser)
    options.add_channel(parser)

    stops = parser.add_argument_group("when a point ends (0 turns a limit off)")
    stops.add_argument("--min-errors", type=values.integer(0, MOST_FRAMES), default=100,
                       metavar="N", help="after so many frames in error (default: %(default)s)")
    stops.add_argument("--max-frames", type=values.integer(0, MOST_FRAMES), metavar="N",
                       help="after so many frames (default, with no --max-time: 1e7 uncoded, 2e5 "
                       "coded)")
    stops.add_argument("--max-time", type=seconds, metavar="TIME",
                       help="after so long, such as 30, 5min or 2h")
    stops.add_argument("--min-ber", type=values.between(0, 1), default=0.0, metavar="BER",
                       help="once a curve is below this, leave out its higher SNRs")

    files = parser.add_argument_group("files")
    files.add_argument("--output", "-o", type=named_output(KINDS), action="append", default=[],
                       metavar="FILE", help="write .csv, .json, .png, .svg or .pdf; repeatable")
    files.add_argument("--csv", dest="output", type=lambda path: (path, "csv"), action="append",
                       metavar="FILE", help="write CSV under any name, or - for standard output")
    files.add_argument("--plot", dest="output", type=named_output(figures.KINDS), action="append",
                       metavar="FILE", help="draw the curves as .png, .svg or .pdf")
    files.add_argument("--checkpoint", metavar="FILE",
                       help="save the counts here every second, and resume from it if it exists")


def make_curves(args: argparse.Namespace) -> list[Curve]:
    _, n_rx, n_tx = options.geometry(args)
    if args.frame_bits and args.rate == "none":
        console.note("pcmb ber: --frame-bits does nothing without a --rate; a frame is a codeword")
    frame_bits = args.frame_bits or options.DEFAULT_FRAME_BITS
    return [Curve(System.of(choice.scheme, n_rx, n_tx, joint=args.joint, rate=args.rate,
                            seed=args.seed, frame_bits=frame_bits, node_budget=args.node_budget,
                            **options.fading(args)),
                  args.snr, choice.name, choice.label)
            for choice in options.schemes(args)]


def load_libraries(plots: bool) -> None:
    """Those that are needed only at the end, so that a missing one shows at the start."""
    for name in ["scipy.special"] + ["matplotlib.figure"] * plots:
        importlib.import_module(name)


def check_files(args: argparse.Namespace) -> None:
    """Finds now what would spoil the end of a long run."""
    paths = [path for path, _ in args.output] + [args.checkpoint] * (args.checkpoint is not None)
    for index, path in enumerate(paths):
        check_output(path, options.input_files(args))
        if os.path.realpath(path) in map(os.path.realpath, paths[:index]):
            raise ValueError(f"{path} is named for two outputs; give each a name of its own")
        if args.json and path in STANDARD_OUTPUT:
            raise ValueError(f"--json and the output {path} both want standard output; name a file")
    load_libraries(plots=any(kind in figures.KINDS for _, kind in args.output))


class Run:
    """One invocation: its curves, and the places where their points go."""

    def __init__(self, args: argparse.Namespace, workers: Workers):
        self.args = args
        self.workers = workers
        self.rule = StopRule.usual(args.rate, args.min_errors, args.max_frames, args.max_time)
        self.curves = make_curves(args)
        self.title = plot.conditions(self.curves[0].system,
                                     os.path.basename(args.channel.path or ""))
        if args.joint is not None:
            self.title += ", joint receiver" if args.joint else ", split receiver"
        check_files(args)
        stdout_is_taken = args.json or any(path in STANDARD_OUTPUT for path, _ in args.output)
        self.show: Any = console.note if stdout_is_taken else print
        self.table = Table(self.rule, self.show)
        self.next_save = 0.0
        self.cannot_save = False
        if args.checkpoint and checkpoint.resume(args.checkpoint, self.curves, self.rule):
            console.note(f"resuming from {args.checkpoint}")

    def simulate(self) -> None:
        self.show(self.title.replace(plot.TIMES, "x"))
        for curve in self.curves:
            sweep(curve, self.rule, self.workers, self.args.min_ber, self.watch)

    def watch(self, curve: Curve, point: Point) -> None:
        self.table.watch(curve, point)
        if time.monotonic() >= self.next_save:
            self.save()

    def save(self) -> None:
        """A checkpoint that cannot be written is no reason to give up the counts in memory."""
        try:
            if self.args.checkpoint:
                checkpoint.save(self.args.checkpoint, self.curves, self.rule)
        except OSError as error:
            if not self.cannot_save:
                console.note(f"pcmb ber: going on without a new checkpoint: {error}")
            self.cannot_save = True
        self.next_save = time.monotonic() + CHECKPOINT_SECONDS

    def content(self, kind: str, document: dict[str, Any]) -> Any:
        if kind == "csv":
            return results.to_csv(document["points"])
        if kind == "json":
            return console.to_json(document) + "\n"
        return plot.ber_plot(self.curves, self.title, kind)

    def finish(self, complete: bool) -> None:
        """Each step is tried even if one before it fails. The plots, being slow, come last."""
        self.save()
        document = results.document(
            self.curves, complete=complete, channel=self.args.channel.path,
            stop={**vars(self.rule), "min_ber": self.args.min_ber}, jobs=self.workers.jobs,
            ranks=self.workers.ranks)
        outputs = sorted(self.args.output, key=lambda output: KINDS.index(output[1]))
        with contextlib.ExitStack() as last_first:
            for path, kind in reversed(outputs if document["points"] else []):
                last_first.callback(
                    lambda name, form: write_output(name, self.content(form, document)), path, kind)
            last_first.callback(console.report, self.args, document)
            self.table.close()
        if any(point["searches_cut"] for point in document["points"]):
            console.note("The node budget cut searches short, so those points are not exact ML; "
                         "--node-budget -1 lifts it.")


def run(args: argparse.Namespace) -> int:
    with all_workers(args.jobs) as workers:
        if workers is not None:
            job = Run(args, workers)
            complete = False
            try:
                job.simulate()
                complete = True
            finally:
                workers.begin(None)
                job.finish(complete)
    return 0
