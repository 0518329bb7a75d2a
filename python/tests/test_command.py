# SPDX-License-Identifier: GPL-3.0-or-later
"""What every subcommand gets from the frame: clean output, one-line errors and exit statuses."""
import json
import os
import signal
import subprocess
import sys

import pytest

# Runs the frame round a subcommand whose body is the first argument.
HARNESS = """
import sys, time, types
import numpy as np
from gnuradio import gr
from gnuradio.pcmb.cli import console, main
from gnuradio.pcmb.files.output import Output, write_output
module = sys.modules["gnuradio.pcmb.cli.link"] = types.ModuleType("link")
module.add_arguments = lambda parser: None
module.run = lambda args: exec(sys.argv[1], globals(), {"args": args}) or 0
sys.exit(main.main(["link", *sys.argv[2:]]))
"""


def start(body, *arguments, stdout=subprocess.PIPE, **settings):
    return subprocess.Popen([sys.executable, "-c", HARNESS, body, *arguments], stdout=stdout,
                            stderr=subprocess.PIPE, text=True, **settings)


def finish(process):
    out, err = process.communicate(timeout=120)
    return process.returncode, out, err


def test_json_stands_alone_on_standard_output():
    status, out, err = finish(start(
        "gr.logger('block').warn('from the log');"
        "console.report(args, {'ber': np.float32('nan'), 'n': np.arange(2)}, 'text')", "--json"))
    assert (status, json.loads(out)) == (0, {"ber": None, "n": [0, 1]})
    assert "from the log" in err


def test_the_report_gives_way_to_data_on_standard_output():
    assert finish(start("write_output('-', 'data'); console.report(args, {}, 'text')")) == (
        0, "data", "text\n")


@pytest.mark.parametrize("body, status, line", [
    ("raise ValueError('too\\nmany')", 2, "too many"),
    ("open('missing')", 2, "missing: No such file or directory"),
    ("{}[1]", 70, "internal error (KeyError: 1); PCMB_DEBUG=1 shows where")])
def test_an_error_is_one_line(tmp_path, body, status, line):
    assert finish(start(body, cwd=tmp_path)) == (status, "", f"pcmb link: {line}\n")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_the_old_output(tmp_path, number):
    (tmp_path / "out").write_text("old")
    process = start("with Output('out'): print('ready'); time.sleep(100)", cwd=tmp_path,
                    preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    process.stdout.readline()
    process.send_signal(number)
    assert finish(process) == (128 + number, "", "pcmb link: interrupted\n")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    process = start("console.report(args, {}, 'text')", stdout=writer)
    os.close(writer)
    assert finish(process) == (141, None, "")


@pytest.mark.parametrize("arguments", [["lnk"], ["doctor", "--snr", "3"]])
def test_bad_usage_is_one_line_that_points_to_help(run_pcmb, arguments):
    done = run_pcmb(*arguments, status=2)
    assert done.stdout == "" and done.stderr.count("\n") == 1 and "--help" in done.stderr


def test_help_lists_the_commands(run_pcmb):
    words = run_pcmb("--help").stdout.split()
    assert {"link", "tx", "rx", "ber", "paper", "bench", "doctor"} <= set(words)
