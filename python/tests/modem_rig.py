# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests of the modem share: a closed loop, PDUs, and commands run in this process."""
import contextlib
import io
import json
import random
import socket

import numpy as np
import pmt
from flow import finish, received
from gnuradio import blocks, gr, pcmb
from gnuradio.pcmb.cli.main import parse


def random_bytes(count, seed=0):
    return random.Random(seed).randbytes(count)


def pdu(data, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(data), list(data)))


def messages(store):
    return [store.get_message(index) for index in range(store.num_messages())]


def bytes_of(message):
    return bytes(pmt.u8vector_elements(pmt.cdr(message)))


def keep(top, block, port):
    store = blocks.message_debug()
    top.msg_connect(block, port, store, "store")
    return store


def tap(top, block, antennas):
    sinks = [blocks.vector_sink_c() for _ in range(antennas)]
    for antenna, sink in enumerate(sinks):
        top.connect((block, antenna), sink)
    return sinks


def queue_all(transmitter, payloads):
    for index, data in enumerate(payloads):
        assert transmitter.send(data, last=index == len(payloads) - 1, timeout=0)
    transmitter.close()


def bursts_of(payloads, s=None, n_tx=2, **settings):
    """What an open-loop transmitter sends: samples [antenna, time], and antenna 0's stream."""
    top, transmitter = gr.top_block(), pcmb.transmitter(s or pcmb.scheme(), n_tx, **settings)
    sinks = tap(top, transmitter, n_tx)
    queue_all(transmitter, payloads)
    top.start()
    finish(top)
    streams = [received(sink) for sink in sinks]
    return np.array([stream.data.ravel() for stream in streams]), streams[0]


def play(top, samples, block):
    for antenna, row in enumerate(samples):
        top.connect(blocks.vector_source_c(row.tolist()), (block, antenna))


class Loop(gr.top_block):
    """Transmitter, air and receiver. `sending` and `hearing` go to the two ends."""

    def __init__(self, s=None, n_rx=2, n_tx=2, snr_db=30, sending=None, hearing=None, **air):
        super().__init__()
        self.transmitter = pcmb.transmitter(s or pcmb.scheme(), n_tx,
                                            **{"window": 64, "transfer": 7, **(sending or {})})
        self.air = pcmb.air(n_rx, n_tx, snr_db, **air)
        self.receiver = pcmb.receiver(n_rx, **(hearing or {}))
        pcmb.connect_antennas(self, self.transmitter, self.air, n_tx)
        pcmb.connect_antennas(self, self.air, self.receiver, n_rx)
        self.msg_connect(self.receiver, "feedback", self.air, "feedback_in")
        self.msg_connect(self.air, "feedback_out", self.transmitter, "feedback")
        self.store = keep(self, self.receiver, "pdus")

    def carry(self, payloads, cut=10_000_000):
        queue_all(self.transmitter, payloads)
        self.start(cut)
        finish(self)
        return self.payloads()

    def payloads(self):
        return [bytes_of(message) for message in messages(self.store)]

    def metadata(self, key):
        return [pmt.to_python(pmt.dict_ref(pmt.car(message), pmt.intern(key), pmt.PMT_NIL))
                for message in messages(self.store)]


def command(*words, status=0):
    """The JSON and the messages of a command. It spares the tests a new interpreter for each."""
    args = parse([*map(str, words), "--json"])
    with contextlib.redirect_stdout(io.StringIO()) as out:
        with contextlib.redirect_stderr(io.StringIO()) as log:
            assert args.run(args) == status, log.getvalue()
    return json.loads(out.getvalue()), log.getvalue()


def free_port(kind=socket.SOCK_DGRAM):
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
