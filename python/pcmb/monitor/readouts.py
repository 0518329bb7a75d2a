# SPDX-License-Identifier: GPL-3.0-or-later
"""A link's figures as words, for the window and the status line, and as a record for the log."""
import math
from typing import Any, NamedTuple

from ..sim.plot import modulation_label
from .reports import SCALARS, VERSION
from .state import LinkState

UNKNOWN = "\N{EN DASH}"
GOOD, PLAIN, WARNING, BAD = "good", "plain", "warning", "bad"
CODES = {"perfect": "perfect code", "rotation": "real rotation", "full": "full precoding",
         "partial": "partial precoding", "none": "no space-time code",
         "adaptive": "adaptive matrix", "loading": "bit loading", "custom": "custom code"}


class Readout(NamedTuple):
    value: str
    detail: str = ""
    mood: str = PLAIN


def probability(value: float) -> str:
    if value >= 0.1 or value == 0:
        return f"{value:.2f}" if value else "0"
    return f"{value:.1e}".replace("e-0", "e-")


def bit_rate(value: float) -> str:
    for unit, size in (("Gbit/s", 1e9), ("Mbit/s", 1e6), ("kbit/s", 1e3)):
        if value >= 0.9995 * size:
            return f"{value / size:.3g} {unit}"
    return f"{value:.0f} bit/s"


def figure(state: LinkState, key: str) -> float:
    return state.values.get(key, math.nan)


def lock(state: LinkState) -> Readout:
    frames = f"{state.values.get('frames', 0):,} frames"
    if state.finished:
        return Readout("Finished", frames)
    if not state.is_live:
        return Readout("No data", frames, WARNING)
    if state.values.get("locked"):
        return Readout("Locked", frames, GOOD)
    return Readout("Searching", frames, BAD)


def loop(state: LinkState) -> Readout:
    if "closed_loop" not in state.values:
        return Readout(UNKNOWN)
    if not state.values["closed_loop"]:
        if state.values.get("beamform", True):
            return Readout("Open", "no fresh feedback", WARNING)
        return Readout("Open", "by design")
    age = figure(state, "feedback_age")
    if not math.isfinite(age):
        return Readout("Closed", "simulated knowledge", GOOD)
    return Readout("Closed", f"feedback age {age:.0f}", GOOD)


def snr(state: LinkState) -> Readout:
    if math.isnan(state.snr_db):
        return Readout(UNKNOWN)
    measured = figure(state, "snr_db")
    if not state.values.get("ofdm"):
        detail = "as set"
    elif state.set_snr_db is None or math.isnan(measured):
        detail = "measured"
    else:
        detail = f"measured {measured:.1f} dB"
    return Readout(f"{state.snr_db:.1f} dB", detail)


def error_rate(state: LinkState, key: str) -> Readout:
    """Over the last second, or over the whole run once that has ended."""
    key = key if state.finished else "window_" + key
    value, low, high = (figure(state, key + end) for end in ("", "_low", "_high"))
    if math.isnan(value) or not (state.is_live or state.finished):
        # A receiver with no frames has other worries than what they hold.
        has_data = state.values.get("frames") or "frames_lost" not in state.values
        unknown_content = key.endswith("ber") and has_data and state.values.get("bits") == 0
        return Readout(UNKNOWN, "needs the PRBS" if unknown_content else "")
    if value == 0:
        return Readout("0", f"below {probability(high)}")
    return Readout(probability(value), f"{probability(low)} to {probability(high)}")


def evm(state: LinkState) -> Readout:
    value = figure(state, "evm")
    if not 0 < value < math.inf:
        return Readout("0%" if value == 0 else UNKNOWN)
    return Readout(f"{100 * value:.1f}%", f"{20 * math.log10(value):.1f} dB")


def condition(state: LinkState) -> Readout:
    value = figure(state, "condition_db")
    return Readout(UNKNOWN) if math.isnan(value) else Readout(f"{value:.1f} dB", "median")


def throughput(state: LinkState) -> Readout:
    if "throughput" not in state.values:
        return Readout(UNKNOWN)
    total, good = (state.values.get(key, 0) if state.is_live or state.finished else 0
                   for key in ("throughput", "goodput"))
    return Readout(bit_rate(total), f"goodput {bit_rate(good)}")


def overflows(state: LinkState) -> Readout:
    count = state.values.get("overflows", 0)
    if "frames_lost" in state.values:
        detail = f"{state.values['frames_lost']:,} frames lost"
    else:
        detail = f"{state.values.get('slips', 0):,} gaps in the data"
    return Readout(f"{count:,}", detail, WARNING if count else PLAIN)


def readouts(state: LinkState) -> dict[str, Readout]:
    return {"Link": lock(state), "Loop": loop(state), "SNR": snr(state),
            "BER": error_rate(state, "ber"), "Frame errors": error_rate(state, "fer"),
            "EVM": evm(state), "Condition": condition(state), "Throughput": throughput(state),
            "Overflows": overflows(state)}


def description(state: LinkState) -> str:
    """The scheme in a line, such as `2x2 antennas, D = 2, 16-QAM, perfect code, rate 2/3`."""
    values = state.values
    if not all(key in values for key in ("n_rx", "n_tx", "dim", "modulation", "code")):
        return ""
    streams = values.get("streams", values["dim"])
    rate = values.get("rate", "none")
    return ", ".join([
        f"{values['n_rx']}x{values['n_tx']} antennas",
        f"D = {values['dim']}" + (f" with {streams} in use" if streams != values["dim"] else ""),
        modulation_label(values["modulation"]),
        CODES.get(values["code"], values["code"]),
        "uncoded" if rate == "none" else f"rate {rate}"])


def status_line(state: LinkState, note: str = "") -> str:
    """The most telling figures first, since a narrow terminal cuts off the end."""
    shown = readouts(state)
    parts = [note, shown["Link"].value.lower()]
    for pattern, key in (("{} loop", "Loop"), ("SNR {}", "SNR"), ("BER {}", "BER"),
                         ("FER {}", "Frame errors"), ("{}", "Throughput"), ("EVM {}", "EVM")):
        if shown[key].value != UNKNOWN:
            value = shown[key].value
            parts.append(pattern.format(value.lower() if key == "Loop" else value))
    if state.values.get("overflows"):
        parts.append(f"overflows {shown['Overflows'].value}")
    return "  ".join(filter(None, parts))


def record(state: LinkState) -> dict[str, Any]:
    """One line of the log: every figure that is known, and each mode's gain."""
    line: dict[str, Any] = {"version": VERSION, "seconds": round(state.now, 3),
                            "finished": state.finished}
    line.update({key: state.values[key] for key in SCALARS if key in state.values})
    if not (state.is_live or state.finished):
        line.update({key: math.nan for key in line if key.startswith("window_")},
                    locked=False, throughput=0.0, goodput=0.0)
    if state.set_snr_db is not None:
        line["set_snr_db"] = state.set_snr_db
    if state.gain_history:
        line["gains"] = state.gain_history[-1][1]
    return line
