# SPDX-License-Identifier: GPL-3.0-or-later
"""What a second core gives the simulator. This goes by the clock, so it needs an idle machine."""
import os
import time

from gnuradio import pcmb

from . import Row, require

FRAMES = 4_000_000
ROUNDS = 4


def two_cores(effort: float) -> Row:
    best, points = {1: 0.0, 2: 0.0}, {}
    for _ in range(max(1, round(ROUNDS * effort))):
        for jobs in best:
            start = time.perf_counter()
            points[jobs] = pcmb.simulate(pcmb.scheme(), 20, min_errors=0, max_frames=FRAMES,
                                         jobs=jobs)
            best[jobs] = max(best[jobs], points[jobs].bits / (time.perf_counter() - start) / 1e6)
    require(points[1] == points[2], "two jobs count other errors than one")
    if len(os.sched_getaffinity(0)) < 2:
        return Row(best[2], note="two jobs, but only one core is free to use")
    return Row(best[2], "Mbit/s", "one job", best[1], target=1.7,
               note="two jobs on two cores, by the clock")


BENCHMARKS = {"sim/jobs2": two_cores}
