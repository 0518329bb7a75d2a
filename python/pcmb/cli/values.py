# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads option values as people type them. Each function is a `type` for argparse."""
import math
import re
from argparse import ArgumentTypeError
from decimal import Decimal
from typing import Callable, Iterable, TypeVar

from ..pcmb_python import MAX_ANTENNAS

T = TypeVar("T")

MAX_SNR_DB = 200
MAX_SNR_POINTS = 1000
RATES = ("none", "1/2", "2/3", "3/4", "4/5", "5/6", "7/8")

POWERS = {"": 0, "n": -9, "u": -6, "µ": -6, "m": -3, "k": 3, "K": 3, "M": 6, "G": 9, "g": 9}
NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?)\s*([nuµmkKMGg]?)"
                    r"((?i:hz|s/s|sps|s|db|ppm)|%|)")


def exact(text: str) -> Decimal:
    """Decimal, so that a large seed and a step of 0.1 stay what was typed."""
    match = NUMBER.fullmatch(text.strip().replace("\N{MINUS SIGN}", "-"))
    if not match:
        raise ArgumentTypeError(f"{text!r} is not a number such as 20, -0.5, 5e6 or 2.45G")
    digits, prefix, unit = match.groups()
    if prefix == "m" and unit.lower() in ("hz", "s/s", "sps"):
        prefix = "M"  # nobody tunes a radio in millihertz
    value = Decimal(digits).scaleb(POWERS[prefix] - 2 * (unit == "%"))
    if not math.isfinite(value):
        raise ArgumentTypeError(f"{text} is too large")
    return value


def number(text: str) -> float:
    """20, -3dB, 5e6, 2.45G, 2.45 GHz, 10ms or 20%."""
    return float(exact(text))


def between(low: float, high: float = math.inf) -> Callable[[str], float]:
    def read(text: str) -> float:
        if not low <= number(text) <= high:
            limits = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
            raise ArgumentTypeError(f"{text} is out of range; it must be {limits}")
        return number(text)
    return read


def integer(low: int = 0, high: int = 2**63 - 1) -> Callable[[str], int]:
    """A whole number, also as 1e6, 10k or 0x2a."""
    def read(text: str) -> int:
        value = Decimal(int(text, 16)) if re.fullmatch(r"0[xX][\da-fA-F]+", text) else exact(text)
        if value != int(value) or not low <= value <= high:
            raise ArgumentTypeError(f"{text} is not a whole number from {low} to {high}")
        return int(value)
    return read


def list_of(read: Callable[[str], T]) -> Callable[[str], list[T]]:
    """Values with commas between them, each kept once."""
    def read_all(text: str) -> list[T]:
        items = [read(word.strip()) for word in text.split(",") if word.strip()]
        if not items:
            raise ArgumentTypeError("the list is empty")
        return list(dict.fromkeys(items))
    return read_all


def one_of(names: Iterable[str]) -> Callable[[str], str]:
    def read(text: str) -> str:
        if text.strip().lower() not in names:
            raise ArgumentTypeError(f"{text!r} is not one of {', '.join(names)}")
        return text.strip().lower()
    return read


def complex_number(text: str) -> complex:
    try:
        return complex(text.replace(" ", "").replace("i", "j"))
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a complex number such as 0.6+0.8j") from None


def antennas(text: str) -> tuple[int, int]:
    """RXxTX, or one count for both ends."""
    match = re.fullmatch(r"\s*(\d{1,9})\s*(?:[xX×*]\s*(\d{1,9})\s*)?", text)
    if not match:
        raise ArgumentTypeError(f"{text!r} is not RXxTX, such as 2x2 or 4x2")
    counts = int(match[1]), int(match[2] or match[1])
    if min(counts) < 2 or max(counts) > MAX_ANTENNAS:
        raise ArgumentTypeError(f"{text} is out of range; each end has 2 to {MAX_ANTENNAS}")
    return counts


def rate(text: str) -> str:
    """One of RATES, also from 0.75 or `uncoded`."""
    word = text.replace(" ", "").lower()
    if word in ("none", "uncoded", "off", "1", "1/1"):
        return "none"
    for name in RATES[1:]:
        decimal = int(name[0]) / int(name[2])
        if word == name or (re.fullmatch(r"0?\.\d+", word) and abs(float(word) - decimal) < 0.0051):
            return name
    raise ArgumentTypeError(f"{text!r} is not a code rate; choose from {', '.join(RATES)}")


snr = between(-MAX_SNR_DB, MAX_SNR_DB)


def snr_range(text: str) -> tuple[float, ...]:
    """DB, FIRST:LAST or FIRST:STEP:LAST, with both ends included."""
    words = text.split(":")
    if len(words) > 3:
        raise ArgumentTypeError(f"{text!r} is not a range such as 10:2:30")
    for end in (words[0], words[-1]):
        snr(end)
    first, last = exact(words[0]), exact(words[-1])
    step = exact(words[1]) if len(words) == 3 else Decimal(1)
    if step == 0 or (last - first) / step < 0 or (last != first and abs(step) > abs(last - first)):
        raise ArgumentTypeError(f"steps of {step} do not lead from {first} to {last}; a range is "
                                "FIRST:STEP:LAST, such as 10:2:30")
    count = int((last - first) / step) + 1
    if count > MAX_SNR_POINTS:
        raise ArgumentTypeError(f"{text} has over {MAX_SNR_POINTS} points; take larger steps")
    return tuple(float(first + index * step) for index in range(count))


def snr_list(text: str) -> list[float]:
    """Values and ranges with commas between them."""
    points = list(dict.fromkeys(point for part in list_of(snr_range)(text) for point in part))
    if len(points) > MAX_SNR_POINTS:
        raise ArgumentTypeError(f"the list has over {MAX_SNR_POINTS} points; take larger steps")
    return points
