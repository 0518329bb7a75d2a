# SPDX-License-Identifier: GPL-3.0-or-later
"""What the modem's receiver reports to the monitor."""
import json
import math

import numpy as np
import pytest
from gnuradio import gr, pcmb
from gnuradio.pcmb.cli.streams import open_input

from flow import finish, gaussian
from modem_rig import Loop, bursts_of, command, play, random_bytes

SIZE = 300


def pieces(data, count):
    return [data[SIZE * index:SIZE * (index + 1)] for index in range(count)]


def watch(top, receiver):
    sink = pcmb.report_sink()
    top.msg_connect(receiver, "report", sink, "report")
    return lambda: {key: value for report in sink.take() for key, value in report.items()}


def test_a_closed_loop_reports_its_state_and_its_airs_figures():
    loop = Loop(pcmb.scheme(2, "qam4"), 3, 2, snr_db=25)
    newest = watch(loop, loop.receiver)
    loop.carry(pieces(pcmb.prbs_period(), 60))
    report = newest()
    assert [report[key] for key in ("frames", "bits", "bit_errors", "frames_lost", "overflows")] \
        == [60, 60 * 8 * SIZE, 0, 0, 0]
    assert report["closed_loop"] and 1 <= report["feedback_age"] < 60
    assert report["snr_db"] == pytest.approx(25, abs=3)
    assert report["evm"] == pytest.approx(10 ** (-report["snr_db"] / 20), rel=0.4)
    assert (report["n_rx"], report["modulation"], report["gains"].size) == (3, "qam4", 52 * 2)
    assert report["llr_histogram"].sum() > 1000


def test_errors_against_the_prbs_equal_those_against_a_copy_of_what_was_sent():
    reports = []
    for has_copy in (False, True):
        loop = Loop(snr_db=20, sending={"window": 0, "rate": "none"})
        if has_copy:
            loop.receiver.compare_with(loop.transmitter.sent_frames())
        newest = watch(loop, loop.receiver)
        loop.carry(pieces(pcmb.prbs_period()[12_345:], 40))
        reports.append([*map(newest().get, ("bits", "bit_errors", "frames", "frame_errors"))])
    assert reports[0] == reports[1]
    assert reports[0][0] == 40 * 8 * SIZE and reports[0][1] > 100


def test_lost_bursts_are_frame_errors_but_a_recording_played_again_loses_none():
    samples, _ = bursts_of(pieces(random_bytes(10 * SIZE), 10))
    length = samples.shape[1] // 10
    samples[:, 3 * length:5 * length] = 0
    samples = np.tile(samples, 2)
    top, receiver = gr.top_block(), pcmb.receiver(2)
    play(top, samples + 1e-3 * gaussian(*samples.shape), receiver)
    newest = watch(top, receiver)
    top.start()
    finish(top)
    report = newest()
    assert [report[key] for key in ("frames", "frame_errors", "frames_lost")] == [20, 4, 4]
    assert math.isnan(report["ber"]) and not report["closed_loop"]


def test_rx_counts_bit_errors_in_the_sequence_that_tx_sends(tmp_path):
    recording, log = tmp_path / "air.sigmf-meta", tmp_path / "log"
    command("tx", "prbs:9k", "--to", recording)
    command("rx", tmp_path / "out", "--from", recording, "--log", log)
    assert (tmp_path / "out").read_bytes() == pcmb.prbs_period()[:9000]
    last = json.loads(log.read_text().splitlines()[-1])
    assert (last["bits"], last["bit_errors"]) == (72_000, 0)


def test_the_sequence_goes_on_across_its_period_and_a_bad_size_is_refused():
    with open_input("prbs:8.4M") as pipe:
        data = np.frombuffer(pipe.readall(), np.uint8)
    assert len(data) == 8_400_000 and np.all(data[23:] ^ data[5:-18] ^ data[:-23] == 0xFF)
    with pytest.raises(ValueError, match="prbs:10M"):
        open_input("prbs:lots")
