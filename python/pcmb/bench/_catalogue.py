# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the benchmarks of both kinds, and runs them."""
from __future__ import annotations

import dataclasses
import functools
import importlib
import json
import pkgutil
import platform
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from . import Failure, Row

Benchmark = Callable[[float], Row]

#: The subjects that are shown first; the rest follow by name.
LEADING = ("soft", "hard", "viterbi", "modem")


def _program() -> Path | None:
    package = sys.modules[__name__.rsplit(".", 2)[0]]
    places = (Path(folder, "pcmb-bench") for folder in package.__path__)
    return next((place for place in places if place.is_file()), None)


def _call(*arguments: str) -> str:
    program = _program()
    if program is None:
        raise ValueError("this copy of gr-pcmb was built without its benchmarks; "
                         "build it again with -DPCMB_WITH_BENCH=ON")
    done = subprocess.run([str(program), *arguments], capture_output=True, text=True, check=False)
    if not done.stdout:
        raise ValueError(done.stderr.strip() or f"{program} ended with status {done.returncode}")
    return done.stdout


def _kernel_row(name: str, effort: float) -> Row:
    fields = json.loads(_call("--effort", str(effort), name).splitlines()[-1])
    if "error" in fields:
        raise Failure(fields["error"])
    del fields["name"]
    return Row(**fields)


def _order(name: str) -> tuple[int, list[str]]:
    subject = name.split("/")[0]
    rank = LEADING.index(subject) if subject in LEADING else len(LEADING)
    return rank, [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def benchmarks() -> dict[str, Benchmark]:
    """Every benchmark by name, in the order in which they are shown."""
    found: dict[str, Benchmark] = {
        name: functools.partial(_kernel_row, name) for name in _call("--list").splitlines()}
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if not module.name.startswith("_"):
            found.update(importlib.import_module(f".{module.name}", __package__).BENCHMARKS)
    return {name: found[name] for name in sorted(found, key=_order)}


def machine() -> dict[str, str]:
    """The instruction set in use and the processor's name."""
    try:
        model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    except OSError:
        model = None
    return {"isa": _call("--isa").strip(), "processor": model[1] if model else platform.machine()}


def _goal(target: float | None, isa: str) -> float | None:
    """A goal of twice the peer or more rests on the width of the vectors; a lower one does not."""
    if target is None or target < 2 or isa == "avx512":
        return target
    return target / 2 if isa == "avx2" else None


def measure(name: str, benchmark: Benchmark, effort: float, isa: str) -> dict[str, Any]:
    """One entry of the JSON's `results`. A row that could not be measured has an `error`."""
    entry: dict[str, Any] = {"name": name, "mbps": None, "peer": None, "peer_mbps": None}
    try:
        row = benchmark(effort)
    except (Failure, ValueError, OSError, subprocess.SubprocessError) as failure:
        return {**entry, "error": str(failure)}
    if row.unit == "Mbit/s":
        entry.update(mbps=row.value, peer_mbps=row.peer_value)
    return {**entry, **dataclasses.asdict(row), "ratio": row.ratio,
            "target": _goal(row.target, isa)}
