# SPDX-License-Identifier: GPL-3.0-or-later
"""A run's counts so far, in a file from which it can go on."""
import dataclasses
import hashlib
import json
import os
from typing import Any, Sequence

from ..files.output import write_output
from .point import Point, StopRule
from .run import Curve

FORMAT = "pcmb-checkpoint"
VERSION = 1
LARGEST_FILE = 64 << 20
WAY_OUT = "name another file, or delete this one to start again"


def _digest(run: Any) -> str:
    return hashlib.sha256(json.dumps(run, sort_keys=True).encode()).hexdigest()


def _settings(curve: Curve) -> dict[str, Any]:
    return {"scheme": curve.scheme, **curve.description,
            "snr": [point.snr_db for point in curve.points]}


def save(path: str, curves: Sequence[Curve], rule: StopRule) -> None:
    run = {"rule": vars(rule),
           "curves": [{"settings": _settings(curve), "points": list(map(vars, curve.points))}
                      for curve in curves]}
    write_output(path, json.dumps({"format": FORMAT, "version": VERSION, "sha256": _digest(run),
                                   "run": run}) + "\n")


def _read(path: str) -> Any:
    with open(path, "rb") as file:
        content = file.read(LARGEST_FILE)
    try:
        document = json.loads(content)
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f"{path} is not a whole checkpoint of pcmb ber; {WAY_OUT}")
    if document.get("version") != VERSION:
        raise ValueError(f"{path} is a checkpoint of version {document.get('version')!r:.20}, and "
                         f"this pcmb reads version {VERSION}; use the pcmb that wrote it")
    if document.get("sha256") != _digest(document.get("run")):
        raise ValueError(f"the checkpoint {path} is damaged or was edited; {WAY_OUT}")
    return document["run"]


def _differences(run: Any, curves: Sequence[Curve], rule: StopRule) -> list[str]:
    if len(run["curves"]) != len(curves):
        return [f"{len(run['curves'])} curves, not {len(curves)}"]
    found = []
    for saved, curve in zip(run["curves"], curves):
        for name, now in _settings(curve).items():
            then = saved["settings"].get(name)
            if then != now:
                brief = len(f"{then}{now}") < 60
                found.append(f"{name} {then}, not {now}" if brief else f"another {name}")
    # Limits may change, unless a fresh run would have stopped before where this one is.
    for name, count in (("min_errors", "frame_errors"), ("max_frames", "frames")):
        then, now = run["rule"][name], getattr(rule, name)
        reached = max(point[count] for saved in run["curves"] for point in saved["points"])
        if 0 < now <= reached and (now < then or not then):
            found.append(f"{name} {then or 'off'}, and a point is already past {now}")
    return list(dict.fromkeys(found))


def _point(fields: dict[str, Any], rule: StopRule) -> Point:
    point = Point(**fields)
    return rule.judge(dataclasses.replace(point, open_group=tuple(point.open_group),
                                          group_squares=tuple(point.group_squares)))


def resume(path: str, curves: Sequence[Curve], rule: StopRule) -> bool:
    """Gives the curves the file's points. Returns False if there is nothing to resume yet."""
    if path == "-" or (os.path.exists(path) and not os.path.isfile(path)):
        raise ValueError(f"a checkpoint must be an ordinary file, and {path} is not")
    if not os.path.exists(path) or os.path.getsize(path) == 0:
        return False
    run = _read(path)
    if differences := _differences(run, curves, rule):
        raise ValueError(f"the checkpoint {path} is from other settings "
                         f"({'; '.join(differences[:3])}); repeat those, {WAY_OUT}")
    for saved, curve in zip(run["curves"], curves):
        curve.points = [_point(fields, rule) for fields in saved["points"]]
    return True
