# SPDX-License-Identifier: GPL-3.0-or-later
"""pcmb.simulate: its figures, its intervals and its stop rules."""
import math

import numpy as np
import pytest
from gnuradio import pcmb
from gnuradio.pcmb.sim.point import Point, StopRule
from hypothesis import given, strategies

S = pcmb.scheme()

# From an independent simulation in double precision: D, modulation, code, beamforming, rate, SNR,
# BER and its standard error.
REFERENCE = [
    (2, "qam4", "perfect", True, "none", 16, 1.146e-03, 1.6e-05),
    (2, "qam64", "perfect", True, "none", 32, 1.039e-03, 1.8e-05),
    (3, "qam16", "perfect", True, "none", 18, 1.802e-02, 9.5e-05),
    (4, "qam16", "perfect", True, "none", 21, 1.820e-03, 2.9e-05),
    (2, "qam16", "perfect", False, "none", 20, 1.156e-02, 9.5e-05),
    (4, "qam4", "perfect", False, "none", 10, 7.023e-03, 1.5e-04),
    (2, "qam4", "full", True, "none", 16, 1.447e-03, 3.2e-05),
    (4, "qam16", "full", True, "none", 18, 1.385e-02, 1.2e-04),
    (2, "qam4", "perfect", True, "2/3", 11, 6.922e-03, 1.8e-04),
    (2, "qam64", "perfect", True, "2/3", 22, 5.344e-02, 6.6e-04),
    (4, "qam16", "perfect", True, "4/5", 17, 2.917e-02, 5.9e-04),
]


@pytest.mark.parametrize("dim, mod, code, beamform, rate, snr, ber, std_error", REFERENCE)
def test_error_rates_agree_with_the_reference(dim, mod, code, beamform, rate, snr, ber, std_error):
    point = pcmb.simulate(pcmb.scheme(dim, mod, code, beamform), snr, rate=rate, min_errors=2000)
    assert point.std_error < 0.05 * point.ber
    assert abs(point.ber - ber) < 4 * math.hypot(point.std_error, std_error)


@pytest.mark.parametrize("staleness, joint, ber", [(0.01, False, 1.8e-3), (1, False, 7.1e-3),
                                                   (1, True, 5.1e-4)])
def test_stale_knowledge_costs_the_split_receiver_and_not_the_joint_one(staleness, joint, ber):
    point = pcmb.simulate(S, 26, tx_staleness=staleness, joint=joint, min_errors=2000)
    assert point.ber == pytest.approx(ber, rel=0.12)


@pytest.mark.parametrize("settings", [{"min_errors": 15}, {"min_errors": 15, "rate": "1/2"},
                                      {"doppler": 0.02}])
def test_intervals_cover_the_true_rate_although_errors_cluster(settings):
    snr = 10 if "rate" in settings else 20
    settings = {"frame_bits": 100, "jobs": 1, **settings}
    truth = pcmb.simulate(S, snr, **{**settings, "doppler": 0, "min_errors": 20000})
    points = [pcmb.simulate(S, snr, seed=seed, **settings) for seed in range(1, 201)]
    for rate, interval in (("ber", "ber_interval"), ("fer", "fer_interval")):
        low, high = np.transpose([getattr(point, interval) for point in points])
        assert np.mean((low <= getattr(truth, rate)) & (getattr(truth, rate) <= high)) >= 0.92
    scatter = np.std([point.ber for point in points])
    assert np.mean([point.std_error for point in points]) == pytest.approx(scatter, rel=0.25)
    assert scatter > 1.4 * math.sqrt(truth.ber / np.mean([point.bits for point in points]))


def test_with_no_errors_the_frame_limit_is_the_poisson_one():
    point = pcmb.simulate(S, 60, max_frames=1000)
    assert (point.frames, point.bit_errors, point.stopped_by) == (1000, 0, "frames")
    assert point.fer_interval == (0, pytest.approx(-math.log(0.025) / 1000))


@pytest.mark.parametrize("settings", [{}, {"rate": "3/4"}, {"doppler": 0.001, "tx_delay": 3}])
def test_counts_depend_on_the_seed_and_not_on_the_jobs(settings):
    one, three, other = (pcmb.simulate(S, [14, 24], min_errors=50, jobs=jobs, seed=seed, **settings)
                         for jobs, seed in ((1, 0), (3, 0), (1, 1)))
    assert one == three != other
    assert all(point.stopped_by == "errors" and point.frame_errors >= 50 for point in one)


@given(strategies.sets(strategies.integers(1, 499), max_size=12), strategies.booleans())
def test_the_stop_falls_on_the_same_frame_however_the_work_was_cut(cuts, correlated):
    errors = np.random.default_rng(0).poisson(0.4, 500)
    frames = np.stack([np.ones(500), errors > 0, errors, errors**2, 0 * errors], 1).astype("uint64")
    point, rule = Point(0, 16, 7, correlated), StopRule(120)
    for first, end in zip([0, *sorted(cuts)], [*sorted(cuts), 500]):
        if not point.stopped_by:
            starts = sorted({first, *range(-first % 7 + first, end, 7)})
            point = rule.absorb(point, np.add.reduceat(frames[:end], starts))
    stop = next(n for n in range(7, 500, 7) if (errors[:n] > 0).sum() >= 120)
    samples = errors[:stop].reshape(-1, 7 if correlated else 1).sum(axis=1)
    assert (point.frames, point.bit_errors) == (stop, samples.sum())
    assert point.std_error * point.bits == pytest.approx(samples.std(ddof=1) * len(samples)**0.5)


def test_the_stop_on_errors_waits_for_a_whole_pass_over_measured_channels():
    dead_then_clear = np.repeat([np.zeros((2, 2)), np.eye(2)], [300, 700], axis=0)
    point = pcmb.simulate(S, 40, replay=dead_then_clear, min_errors=10)
    assert point.frames == 1000
    assert point.ber == pytest.approx(0.3 / 2, rel=0.1)


def test_the_stop_on_time_ends_even_an_endless_search():
    point = pcmb.simulate(pcmb.scheme(6, "hex64", beamform=False), 0, node_budget=-1, max_time=0.1)
    assert (point.stopped_by, point.frames, point.searches_cut) == ("time", 0, 0)
    assert math.isnan(point.ber) and point.ber_interval == (0, 1)


def test_time_left_follows_the_nearest_limit():
    point = Point(0, 16, 10, False, frames=1000, frame_errors=20, seconds=2)
    assert StopRule(100).seconds_left(point) == pytest.approx(8)
    assert StopRule(100, 2000).seconds_left(point) == pytest.approx(2)
    assert StopRule(100, 2000, 3).seconds_left(point) == pytest.approx(1)


@pytest.mark.parametrize("settings, cause", [
    ({"n_tx": 1}, "transmit"), ({"n_rx": 0}, "receive"), ({"seed": -1}, "seed is -1"),
    ({"rate": "1/3"}, "1/3"), ({"jobs": 0}, "jobs"), ({"snr_db": math.nan}, "SNR"),
    ({"min_errors": 0, "max_frames": 0}, "nothing would end"), ({"max_frames": 1.5}, "whole"),
    ({"replay": np.ones((5, 3, 2)), "n_rx": 2}, "replay has shape"),
    ({"replay": np.ones((0, 2, 2))}, "no matrices"), ({"doppler": 2}, "doppler"),
])
def test_impossible_settings_are_refused_with_their_cause(settings, cause):
    with pytest.raises(ValueError, match=cause):
        pcmb.simulate(S, **{"snr_db": 10, **settings})
