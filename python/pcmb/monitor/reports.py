# SPDX-License-Identifier: GPL-3.0-or-later
"""The keys of a report, and the reading of one that may come from any block."""
from typing import Any

import numpy as np

from .. import pcmb_python as native

VERSION = 1

Report = dict[str, Any]

#: What ber_estimate() takes, in its order.
BER_SUMS = ("bits", "bit_errors", "checked_frames", "squared_errors")
COUNTS = (*BER_SUMS, "frames", "frame_errors", "frames_lost", "slips", "overflows",
          "dim", "streams", "n_rx", "n_tx", "frame_bits")
RATES = tuple(name + end for name in ("ber", "fer", "window_ber", "window_fer")
              for end in ("", "_low", "_high"))
REALS = (*RATES, "throughput", "goodput", "snr_db", "evm", "condition_db", "feedback_age",
         "carrier_offset", "clock_offset")
FLAGS = ("locked", "closed_loop", "beamform", "ofdm")
TEXTS = ("name", "modulation", "code", "rate")
SCALARS: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(COUNTS, (int,)), **dict.fromkeys(REALS, (int, float)),
    **dict.fromkeys(FLAGS, (bool,)), **dict.fromkeys(TEXTS, (str,))}

#: Arrays with a column for each stream, and the NumPy kind of each.
TABLES = {"gains": "f", "combined": "c", "symbols": "c"}
LLR_BINS = len(native.llr_bin_edges()) - 1


def is_array(value: Any, kinds: str) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in kinds


def read(message: Report) -> Report:
    """The known keys that hold what they should, with the tables as [row, stream].

    Raises ValueError for a message that is no report, or one of a later version.
    """
    version = message.get("version")
    if not isinstance(version, int):
        raise ValueError("a message on `report` is no report; wire only a meter's or a "
                         "receiver's `report` port there")
    if version > VERSION:
        raise ValueError(f"a report has version {version}, but this monitor reads up to "
                         f"{VERSION}; update gr-pcmb")
    report = {key: value for key, value in message.items()
              if isinstance(value, SCALARS.get(key, ())) and (key not in COUNTS or value >= 0)}
    dim = report.pop("dim", 0)
    if 1 <= dim <= native.MAX_DIM:
        report["dim"] = dim
        for key, kind in TABLES.items():
            if is_array(message.get(key), kind) and message[key].size % dim == 0:
                report[key] = message[key].reshape(-1, dim)
    if is_array(message.get("llr_histogram"), "u") and message["llr_histogram"].size == LLR_BINS:
        report["llr_histogram"] = message["llr_histogram"]
    if is_array(message.get("modes"), "iu"):
        report["modes"] = message["modes"].tolist()
    return report
