# SPDX-License-Identifier: GPL-3.0-or-later
"""The names that users' programs rely on: blocks and their keywords, options, and JSON keys."""
import json

import numpy as np
import pytest
from gnuradio import gr, pcmb
from gnuradio.pcmb.cli import main, options

S = pcmb.scheme(dim=2, modulation="qam16", code="perfect", beamform=True, modes=None,
                generator=None, g=None)
BIT, LLR, VALUE = gr.sizeof_char, gr.sizeof_float, gr.sizeof_gr_complex
RX, TX = {"n_rx": 5}, {"n_tx": 3}
Z, X, Y = 2 * 2 * VALUE, 3 * 2 * VALUE, 5 * 2 * VALUE
CODED = {"rate": "1/2", "frame_bits": 1024, "seed": 0}

SCHEME_OPTIONS = "--dim 4 --antennas 5x4 --mod qam64 --rate 4/5 --scheme ppmb --code partial " \
    "--modes 0,2 --seed 7 --json"


@pytest.mark.parametrize("name, keywords, takes, gives", [
    ("bicm_encoder", CODED, BIT, BIT),
    ("fading_source", {**RX, **TX, "snr_db": 20, "seed": 0}, BIT, BIT),
    ("csi_tagger", {}, BIT, BIT),
    ("mapper", {}, BIT, Z),
    ("pstbc_encoder", {}, Z, Z),
    ("svd_precoder", TX, Z, X),
    ("mimo_channel", {**RX, **TX, "seed": 0}, X, Y),
    ("ofdm_modulator", TX, X, VALUE),
    ("ofdm_demodulator", RX, VALUE, Y),
    ("svd_combiner", RX, Y, Z),
    ("thread_splitter", {}, Z, Z),
    ("sphere_decoder", {}, Z, BIT),
    ("bit_metrics", {}, Z, LLR),
    ("joint_decoder", RX, Y, BIT),
    ("joint_decoder", {**RX, "soft": True}, Y, LLR),
    ("bicm_decoder", CODED, LLR, BIT),
])
def test_block_takes_its_keywords_and_has_its_item_sizes(name, keywords, takes, gives):
    block = getattr(pcmb, name)(s=S, **keywords)
    assert block.input_signature().sizeof_stream_item(0) == takes
    assert block.output_signature().sizeof_stream_item(0) == gives


def test_scheme_and_tag_take_their_keywords():
    assert repr(pcmb.scheme()) == repr(S)
    for name in ("qam4", "qam16", "qam64", "qam256", "hex4", "hex8", "hex16", "hex64"):
        assert len(pcmb.scheme(modulation=name).points) == int(name[3:])
    for code in ("perfect", "rotation", "full", "partial", "none", "adaptive", "loading"):
        assert pcmb.scheme(dim=4, code=code).code == code
    assert pcmb.scheme(code="custom", generator=np.eye(2), g=1j).code == "custom"
    tag = pcmb.csi_tag(offset=3, H=np.eye(2), noise=0.1)
    assert (tag.offset, str(tag.key)) == (3, "csi")


@pytest.mark.parametrize("command", [
    "link in out --air sim --snr 9 --channel rician:3 --joint --node-budget 50",
    "link in out --air ideal --snr 9 --channel rayleigh --frame-bits 100",
    "tx in --to out.sigmf-meta",
    "ber --snr 10,14 --min-errors 0 --max-frames 9 --jobs 1 --joint --node-budget 50"])
def test_an_option_means_the_same_in_each_command(command):
    args = main.parse(f"{command} {SCHEME_OPTIONS}".split())
    s = options.scheme(args)
    assert options.geometry(args) == (4, 5, 4)
    assert (s.modulation, s.code, s.modes) == ("qam64", "partial", [0, 2])
    assert (args.rate, args.seed, args.json) == ("4/5", 7, True)


def test_json_has_the_promised_keys(run_pcmb, tmp_path):
    def result(command):
        return json.loads(run_pcmb(*command.split(), "--json", cwd=tmp_path).stdout)

    (tmp_path / "in").write_bytes(b"data")
    for air in ("ideal", "sim"):
        link = result(f"link in out --air {air}")
        assert [link[key] for key in ("bits", "bit_errors", "frames", "frame_errors", "isa")] == [
            32, 0, 1, 0, pcmb.isa()]
    assert result("tx in --to air.sigmf-meta")["frames"] == 1
    heard = result("rx out --from air.sigmf-meta")
    assert (heard["frames"], heard["frame_errors"]) == (1, 0)
    point, = result("ber --snr 10 --min-errors 0 --max-frames 1000")["points"]
    assert (point["snr_db"], point["frames"], point["bits"]) == (10, 1000, 16000)
    assert point["ber"] == point["bit_errors"] / 16000 and 0 < point["frame_errors"] < 1000
