# SPDX-License-Identifier: GPL-3.0-or-later
"""The shared options take what people type, and refuse the rest with a way out."""
from argparse import ArgumentTypeError

import numpy as np
import pytest
from gnuradio import pcmb
from gnuradio.pcmb.cli import main, options, values


def parse(line):
    parser = main.Parser()
    options.add_scheme(parser, many=True)
    options.add_channel(parser)
    options.add_snr(parser, "20", many=True)
    options.add_seed(parser)
    return parser.parse_args(main.attach_negative_values(line.split()))


@pytest.mark.parametrize("text, value", [
    ("2.45G", 2.45e9), ("2.45 GHz", 2.45e9), ("5e6", 5e6), ("915mhz", 915e6), ("5MS/s", 5e6),
    ("-50k", -5e4), ("10ms", 0.01), ("20%", 0.2), ("-3dB", -3), ("40ppm", 40), (".5", 0.5)])
def test_numbers_take_prefixes_and_units(text, value):
    assert values.number(text) == value


@pytest.mark.parametrize("read, text", [
    (values.number, "nan"), (values.number, "1e999"), (values.number, "2,45G"),
    (values.integer(), "1.5"), (values.integer(), "-1"), (values.antennas, "17x2"),
    (values.antennas, "1x4"), (values.rate, "1/3"), (values.snr_list, "30:2:10"),
    (values.snr_list, "0:0:10"), (values.snr_list, "10:30:2"), (values.snr_list, "0:20:2"),
    (values.snr_list, "0:1e-9:10"), (values.snr_list, ","), (options.read_channel, "raleigh"),
    (options.read_channel, "rician:-1")])
def test_nonsense_is_refused(read, text):
    with pytest.raises(ArgumentTypeError):
        read(text)


@pytest.mark.parametrize("text, points", [
    ("10,14", [10, 14]), ("10:2:15", [10, 12, 14]), ("-4:2:0", [-4, -2, 0]), ("-2:0", [-2, -1, 0]),
    ("-5,-3dB", [-5, -3]), ("0:0.1:0.3", [0, 0.1, 0.2, 0.3]), ("4:-2:0,9", [4, 2, 0, 9])])
def test_snr_takes_lists_and_ranges_below_zero(text, points):
    assert parse(f"--snr {text}").snr == points


def test_rates_and_seeds_take_other_spellings():
    assert [values.rate(text) for text in ("0.5", ".67", "0.875", "Uncoded")] == [
        "1/2", "2/3", "7/8", "none"]
    assert parse(f"--seed {2**63 - 1}").seed == 2**63 - 1
    assert parse("--seed 1e3").seed == 1000


@pytest.mark.parametrize("text, name", [
    ("16QAM", "qam16"), ("16-qam", "qam16"), ("qpsk", "qam4"), ("QAM256", "qam256")])
def test_modulations_take_other_spellings(text, name):
    assert options.scheme(parse(f"--mod {text}")).modulation == name


@pytest.mark.parametrize("line, geometry", [
    ("", (2, 2, 2)), ("--dim 4", (4, 4, 4)), ("--antennas 3X2", (2, 3, 2)),
    ("--antennas 4", (4, 4, 4)), ("--antennas 8x8", (4, 8, 8)),
    ("--antennas 4x4 --dim 2", (2, 4, 4))])
def test_dim_and_antennas_default_from_each_other(line, geometry):
    assert options.geometry(parse(line)) == geometry


def test_a_channel_file_gives_the_antennas(tmp_path):
    np.save(tmp_path / "h.npy", np.full((7, 4, 3), 2j))
    args = parse(f"--channel {tmp_path}/h.npy --channel-normalize")
    assert options.geometry(args) == (3, 4, 3)
    np.testing.assert_array_equal(options.fading(args)["replay"], np.full((7, 4, 3), 1j))


def test_fading_options_reach_the_block():
    args = parse("--channel rician:10dB --fade-rate 0.01 --rx-correlation 0.5 --tx-delay 3")
    settings = options.fading(args)
    assert {key: value for key, value in settings.items() if value} == {
        "rician_k": 10, "doppler": 0.01, "rx_correlation": 0.5, "tx_delay": 3}
    pcmb.fading_source(options.scheme(args), 2, 2, 20, **settings)


@pytest.mark.parametrize("line, code, beamform, label", [
    ("", "perfect", True, "PCMB"),
    ("--rate 1/2", "perfect", True, "BICMB-PC"),
    ("--scheme PC", "perfect", False, "PC"),
    ("--scheme fpmb", "full", True, "FPMB"),
    ("--code none", "none", True, "SVD"),
    ("--code rotation", "rotation", True, "PCMB, code rotation"),
    ("--scheme ppmb", "partial", True, "PPMB, modes 0+3"),
    ("--scheme ppmb --code perfect --modes 0,2", "perfect", True, "PPMB, code perfect, modes 0+2")])
def test_each_scheme_is_its_code(line, code, beamform, label):
    choice, = options.schemes(parse(f"--dim 4 {line}"))
    assert (choice.scheme.code, choice.scheme.beamform, choice.label) == (code, beamform, label)


def test_lists_give_every_pair_and_modes_go_to_ppmb_alone():
    choices = options.schemes(parse("--dim 4 --scheme pcmb,ppmb --mod qpsk,qam16 --modes 2,0"))
    assert [(choice.name, choice.scheme.modulation) for choice in choices] == [
        ("pcmb", "qam4"), ("pcmb", "qam16"), ("ppmb", "qam4"), ("ppmb", "qam16")]
    assert list(choices[2].scheme.modes) == [0, 2]
    assert choices[0].scheme.modes != choices[2].scheme.modes


def test_a_generator_file_makes_a_custom_code(tmp_path):
    np.save(tmp_path / "g.npy", np.fft.fft(np.eye(5), norm="ortho"))
    scheme = options.scheme(parse(f"--generator {tmp_path}/g.npy --g 0.6+0.8i"))
    assert (scheme.code, scheme.dim) == ("custom", 5)


@pytest.mark.parametrize("line, reason", [
    ("--dim 4 --antennas 4x2", "at least 4 transmit antennas, but --antennas 4x2 has 2"),
    ("--scheme svd --code perfect", "it is for --scheme pcmb or ppmb or pc"),
    ("--scheme pcmb --modes 0,1", "--modes is for --scheme ppmb"),
    ("--code custom", "--generator FILE"),
    ("--mod auto", "for the modem"),
    ("--mod qam32", "qam32"),
    ("--mod qam4,qam16", "one --scheme and one --mod"),
    ("--channel-normalize", "--channel FILE")])
def test_options_that_do_not_fit_are_refused(line, reason):
    with pytest.raises(ValueError, match=reason):
        options.scheme(parse(line))
