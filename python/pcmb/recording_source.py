# SPDX-License-Identifier: GPL-3.0-or-later
"""Plays a recording, as one stream per antenna."""
import os
from typing import Union

from gnuradio import blocks, gr

from .files.recordings import SAMPLE_BYTES, Names, Recording, open_recording
from .modem import NO_STREAMS, SOURCE_BUFFER_SAMPLES, antenna_streams

FULL_SCALE = 32768


class recording_source(gr.hier_block2):
    """The samples of a SigMF recording, or of one raw file per antenna.

    files:  either file of a SigMF pair, a SigMF collection, or several names, in a list or with
            commas between them
    n_rx:   refuses a recording with another number of channels; 0 takes any
    repeat: plays it again and again

    The attribute `recording` has its `channels`, `samples`, `waveform` and `warnings`.
    """

    def __init__(self, files: Union[Names, Recording], n_rx: int = 0, repeat: bool = False):
        recording = files if isinstance(files, Recording) else open_recording(files)
        if n_rx not in (0, recording.channels):
            raise ValueError(f"the recording has {recording.channels} antennas, not {n_rx}")
        super().__init__("recording_source", NO_STREAMS, antenna_streams(recording.channels))
        self.recording = recording
        outputs = iter(range(recording.channels))
        for part in recording.parts:
            size = SAMPLE_BYTES[part.datatype]
            split = blocks.vector_to_streams(size, part.channels)
            size *= part.channels
            if recording.samples:
                file = blocks.file_source(size, os.fsencode(part.path), repeat, 0,
                                          recording.samples)
                file.set_min_output_buffer(0, SOURCE_BUFFER_SAMPLES)
                self.connect(file, split)
            else:  # file_source refuses an empty file
                self.connect(blocks.null_source(size), blocks.head(size, 0), split)
            for channel in range(part.channels):
                convert = ([blocks.interleaved_short_to_complex(True, False, FULL_SCALE)]
                           if part.datatype == "ci16_le" else [])
                for block, port in [(split, channel), *((each, 0) for each in convert)]:
                    block.set_min_output_buffer(port, SOURCE_BUFFER_SAMPLES)
                self.connect((split, channel), *convert, (self, next(outputs)))
