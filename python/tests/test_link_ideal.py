# SPDX-License-Identifier: GPL-3.0-or-later
"""pcmb link --air ideal, as a user runs it."""
import json
import signal
import subprocess

import numpy as np
import pytest
from flow import gaussian, wait_until


def payload(size):
    return np.random.default_rng(size).bytes(size)


@pytest.fixture
def link(run_pcmb, tmp_path):
    """Sends bytes, and gives the JSON report, what arrived and standard error."""
    def send(data, *arguments, status=0):
        (tmp_path / "in").write_bytes(data)
        done = run_pcmb("link", tmp_path / "in", tmp_path / "out", "--air", "ideal", "--json",
                        *arguments, status=status)
        return json.loads(done.stdout), (tmp_path / "out").read_bytes(), done.stderr
    return send


@pytest.mark.parametrize("size, arguments", [
    (0, []), (0, ["--rate", "none"]), (1, []), (1, ["--rate", "none", "--mod", "qam64"]),
    (1_300_001, ["--rate", "3/4", "--antennas", "4x2"]),
    (140_000, ["--frame-bits", 2**20]),
    (1001, ["--scheme", "pc", "--rate", "none", "--mod", "qpsk"]),
    (1001, ["--scheme", "ppmb", "--dim", 4, "--modes", "0,3"]),
    (1001, ["--dim", 3, "--mod", "hex8", "--channel", "rician:3", "--tx-staleness", 0.01]),
])
def test_file_of_any_length_arrives_intact(size, arguments, link):
    report, arrived, log = link(payload(size), "--snr", 45, *arguments)
    assert arrived == payload(size)
    assert (report["bits"], report["bit_errors"], report["frame_errors"]) == (8 * size, 0, 0)
    assert report["isa"] in ("generic", "avx2", "avx512", "neon") and not log


@pytest.mark.parametrize("arguments, frame_bits", [(["--frame-bits", 100], 100),
                                                   (["--rate", "none"], 16)])
def test_damage_is_counted_and_reported(arguments, frame_bits, link):
    sent = payload(5001)
    report, arrived, log = link(sent, "--snr", 8, *arguments, status=1)
    wrong = np.flatnonzero(np.unpackbits(np.frombuffer(sent, "u1") ^ np.frombuffer(arrived, "u1")))
    assert report["bit_errors"] == len(wrong) > 0
    assert report["frame_errors"] == len(set(wrong // frame_bits))
    assert report["frames"] == -(-8 * 5001 // frame_bits)
    assert "differs from" in log
    assert link(sent, "--snr", 8, *arguments, status=1)[1] == arrived
    assert link(sent, "--snr", 8, *arguments, "--seed", 1, status=1)[1] != arrived


def test_measured_channel_is_used_and_its_fault_stays_out_of_the_json(link, tmp_path):
    np.save(tmp_path / "good.npy", 30 * gaussian(5, 3, 2))
    np.save(tmp_path / "dead.npy", np.concatenate([gaussian(4, 3, 2), np.zeros((1, 3, 2))]))
    report, _, _ = link(payload(1280), "--snr", 0, "--channel", tmp_path / "good.npy")
    assert (report["n_rx"], report["n_tx"], report["intact"]) == (3, 2, True)
    report, _, log = link(payload(1280), "--channel", tmp_path / "dead.npy", status=1)
    assert (report["frames"], report["frame_errors"]) == (10, 2)
    assert log.count("singular") == 1


def test_searches_cut_short_are_reported(link):
    report, _, log = link(payload(400), "--dim", 4, "--scheme", "pc", "--rate", "none", "--snr", 5,
                          "--node-budget", 40, status=1)
    assert 0 < report["searches_cut"] <= report["frames"]
    assert log.count("budget") == 2


def test_pipes_work_and_the_report_is_readable(run_pcmb):
    done = run_pcmb("link", "-", "-", "--air", "ideal", "--snr", 45, input=payload(200_000),
                    text=False)
    assert done.stdout == payload(200_000)
    for words in (b"BER 0", b"frames", b"Mbit/s", b"All 200,000 bytes arrived intact"):
        assert words in done.stderr


def test_full_disk_is_an_error_and_no_hang(run_pcmb):
    done = run_pcmb("link", "/dev/zero", "/dev/full", "--air", "ideal", status=2)
    assert "No space left" in done.stderr


def test_interrupt_while_the_input_is_silent_keeps_the_old_output(build_dir, tmp_path):
    (tmp_path / "out").write_text("old")
    command = [build_dir / "bin" / "pcmb", "link", "-", tmp_path / "out", "--air", "ideal"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        process.stdin.write(payload(1280))
        process.stdin.flush()
        wait_until(lambda: any(path.stat().st_size > 3 for path in tmp_path.iterdir()))
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 128 + signal.SIGTERM
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("arguments, words", [
    (["--dim", 4, "--antennas", "4x2"], "at least 4 transmit antennas"),
    (["--rate", "none", "--frame-bits", 8], "--frame-bits"),
])
def test_bad_options_exit_with_2(arguments, words, run_pcmb, tmp_path):
    done = run_pcmb("link", __file__, tmp_path / "out", "--air", "ideal", *arguments, status=2)
    assert words in done.stderr and not list(tmp_path.iterdir())
