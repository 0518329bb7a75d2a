# SPDX-License-Identifier: GPL-3.0-or-later
"""What the monitor, the status line and the log make of reports."""
import json
import os
import pty
import signal
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import gr, pcmb
from gnuradio.pcmb.monitor import readouts
from gnuradio.pcmb.monitor.curve import SimulatedCurve
from gnuradio.pcmb.monitor.state import HISTORY_SECONDS, LinkState

from flow import finish, log_lines, wait_until


class Rig:
    """A state whose clock and reports are the test's."""

    def __init__(self):
        self.time = 0.0
        self.waiting = []
        self.state = LinkState(lambda: self.time)
        self.state.sink = self

    def take(self):
        taken, self.waiting = self.waiting, []
        return taken

    def send(self, seconds=0.25, **report):
        self.time += seconds
        self.waiting += [{"version": 1, **report}] if report else []
        self.state.update()

    def count(self, frames, errors, **report):
        """Adds frames of 1,000 bits, with one error in some of them."""
        old = self.state.links[report.get("name", "")].values \
            if report.get("name", "") in self.state.links else {}
        frames, errors = old.get("frames", 0) + frames, old.get("bit_errors", 0) + errors
        self.send(frames=frames, checked_frames=frames, bits=1000 * frames, bit_errors=errors,
                  squared_errors=errors, **report)

    def points(self, name=""):
        return {point.snr_db: point.ber
                for point in self.state.links[name].points(self.state.setting)}


def test_bits_from_before_a_change_of_snr_do_not_count_at_the_new_one():
    rig = Rig()
    rig.state.set_snr_db = 10
    for _ in range(5):
        rig.count(100, 100)
    rig.state.set_snr_db = 20
    for errors in (100, 100, 1, 1, 1, 1, 1, 1):
        rig.count(100, errors)
    assert rig.points() == {10: 1e-3, 20: 1e-5}


def test_a_radios_points_go_at_its_mean_snr_and_each_scheme_and_link_has_its_own():
    rig = Rig()
    rig.send(ofdm=True, modulation="qam4", snr_db=0.0)
    rig.send(0, snr_db=20.0)
    assert rig.state.snr_db == pytest.approx(10 * np.log10(101 / 2))
    for name, errors in (("", 0), ("", 10), ("PC", 0), ("PC", 50)):
        rig.count(100, errors, name=name)
    assert (rig.points(), rig.points("PC")) == ({17: 1e-4}, {17: 5e-4})
    rig.send(modulation="qam16")
    assert rig.points() == {}


def test_a_silent_link_is_not_shown_as_working():
    rig = Rig()
    rig.count(10, 0, locked=True, throughput=2e6, goodput=1e6, window_ber=1.26e-3,
              closed_loop=True, snr_db=12.0, overflows=2)
    assert readouts.status_line(rig.state, "1 MB") == \
        "1 MB  locked  closed loop  SNR 12.0 dB  BER 1.3e-3  2 Mbit/s  overflows 2"
    rig.send(3)
    shown = readouts.readouts(rig.state)
    assert (shown["Link"].value, shown["BER"].value, shown["Throughput"].value) == \
        ("No data", readouts.UNKNOWN, "0 bit/s")
    assert not readouts.record(rig.state)["locked"]


def test_history_and_links_are_bounded(capfd):
    rig = Rig()
    for step in range(1000):
        rig.count(1, 0, name=f"link {step % 20}")
        rig.send(0, dim=2, gains=np.ones(8, np.float32))
    assert len(rig.state.links) == 6
    assert len(rig.state.gain_history) == 4 * HISTORY_SECONDS + 1
    assert len(rig.state.main.history) <= 8 * HISTORY_SECONDS + 2
    assert len(log_lines(capfd)) == 1


def test_foreign_and_newer_messages_are_refused_once_and_wrong_types_are_dropped(capfd):
    rig = Rig()
    for _ in range(3):
        rig.waiting = [{}, {"version": 2, "frames": 5}]
        rig.send(frames="many", bits=-1, snr_db=None, dim=2, gains=np.ones(3, np.float32), evm=0.1)
    assert rig.state.values == {"dim": 2, "evm": 0.1}
    no_report, newer = log_lines(capfd)
    assert "is no report" in no_report and "version 2" in newer


def test_monitored_stage_blocks_lie_on_the_simulated_curve_and_no_qt_is_loaded():
    s, top = pcmb.scheme(2, "qam4"), gr.top_block()
    monitor, channel = pcmb.link_monitor(s), pcmb.mimo_channel(s, 2, 2)
    top.connect(pcmb.prbs_source(400_000), pcmb.fading_source(s, 2, 2, 8), pcmb.mapper(s),
                pcmb.pstbc_encoder(s), pcmb.svd_precoder(s, 2), channel, pcmb.svd_combiner(s, 2),
                pcmb.thread_splitter(s), pcmb.sphere_decoder(s), (monitor, 0))
    top.connect(channel, (monitor, 1))
    top.start()
    finish(top)
    monitor.state.update()
    assert monitor.state.values["frames"] == 50_000
    assert readouts.description(monitor.state) == \
        "2x2 antennas, D = 2, 4-QAM, perfect code, uncoded"

    curve = SimulatedCurve()
    wait_until(lambda: 8 in dict(curve.points(monitor.state)))
    assert dict(curve.points(monitor.state))[8] == \
        pytest.approx(monitor.state.values["ber"], rel=0.2)
    curve.points(LinkState())
    wait_until(lambda: not curve.is_busy)
    assert not any(name.startswith(("PyQt5.", "pyqtgraph")) for name in subprocess.check_output(
        [sys.executable, "-c", "import sys, gnuradio.pcmb.cli.link; print(*sys.modules)"],
        text=True).split())


def test_log_ends_with_the_commands_result_and_keeps_what_it_held(run_pcmb, tmp_path):
    source, log = tmp_path / "in", tmp_path / "log"
    source.write_bytes(bytes(range(256)) * 100)
    log.write_text('{"earlier": true}\n')
    done = run_pcmb("link", source, tmp_path / "out", "--air", "ideal", "--snr", 10, "--json",
                    "--log", log, status=1)
    first, *_, last = map(json.loads, log.read_text().splitlines())
    assert first == {"earlier": True} and (last["version"], last["finished"]) == (1, True)
    for key in ("bits", "bit_errors", "frames", "frame_errors", "ber", "modulation"):
        assert last[key] == json.loads(done.stdout)[key]
    assert len(last["gains"]) == 2 and "\r" not in done.stderr


@pytest.mark.parametrize("log, words", [("in", "is the input"), ("out", "also the output"),
                                        ("nowhere/log", "no folder"), ("-", "needs a file")])
def test_a_log_that_would_do_harm_is_refused(run_pcmb, tmp_path, log, words):
    (tmp_path / "in").write_text("data")
    done = run_pcmb("link", "in", "out", "--air", "ideal", "--log", log, cwd=tmp_path, status=2)
    assert words in done.stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("in", "data")]


def test_a_full_log_does_not_stop_the_transfer(run_pcmb):
    done = run_pcmb("link", "-", os.devnull, "--air", "ideal", "--log", "/dev/full", input="data")
    assert "gave up the log" in done.stderr


def test_a_terminal_gets_one_line_that_is_redrawn():
    terminal, other_end = pty.openpty()
    with subprocess.Popen(["pcmb", "link", "-", os.devnull, "--air", "ideal"],
                          stdin=subprocess.PIPE, stderr=other_end, bufsize=0) as link:
        os.close(other_end)
        os.set_blocking(terminal, False)
        shown = bytearray()

        def has_figures():
            link.stdin.write(bytes(256))
            try:
                shown.extend(os.read(terminal, 4096))
            except BlockingIOError:
                pass
            return shown.count(b"locked  closed loop  SNR 30.0 dB  BER") >= 2

        wait_until(has_figures)
        link.send_signal(signal.SIGINT)
        assert link.wait() == 130
    os.close(terminal)
    assert b"\n" not in shown and max(map(len, shown.split(b"\r"))) < 80


@pytest.mark.parametrize("environment, words", [
    ({}, "DISPLAY is not set"), ({"QT_QPA_PLATFORM": "none"}, "cannot open the display")])
def test_gui_with_no_display_is_refused_before_any_work(run_pcmb, tmp_path, environment, words):
    others = {name: value for name, value in os.environ.items()
              if name not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")}
    done = run_pcmb("link", os.devnull, tmp_path / "out", "--air", "ideal", "--gui", status=2,
                    env={**others, **environment})
    assert words in done.stderr and len(done.stderr.splitlines()) == 1
    assert not list(tmp_path.iterdir())
