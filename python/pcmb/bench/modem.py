# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole receiver, through the scheduler, beside GNU Radio's single-antenna ofdm_rx."""
import random
import tempfile
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr, pcmb

from ..modem import SOURCE_BUFFER_SAMPLES
from . import Job, Row, cpu_seconds, rates, require

FRAME_BYTES = 1500
SNR_DB = 30
OFFSET_HZ = 10e3
FRAMES = 150
PASSES = 4
PEER_FRAMES = 40
PEER_FRAME_BYTES = 700  # about the most that its default buffers take


def payloads(count: int) -> list[bytes]:
    draw = random.Random(0)
    return [draw.randbytes(FRAME_BYTES) for _ in range(count)]


class Tape:
    """Samples in a temporary file, which both receivers are given in the same way."""

    def __init__(self, samples: Any, passes: int = 1):
        self._file = tempfile.NamedTemporaryFile(prefix="pcmb-")
        self._file.write(np.tile(np.asarray(samples, np.complex64), passes).tobytes())
        self._file.flush()
        self.samples = passes * len(samples)

    def player(self) -> Any:
        source = blocks.file_source(gr.sizeof_gr_complex, self._file.name)
        source.set_min_output_buffer(0, SOURCE_BUFFER_SAMPLES)
        return source


def record_closed_loop() -> list[Any]:
    """Back-to-back bursts, each precoded by the report on the one before it."""
    top = gr.top_block()
    sender = pcmb.transmitter(pcmb.scheme(2, "qam16"), 2, "2/3", transfer=0)
    air = pcmb.air(2, 2, SNR_DB, carrier_offset=OFFSET_HZ, clock_offset=4)
    receiver = pcmb.receiver(2)
    pcmb.connect_antennas(top, sender, air, 2)
    pcmb.connect_antennas(top, air, receiver, 2)
    top.msg_connect(receiver, "feedback", air, "feedback_in")
    top.msg_connect(air, "feedback_out", sender, "feedback")
    sinks = [blocks.vector_sink_c() for _ in range(2)]
    for antenna, sink in enumerate(sinks):
        top.connect((air, antenna), sink)
    for index, data in enumerate(payloads(FRAMES)):
        sender.send(data, last=index == FRAMES - 1)
    sender.close()
    top.run()
    require(sender.totals()["precoded_bursts"] == FRAMES - 1, "the loop did not close")
    return [sink.data() for sink in sinks]


def our_job() -> Job:
    tapes = [Tape(samples, PASSES) for samples in record_closed_loop()]

    def run() -> float:
        # It hears the same samples, so it writes the same reports as the receiver in the loop did.
        top, receiver = gr.top_block(), pcmb.receiver(2, collect=True)
        for antenna, tape in enumerate(tapes):
            top.connect(tape.player(), (receiver, antenna))
        seconds = cpu_seconds(top.run)
        require([data for _, _, data, _ in receiver.take()] == payloads(FRAMES) * PASSES,
                "our receiver lost frames")
        return seconds

    return Job(tapes[0].samples, run)


def peer_job() -> Job:
    sent = b"".join(payloads(PEER_FRAMES))
    layout = {"fft_len": 64, "cp_len": 16, "packet_length_tag_key": "length", "bps_payload": 2}
    top, sink = gr.top_block(), blocks.vector_sink_c()
    level = gr.logging().default_level()
    gr.logging().set_default_level(gr.log_levels.warn)  # each of its blocks would log its buffer
    modulator = digital.ofdm_tx(**layout)
    gr.logging().set_default_level(level)
    modulator.set_min_output_buffer(1 << 15)
    top.connect(blocks.vector_source_b(list(sent)),
                blocks.stream_to_tagged_stream(1, 1, PEER_FRAME_BYTES, "length"),
                modulator, sink)
    top.run()
    clean = np.concatenate([np.zeros(500), sink.data(), np.zeros(2000)])
    noise = np.random.default_rng(0).normal(size=(len(clean), 2)) @ [1, 1j]
    turn = np.exp(2j * np.pi * OFFSET_HZ / 5e6 * np.arange(len(clean)))
    tape = Tape(clean * turn + noise * np.std(clean) * 10 ** (-SNR_DB / 20) / 2 ** 0.5)

    def run() -> float:
        top, arrived = gr.top_block(), blocks.vector_sink_b()
        top.connect(tape.player(), digital.ofdm_rx(**layout), arrived)
        seconds = cpu_seconds(top.run)
        require(len(arrived.data()) > 0.9 * len(sent), "ofdm_rx lost over a tenth of its frames")
        return seconds

    return Job(tape.samples, run)


def receiver(effort: float) -> Row:
    ours, peer = rates([our_job(), peer_job()], effort, rounds=3)
    return Row(ours / 1e6, "MS/s", "ofdm_rx", peer / 1e6, target=10,
               note="per antenna; 2x2 closed loop, rate 2/3, against one antenna of uncoded QPSK")


BENCHMARKS = {"modem/rx/d2/qam16": receiver}
