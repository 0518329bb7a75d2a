# SPDX-License-Identifier: GPL-3.0-or-later
"""A short recording to try things on, for those who have none yet."""
import atexit
import os
import shutil
import tempfile
from typing import Any

from gnuradio import blocks, gr

from . import pcmb_python as pcmb
from .files import recordings
from .modem import connect_antennas, transmitter

WAVEFORM: dict[str, Any] = {"sample_rate": 5e6, "fft_size": 64, "prefix": 16}
# With the end mark they use each burst number once, so that a loop shows no gap.
FRAMES = 254


def sample_recording(n_rx: int = 2) -> str:
    """Records test frames, sent open loop over the simulated air, and returns the file's name.

    The file is temporary, and goes when the program ends.
    """
    folder = tempfile.mkdtemp(prefix="pcmb-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    name = os.path.join(folder, "sample")
    sender = transmitter(pcmb.scheme(), 2, **WAVEFORM)
    air = pcmb.air(n_rx, 2, 22, doppler=20, carrier_offset=12e3, **WAVEFORM)
    interleave = blocks.streams_to_vector(gr.sizeof_gr_complex, n_rx)
    file = blocks.file_sink(gr.sizeof_gr_complex * n_rx, name + recordings.DATA)

    top = gr.top_block("sample recording")
    top.msg_connect(pcmb.prbs_pdu_source(1500, 1e5, FRAMES), "pdus", sender, "pdus")
    connect_antennas(top, sender, air, 2)
    connect_antennas(top, air, interleave, n_rx)
    top.connect(interleave, file)
    top.run()
    file.close()
    with open(name + recordings.META, "w") as meta:
        meta.write(recordings.metadata(n_rx, file.nitems_read(0), WAVEFORM))
    return name + recordings.META
