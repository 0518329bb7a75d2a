# SPDX-License-Identifier: GPL-3.0-or-later
"""MIMO beamforming with perfect space-time codes: GNU Radio blocks, and what connects them.

Importing this package needs no display, and loads neither Qt nor Matplotlib.
"""
from .arrays import (bicm_decode, bicm_encode, combine, detect, encode, modulate,  # noqa: F401
                     precode, propagate, split_threads)
from .csi import ChannelState, channel_state, draw_channels  # noqa: F401
from .files.channels import load_channels  # noqa: F401
from .ideal_link import ideal_link  # noqa: F401
from .modem import connect_antennas, receiver, transmitter  # noqa: F401
from .monitor.block import link_monitor  # noqa: F401
from .pcmb_python import *  # noqa: F401, F403
from .recording_source import recording_source  # noqa: F401
from .sample_recording import sample_recording  # noqa: F401
from .sim.run import simulate  # noqa: F401
from .tags import csi_tag  # noqa: F401
