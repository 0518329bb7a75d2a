# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the output of study_modem. Usage: plot_modem.py GAP.csv DOPPLER.csv OUT.png"""
import sys
from typing import Any

import numpy as np
from matplotlib.figure import Figure

LOOPS = {"open_loop": "open loop", "closed_delay_0": "closed, no delay",
         "closed_delay_4": "closed, 4 bursts late", "closed_delay_16": "closed, 16 bursts late"}


def draw(gap_file: str, doppler_file: str, picture: str) -> None:
    gap: Any = np.genfromtxt(gap_file, delimiter=",", names=True)
    doppler: Any = np.genfromtxt(doppler_file, delimiter=",", names=True)
    figure = Figure(figsize=(12, 3.8), layout="constrained")
    first, *others = figure.subplots(1, 3)
    for column, label in (("ideal", "perfect knowledge"), ("modem", "the modem")):
        rows = gap[gap[column] > 0]
        first.semilogy(rows["snr_db"], rows[column], "o-", label=label)
    first.set(title="2x2, no Doppler", xlabel="SNR (dB)", ylabel="Frame error rate")
    for axes, dim in zip(others, (2, 4)):
        rows = doppler[doppler["dim"] == dim]
        for column, label in LOOPS.items():
            axes.plot(rows["doppler_hz"], rows[column], "o-", label=label)
        axes.set(title=f"{dim}x{dim} at {rows['snr_db'][0]:g} dB", xlabel="Doppler (Hz)",
                 ylim=(0, 1))
    for axes in (first, *others):
        axes.grid(alpha=0.3)
    first.legend()
    others[0].legend()
    figure.savefig(picture, dpi=80)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    draw(*sys.argv[1:])
