# SPDX-License-Identifier: GPL-3.0-or-later
"""Standard output carries the result and nothing else. All the rest goes to standard error."""
import argparse
import contextlib
import json
import math
import os
import sys
from typing import Any, Mapping

from ..files.output import Output


def reserve_stdout() -> None:
    """Leaves the real standard output to sys.stdout alone.

    GNU Radio's log, UHD and child processes write to descriptor 1, which becomes standard error.
    """
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:  # closed by the caller, so the next file opened would take its place
            os.set_inheritable(os.open(os.devnull, os.O_RDWR), True)
    sys.stderr = sys.stderr or open(2, "w")
    sys.stdout = open(os.dup(1), "w", buffering=1, errors="backslashreplace")
    os.dup2(2, 1)


def drop_stdout() -> None:
    """Keeps Python from failing once more, at exit, on a closed pipe or a full disk."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


def note(text: str) -> None:
    """Prints progress or a warning. A log that cannot be written does not stop the work."""
    with contextlib.suppress(OSError):
        print(text, file=sys.stderr, flush=True)


def plain(value: Any) -> Any:
    """NumPy's types as Python's, and null for the numbers that JSON lacks."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(document: Mapping[str, Any]) -> str:
    return json.dumps(plain(document), indent=2)


def report(args: argparse.Namespace, document: Mapping[str, Any], text: str = "") -> None:
    """Prints a command's result: the document under --json, otherwise the text."""
    result = to_json(document) if args.json else text
    if result:
        print(result, file=sys.stderr if Output.took_stdout else sys.stdout)
