# SPDX-License-Identifier: GPL-3.0-or-later
"""Every scheme through the blocks, node budgets, and starting, stopping and rewiring."""
import gc
import os
import resource
from pathlib import Path

import numpy as np
import pytest
from flow import (finish, gaussian, log_lines, random_bits, run, sink_for, source_for, stages,
                  wait_until)
from gnuradio import blocks, gr, pcmb

UNITARY = np.linalg.qr(gaussian(5, 5))[0]
SCHEMES = {
    "pcmb 3 hex": dict(dim=3, modulation="hex16"),
    "pcmb 3 qam": dict(dim=3, modulation="qam64"),
    "pcmb 4": dict(dim=4, modulation="qam256"),
    "pcmb 6 hex": dict(dim=6, modulation="hex4"),
    "rotation": dict(dim=6, modulation="qam16", code="rotation"),
    "pc 2": dict(dim=2, modulation="qam64", beamform=False),
    "pc 3": dict(dim=3, modulation="hex4", beamform=False),
    "pc 4": dict(dim=4, modulation="qam4", beamform=False),
    "pc 6": dict(dim=6, modulation="hex4", beamform=False),
    "fpmb": dict(dim=4, code="full"),
    "ppmb": dict(dim=4, code="partial", modes=[0, 2]),
    "ppmb perfect": dict(dim=4, modes=[0, 3]),
    "svd": dict(dim=8, code="none"),
    "adaptive": dict(dim=4, code="adaptive"),
    "loading": dict(dim=3, code="loading"),
    "custom": dict(dim=5, modulation="qam4", generator=UNITARY, g=-1j),
}


@pytest.mark.parametrize("rate", ["none", "2/3"])
@pytest.mark.parametrize("name", SCHEMES)
def test_every_scheme_carries_bits(name, rate, capfd):
    s = pcmb.scheme(**SCHEMES[name])
    bits = random_bits(6 * s.codeword_bits)
    link = pcmb.ideal_link(s, s.dim + 2, s.dim + 1, 45, rate, 100)
    assert np.array_equal(run([link], bits).data, bits)
    assert len(log_lines(capfd)) == (link.detector.searches_cut() > 0)


@pytest.mark.parametrize("soft, joint", [(False, False), (True, False), (True, True)])
def test_searches_that_the_budget_cuts_are_counted_and_logged_once(soft, joint, capfd):
    s, counts = pcmb.scheme(3, "hex16" if not joint else "hex4"), []
    for budget in (-1, 4):
        link = pcmb.ideal_link(s, 3, 3, 8, "1/2" if soft else "none", joint=joint,
                               node_budget=budget)
        assert len(run([link], random_bits(36 * 20)).data) == 36 * 20
        counts.append(link.detector.searches_cut())
    assert counts[0] == 0 < counts[1]
    (message,) = log_lines(capfd)
    assert "budget" in message


@pytest.mark.parametrize("joint", [False, True])
def test_flowgraph_stops_in_the_middle_of_an_endless_search(joint):
    s = pcmb.scheme(8, "hex64", generator=np.linalg.qr(gaussian(8, 8))[0], g=1j)
    detector = pcmb.joint_decoder(s, 8, True, -1) if joint else pcmb.bit_metrics(s, -1)
    nearly_singular = gaussian(8, 8) * np.logspace(0, -5, 8)
    tags = [pcmb.csi_tag(at, nearly_singular, 10) for at in range(1000)]
    top, sink = gr.top_block(), sink_for(detector)
    top.connect(source_for(detector, 30 * gaussian(1000, 64), tags), detector, sink)
    busy_until = os.times().user + 0.3
    top.start()
    wait_until(lambda: os.times().user > busy_until)
    assert not sink.data()
    top.stop()
    finish(top)
    assert detector.searches_cut() == 0


def test_second_run_drops_what_the_first_left_half_done(capfd):
    s, bits = pcmb.scheme(), random_bits(300_000)
    link, top = pcmb.ideal_link(s, 3, 3, 40, "2/3", 100_000), gr.top_block()
    source, head, sink = source_for(link, bits), blocks.head(1, 10), sink_for(link)
    top.connect(source, link, head, sink)
    top.start()
    finish(top)
    source.set_data(bits[::-1].tolist())
    source.rewind()
    head.set_length(10**9)
    sink.reset()
    top.start()
    finish(top)
    assert np.array_equal(sink.data(), bits[::-1])
    assert not log_lines(capfd)


def resident_megabytes():
    gc.collect()
    with open("/proc/self/statm") as pages:
        return int(pages.read().split()[1]) * resource.getpagesize() / 1e6


def test_200_starts_rewirings_and_stops_neither_hang_nor_leak():
    def cycle(number):
        s, top = pcmb.scheme(2, "qam4"), gr.top_block()
        encoder, fading = pcmb.bicm_encoder(s, "1/2"), pcmb.fading_source(s, 3, 2, 40, number)
        chain = [encoder, fading, *stages(s, 3, 2, soft=True)]
        decoder, meter = pcmb.bicm_decoder(s, "1/2"), blocks.probe_signal_b()
        source = source_for(encoder, [1] * 1024, repeat=True)
        for block in [source, *chain]:
            block.set_max_output_buffer(0, 4096)
        top.connect(source, *chain, decoder, meter)
        top.start()
        wait_until(meter.level)
        fading.set_snr_db(45)
        fading.set_doppler(0.01)
        top.lock()
        top.disconnect(chain[-1], decoder, meter)
        decoder, meter = pcmb.bicm_decoder(s, "1/2"), blocks.probe_signal_b()
        top.connect(chain[-1], decoder, meter)
        top.unlock()
        wait_until(meter.level)
        top.stop()
        finish(top)

    for number in range(40):
        cycle(number)
    memory, files = resident_megabytes(), len(os.listdir("/proc/self/fd"))
    for number in range(40, 200):
        cycle(number)
    assert resident_megabytes() < memory + 10
    assert len(os.listdir("/proc/self/fd")) == files


def test_only_our_blocks_threads_run_as_batch_threads():
    s = pcmb.scheme()
    meter = blocks.probe_signal_vc(4)
    top = gr.top_block()
    top.connect(blocks.vector_source_c([1] * 4, True, 4), pcmb.thread_splitter(s), meter)
    top.start()
    wait_until(lambda: meter.level()[0] != 0)
    batch = [(task / "comm").read_text() for task in Path("/proc/self/task").iterdir()
             if os.sched_getscheduler(int(task.name)) == os.SCHED_BATCH]
    top.stop()
    finish(top)
    assert len(batch) == 1 and batch[0].startswith("thread_spl")
