# SPDX-License-Identifier: GPL-3.0-or-later
"""pcmb paper, and how it reads gaps and slopes from curves."""
import csv
import json
import math

import pytest
from gnuradio import pcmb
from gnuradio.pcmb.paper import claims
from gnuradio.pcmb.paper.study import Case, Study
from gnuradio.pcmb.sim.point import Point
from gnuradio.pcmb.sim.workers import Workers

FIGURES = ["ber_2x2", "ber_4x4", "cost_2x2_gc", "cost_2x2_fpmb", "cost_4x4_pc", "cost_4x4_fpmb",
           "coded_ber_2x2", "coded_ber_4x4", "coded_cost_2x2", "coded_cost_4x4"]


def straight_line(snrs):
    """BER = SNR^-2, from frames of one bit."""
    errors = [round(1e8 * 10**(-snr / 5)) for snr in snrs]
    return [Point(snr, 1, 1, False, 10**8, count, count, count) for snr, count in zip(snrs, errors)]


def test_gaps_and_slopes_of_a_straight_line_are_read_exactly():
    points = straight_line(range(2, 41, 4))
    assert claims.snr_at(points, 1e-3).value == pytest.approx(15, abs=0.01)
    slope, last = claims.last_slope(points)
    assert slope.value == pytest.approx(2, abs=0.05) and last.snr_db == 34
    assert claims.snr_at(points, 1e-7) is None, "points with few errors are not read"


def test_plain_svd_has_the_diversity_of_its_weakest_mode():
    slope, _ = claims.last_slope(pcmb.simulate(pcmb.scheme(2, "qam4", "none"), [20, 30],
                                               min_errors=2000))
    assert abs(slope.value - 1) < 0.03 + 4 * slope.error


def test_a_trend_within_the_noise_gets_no_verdict():
    one, near, far = (claims.Reading(value, 0.1) for value in (1, 0.9, 0.5))
    assert [claims.falls(pair) for pair in ([one, far], [far, one], [one, near], [one, None])] == [
        True, False, None, None]


def test_costs_do_not_depend_on_the_jobs():
    one, three = (Study(Workers(jobs), 1, 0, lambda _: None).cost(Case("pc", 2, "qam16"), 10, 333)
                  for jobs in (1, 3))
    assert one == three and 0 < one.std_error < one.multiplications / 5


def test_it_draws_ten_figures_and_judges_the_claims(run_pcmb, tmp_path):
    folder = tmp_path / "new" / "folder"
    document = json.loads(run_pcmb("paper", "--effort", 0.002, "--format", "svg", "-o", folder,
                                   "--json").stdout)
    assert sorted(path.stem for path in folder.glob("*.svg")) == sorted(FIGURES)
    assert document["complete"] and document == json.loads((folder / "results.json").read_text())
    assert {claim["topic"] for claim in document["claims"]} == set(claims.TOPICS)
    assert all(claim["measured"] in (folder / "claims.md").read_text()
               for claim in document["claims"])

    costs = {(row["scheme"], float(row["snr_db"])): float(row["multiplications"])
             for row in csv.DictReader((folder / "cost_2x2_gc.csv").open())}
    assert costs["pc", 0] > 50 * costs["pcmb", 0] > 50 * costs["pcmb", 40]
    for row in csv.DictReader((folder / "worst_cases.csv").open()):
        assert int(row["worst_leaves"]) <= float(row["most_leaves"])
        if row["dim"] in "24":
            assert math.isclose(float(row["exponent"]), float(row["paper_exponent"]))


def test_an_unknown_experiment_is_refused_before_any_file_is_made(run_pcmb, tmp_path):
    assert "ber_2x2" in run_pcmb("paper", "--only", "figure1", status=2, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())
