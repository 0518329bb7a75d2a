# SPDX-License-Identifier: GPL-3.0-or-later
"""Bad input gives finite output and one message, and bad settings are refused at once."""
import numpy as np
import pmt
import pytest
from flow import gaussian, log_lines, random_bits, run, stages, tag
from gnuradio import pcmb

H = gaussian(2, 2)
GOOD = {"H": H, "n_rx": 2, "n_tx": 2, "noise": 0.01}
FAULTS = {
    "no tag": (None, "no csi tag"),
    "zero H": ({**GOOD, "H": 0 * H}, "singular"),
    "singular H": ({**GOOD, "H": np.ones(4, np.complex64)}, "singular"),
    "zero noise": ({**GOOD, "noise": 0}, "noise"),
    "no noise": ({**GOOD, "noise": None}, "no `noise`"),
    "negative noise": ({**GOOD, "noise": -1}, "noise"),
    "NaN noise": ({**GOOD, "noise": float("nan")}, "noise"),
    "NaN in H": ({**GOOD, "H": H * np.float32("nan")}, "H"),
    "no dict": ("hello", "the text 'hello' and not a dict"),
    "a PDU": (pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(3, 0)), "not a dict"),
    "empty dict": ({}, "H"),
    "short H": ({**GOOD, "H": H.ravel()[:3]}, "`H` has 3 values"),
    "text for H": ({**GOOD, "H": "strong"}, "`H` holds the text 'strong'"),
    "no antenna count": ({**GOOD, "n_rx": None}, "`n_rx` is missing"),
    "other antennas": ({**GOOD, "H": gaussian(2, 3), "n_tx": 3}, "n_tx"),
    "huge antennas": ({**GOOD, "n_rx": 2**40}, "from 1 to 16"),
    "two values of K": ({**GOOD, "H": gaussian(3, 2, 2), "F": gaussian(2, 2, 2)}, "`F` is for 2"),
    "too many matrices": ({**GOOD, "H": gaussian(8193, 2, 2)}, "at most 8192"),
    "unknown modulation": ({**GOOD, "modulation": "qam17"}, "qam17"),
    "too many streams": ({**GOOD, "streams": 3}, "`streams` holds 3"),
}


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize("fault", FAULTS)
def test_bad_channel_gives_finite_output_one_message_and_recovery(fault, joint, capfd):
    value, words = FAULTS[fault]
    bits = random_bits(16 * 30)
    tags = [] if value is None else [tag(16 * at, "csi", value) for at in (0, 5, 10)]
    chain = stages(pcmb.scheme(), 2, 2, soft=True, joint=joint)
    llrs = run(chain, bits, [*tags, pcmb.csi_tag(16 * 20, H, 1e-5)]).data
    assert len(llrs) == len(bits) and np.all(np.isfinite(llrs))
    assert np.array_equal(llrs[16 * 20:] > 0, bits[16 * 20:])
    (message,) = log_lines(capfd)
    assert words in message
    assert sum(block.faults() for block in chain) > 0


def test_bad_channel_keeps_the_bit_count_of_its_overrides():
    tags = [tag(0, "csi", {**GOOD, "H": "bad", "modulation": "qam4"}), pcmb.csi_tag(80, H, 1e-5)]
    bits = random_bits(80 + 160)
    assert np.array_equal(run(stages(pcmb.scheme(), 2, 2), bits, tags).data[80:], bits[80:])


@pytest.mark.parametrize("poison", [np.nan, np.inf, 3e38])
@pytest.mark.parametrize("first", range(1, 7))
def test_nan_samples_give_finite_output_and_one_message(first, poison, capfd):
    samples = gaussian(50, 4)
    samples[::7, 1] = poison
    chain = stages(pcmb.scheme(), 2, 2, soft=True)[first:]
    llrs = run(chain, samples, [pcmb.csi_tag(0, H, 0.1)], cut=100).data
    assert len(llrs) == 50 * 16 and np.all(np.isfinite(llrs))
    (message,) = log_lines(capfd)
    assert "NaN" in message


def test_each_run_logs_its_own_faults_and_a_good_one_logs_nothing(capfd):
    s, bits = pcmb.scheme(), random_bits(160)
    for tags, lines in [([], 1), ([], 1), ([pcmb.csi_tag(0, H, 0.1)], 0)]:
        run(stages(s, 2, 2), bits, tags)
        assert len(log_lines(capfd)) == lines


S4 = pcmb.scheme(4)


@pytest.mark.parametrize("make, words", [
    (lambda: pcmb.scheme(5), "5"),
    (lambda: pcmb.scheme(9, code="none"), "9"),
    (lambda: pcmb.scheme(modulation="psk8"), "psk8"),
    (lambda: pcmb.scheme(code="alamouti"), "alamouti"),
    (lambda: pcmb.scheme(4, code="partial", modes=[0, 4]), "4"),
    (lambda: pcmb.scheme(generator=np.eye(3)), r"\(3, 3\)"),
    (lambda: pcmb.scheme(generator=np.eye(2), g=0), "modulus 1"),
    (lambda: pcmb.scheme(code="custom"), "generator"),
    (lambda: pcmb.mapper(None), "no scheme"),
    (lambda: pcmb.fading_source(None, 2, 2, 10), "no scheme"),
    (lambda: pcmb.bicm_decoder(None, "1/2"), "no scheme"),
    (lambda: pcmb.svd_precoder(S4, 2), "transmit"),
    (lambda: pcmb.svd_precoder(S4, -1), "-1"),
    (lambda: pcmb.svd_combiner(S4, 17), "17"),
    (lambda: pcmb.mimo_channel(S4, 3, 4), "receive"),
    (lambda: pcmb.joint_decoder(S4, 0), "receive"),
    (lambda: pcmb.sphere_decoder(S4, node_budget=-2), "-2"),
    (lambda: pcmb.bit_metrics(S4, llr_limit=-1), "-1"),
    (lambda: pcmb.bicm_encoder(S4, "1/3"), "1/3"),
    (lambda: pcmb.bicm_encoder(S4, "none"), "none"),
    (lambda: pcmb.bicm_encoder(S4, "1/2", 0), "frame_bits is 0"),
    (lambda: pcmb.bicm_decoder(S4, "1/2", 2**20 + 1), "1048577"),
    (lambda: pcmb.fading_source(S4, 4, 4, float("nan")), "snr_db"),
    (lambda: pcmb.fading_source(S4, 4, 4, 10, rx_correlation=2), "rx_correlation"),
    (lambda: pcmb.fading_source(S4, 4, 4, 10, draws_per_tag=0), "draws_per_tag"),
    (lambda: pcmb.fading_source(S4, 4, 4, 10, replay=gaussian(5, 4, 3)), r"\(5, 4, 3\)"),
    (lambda: pcmb.csi_tag(0, [1, 2], 1), "shape"),
    (lambda: pcmb.csi_tag(0, gaussian(2, 2, 52), 1), "last two axes"),
    (lambda: pcmb.csi_tag(0, gaussian(8193, 2, 2), 1), r"at most \[8192"),
    (lambda: pcmb.csi_tag(-1, H, 1), "offset"),
])
def test_impossible_parameters_are_refused_on_construction(make, words):
    with pytest.raises(ValueError, match=words):
        make()
