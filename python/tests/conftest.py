# SPDX-License-Identifier: GPL-3.0-or-later
"""Points the tests, and the programs that they start, at the build tree."""
import fcntl
import os
import shutil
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


class Installed:
    """The build, installed under `prefix`. `environment` holds just what the install asked for."""

    def __init__(self, prefix):
        self.prefix = prefix
        self.manifest = prefix.with_name("manifest.txt")
        manifest, saved = BUILD / "install_manifest.txt", BUILD / "install_manifest.saved"
        # The list that a real install left behind is needed to undo it.
        with open(BUILD / "install.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if manifest.exists():
                manifest.rename(saved)
            try:
                self.log = subprocess.check_output(
                    ["cmake", "--install", BUILD, "--prefix", prefix], text=True)
                shutil.move(manifest, self.manifest)
            finally:
                if saved.exists():
                    saved.rename(manifest)
        self.bare_environment = {"PATH": "/usr/bin:/bin", "HOME": str(prefix.parent)}
        exports = [line for line in self.log.splitlines() if line.strip().startswith("export ")]
        listing = subprocess.check_output(["sh", "-c", "\n".join([*exports, "env -0"])], text=True,
                                          env=self.bare_environment)
        self.environment = dict(item.split("=", 1) for item in listing.split("\0") if item)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    return Installed(tmp_path_factory.mktemp("installed") / "private prefix")


@pytest.fixture(scope="session")
def run_pcmb():
    """run_pcmb("link", a, b, status=0) runs the command and checks its exit status."""
    def run(*arguments, status=0, timeout=300, text=True, **settings):
        done = subprocess.run([BUILD / "bin" / "pcmb", *map(str, arguments)], capture_output=True,
                              text=text, timeout=timeout, **settings)
        assert status is None or done.returncode == status, done.stderr
        return done
    return run
