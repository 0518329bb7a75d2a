# SPDX-License-Identifier: GPL-3.0-or-later
"""pcmb link over the simulated air, as a user runs it."""
import json
import runpy
import signal
import subprocess

import numpy as np
import pytest
from flow import gaussian, wait_until
from modem_rig import command, random_bytes


@pytest.fixture
def link(tmp_path):
    def run(data, options="", status=0):
        (tmp_path / "in").write_bytes(data)
        result, log = command("link", tmp_path / "in", tmp_path / "out", *options.split(),
                              status=status)
        assert result["intact"] == (status == 0)
        assert status or (tmp_path / "out").read_bytes() == data
        return result, log
    return run


@pytest.mark.parametrize("size", [0, 1, 1500, 1501, 30000])
def test_defaults_deliver_a_file_of_any_length(size, link):
    result, _ = link(random_bytes(size))
    assert (result["air"], result["bits"], result["bit_errors"]) == ("sim", 8 * size, 0)
    assert result["frames"] == max(1, -(-size // 1500)) == result["precoded_frames"] + 1
    assert result["frame_errors"] == 0 and result["isa"]


@pytest.mark.parametrize("options", [
    "--dim 3", "--dim 4", "--dim 6 --mod hex4", "--dim 6 --code rotation --mod qpsk",
    "--antennas 3x5 --dim 2", "--antennas 16 --dim 2", "--scheme pc", "--scheme fpmb",
    "--scheme ppmb --dim 3", "--scheme svd", "--scheme adaptive", "--scheme loading",
    "--rate none --snr 40", "--fft-size 256 --prefix 20 --sample-rate 20M", "--channel rician:3",
    "--grouping 8 --angle-bits 2 --precoded-pilots", "--feedback-delay 300ms --sample-rate 100k",
])
def test_every_dimension_scheme_and_layout_delivers(options, link):
    result, _ = link(random_bytes(2000), options + " --frame-bytes 500")
    assert result["first_failures"] <= 1
    assert (result["precoded_frames"] > 0) == ("pc" not in options and "300ms" not in options)


def test_custom_code_and_measured_channel(link, tmp_path):
    np.save(tmp_path / "G.npy", [[0.8, 0.6], [-0.6, 0.8]])
    np.save(tmp_path / "H.npy", gaussian(4, 3, 2))
    result, _ = link(random_bytes(5000), f"--generator {tmp_path}/G.npy --channel {tmp_path}/H.npy")
    assert (result["n_rx"], result["n_tx"]) == (3, 2)


def test_auto_follows_the_snr(link):
    weak, strong = (link(random_bytes(60000), f"--mod auto --snr {snr}")[0] for snr in (6, 35))
    assert weak["streams"] == 1 and strong["modulation"] in ("qam64", "qam256")
    assert strong["goodput_mbps"] > 3 * weak["goodput_mbps"]


def test_lost_frames_are_repeated_and_a_seed_repeats_the_run(link):
    options = "--overflow-rate 200 --feedback-loss 30% --feedback-delay 2ms --doppler 50 --seed "
    runs = [link(random_bytes(60000), options + seed)[0] for seed in "112"]
    counts = [(run["frames"], run["first_failures"], run["air_seconds"]) for run in runs]
    assert counts[0] == counts[1] != counts[2]
    assert runs[0]["retransmissions"] >= runs[0]["first_failures"] > 0
    assert runs[0]["frames"] == 40 + runs[0]["retransmissions"]


def test_test_channels_deliver_with_few_first_failures(source_dir, capsys):
    assert runpy.run_path(str(source_dir / "scripts" / "channels.py"))["main"](3) == 0
    assert capsys.readouterr().out.count("3 of 3 files intact") == 2


@pytest.mark.parametrize("size", [0, 9000])
def test_hopeless_channel_ends_and_leaves_the_old_output(size, link, tmp_path):
    (tmp_path / "out").write_bytes(b"old")
    result, log = link(random_bytes(size), "--snr -20 --timeout 50ms", status=1)
    assert result["missing"] == [[0, size]] and result["frame_errors"] == result["frames"]
    assert ("bytes 0-8999" if size else "end mark") in log
    assert (tmp_path / "out").read_bytes() == b"old"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in", "out"]


def test_holes_are_named_exactly_and_the_rest_is_kept_aside(link, tmp_path):
    sent = random_bytes(60000)
    result, log = link(sent, "--window 0 --overflow-rate 200", status=1)
    expected = bytearray(sent)
    for first, end in result["missing"]:
        expected[first:end] = bytes(end - first)
    assert (tmp_path / "out.partial").read_bytes().ljust(len(sent), b"\0") == expected
    assert result["missing_bytes"] == 1500 * result["frame_errors"] > 0
    assert f"bytes {result['missing'][0][0]}-{result['missing'][0][1] - 1}" in log
    assert not (tmp_path / "out").exists()


def test_receiver_that_is_never_heard_is_explained(link):
    result, log = link(random_bytes(9000), "--feedback-loss 1 --window 2 --timeout 50ms", status=1)
    assert result["missing"] == [[3000, 9000]] and "--window 0" in log


@pytest.mark.parametrize("options, complaint", [
    ("--frame-bits 100", "--frame-bits is for --air ideal"),
    ("--air ideal --doppler 5", "--doppler is for --air sim"),
    ("--tx-delay 2", "--feedback-delay"),
    ("--doppler 1M", "doppler is 1000000"),
    ("--fft-size 100", "100"),
])
def test_option_that_cannot_work_is_refused(options, complaint, link):
    with pytest.raises(ValueError, match=complaint):
        link(b"data", options)


def test_pipes_carry_the_file_and_the_log_has_its_figures(run_pcmb, tmp_path):
    sent = random_bytes(200_000)
    done = run_pcmb("link", "-", "-", "--log", tmp_path / "log", input=sent, text=False)
    assert done.stdout == sent and b"arrived intact" in done.stderr
    assert json.loads((tmp_path / "log").read_text().splitlines()[-1])["frames"] >= 134


def test_interrupt_ends_an_endless_run_and_leaves_nothing(build_dir, tmp_path):
    with subprocess.Popen([build_dir / "bin" / "pcmb", "link", "/dev/zero", tmp_path / "out"],
                          stderr=subprocess.DEVNULL) as process:
        wait_until(lambda: any(path.stat().st_size for path in tmp_path.iterdir()))
        process.terminate()
        assert process.wait(60) == 128 + signal.SIGTERM
    assert not list(tmp_path.iterdir())
