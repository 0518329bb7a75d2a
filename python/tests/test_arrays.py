# SPDX-License-Identifier: GPL-3.0-or-later
"""The kernels on NumPy arrays, against NumPy's own arithmetic."""
import itertools
import signal
import warnings

import numpy as np
import pytest
from flow import gaussian, random_bits, run
from gnuradio import pcmb


def send(s, bits, state, seed=0):
    Z = pcmb.encode(s, pcmb.modulate(s, bits, state), state)
    return pcmb.propagate(s, pcmb.precode(s, Z, state), state, seed=seed)


def test_a_codeword_is_the_golden_code_with_rows_for_antennas():
    t = (1 + np.sqrt(5) * np.array([1, -1])) / 2
    G = np.stack([1 + 1j * (1 - t), t - 1j], axis=1) / np.sqrt(5)
    x = gaussian(4)
    first, second = G @ x[:2], G @ x[2:]
    expected = [[first[0], second[0]], [1j * second[1], first[1]]]
    np.testing.assert_allclose(pcmb.encode(pcmb.scheme(), x), [expected], atol=1e-6)


@pytest.mark.parametrize("channels", [1, 7, pcmb.MAX_MATRICES + 5])
def test_each_stage_is_its_matrix_product_with_channels_in_turn(channels):
    s, count = pcmb.scheme(), 2 * channels + 3
    H, symbols = gaussian(channels, 4, 3), gaussian(count, 4, seed=1)
    state = pcmb.channel_state(s, H)
    turn = np.arange(count) % channels
    np.testing.assert_allclose(state.gains, np.linalg.svd(H)[1][:, :2], rtol=1e-4)

    Z = pcmb.encode(s, symbols)
    X = pcmb.precode(s, Z, H)
    np.testing.assert_allclose(X, state.F[turn] @ Z, atol=1e-5)
    Y = pcmb.propagate(s, X, H)
    np.testing.assert_allclose(Y, H[turn] @ X, atol=1e-4)
    combined, gains = pcmb.combine(s, Y, state)
    np.testing.assert_allclose(gains, state.gains[turn], rtol=1e-3)
    np.testing.assert_allclose(combined, gains[:, :, None] * Z, atol=1e-3)
    G = np.stack([pcmb.encode(s, unit)[0].diagonal() for unit in np.eye(4)[:2]], axis=1)
    np.testing.assert_allclose(pcmb.split_threads(s, combined),
                               gains[:, None, :] * (symbols.reshape(-1, 2, 2) @ G.T), atol=1e-3)


@pytest.mark.parametrize("beamform, joint", [(True, False), (True, True), (False, None)])
def test_decisions_and_llrs_equal_exhaustive_search(beamform, joint):
    s = pcmb.scheme(2, "qam4", beamform=beamform)
    state = pcmb.draw_channels(s, 50, 6, 3, 2)
    Y = send(s, random_bits(50 * 8), state)
    words = np.array(list(itertools.product([0, 1], repeat=8)))
    images = (state.H @ state.F)[:, None] @ pcmb.encode(s, pcmb.modulate(s, words))
    metrics = (abs(Y[:, None] - images)**2).sum(axis=(2, 3))
    best = [np.where(words == bit, metrics[:, :, None], np.inf).min(axis=1) for bit in (0, 1)]

    assert (pcmb.detect(s, Y, state, joint=joint) == words[metrics.argmin(axis=1)].ravel()).all()
    np.testing.assert_allclose(pcmb.detect(s, Y, state.H, state.noise, soft=True, joint=joint),
                               ((best[0] - best[1]) / state.noise).ravel(), atol=2e-3)


@pytest.mark.parametrize("code", ["perfect", "partial", "adaptive", "loading"])
def test_arrays_give_the_bits_that_the_flowgraph_gives(code):
    s = pcmb.scheme(4, "qam16", code)
    bits = random_bits(300 * s.codeword_bits)
    state = pcmb.draw_channels(s, 300, 14, 5, 4, seed=3, tx_staleness=0.01)
    decided = pcmb.detect(s, send(s, bits, state, seed=3), state)
    assert 0 < (decided != bits).mean() < 0.2
    link = pcmb.ideal_link(s, 5, 4, 14, seed=3, tx_staleness=0.01)
    assert (decided == run([link], bits).data).all()


def test_the_code_corrects_what_the_detector_gets_wrong():
    s, bits = pcmb.scheme(), random_bits(4 * 500)
    state = pcmb.channel_state(s, np.eye(2), s.noise(15))
    coded = pcmb.bicm_encode(s, bits, "1/2", 500, seed=2)
    assert coded.shape == (4, 1024)
    llrs = pcmb.detect(s, send(s, coded, state), state, soft=True)
    assert ((llrs > 0) != coded.ravel()).sum() > 20
    assert (pcmb.bicm_decode(s, llrs, "1/2", 500, seed=2) == bits).all()


def test_overrides_change_the_bits_in_a_codeword():
    s, bits = pcmb.scheme(4, "qam16"), random_bits(3 * 4 * 2 * 6)
    state = pcmb.channel_state(s, gaussian(4, 4), modulation="qam64", streams=2)
    Y = send(s, bits, state)
    assert len(Y) == 3 and (pcmb.detect(s, Y, state) == bits).all()


def test_noise_does_not_depend_on_how_codewords_are_divided():
    s, count = pcmb.scheme(), pcmb.MAX_MATRICES + 10
    X, H = np.zeros((count, 2, 2)), np.ones((count, 2, 2))
    whole = pcmb.propagate(s, X, H, 0.5, seed=9)
    assert np.mean(abs(whole)**2) == pytest.approx(0.5, rel=0.03)
    assert (whole[100:] == pcmb.propagate(s, X[100:], H[0], 0.5, seed=9, first=100)).all()


@pytest.mark.parametrize("channels", [1, pcmb.MAX_MATRICES + 1])
def test_no_codewords_give_no_bits(channels):
    s = pcmb.scheme()
    state = pcmb.draw_channels(s, channels, 10)
    assert pcmb.detect(s, send(s, [], state), state, soft=True).shape == (0,)


S, H22, Y22 = pcmb.scheme(), np.eye(2), np.ones((3, 2, 2))


@pytest.mark.parametrize("call, cause", [
    (lambda: pcmb.modulate(S, [0, 1, 1]), "3 bits, but a codeword takes 16"),
    (lambda: pcmb.modulate(S, list(b"sixteen letters.")), "unpackbits"),
    (lambda: pcmb.encode(S, random_bits(16)), "pcmb.modulate"),
    (lambda: pcmb.precode(S, np.ones((3, 4)), H22), r"Z has shape \(3, 4\)"),
    (lambda: pcmb.precode(S, Y22, np.ones(4)), r"H has shape \(4,\)"),
    (lambda: pcmb.precode(S, Y22, np.ones((2, 17))), "17"),
    (lambda: pcmb.precode(S, Y22, H22 * np.nan), "H"),
    (lambda: pcmb.detect(S, Y22, np.ones((3, 2))), r"must be \[..., 3, 2\]"),
    (lambda: pcmb.detect(S, Y22, H22, soft=True), "noise power"),
    (lambda: pcmb.detect(S, Y22, H22, -1), "noise is -1"),
    (lambda: pcmb.detect(S, Y22, pcmb.channel_state(pcmb.scheme(4), np.eye(4))[0]), "Y has shape"),
    (lambda: pcmb.precode(S, Y22, pcmb.channel_state(pcmb.scheme(4), np.eye(4))), "F has 16"),
    (lambda: pcmb.channel_state(S, H22, H_tx=Y22), "H_tx has shape"),
    (lambda: pcmb.modulate(pcmb.scheme(code="loading"), [0] * 16), "channel_state"),
    (lambda: pcmb.bicm_encode(S, [0] * 1024, "1/3"), "1/3"),
    (lambda: pcmb.bicm_decode(S, random_bits(2064), "1/2"), "soft=True"),
    (lambda: pcmb.draw_channels(S, 0, 10), "count is 0"),
])
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_doubtful_results_come_with_a_warning():
    with pytest.warns(RuntimeWarning, match="NaN"):
        assert np.isfinite(pcmb.detect(S, Y22 * np.nan, H22, 0.1, soft=True)).all()
    with pytest.warns(RuntimeWarning, match="gain|singular"):
        pcmb.detect(S, Y22, np.zeros((2, 2)), 0.1)
    s = pcmb.scheme(4, "qam16", beamform=False)
    with pytest.warns(RuntimeWarning, match=r"cut \d+ searches"):
        pcmb.detect(s, gaussian(4, 4, 4), gaussian(4, 4, seed=1), 1, node_budget=50)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        pcmb.detect(S, Y22, H22)


def test_a_signal_ends_an_endless_search():
    s = pcmb.scheme(6, "hex64", beamform=False)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.2)
            pcmb.detect(s, 9 * gaussian(4, 6, 6), gaussian(6, 6, seed=1), 1, node_budget=-1)
    finally:
        signal.signal(signal.SIGALRM, previous)
