# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file with `pcmb link` over each of many test channels, at 2x2 and 4x4.

    PYTHONPATH=build/python /usr/bin/python3 scripts/channels.py [CHANNELS]

The exit status is 1 unless every file arrives intact and at most 5% of first transmissions fail.
"""
import contextlib
import io
import json
import random
import sys
import tempfile
from pathlib import Path
from typing import Any

from gnuradio.pcmb.cli.main import parse

FRAMES = 20
MOST_FAILURES = 0.05


def arguments(seed: int) -> list[str]:
    """8 equal taps at 5 MS/s and 30 dB, with radios that are off in every way."""
    draw = random.Random(seed).uniform
    return (f"--seed {seed} --snr 30 --mod qam16 --rate 2/3 --taps 8 --gain-spread-db 3 --skew 2 "
            f"--carrier-offset={draw(-50e3, 50e3):.0f} --clock-offset={draw(-40, 40):.2f} "
            f"--level-db={draw(-50, 10):.1f} --dc-offset 0.08 --leakage 0.006 --feedback-loss 0.2 "
            "--json").split()


def run(antennas: int, channels: int) -> dict[str, Any]:
    totals = {"intact": 0, "first_transmissions": 0, "first_failures": 0, "frames": 0,
              "precoded_frames": 0}
    with tempfile.TemporaryDirectory() as folder:
        sent, arrived = Path(folder, "in"), Path(folder, "out")
        for seed in range(channels):
            sent.write_bytes(random.Random(seed).randbytes(FRAMES * 1500))
            args = parse(["link", str(sent), str(arrived), "--antennas", str(antennas),
                          *arguments(seed)])
            with contextlib.redirect_stdout(io.StringIO()) as text:
                status = args.run(args)
            result = json.loads(text.getvalue())
            result["intact"] = status == 0 and arrived.read_bytes() == sent.read_bytes()
            totals = {name: count + result[name] for name, count in totals.items()}
    return totals


def main(channels: int) -> int:
    passed = True
    for antennas in (2, 4):
        totals = run(antennas, channels)
        failures = totals["first_failures"] / totals["first_transmissions"]
        print(f"{antennas}x{antennas}: {totals['intact']} of {channels} files intact; "
              f"{totals['first_failures']} of {totals['first_transmissions']} first transmissions "
              f"failed ({failures:.2%}); {totals['precoded_frames']} of {totals['frames']} frames "
              "precoded", flush=True)
        passed &= totals["intact"] == channels and failures <= MOST_FAILURES
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 200))
