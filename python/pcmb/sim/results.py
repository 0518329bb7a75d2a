# SPDX-License-Identifier: GPL-3.0-or-later
"""A run's points as a document for JSON, and as CSV."""
import csv
import io
import math
from typing import Any, Mapping, Sequence

from .. import pcmb_python as native
from .point import CONFIDENCE, Point
from .run import Curve

FORMAT = "pcmb-ber"
VERSION = 1
# Repeated in each point, so that a row stands alone.
SETTINGS = ("dim", "mod", "rate", "code", "n_rx", "n_tx", "seed")


def _row(index: int, curve: Curve, point: Point) -> dict[str, Any]:
    return {"curve": index, "scheme": curve.scheme,
            **{name: curve.description[name] for name in SETTINGS}, **point.summary()}


def heading(name: str, version: int) -> dict[str, Any]:
    """What a document is, and what made it."""
    return {"format": name, "version": version, "pcmb": native.version(), "isa": native.isa()}


def document(curves: Sequence[Curve], **facts: Any) -> dict[str, Any]:
    return {**heading(FORMAT, VERSION), "confidence": CONFIDENCE, **facts,
            "curves": [{"scheme": curve.scheme, "label": curve.label, **curve.description}
                       for curve in curves],
            "points": [_row(index, curve, point) for index, curve in enumerate(curves)
                       for point in curve.begun()]}


def to_csv(rows: Sequence[Mapping[str, Any]], version: int = VERSION) -> str:
    """A header and the rows, with the format's version last. What is unknown is left empty."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*rows[0], "version"])
    for row in rows:
        writer.writerow(["" if isinstance(value, float) and math.isnan(value) else value
                         for value in (*row.values(), version)])
    return text.getvalue()
