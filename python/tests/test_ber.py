# SPDX-License-Identifier: GPL-3.0-or-later
"""pcmb ber, run as a user runs it."""
import csv
import importlib.util
import json
import os
import pty
import shutil
import signal
import subprocess
import time
from xml.etree import ElementTree

import numpy as np
import pytest
from gnuradio import pcmb

# The ranks and Open MPI's own processes talk only within this machine.
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none",
          "--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca", "plm", "isolated",
          "--mca", "oob_tcp_if_include", "lo", "-n", "3"]
SEVERAL = ["--scheme", "pcmb,fpmb", "--mod", "qam4,qam16", "--snr", "10,20", "--seed", "7"]
ENDLESS = ["--snr", "10,60", "--max-time", "1h"]


def counts(document):
    return [{name: value for name, value in point.items() if name != "seconds"}
            for point in document["points"]]


@pytest.fixture(scope="module")
def ber(run_pcmb):
    return lambda *arguments: json.loads(run_pcmb("ber", "--json", *arguments).stdout)


@pytest.fixture(scope="module")
def several(ber):
    return ber(*SEVERAL, "--jobs", 1)


@pytest.fixture
def start():
    """Starts a program, and ends it if the test does not."""
    started = []

    def popen(*command, **streams):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
        started.append(subprocess.Popen(list(map(str, command)), text=True, **streams))
        return started[-1]
    yield popen
    for process in started:
        process.terminate()
        process.wait()


def saved_point(checkpoint):
    return json.loads(checkpoint.read_text())["run"]["curves"][0]["points"][0]


def test_each_scheme_modulation_and_snr_gets_the_counts_of_the_library(several):
    assert [(point["scheme"], point["mod"], point["snr_db"]) for point in several["points"]] == [
        (scheme, mod, snr) for scheme in ("pcmb", "fpmb") for mod in ("qam4", "qam16")
        for snr in (10, 20)]
    ours, last = pcmb.simulate(pcmb.scheme(code="full"), 20, seed=7), several["points"][-1]
    assert (last["bits"], last["bit_errors"], last["frames"], last["frame_errors"]) == (
        16 * ours.frames, ours.bit_errors, ours.frames, ours.frame_errors)
    assert last["ber_low"] < last["ber"] == last["bit_errors"] / last["bits"] < last["ber_high"]
    assert several["complete"]


def test_two_jobs_give_the_counts_of_one(ber, several):
    assert counts(ber(*SEVERAL, "--jobs", 2)) == counts(several)


needs_mpi = pytest.mark.skipif(not (shutil.which("mpirun") and importlib.util.find_spec("mpi4py")),
                               reason="Open MPI or mpi4py is not installed")


@needs_mpi
def test_three_ranks_give_the_counts_of_one_job(start, several):
    output, errors = start(*MPIRUN, "pcmb", "ber", "--json", *SEVERAL).communicate(timeout=200)
    assert output, errors
    assert json.loads(output)["ranks"] == 3
    assert counts(json.loads(output)) == counts(several)


@needs_mpi
def test_bad_input_on_the_first_rank_ends_them_all(start, tmp_path):
    process = start(*MPIRUN, "pcmb", "ber", "-o", tmp_path / "missing" / "ber.csv")
    assert process.communicate(timeout=200)[1].count("there is no folder") == 1
    assert process.returncode == 2


def test_every_format_holds_the_run(run_pcmb, tmp_path):
    channel = tmp_path / "$a_^$ & <b>.npy"
    np.save(channel, pcmb.draw_channels(pcmb.scheme(), 500, 0, 3, 2).H)
    names = [tmp_path / f"out.{kind}" for kind in ("csv", "json", "png", "svg", "pdf")]
    table = run_pcmb("ber", "--channel", channel, "--snr", "10,50", "--max-frames", 2000,
                     *[word for name in names for word in ("-o", name)]).stdout
    points = json.loads(names[1].read_text())["points"]
    assert [point["stopped_by"] for point in points] == ["errors", "frames"]
    assert f"{points[0]['ber']:.2e}" in table
    for row, point in zip(csv.DictReader(names[0].open()), points, strict=True):
        assert row == {**{name: str(value) for name, value in point.items()}, "version": "1"}
    assert names[2].read_bytes().startswith(b"\x89PNG") and names[4].read_bytes()[:4] == b"%PDF"
    words = "".join(ElementTree.parse(names[3]).getroot().itertext())
    assert channel.name in words and "PCMB, 16-QAM" in words and "no errors" in words


def test_options_reach_the_simulation(ber):
    points = ber("--dim", 3, "--antennas", "4x3", "--mod", "hex4", "--rate", "3/4", "--frame-bits",
                 60, "--channel", "rician:2", "--tx-error", 0.1, "--rx-error", 0.01, "--joint",
                 "--node-budget", 30, "--snr", "0,4,8", "--min-errors", 0, "--max-frames", 123,
                 "--min-ber", 0.5)["points"]
    ours = pcmb.simulate(pcmb.scheme(3, "hex4"), 0, 4, 3, rate="3/4", frame_bits=60, rician_k=2,
                         tx_error=0.1, rx_error=0.01, joint=True, node_budget=30, min_errors=0,
                         max_frames=123)
    assert [(point["bits"], point["bit_errors"], point["searches_cut"]) for point in points] == [
        (123 * 60, ours.bit_errors, ours.searches_cut)]
    assert ours.searches_cut > 0


def test_a_terminal_shows_a_live_row_and_ctrl_c_keeps_the_results(start, tmp_path):
    screen, terminal = pty.openpty()
    process = start("pcmb", "ber", "--json", *ENDLESS, "-o", tmp_path / "ber.csv", stderr=terminal)
    os.close(terminal)
    shown = b""
    while shown.count(b"m left") < 2:
        shown += os.read(screen, 4096)
    process.send_signal(signal.SIGINT)
    document = json.loads(process.communicate(timeout=100)[0])
    os.close(screen)
    assert process.returncode == 130 and not document["complete"]
    assert [point["stopped_by"] for point in document["points"]] == ["errors", None]
    assert [int(row["frames"]) for row in csv.DictReader((tmp_path / "ber.csv").open())] == [
        point["frames"] for point in document["points"]]


def test_a_killed_run_resumes_to_the_counts_of_an_unbroken_one(ber, start, tmp_path):
    settings = ["--snr", 24, "--fade-rate", "1e-4", "--min-errors", 0]
    checkpoint = tmp_path / "run"
    process = start("pcmb", "ber", *settings, "--max-time", "1h", "--checkpoint", checkpoint)
    while not checkpoint.exists() or not saved_point(checkpoint)["frames"]:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.02)
    process.kill()
    process.wait()

    killed = saved_point(checkpoint)
    settings += ["--max-frames", killed["frames"] + 100001]
    assert counts(ber(*settings, "--checkpoint", checkpoint)) == counts(ber(*settings))
    assert saved_point(checkpoint)["frames"] == killed["frames"] + 100001


@pytest.fixture(scope="module")
def saved(ber, tmp_path_factory):
    checkpoint = tmp_path_factory.mktemp("saved") / "run.checkpoint"
    ber("--snr", 20, "--max-frames", 1001, "--checkpoint", checkpoint)
    return checkpoint.read_text()


def test_higher_limits_continue_a_finished_run(ber, saved, tmp_path):
    (tmp_path / "run").write_text(saved)
    more = ["--snr", 20, "--min-errors", 500]
    assert counts(ber(*more, "--checkpoint", tmp_path / "run")) == counts(ber(*more))


def test_a_finished_point_is_taken_from_the_checkpoint_and_not_run_again(ber, saved, tmp_path):
    (tmp_path / "run").write_text(saved)
    ber("--snr", 20, "--max-frames", 1001, "--checkpoint", tmp_path / "run")
    assert (tmp_path / "run").read_text() == saved


@pytest.mark.parametrize("change, arguments, cause", [
    (str, ["--seed", 1], "seed 0, not 1"),
    (str, ["--snr", 21], "snr [20.0], not [21.0]"),
    (str, ["--min-errors", 10], "already past 10"),
    (lambda text: text.replace('"version": 1', '"version": 2'), [], "version 2"),
    (lambda text: text.replace('"frames": 1001', '"frames": 1002'), [], "damaged"),
    (lambda text: text[:200], [], "not a whole checkpoint"),
])
def test_a_checkpoint_that_does_not_fit_is_refused_and_kept(run_pcmb, saved, tmp_path, change,
                                                            arguments, cause):
    (tmp_path / "run").write_text(change(saved))
    done = run_pcmb("ber", "--snr", 20, "--checkpoint", tmp_path / "run", *arguments, status=2)
    assert cause in done.stderr
    assert (tmp_path / "run").read_text() == change(saved)


def test_frame_bits_without_a_rate_get_a_warning(run_pcmb):
    done = run_pcmb("ber", "--snr", 0, "--frame-bits", 100, "--json")
    point, = json.loads(done.stdout)["points"]
    assert point["bits"] == 16 * point["frames"] and "--frame-bits does nothing" in done.stderr


@pytest.mark.parametrize("arguments, cause", [
    (["-o", "ber.xlsx"], "end the name in .csv"),
    (["-o", "a.json", "--checkpoint", "./a.json"], "two outputs"),
    (["--snr", "10,-200"], "SNR must be from -150"),
    (["--min-errors", 0, "--max-frames", 0], "nothing would end"),
])
def test_bad_options_are_refused_before_the_run(run_pcmb, tmp_path, arguments, cause):
    done = run_pcmb("ber", *arguments, status=2, cwd=tmp_path)
    assert cause in done.stderr and not done.stdout and not list(tmp_path.iterdir())
