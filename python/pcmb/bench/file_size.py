# SPDX-License-Identifier: GPL-3.0-or-later
"""What ten times the file costs `pcmb link`, in time and in memory."""
from __future__ import annotations

import functools
import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import gnuradio

from . import Row, one_core, require

SIZES = (1_000_000, 10_000_000)
OPTIONS = ("--air", "ideal", "--antennas", "4x2", "--mod", "qam16", "--rate", "2/3", "--snr", "40")
NOTE = "pcmb link --air ideal, 10 MB, 4x2 16-QAM, rate 2/3"

# Each transfer has a process of its own. That reports its own peak, because the figure that a
# parent can read is never below the parent's.
CHILD = """
import json, pathlib, re, sys, time
import gnuradio
gnuradio.__path__ = json.loads(sys.argv[1])
from gnuradio.pcmb.cli.main import main, parse
parse(sys.argv[2:])
start = time.process_time()
status = main(sys.argv[2:])
peak = re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]
print(time.process_time() - start, int(peak) * 1024)
sys.exit(status)
"""


class Cost(NamedTuple):
    mbps: float
    megabytes: float


@functools.cache
def send(size: int) -> Cost:
    """Loading Python and GNU Radio is left out of the time."""
    with tempfile.TemporaryDirectory() as folder, one_core():
        source = Path(folder, "in")
        source.write_bytes(random.Random(0).randbytes(size))
        done = subprocess.run([sys.executable, "-c", CHILD, json.dumps(list(gnuradio.__path__)),
                               "link", source, Path(folder, "out"), *OPTIONS],
                              capture_output=True, text=True, cwd=folder, check=False)
    require(done.returncode == 0, " ".join(done.stderr.splitlines()[-1:]))
    seconds, peak = map(float, done.stdout.splitlines()[-1].split())
    return Cost(8e-6 * size / seconds, peak / 1e6)


def speed(_effort: float) -> Row:
    small, large = map(send, SIZES)
    return Row(large.mbps, "Mbit/s", "a tenth the size", small.mbps, note=NOTE)


def memory(_effort: float) -> Row:
    small, large = map(send, SIZES)
    return Row(large.megabytes, "MB", "a tenth the size", small.megabytes, note="its peak memory")


BENCHMARKS = {"scaling/file": speed, "scaling/file/memory": memory}
