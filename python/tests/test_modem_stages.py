# SPDX-License-Identifier: GPL-3.0-or-later
"""The stage blocks on the air, through csi_tagger, ofdm_modulator and ofdm_demodulator."""
import numpy as np
import pmt
import pytest
from flow import (finish, gaussian, log_lines, random_bits, received, run, sink_for, source_for,
                  tag, transmit_stages, wait_until)
from gnuradio import blocks, gr, pcmb
from modem_rig import bursts_of, pdu, play

CARRIERS = 52


class Chain(gr.top_block):
    """From bits to bits. `rate` None leaves out the code, and with it the frame tags."""

    def __init__(self, s, bits, rate="1/2", frame_bits=1024, n_rx=None, n_tx=None, joint=False,
                 closed=True, source=None, tags=(), tagger=True):
        super().__init__()
        n_rx, n_tx = n_rx or s.dim, n_tx or s.dim
        self.tagger = pcmb.csi_tagger(s, n_tx, lifetime=100)
        modulator, demodulator = pcmb.ofdm_modulator(s, n_tx), pcmb.ofdm_demodulator(s, n_rx)
        air = pcmb.air(n_rx, n_tx, 50, carrier_offset=20e3, gain_spread_db=3, skew=2)
        sending = [*[self.tagger] * tagger, *transmit_stages(s, n_tx), modulator]
        hearing = [pcmb.joint_decoder(s, n_rx, bool(rate))] if joint else [
            pcmb.svd_combiner(s, n_rx), pcmb.thread_splitter(s),
            (pcmb.bit_metrics if rate else pcmb.sphere_decoder)(s)]
        if rate:
            sending.insert(0, pcmb.bicm_encoder(s, rate, frame_bits))
            hearing.append(pcmb.bicm_decoder(s, rate, frame_bits))
        self.sink, self.Y = sink_for(hearing[-1]), sink_for(demodulator)
        self.connect(source or source_for(sending[0], bits, tags), *sending)
        pcmb.connect_antennas(self, modulator, air, n_tx)
        pcmb.connect_antennas(self, air, demodulator, n_rx)
        self.connect(demodulator, *hearing, self.sink)
        self.connect(demodulator, self.Y)
        if closed:
            self.msg_connect(demodulator, "feedback", air, "feedback_in")
            self.msg_connect(air, "feedback_out", self.tagger, "feedback")

    def outcome(self, cut=10_000_000):
        self.start(cut)
        finish(self)
        return received(self.sink)

    def ages(self):
        return [csi["feedback_age"] for csi in received(self.Y).values("csi")]


@pytest.mark.parametrize("s, settings", [
    (pcmb.scheme(), {}),
    (pcmb.scheme(3, "hex4"), {"n_rx": 4, "n_tx": 5, "rate": "5/6"}),
    (pcmb.scheme(4, "qam4"), {"frame_bits": 999}),
    (pcmb.scheme(code="adaptive"), {}),
    (pcmb.scheme(code="loading"), {}),
], ids=str)
def test_coded_frames_arrive_and_the_loop_closes(s, settings, capfd):
    frame_bits = settings.get("frame_bits", 1024)
    bits = random_bits(100 * frame_bits + 77)
    chain = Chain(s, bits, **settings)
    out = chain.outcome()
    assert np.array_equal(out.data, bits)
    assert out.offsets("frame") == list(range(0, len(bits), frame_bits))
    assert [frame["seq"] for frame in out.values("frame")] == list(range(101))
    # The buffers between the stages alone would hold several hundred frames.
    assert chain.ages()[0] == -1 and 1 <= chain.ages()[-1] < 70
    assert not log_lines(capfd)


@pytest.mark.parametrize("cut", [10_000_000, 100])
def test_bits_with_no_frames_arrive_and_the_loop_closes(cut):
    # The buffers of the loop hold up to 14 of these bursts, which may all go before a report.
    bits = random_bits(16 * 832 * 40 + 16 * 5)
    chain = Chain(pcmb.scheme(), bits, None, n_rx=3)
    assert np.array_equal(chain.outcome(cut).data, bits)
    stream = received(chain.Y)
    assert stream.offsets("csi") == stream.offsets("frame") == list(range(0, 832 * 41, 832))
    assert chain.ages()[-1] > 0


def test_modulation_from_an_input_tag_reaches_the_far_end():
    bits = random_bits(60 * 1024)
    chain = Chain(pcmb.scheme(), bits, tags=[tag(30 * 1024, "csi", {"modulation": "qam64"})])
    assert np.array_equal(chain.outcome().data, bits)
    modulations = [csi.get("modulation") for csi in received(chain.Y).values("csi")]
    assert modulations == [None] * 30 + ["qam64"] * 30 and chain.ages()[-1] > 0


def test_open_loop_scheme_is_never_precoded():
    bits = random_bits(40 * 1024)
    chain = Chain(pcmb.scheme(modulation="qam4", beamform=False), bits, joint=True)
    assert np.array_equal(chain.outcome().data, bits)
    assert set(chain.ages()) == {-1}


def test_largest_frame_does_not_freeze_the_flowgraph():
    bits = random_bits(pcmb.MAX_FRAME_BITS + 500)
    out = Chain(pcmb.scheme(), bits, frame_bits=pcmb.MAX_FRAME_BITS).outcome()
    assert np.array_equal(out.data, bits)


def test_frame_that_no_burst_holds_is_logged_and_the_next_goes_on(capfd):
    bits = random_bits(pcmb.MAX_FRAME_BITS + 500)
    slowest = [tag(0, "csi", {"modulation": "qam4", "streams": 1})]
    out = Chain(pcmb.scheme(), bits, frame_bits=pcmb.MAX_FRAME_BITS, tags=slowest).outcome()
    assert np.array_equal(out.data, bits[-500:])
    assert ["dropped" in line for line in log_lines(capfd)] == [True]


def test_users_precoders_stay_on_their_codewords_across_bursts():
    F = np.linalg.qr(gaussian(2, 2))[0] * np.exp(0.02j * np.arange(CARRIERS))[:, None, None]
    bits = random_bits(16 * 300)
    tags = [tag(0, "csi", {"F": F.astype(np.complex64).ravel()}),
            tag(16 * 130, "frame", {"bits": 16 * 170, "rate": "none"})]
    chain = Chain(pcmb.scheme(), bits, None, n_rx=3, closed=False, tags=tags, tagger=False)
    assert np.array_equal(chain.outcome().data, bits)
    assert received(chain.Y).offsets("frame") == [0, 130]


@pytest.mark.parametrize("rate", ["1/2", None])
def test_tail_leaves_although_the_source_stays_open(rate):
    class Pausing(gr.sync_block):
        def __init__(self):
            super().__init__("pausing", None, [np.uint8])

        def work(self, _inputs, outputs):
            rest = bits[self.nitems_written(0):][:len(outputs[0])]
            outputs[0][:len(rest)] = rest
            return len(rest)

    bits, source = random_bits(1024), Pausing()
    chain = Chain(pcmb.scheme(), None, rate, n_rx=3, source=source)
    chain.start()
    wait_until(lambda: len(chain.sink.data()) == len(bits))
    chain.stop()
    finish(chain)
    assert np.array_equal(chain.sink.data(), bits)


def test_tagger_stamps_the_newest_sound_message_until_it_is_too_old(capfd):
    s, frames = pcmb.scheme(), [tag(0, "frame", {"seq": 0}), tag(64, "frame", {"seq": 1})]
    precoders = gaussian(2, 4)
    for lifetime, expected in ((100, precoders[1]), (0, None)):
        tagger = pcmb.csi_tagger(s, 2, lifetime)
        for message in (*(pmt.to_pmt({"F": F}) for F in precoders), pdu(b"junk")):
            tagger._post(pmt.intern("feedback"), message)
        out = run([tagger], random_bits(128), frames)
        assert out.offsets("csi") == out.offsets("frame") == [0, 64]
        assert np.array_equal(out.values("csi")[1].get("F"), expected)
        assert ["feedback is ignored" in line for line in log_lines(capfd)] == [True]


def test_demodulator_says_that_a_transmitters_bursts_need_the_receiver(capfd):
    top, demodulator = gr.top_block(), pcmb.ofdm_demodulator(pcmb.scheme(), 2)
    play(top, bursts_of([b"one", b"two"])[0], demodulator)
    sink = blocks.vector_sink_c(4)
    top.connect(demodulator, sink)
    top.start()
    finish(top)
    assert not sink.data() and demodulator.faults() == 2
    assert ["receiver block" in line for line in log_lines(capfd)] == [True]
