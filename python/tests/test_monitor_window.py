# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor in a real window."""
import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from flow import PATIENCE, wait_until
from screen import HEIGHT, WIDTH, display  # noqa: F401

DRIVER = [sys.executable, Path(__file__).with_name("drive_monitor.py")]


@pytest.fixture
def environment(display):  # noqa: F811
    return {**os.environ, **display}


@contextlib.contextmanager
def trickle():
    """A pipe that carries under a megabit a second, so that the link leaves the processor idle."""
    reading, writing = os.pipe()

    def feed():
        with open(writing, "wb", buffering=0) as pipe, contextlib.suppress(BrokenPipeError):
            while True:
                pipe.write(os.urandom(4096))
                time.sleep(0.05)

    threading.Thread(target=feed, daemon=True).start()
    with open(reading, "rb") as pipe:
        yield pipe


def check_drive(done):
    assert done.stdout, done.stderr
    result = json.loads(done.stdout)
    low, high, lower = result["seen"]
    assert lower["snr_db"] < low["snr_db"] < 10 and high["snr_db"] >= 30
    assert min(low["ber"], lower["ber"]) > 30 * high["ber"]
    assert low["picture"] != high["picture"]
    assert result["whole"] and result["corner"][0] < WIDTH and result["corner"][1] < HEIGHT


def test_ber_follows_the_slider_of_the_command_and_closing_early_writes_nothing(environment,
                                                                                tmp_path):
    with trickle() as pipe:
        done = subprocess.run([*DRIVER, "link", "-", tmp_path / "out", "--air", "ideal", "--gui"],
                              stdin=pipe, env=environment, capture_output=True, text=True)
    check_drive(done)
    assert done.returncode == 130 and not list(tmp_path.iterdir())


def test_ber_follows_the_slider_of_a_companion_example(environment, source_dir, tmp_path):
    settings = {"env": {**environment, "HOME": str(tmp_path)}, "capture_output": True, "text": True}
    subprocess.run(["grcc", "-o", tmp_path, source_dir / "examples" / "coded_link.grc"], check=True,
                   **settings)
    done = subprocess.run([*DRIVER, tmp_path / "coded_link.py"], **settings)
    check_drive(done)
    assert done.returncode == 0, done.stderr


def test_the_window_outlasts_the_transfer_and_a_signal_then_keeps_its_status(environment, tmp_path):
    (tmp_path / "in").write_bytes(os.urandom(3000))
    with subprocess.Popen(["pcmb", "link", "in", "out", "--air", "ideal", "--dim", "4", "--gui"],
                          cwd=tmp_path, env=environment, stderr=subprocess.PIPE, text=True) as link:
        try:
            assert "close the window" in link.stderr.readline()
            assert (tmp_path / "out").read_bytes() == (tmp_path / "in").read_bytes()
            wait_until(lambda: subprocess.run(["xdotool", "search", "--onlyvisible", "--name",
                                               "pcmb link"], env=environment).returncode == 0)
        finally:
            link.send_signal(signal.SIGTERM)
        assert link.wait(PATIENCE) == 0
        assert link.stderr.read() == ""
