# SPDX-License-Identifier: GPL-3.0-or-later
"""The adaptive code, loading and --mod auto, as users meet them."""

import pytest
from gnuradio import pcmb
from modem_rig import command, random_bytes


@pytest.fixture
def link(tmp_path):
    """The exit status says whether the file arrived whole."""
    (tmp_path / "in").write_bytes(random_bytes(60000))
    return lambda options, status=0: command(
        "link", tmp_path / "in", tmp_path / "out", *options.split(), status=status)[0]


@pytest.mark.parametrize("scheme", ["adaptive", "loading"])
def test_adapting_loses_fewer_frames_over_the_ideal_air(scheme, link):
    ours, papers = (link(f"--air ideal --dim 4 --rate 4/5 --snr 15 --scheme {name}", 1)
                    for name in (scheme, "pcmb"))
    assert 0 < ours["frame_errors"] < papers["frame_errors"] / 2


@pytest.mark.parametrize("scheme", ["adaptive", "loading"])
def test_ends_agree_when_half_of_the_feedback_is_lost(scheme, link):
    result = link(f"--scheme {scheme} --dim 3 --snr 35 --feedback-loss 0.5")
    assert result["frame_errors"] == 0 and result["precoded_frames"] > 10


@pytest.mark.parametrize("scheme", ["pcmb", "adaptive"])
def test_auto_beats_the_default_setting_far_above_its_snr(scheme, link):
    auto, fixed = (link(f"--scheme {scheme} --snr 35 --feedback-loss 0.2 {setting}")
                   for setting in ("--mod auto", "--mod qam16 --rate 2/3"))
    assert auto["goodput_mbps"] > 1.4 * fixed["goodput_mbps"]


def test_stale_draws_get_no_codebook_entry():
    s = pcmb.scheme(code="adaptive")
    fresh, stale = (pcmb.draw_channels(s, 5, 20, tx_staleness=value) for value in (0.1, 0.15))
    assert len(fresh.code_index) == 5 and stale.code_index is None
    assert pcmb.draw_channels(s, 5, 20, n_tx=4, tx_staleness=0.05).code_index is None
    with pytest.raises(ValueError, match="staleness is 2"):
        pcmb.channel_state(s, fresh.H, staleness=2)
