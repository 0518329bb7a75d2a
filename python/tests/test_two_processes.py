# SPDX-License-Identifier: GPL-3.0-or-later
"""pcmb tx and pcmb rx close the loop between two processes, on loopback."""
import gc
import json
import select
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from flow import PATIENCE, wait_until
from modem_rig import command, free_port, random_bytes

SENT = random_bytes(150_000)
# The machine may be busy, and then no report would be fresh.
PATIENT = ["--timeout", PATIENCE, "--feedback-lifetime", 60]


class Hosts:
    def __init__(self, folder, program):
        self.folder, self.program, self.processes = folder, program, []
        self.samples = f"zmq:tcp://127.0.0.1:{free_port(socket.SOCK_STREAM)}"
        self.feedback = ["--feedback", f"udp:{free_port()}"]
        self.input, self.output = folder / "in", folder / "out"
        self.input.write_bytes(SENT)

    def start(self, *words, **settings):
        self.processes.append(subprocess.Popen([*self.program, *map(str, words), "--json"],
                                               stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                                               **settings))
        return self.processes[-1]


def outcome(process, status=0):
    out, log = process.communicate(timeout=PATIENCE)
    assert process.returncode == status, log.decode()
    return json.loads(out), log.decode()


@pytest.fixture
def hosts(tmp_path, build_dir):
    both = Hosts(tmp_path, [build_dir / "bin" / "pcmb"])
    yield both
    for process in both.processes:
        process.kill()
        process.wait()


def test_zeromq_samples_and_udp_feedback(hosts):
    receiver = hosts.start("rx", hosts.output, "--from", hosts.samples, *hosts.feedback)
    sent, _ = command("tx", hosts.input, "--to", hosts.samples, *hosts.feedback, *PATIENT,
                      "--window", 16)
    assert sent["acknowledged"] and sent["precoded_frames"] >= 100 - 16
    assert outcome(receiver)[0]["frame_errors"] == 0 and hosts.output.read_bytes() == SENT


def test_second_file_to_a_lingering_receiver_is_not_acknowledged(hosts):
    receiver = hosts.start("rx", hosts.output, "--from", hosts.samples, *hosts.feedback)
    send = ("tx", hosts.input, "--to", hosts.samples, *hosts.feedback, "--window", 4)
    hosts.input.write_bytes(b"first")
    assert command(*send, *PATIENT)[0]["acknowledged"]
    hosts.input.write_bytes(b"second")
    gc.collect()  # frees the first sender's ports
    assert not command(*send, "--timeout", 1, status=1)[0]["acknowledged"]
    assert outcome(receiver)[0]["intact"] and hosts.output.read_bytes() == b"first"


def test_receiver_with_another_antenna_count_says_so(hosts):
    hosts.input.write_bytes(SENT[:5000])
    receiver = hosts.start("rx", hosts.output, "--from", hosts.samples, "--antennas", 3)
    command("tx", hosts.input, "--to", hosts.samples, *PATIENT)
    assert select.select([receiver.stderr], [], [], PATIENCE)[0]
    assert b"must have 3 antennas (--antennas)" in receiver.stderr.readline()


def test_zeromq_open_loop_loses_no_tail(hosts):
    sender = hosts.start("tx", hosts.input, "--to", hosts.samples, "--dim", 3, *PATIENT)
    command("rx", hosts.output, "--from", hosts.samples, "--antennas", 3, "--timeout", PATIENCE)
    assert hosts.output.read_bytes() == SENT and outcome(sender)[0]["precoded_frames"] == 0


def test_restarted_receiver_fails_both_ends_with_the_same_missing_bytes(hosts):
    listen = ("rx", hosts.output, "--from", hosts.samples, *hosts.feedback)
    sender = hosts.start("tx", "-", "--to", hosts.samples, *hosts.feedback, *PATIENT,
                         "--window", 2, stdin=subprocess.PIPE)
    first = hosts.start(*listen)
    sender.stdin.write(SENT[:30000])
    sender.stdin.flush()
    wait_until(lambda: any(path.stat().st_size > 9000 for path in hosts.folder.glob(".pcmb-*")))
    first.terminate()
    assert outcome(first, 143)[0]["bytes"] == len((hosts.folder / "out.partial").read_bytes())
    second = hosts.start(*listen)
    sender.stdin.write(SENT[30000:40000])
    sent, log = outcome(sender, 1)
    assert sent["missing"] == outcome(second, 1)[0]["missing"] and "restarted" in log
    assert not hosts.output.exists()


def test_sender_ends_when_nobody_answers_or_nobody_listens(hosts):
    receiver = hosts.start("rx", hosts.output, "--from", hosts.samples)
    sender = hosts.start("tx", hosts.input, "--to", hosts.samples, *hosts.feedback, "--window", 4,
                         "--timeout", 1)
    sent, log = outcome(sender, 1)
    assert sent["missing"] == [[0, len(SENT)]] and "bytes 0-149999" in log
    receiver.kill()

    _, log = command("tx", hosts.input, "--to", hosts.samples, "--timeout", 0.2, status=1)
    assert "start the receiver" in log


@pytest.mark.parametrize("way_back", ["udp", "radio"])
def test_standin_radios_close_the_loop_and_repair_an_overflow(way_back, hosts):
    pytest.importorskip("gnuradio.uhd")
    hosts.program = [sys.executable, Path(__file__).with_name("usrp_standin.py")]
    hosts.input.write_bytes(SENT[:15000])
    radio = f"uhd:ether={hosts.folder}"
    back = hosts.feedback if way_back == "udp" else [
        "--feedback", radio + ",feedback=1", "--feedback-freq", "915M"]
    common = ["--freq", "2.45G", "--lead", "100ms", *back]
    receiver = hosts.start("rx", hosts.output, "--from", radio + ",overflow=2", *common)
    sent, _ = outcome(hosts.start("tx", hosts.input, "--to", radio, *common, *PATIENT,
                                  "--window", 4))
    assert sent["acknowledged"] and sent["retransmissions"] >= 1 and sent["precoded_frames"] >= 4
    assert outcome(receiver)[0]["overflows"] == 1 and hosts.output.read_bytes() == SENT[:15000]
