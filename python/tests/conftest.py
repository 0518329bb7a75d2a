# SPDX-License-Identifier: GPL-3.0-or-later
"""Points the tests, and the programs that they start, at the build tree."""
import os
import subprocess
import sys
from pathlib import Path

import hypothesis
import pytest

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("PCMB_BUILD_DIR", SOURCE / "build"))

for variable, folder in [("PYTHONPATH", BUILD / "python"), ("PATH", BUILD / "bin"),
                         ("GRC_BLOCKS_PATH", SOURCE / "grc")]:
    os.environ[variable] = os.pathsep.join(filter(None, [str(folder), os.environ.get(variable)]))
sys.path.insert(0, str(BUILD / "python"))

import gnuradio  # noqa: E402

# A copy of the module that is installed beside GNU Radio would otherwise come first.
gnuradio.__path__ = [str(BUILD / "python" / "gnuradio"), *gnuradio.__path__]

hypothesis.settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def source_dir():
    return SOURCE


@pytest.fixture(scope="session")
def build_dir():
    return BUILD


@pytest.fixture(scope="session")
def run_pcmb():
    """run_pcmb("link", a, b, status=0) runs the command and checks its exit status."""
    def run(*arguments, status=0, timeout=300, text=True, **settings):
        done = subprocess.run([BUILD / "bin" / "pcmb", *map(str, arguments)], capture_output=True,
                              text=text, timeout=timeout, **settings)
        assert status is None or done.returncode == status, done.stderr
        return done
    return run
