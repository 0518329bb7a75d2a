# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraphs that uhd: builds, on stand-ins. No test here constructs a real device."""
import numpy as np
import pytest
import yaml
from flow import finish, tag
from gnuradio import blocks, gr
from gnuradio.pcmb.cli import endpoints, usrp
from modem_rig import command, random_bytes

uhd = pytest.importorskip("gnuradio.uhd")
import usrp_standin as standin  # noqa: E402

SENT = random_bytes(12000)
# Long, so that a busy machine makes no burst late.
LEAD = ["--lead", "1"]


@pytest.fixture(autouse=True)
def standins(monkeypatch):
    monkeypatch.setattr(uhd, "usrp_sink", standin.Sink)
    monkeypatch.setattr(uhd, "usrp_source", standin.Source)
    standin.breaches.clear()
    standin.radios.clear()
    yield
    assert not standin.breaches


@pytest.fixture
def transmit(tmp_path):
    def run(*options, device="", data=SENT, status=0):
        (tmp_path / "in").write_bytes(data)
        return command("tx", tmp_path / "in", "--to", f"uhd:ether={tmp_path},{device}",
                       "--freq", "2.45G", *options, status=status)
    return run


@pytest.fixture
def receive(tmp_path):
    def run(*options, device="", status=0):
        result, log = command("rx", tmp_path / "out", "--from", f"uhd:ether={tmp_path},{device}",
                              "--freq", "2450e6", *options, status=status)
        return result, log, status == 0 and (tmp_path / "out").read_bytes()
    return run


def test_file_crosses_with_new_chain_phases_at_each_start(transmit, receive):
    result, _ = transmit(*LEAD, "--level", "0.8", device="halves=1")
    assert (result["frames"], result["late_bursts"]) == (8, 0)
    for seed in (1, 2):
        assert receive(device=f"seed={seed},halves=1")[2] == SENT

    result, log, _ = receive(device="overflow=3", status=1)
    assert (result["overflows"], result["missing"]) == (1, [[4500, 6000]])
    assert "No frame" in receive("--freq", "2.4G", "--timeout", "0.3", status=1)[1]


def test_lone_burst_on_four_channels_and_every_setting_reaches_the_radio(transmit, receive):
    common = ["--antennas", "4x4", "--sample-rate", "10M", "--clock-source", "external",
              "--time-source", "external", "--subdev", "A:0 B:0", "--lo-offset", "8M"]
    transmit(*common, *LEAD, "--gain", "10,11,12,13", "--port", "TX/RX", device="boards=2",
             data=b"alone")
    assert receive(*common, "--gain", "30", "--radio-channels", "3,2,1,0")[2] == b"alone"
    sink, source = standin.radios
    assert [sink.settings["gain", channel] for channel in range(4)] == [10, 11, 12, 13]
    assert (sink.settings["port", 3], sink.settings["subdev", 1]) == ("TX/RX", "A:0 B:0")
    assert sink.settings["clock", 1] == sink.settings["time", 1] == "external"
    assert (source.channels, source.settings["gain", 3], source.rate) == ([3, 2, 1, 0], 30, 10e6)


def test_late_bursts_are_reported_and_fail_an_open_loop_run(transmit):
    result, log = transmit("--lead", "1ms", device="latency=0.01", status=1)
    assert result["late_bursts"] == 8 and "--lead" in log


def test_report_that_comes_after_the_flowgraph_has_ended_fails_the_run(transmit):
    assert transmit("--lead", "1ms", device="latency=0.01", data=b"x", status=1)[0]["late_bursts"]


def test_sender_stays_until_a_slow_burst_has_left(transmit):
    transmit("--sample-rate", "4k", "--lead", "10ms", device="latency=-100", data=SENT[:1500])
    assert standin.radios[0].now() > standin.radios[0].free_at


def test_only_the_second_board_follows_the_mimo_cable(transmit):
    transmit(*LEAD, "--clock-source", "mimo", "--time-source", "mimo", device="boards=2", data=b"x")
    assert [standin.radios[0].settings[kind, board] for kind in ("clock", "time")
            for board in (0, 1)] == ["internal", "mimo"] * 2


@pytest.mark.parametrize("event", ["seq_error", "seq_error_in_burst"])
def test_packets_lost_on_the_way_to_the_radio_fail_an_open_loop_run(event, transmit):
    result, log = transmit(*LEAD, device=f"event={event}", status=1)
    assert result["sequence_errors"] == 8 and "cable" in log


@pytest.mark.parametrize("example", ["receiver", "link", "stages"])
def test_examples_give_the_source_the_buffer_that_the_command_does(example, source_dir):
    graph = yaml.safe_load((source_dir / "examples" / f"usrp_{example}.grc").read_text())
    assert [int(block["parameters"]["minoutbuf"]) for block in graph["blocks"]
            if block["id"] == "uhd_usrp_source"] == [endpoints.RADIO_BUFFER_SAMPLES]


@pytest.mark.parametrize("options, device, complaint", [
    (["--sample-rate", "7M"], "", "--sample-rate 6666666.67"),
    (["--freq", "9G"], "", "nearest is 6e\\+09"),
    (["--gain", "1,2,3"], "", "3 values"),
    (["--radio-channels", "0"], "", "names 1"),
    (["--gain", "30,80"], "", "80 is outside.*0 to 76"),
    (["--sample-rate", "40M"], "halves=1", "too high"),
    (["--lo-offset", "12M"], "halves=1", "with --lo-offset"),
    ([], "unlocked=lo_locked", "oscillator of antenna 0"),
    (["--clock-source", "external"], "unlocked=ref_locked", "does not lock"),
    (["--time-source", "external"], "unlocked=ref_locked,paired=1", "does not lock"),
    (["--clock-source", "mimo", "--time-source", "mimo"], "unlocked=mimo_locked,boards=2",
     "board 1 does not lock"),
    (["--clock-source", "internal", "--time-source", "external"], "paired=1", "cannot keep"),
    ([], "boards=2", "no common clock"),
    (["--clock-source", "external"], "boards=2", "no common time"),
    (["--feedback", "uhd:"], "", "--feedback-freq"),
])
def test_what_the_radio_cannot_do_is_refused(options, device, complaint, transmit, monkeypatch):
    monkeypatch.setattr(usrp, "LOCK_SECONDS", 2 * standin.SETTLING_SECONDS)
    with pytest.raises((ValueError, RuntimeError), match=complaint):
        transmit(*options, device=device)


def test_standin_notices_breaches_and_calls_that_gr_uhd_lacks(tmp_path):
    sink = standin.Sink(f"ether={tmp_path}", uhd.stream_args("fc32", channels=[0]), "length")
    sink.set_center_freq(uhd.tune_request(1e9), 0)
    sink.set_antenna(0, "RX2")
    top = gr.top_block()
    top.connect(blocks.vector_source_c(np.full(30, 1.5), False, 1, [tag(0, "length", 20)]), sink)
    top.start()
    finish(top)
    for words in ("no set_antenna", "PPS", "timed burst", "clips", "outside a burst"):
        assert any(words in breach for breach in standin.breaches)
    standin.breaches.clear()
