# SPDX-License-Identifier: GPL-3.0-or-later
"""What `pcmb bench` reports and refuses. No test here depends on a speed."""
import json
import os
import xml.dom.minidom

import pytest
from gnuradio.pcmb import bench
from gnuradio.pcmb.bench import _catalogue, _table


def test_json_holds_the_documented_fields_and_the_chart_names_the_rows(run_pcmb, tmp_path):
    chart = tmp_path / "speed.svg"
    done = run_pcmb("bench", "--only", "viterbi/r12,latency/viterbi", "--effort", 0, "--json",
                    "--chart", chart, env={**os.environ, "PCMB_ISA": "generic"})
    document = json.loads(done.stdout)
    decoder, latency = document["results"]
    assert document["isa"] == "generic"
    assert (decoder["name"], decoder["peer"]) == ("viterbi/r12", "cc_decoder")
    assert decoder["ratio"] == pytest.approx(decoder["mbps"] / decoder["peer_mbps"])
    assert (latency["mbps"], latency["peer"], latency["unit"]) == (None, None, "us")
    assert "viterbi/r12" in xml.dom.minidom.parse(str(chart)).toxml()


def test_both_decoders_decode_every_rate(run_pcmb):
    table = run_pcmb("bench", "--only", "viterbi", "--effort", 0).stdout.splitlines()
    assert [line.split()[0] for line in table[2:]] == [
        f"viterbi/r{rate}" for rate in (12, 23, 34, 45, 56, 78)]


@pytest.mark.parametrize("arguments, environment, text", [
    (["--only", "vitterbi"], {}, "'vitterbi'"),
    (["--chart", "speed.doc"], {}, ".png"),
    (["--chart", "missing/speed.png"], {}, "no folder"),
    (["--effort", "-1"], {}, "out of range"),
    ([], {"PCMB_ISA": "mmx"}, "PCMB_ISA=mmx"),
])
def test_bad_requests_are_refused_before_measuring(run_pcmb, arguments, environment, text):
    done = run_pcmb("bench", *arguments, status=2, env={**os.environ, **environment})
    assert text in done.stderr and not done.stdout


@pytest.mark.parametrize("unit, ratio", [("Mbit/s", 4), ("MS/s", 4), ("MB/s", 4), ("us", 0.25),
                                         ("ns/matrix", 0.25), ("MB", 0.25)])
def test_ratio_above_one_is_better_in_every_unit(unit, ratio):
    assert bench.Row(8, unit, "peer", 2).ratio == ratio


@pytest.mark.parametrize("isa, missed", [("avx512", True), ("avx2", False), ("neon", False)])
def test_missed_goal_is_shown(isa, missed):
    entry = _catalogue.measure("a", lambda _: bench.Row(3, "MS/s", "b", 1, target=4), 1, isa)
    assert ("MISSED" in _table.markdown([entry])) == missed


def test_wrong_result_gives_its_reason_and_no_speed():
    entry = _catalogue.measure("a", lambda _: bench.require(False, "3 bits wrong"), 1, "avx2")
    assert entry["mbps"] is None
    assert "3 bits wrong" in _table.line(_table.cells(entry), 9)


def test_best_round_counts_and_runs_on_one_core():
    before, cores, seconds = os.sched_getaffinity(0), [], iter([4, 2, 5])

    def run():
        cores.append(len(os.sched_getaffinity(0)))
        return next(seconds)

    assert bench.rates([bench.Job(10, run)], rounds=3) == [5]
    assert cores == [1, 1, 1] and os.sched_getaffinity(0) == before
