# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's blocks are started, stopped and reconfigured without a hang or a leak."""
import gc
import os
import runpy

import pytest
from flow import finish, transmit_stages, wait_until
from gnuradio import blocks, gr, pcmb
from modem_rig import Loop, queue_all, random_bytes
from test_modem_stages import Chain

CYCLES = 200


@pytest.fixture(scope="module")
def soak(source_dir):
    return runpy.run_path(str(source_dir / "scripts" / "soak.py"))


def resources(soak):
    gc.collect()
    return soak["resident_mb"](), len(os.listdir("/proc/self/fd"))


def test_transfer_survives_200_stops_and_reconfigurations(soak):
    loop = Loop(sending={"timeout": 0}, feedback_loss=0.2)
    probe = blocks.null_sink(gr.sizeof_gr_complex)
    sent = [random_bytes(100, seed) for seed in range(CYCLES)]
    loop.start()
    for cycle, data in enumerate(sent):
        loop.transmitter.send(data)
        loop.air.set_doppler(cycle)
        loop.transmitter.set_rate(["1/2", "3/4"][cycle % 2])
        if cycle % 3 == 0:
            loop.stop()
            finish(loop)
            loop.start()
        else:
            loop.lock()
            (loop.connect if cycle % 3 == 1 else loop.disconnect)((loop.air, 0), probe)
            loop.unlock()
        if cycle % 10 == 0:
            wait_until(lambda: loop.store.num_messages() > cycle)
        if cycle == CYCLES // 4:
            memory, descriptors = resources(soak)
    wait_until(lambda: loop.store.num_messages() == CYCLES)
    loop.stop()
    finish(loop)
    assert loop.payloads() == sent
    assert resources(soak)[0] < memory + 10 and resources(soak)[1] <= descriptors


def test_200_new_flowgraphs_leak_nothing(soak):
    for cycle in range(CYCLES):
        if cycle % 4 == 0:
            top = Chain(pcmb.scheme(), None, source=blocks.null_source(1))
        else:
            top = Loop(sending={"feedback_udp": "127.0.0.1:0"} if cycle % 10 == 1 else {})
            queue_all(top.transmitter, [b"data"] * 2)
        top.start()
        top.stop()
        finish(top)
        if cycle == CYCLES // 4 + 1:
            memory, descriptors = resources(soak)
    assert resources(soak)[0] < memory + 20 and resources(soak)[1] <= descriptors


@pytest.mark.parametrize("lockstep", [False, True])
def test_head_ends_the_stages_and_the_lockstep_modem(lockstep):
    top, s, air = gr.top_block(), pcmb.scheme(), pcmb.air(2, 2)
    receiver = pcmb.receiver(2) if lockstep else blocks.null_sink(gr.sizeof_gr_complex)
    if lockstep:
        sender = pcmb.transmitter(s, 2, window=64, timeout=0)
        queue_all(sender, [bytes(1500)] * 100)
        top.msg_connect(receiver, "feedback", air, "feedback_in")
        top.msg_connect(air, "feedback_out", sender, "feedback")
    else:
        sender = pcmb.ofdm_modulator(s, 2)
        top.connect(blocks.null_source(1), pcmb.csi_tagger(s), *transmit_stages(s, 2), sender)
    pcmb.connect_antennas(top, sender, air, 2)
    heads = [blocks.head(gr.sizeof_gr_complex, 20000) for _ in range(2)]
    for antenna, head in enumerate(heads):
        top.connect((air, antenna), head, (receiver, antenna))
    top.start()
    finish(top)
    assert max(head.nitems_written(0) for head in heads) == 20000


def reporting_link():
    link = pcmb.ideal_link(pcmb.scheme(), 2, 2, 20)
    link.report_signal()
    return link


@pytest.mark.parametrize("make", [reporting_link, lambda: pcmb.link_monitor()])
def test_block_with_a_message_port_is_freed(make):
    gc.collect()
    block = make()
    name = block.to_basic_block().symbol_name()
    del block
    gc.collect()
    # GNU Radio gives a name again only when the block that had it is gone.
    assert make().to_basic_block().symbol_name() == name


def test_short_soak_loses_no_byte(soak):
    link = soak["Soak"]()
    link.start()
    link.feed()
    for _ in range(100):
        link.change_something()
        link.compare(0.005)
    link.clear_sky()
    finish(link)
    link.compare(0)
    assert not link.is_wrong and link.bytes_right == link.bytes_sent > 50_000
