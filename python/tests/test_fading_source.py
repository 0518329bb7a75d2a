# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated channel as blocks: draws, replay, noise and changes while running."""
import numpy as np
import pmt
import pytest
from flow import (finish, gaussian, random_bits, received, run, sink_for, source_for, tag,
                  wait_until)
from gnuradio import blocks, gr, pcmb

S = pcmb.scheme(2, "qam4")


def draws(stream, key="H"):
    """The matrix that each codeword meets."""
    ends = [*stream.offsets("csi")[1:], len(stream.data)]
    return np.concatenate([
        np.resize(csi[key], ((end - start) // S.codeword_bits, csi["n_rx"], csi["n_tx"]))
        for start, end, csi in zip(stream.offsets("csi"), ends, stream.values("csi"))])


def faded(codewords, tags=(), cut=10**7, **settings):
    return run([pcmb.fading_source(S, 3, 2, 10, **settings)], random_bits(8 * codewords), tags, cut)


def test_bits_pass_and_each_codeword_gets_a_rayleigh_draw():
    stream = faded(5000)
    H = draws(stream)
    assert np.array_equal(stream.data, random_bits(8 * 5000))
    assert stream.offsets("csi") == list(range(0, 8 * 5000, 8 * 256))
    assert stream.values("csi")[0]["noise"] == pytest.approx(0.2)
    assert len(np.unique(H[:, 0, 0])) == 5000
    assert np.mean(abs(H) ** 2) == pytest.approx(1, abs=0.03)


def test_draws_depend_on_the_seed_alone():
    expected = draws(faded(300, seed=4))
    assert np.array_equal(draws(faded(300, seed=4, draws_per_tag=1)), expected)
    assert np.array_equal(draws(faded(300, seed=4, draws_per_tag=7, cut=5)), expected)
    assert not np.any(draws(faded(300, seed=5)) == expected)


@pytest.mark.parametrize("cut", [9, 10**7])
def test_each_frame_gets_one_draw(cut):
    stream = faded(1000, [tag(8 * at, "frame", {}) for at in (0, 10, 900)], cut)
    assert stream.offsets("csi") == stream.offsets("frame") == [0, 80, 7200]
    assert np.array_equal(draws(stream), np.repeat(draws(faded(3)), [10, 890, 100], axis=0))


@pytest.mark.parametrize("form", ["array", "text", "path"])
def test_replay_gives_the_matrices_in_order_unscaled_and_wraps(form, tmp_path):
    measured = 40 * gaussian(5, 7, 3, 2)
    np.save(tmp_path / "h.npy", measured)
    replay = {"array": measured, "text": str(tmp_path / "h.npy"), "path": tmp_path / "h.npy"}[form]
    assert np.array_equal(draws(faded(600, replay=replay)), np.resize(measured, (600, 3, 2)))


def correlation(a, b):
    return abs(np.mean(a * b.conj()))


@pytest.mark.parametrize("settings, measure, expected", [
    ({"rician_k": 3}, lambda s: np.mean(abs(draws(s).mean(0)) ** 2), 0.75),
    ({"doppler": 0.2}, lambda s: correlation(draws(s)[1:], draws(s)[:-1]), 0.6425),  # J0(0.4 pi)
    ({"rx_correlation": 0.6}, lambda s: correlation(draws(s)[:, 0], draws(s)[:, 1]), 0.6),
    ({"tx_correlation": 0.4}, lambda s: correlation(draws(s)[..., 0], draws(s)[..., 1]), 0.4),
    ({"tx_staleness": 0.3}, lambda s: correlation(draws(s), draws(s, "H_tx")), 0.7),
    ({"tx_delay": 2}, lambda s: correlation(draws(s)[:-2], draws(s, "H_tx")[2:]), 1),
    ({"tx_error": 0.5}, lambda s: np.var(draws(s) - draws(s, "H_tx")), 0.5),
    ({"rx_error": 0.25}, lambda s: np.var(draws(s) - draws(s, "H_rx")), 0.25),
], ids=lambda value: next(iter(value)) if isinstance(value, dict) else "")
def test_each_setting_and_its_setter_reach_the_tags(settings, measure, expected):
    stream = faded(4000, **settings)
    assert measure(stream) == pytest.approx(expected, abs=0.05)
    (name, value), source = *settings.items(), pcmb.fading_source(S, 3, 2, 10)
    getattr(source, f"set_{name}")(value)
    assert getattr(source, name)() == value
    assert measure(run([source], stream.data)) == measure(stream)


def test_overrides_on_the_input_join_the_draws():
    tags = [tag(80, "csi", {"modulation": "qam16", "F": gaussian(2, 2), "note": 1})]
    stream = faded(30, tags, draws_per_tag=6)
    assert stream.offsets("csi") == [0, 48, 80, 80 + 6 * 16]
    last = stream.values("csi")[-1]
    assert (last["modulation"], last["note"], "F" in last) == ("qam16", 1, False)
    assert np.array_equal(last["H"], draws(faded(22))[16:].ravel())


@pytest.mark.parametrize("code, key", [("adaptive", "code_index"), ("loading", "loading")])
def test_adapting_to_each_draw_beats_the_perfect_code(code, key):
    bits = random_bits(8 * 60_000)
    plain, adapted = (run([pcmb.ideal_link(pcmb.scheme(2, "qam4", name), 2, 2, 14)], bits)
                      for name in ("perfect", code))
    assert len(set(adapted.values("csi")[0][key])) > 1
    assert 0 < np.sum(adapted.data != bits) < 0.5 * np.sum(plain.data != bits)


def test_loading_on_the_input_holds_for_every_draw():
    link, bits = pcmb.ideal_link(pcmb.scheme(2, "qam4", "loading"), 3, 3, 40), random_bits(16 * 300)
    stream = run([link], bits, [tag(0, "csi", {"loading": [6, 2]})])
    assert np.array_equal(stream.data, bits)
    assert list(stream.values("csi")[1]["loading"]) == [6, 2] * 256


def test_refused_setting_leaves_the_old_one():
    source = pcmb.fading_source(S, 2, 2, 10, rx_correlation=0.5)
    for setter in (source.set_rx_correlation, source.set_snr_db):
        with pytest.raises(ValueError):
            setter(float("nan"))
    assert (source.rx_correlation(), source.snr_db()) == (0.5, 10)


@pytest.mark.parametrize("framed", [False, True])
def test_snr_changes_while_running_without_disturbing_the_draws(framed):
    def last_noise():
        tags = [each for each in sink.tags()[-2:] if str(each.key) == "csi"]
        return tags and pmt.to_python(tags[-1].value)["noise"]

    frames = [tag(0, "frame", {})] if framed else []
    source, top = pcmb.fading_source(S, 3, 2, 0), gr.top_block()
    sink = sink_for(source)
    throttle = blocks.throttle(gr.sizeof_char, 20_000)
    throttle.set_max_noutput_items(100)
    top.connect(source_for(source, random_bits(80), frames, repeat=True), throttle, source, sink)
    top.start()
    for snr_db in (10, 20, 30):
        source.set_snr_db(snr_db)
        wait_until(lambda: last_noise() == pytest.approx(S.noise(snr_db)))
    top.stop()
    finish(top)
    H = draws(received(sink))[::10 if framed else 1]
    assert np.array_equal(H, draws(faded(len(H))))


def test_channel_applies_the_tagged_matrices_and_seeded_noise():
    H, sent = gaussian(3, 3, 2), gaussian(6000, 4, seed=1)
    first, again, other = (run([pcmb.mimo_channel(S, 3, 2, seed)], sent,
                               [pcmb.csi_tag(0, H, 0.3)]).data for seed in (1, 1, 2))
    clean = np.einsum("krt,kst->ksr", np.resize(H, (6000, 3, 2)), sent.reshape(-1, 2, 2))
    assert np.var(first - clean.reshape(-1, 6)) == pytest.approx(0.3, rel=0.03)
    assert np.array_equal(first, again) and not np.any(first == other)
