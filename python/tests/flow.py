# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs blocks on arrays, for the tests of flowgraphs."""
import threading
import time
from typing import NamedTuple

import numpy as np
import pmt
from gnuradio import blocks, gr, pcmb

PATIENCE = 120
SINKS = {1: blocks.vector_sink_b, 4: blocks.vector_sink_f}
SOURCES = {1: blocks.vector_source_b, 4: blocks.vector_source_f}


class Stream(NamedTuple):
    data: np.ndarray
    tags: list

    def offsets(self, key):
        return [each.offset for each in self.tags if str(each.key) == key]

    def values(self, key):
        return [pmt.to_python(each.value) for each in self.tags if str(each.key) == key]


def random_bits(count, seed=0):
    return np.random.default_rng(seed).integers(0, 2, count, dtype=np.uint8)


def gaussian(*shape, seed=0):
    parts = np.random.default_rng(seed).normal(scale=0.5 ** 0.5, size=(*shape, 2))
    return (parts @ [1, 1j]).astype(np.complex64)


def tag(offset, key, value):
    made = gr.tag_t()
    made.offset = offset
    made.key = pmt.intern(key)
    made.value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    return made


def source_for(block, data, tags=(), repeat=False):
    size = block.input_signature().sizeof_stream_item(0)
    items = np.ravel(data).tolist()
    if size in SOURCES:
        return SOURCES[size](items, repeat, 1, list(tags))
    return blocks.vector_source_c(items, repeat, size // gr.sizeof_gr_complex, list(tags))


def sink_for(block, port=0):
    size = block.output_signature().sizeof_stream_item(port)
    return SINKS[size]() if size in SINKS else blocks.vector_sink_c(size // gr.sizeof_gr_complex)


def received(sink):
    size = sink.input_signature().sizeof_stream_item(0)
    data = np.array(sink.data(), {1: np.uint8, 4: np.float32}.get(size, np.complex64))
    if size not in SINKS:
        data = data.reshape(-1, size // gr.sizeof_gr_complex)
    return Stream(data, list(sink.tags()))


def finish(top):
    """Waits for a flowgraph's end, and fails the test if it hangs."""
    waiter = threading.Thread(target=top.wait, daemon=True)
    waiter.start()
    waiter.join(PATIENCE)
    assert not waiter.is_alive(), "the flowgraph hangs"


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "the flowgraph has stalled"
        time.sleep(0.001)


def limit_calls(chain, cut):
    """Block by block, because GNU Radio 3.10.5 ignores the limit that start() is given."""
    for link in chain:
        for block in getattr(link, "stages", [link]):
            block.set_max_noutput_items(cut)


def run(chain, data, tags=(), cut=10_000_000):
    """Sends data through blocks in a row. No call of any block gets room for more than `cut`."""
    top = gr.top_block()
    source, sink = source_for(chain[0], data, tags), sink_for(chain[-1])
    # A source with tags gives all its items in one call, or none.
    slicer = blocks.copy(source.output_signature().sizeof_stream_item(0))
    top.connect(source, slicer, *chain, sink)
    limit_calls([slicer, *chain], cut)
    top.start()
    finish(top)
    return received(sink)


def transmit_stages(s, n_tx):
    return [pcmb.mapper(s), pcmb.pstbc_encoder(s), pcmb.svd_precoder(s, n_tx)]


def stages(s, n_rx, n_tx, soft=False, joint=False):
    """From the mapper to the detector, so the channel comes from the caller's tags."""
    chain = [*transmit_stages(s, n_tx), pcmb.mimo_channel(s, n_rx, n_tx)]
    if joint:
        return [*chain, pcmb.joint_decoder(s, n_rx, soft)]
    detector = pcmb.bit_metrics(s) if soft else pcmb.sphere_decoder(s)
    return [*chain, pcmb.svd_combiner(s, n_rx), pcmb.thread_splitter(s), detector]


def log_lines(capfd):
    captured = capfd.readouterr()
    return (captured.out + captured.err).splitlines()
