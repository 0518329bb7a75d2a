# SPDX-License-Identifier: GPL-3.0-or-later
"""The measurement blocks, with no display."""
import math

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pcmb
from scipy.signal import max_len_seq

from flow import finish, gaussian, log_lines, source_for, tag, wait_until

PORT = pmt.intern("report")


def sequence(count):
    top, sink = gr.top_block(), blocks.vector_sink_b()
    top.connect(pcmb.prbs_source(count), sink)
    top.run()
    return np.array(sink.data(), np.uint8)


def measure(meter, data, tags=()):
    """Runs data into a meter, and returns its reports."""
    top, sink = gr.top_block(), pcmb.report_sink()
    top.connect(source_for(meter, data, tags), meter)
    top.msg_connect(meter, "report", sink, "report")
    top.start()
    finish(top)
    return sink.take()


def test_source_is_scipys_maximum_length_sequence_inverted():
    bits = 1 - sequence(5000)
    assert np.array_equal(bits, max_len_seq(23, bits[:23], 5000, taps=[5])[0])


def test_meter_counts_to_the_last_bit_and_finds_its_place_after_lost_frames():
    bits = np.delete(sequence(100_100), np.r_[20_000:23_000, 70_000:71_000])
    bits[[5, 6, 40_000, -1]] ^= 1
    meter = pcmb.ber_meter(1000, window=1000, name="PCMB")
    last = measure(meter, bits)[-1]
    for report in (last, meter.reading()):
        assert [report[key] for key in ("bits", "bit_errors", "frames", "frame_errors", "slips")] \
            == [96_100, 4, 97, 3, 2]
        assert report["ber_low"] < report["ber"] == 4 / 96_100 < report["ber_high"]
        assert (report["version"], report["name"], report["locked"]) == (1, "PCMB", True)
    assert meter.ber() == pytest.approx(3 / 95_000, rel=0.02)
    meter.reset()
    assert meter.reading()["frames"] <= 2 and math.isnan(meter.fer())


def test_other_data_gives_no_figure_rather_than_a_good_one():
    last = measure(pcmb.ber_meter(), np.zeros(50_000, np.uint8))[-1]
    assert last["bits"] == 0 and math.isnan(last["ber"]) and not last["locked"]


def test_a_counted_pdu_source_ends_the_flowgraph_and_every_pdu_is_checked():
    top, store = gr.top_block(), blocks.message_debug()
    source, meter = pcmb.prbs_pdu_source(100, 5000, count=60), pcmb.ber_meter()
    top.msg_connect(source, "pdus", meter, "pdus")
    top.msg_connect(source, "pdus", store, "store")
    top.start()
    finish(top)
    assert [meter.reading()[key] for key in ("frames", "bits", "bit_errors")] == [60, 48_000, 0]
    first = pmt.u8vector_elements(pmt.cdr(store.get_message(0)))
    assert np.array_equal(np.unpackbits(np.uint8(first)), sequence(800))


def test_an_unpaced_pdu_source_answers_each_request_and_odd_messages_do_no_harm(capfd):
    top, source, meter = gr.top_block(), pcmb.prbs_pdu_source(50, 0, count=3), pcmb.ber_meter()
    top.msg_connect(source, "pdus", meter, "pdus")
    top.start()
    for odd in (pmt.PMT_T, pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(3, 0))):
        meter._post(pmt.intern("pdus"), odd)
    for sent in (1, 2):
        source._post(pmt.intern("ready"), pmt.PMT_T)
        wait_until(lambda: meter.reading()["frames"] == sent)
    source.set_bytes(25)
    source.set_per_second(1000)
    finish(top)
    assert meter.reading()["bits"] == 8 * 125
    assert len([line for line in log_lines(capfd) if "takes PDUs of bytes" in line]) == 1


def test_signal_meter_gives_numpys_singular_values_and_the_loop_state():
    s, H = pcmb.scheme(2, "qam4", "none"), gaussian(5, 3, 2)
    Z = s.points[np.random.default_rng(0).integers(0, 4, (40, 2, 2))]
    Y = np.einsum("krd,ktd->ktr", np.tile(H, (8, 1, 1)), Z)
    state = pmt.dict_add(pcmb.csi_tag(0, H, 2e-6).value, pmt.intern("feedback_age"), pmt.to_pmt(3))
    meter = pcmb.signal_meter(s, 3)
    report = measure(meter, Y, [tag(0, "csi", state)])[0]
    values = np.linalg.svd(H, compute_uv=False)
    assert np.allclose(report["gains"], values.ravel(), rtol=1e-4)
    assert meter.condition_db() == pytest.approx(
        20 * np.log10(np.median(values[:, 0] / values[:, 1])), abs=0.01)
    assert np.allclose(report["symbols"], Z.ravel(), atol=1e-3) and meter.evm() < 1e-3
    assert report["snr_db"] == pytest.approx(60)
    assert (report["closed_loop"], report["feedback_age"], report["ofdm"]) == (True, 3, True)


@pytest.mark.parametrize("tags, words", [
    ([], "no csi tag"), ([tag(0, "csi", "text")], "not a dict"),
    ([pcmb.csi_tag(0, gaussian(3, 2), 0.1)], "n_rx")])
def test_signal_meter_says_once_what_is_wrong_with_the_tags(capfd, tags, words):
    assert measure(pcmb.signal_meter(pcmb.scheme(), 2), gaussian(30_000, 4), tags) == []
    assert len([line for line in log_lines(capfd) if words in line]) == 1


def test_reports_that_nobody_fetches_do_not_pile_up():
    top, sink = gr.top_block(), pcmb.report_sink()
    sender = gr.basic_block("sender", None, None)
    sender.message_port_register_out(PORT)
    top.msg_connect(sender, "report", sink, "report")
    top.start()
    for number in range(1000):
        sender.message_port_pub(PORT, pmt.to_pmt({"frames": number}))
    top.stop()
    finish(top)
    assert [report["frames"] for report in sink.take()] == list(range(936, 1000))
    assert sink.take() == []


@pytest.mark.parametrize("make, words", [
    (lambda: pcmb.ber_meter(0), "frame_bits is 0"), (lambda: pcmb.ber_meter(8, 0), "window is 0"),
    (lambda: pcmb.prbs_source(-1), "bits is -1"), (lambda: pcmb.prbs_pdu_source(0), "bytes is 0"),
    (lambda: pcmb.prbs_pdu_source(10**6), "bytes is 1000000"),
    (lambda: pcmb.prbs_pdu_source(1, math.nan), "per_second is nan"),
    (lambda: pcmb.signal_meter(pcmb.scheme(4), 2), "receive antennas"),
    (lambda: pcmb.link_monitor(pcmb.scheme(), rate="9/10"), "9/10"),
    (lambda: pcmb.link_monitor(snr_db="high"), "snr_db is 'high'")])
def test_impossible_settings_are_refused(make, words):
    with pytest.raises(ValueError, match=words):
        make()
