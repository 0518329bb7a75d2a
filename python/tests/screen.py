# SPDX-License-Identifier: GPL-3.0-or-later
"""A laptop-sized display for the tests of windows. Import the fixture `display` to use it."""
import os
import subprocess

import pytest

WIDTH, HEIGHT = 1366, 768


@pytest.fixture(scope="module")
def display(tmp_path_factory):
    """The variables that put a program on a new Xvfb, with settings of its own."""
    reading, writing = os.pipe()
    command = ["Xvfb", "-displayfd", str(writing), "-screen", "0", f"{WIDTH}x{HEIGHT}x24",
               "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, pass_fds=[writing], stderr=subprocess.DEVNULL) as server:
        os.close(writing)
        with open(reading) as answer:
            number = answer.readline().strip()
        assert number, "Xvfb did not start"
        home = str(tmp_path_factory.mktemp("desktop"))
        yield {"DISPLAY": f":{number}", "QT_QPA_PLATFORM": "xcb", "XDG_RUNTIME_DIR": home,
               "XDG_CONFIG_HOME": home}
        server.terminate()
