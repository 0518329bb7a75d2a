# SPDX-License-Identifier: GPL-3.0-or-later
"""The codeword stages against NumPy, and their handling of tags and buffers."""
import itertools
import subprocess
import sys

import numpy as np
import pmt
import pytest
from flow import (finish, gaussian, limit_calls, random_bits, received, run, sink_for, source_for,
                  stages, tag, transmit_stages)
from gnuradio import gr, pcmb

ROOTS = np.array([1 + 5 ** 0.5, 1 - 5 ** 0.5]) / 2
GOLDEN = np.stack([1 + 1j * (1 - ROOTS), ROOTS - 1j], axis=1) / 5 ** 0.5


def qam16(bits):
    levels = np.array([-3, -1, 3, 1])[bits.reshape(-1, 2, 2) @ [2, 1]]
    return (levels @ [1, 1j] / 10 ** 0.5).reshape(-1, 4)


def golden_codewords(symbols):
    """[codeword, stream, slot]"""
    first, second = (symbols.reshape(-1, 2, 2) @ GOLDEN.T).transpose(1, 2, 0)
    return np.array([[first[0], second[0]], [1j * second[1], first[1]]]).transpose(2, 0, 1)


def matrices(vectors, rows):
    return vectors.reshape(len(vectors), -1, rows).transpose(0, 2, 1)


def test_transmit_stages_send_the_golden_code_along_the_singular_vectors():
    s, H, bits = pcmb.scheme(), gaussian(2, 3), random_bits(16 * 50)
    sent = run(transmit_stages(s, 3), bits, [pcmb.csi_tag(0, H, 0.1)])
    _, gains, right = np.linalg.svd(H, full_matrices=False)
    F = right.conj().T * np.exp(1j * np.angle(right[:, -1]))
    np.testing.assert_allclose(matrices(sent.data, 3), F @ golden_codewords(qam16(bits)), atol=1e-5)
    (csi,) = sent.values("csi")
    np.testing.assert_allclose(csi["F"], F.ravel(), atol=1e-5)
    np.testing.assert_allclose(csi["gains"], gains, rtol=1e-5)


def test_supplied_precoder_is_used_as_given():
    s, F, Z = pcmb.scheme(), gaussian(3, 2), gaussian(5, 4, seed=1)
    sent = run([pcmb.svd_precoder(s, 3)], Z, [tag(0, "csi", {"F": F})])
    np.testing.assert_allclose(matrices(sent.data, 3), F @ matrices(Z, 2), atol=1e-5)


@pytest.mark.parametrize("joint", [False, True])
def test_decisions_and_llrs_equal_a_search_of_all_codewords(joint):
    s, noise = pcmb.scheme(2, "qam16"), 0.1
    air = run(stages(s, 3, 2)[:4], random_bits(16 * 12), [pcmb.csi_tag(0, gaussian(3, 2), noise)])
    (csi,) = air.values("csi")
    labels = np.array(list(itertools.product([0, 1], repeat=16)))
    images = csi["H"].reshape(3, 2) @ csi["F"].reshape(2, 2) @ golden_codewords(qam16(labels))
    metrics = np.array([np.sum(abs(Y - images) ** 2, axis=(1, 2)) for Y in matrices(air.data, 3)])
    llrs = np.array([metrics[:, bit == 0].min(1) - metrics[:, bit == 1].min(1) for bit in labels.T])

    hard = run(stages(s, 3, 2, False, joint)[4:], *air)
    soft = run(stages(s, 3, 2, True, joint)[4:], *air)
    assert np.array_equal(hard.data, labels[metrics.argmin(1)].ravel())
    np.testing.assert_allclose(soft.data, llrs.T.ravel() / noise, rtol=1e-3, atol=2e-3)


@pytest.mark.parametrize("cut", [3, 10_000_000])
def test_second_output_gives_the_decided_symbols(cut):
    s, bits = pcmb.scheme(), random_bits(16 * 40)
    chain = stages(s, 2, 2)
    top, decided, symbols = gr.top_block(), sink_for(chain[-1]), sink_for(chain[-1], 1)
    tags = [pcmb.csi_tag(16 * at, gaussian(2, 2), 1e-6) for at in (0, 7)]
    top.connect(source_for(chain[0], bits, tags), *chain, decided)
    top.connect((chain[-1], 1), symbols)
    limit_calls(chain, cut)
    top.start()
    finish(top)
    assert np.array_equal(received(decided).data, bits)
    np.testing.assert_allclose(received(symbols).data, qam16(bits), atol=1e-6)
    assert received(symbols).offsets("csi") == [0, 7]


@pytest.mark.parametrize("dim, modulation, soft, joint", [
    (2, "qam16", True, False), (2, "qam64", False, False), (4, "qam4", True, False),
    (3, "hex4", True, False), (2, "qam4", True, True)])
def test_output_is_the_same_for_any_tagging_and_any_buffer_cut(dim, modulation, soft, joint):
    s, count, K = pcmb.scheme(dim, modulation), 75, 7
    H, bits = gaussian(K, dim + 1, dim), random_bits(s.codeword_bits * count)
    one_tag = [pcmb.csi_tag(0, H, 0.2)]
    every_codeword = [pcmb.csi_tag(i * s.codeword_bits, H[i % K], 0.2) for i in range(count)]

    def output(tags, cut):
        return run(stages(s, dim + 1, dim, soft, joint), bits, tags, cut)

    expected = output(one_tag, 10_000_000).data
    assert len(expected) == len(bits)
    for tags, cut in [(one_tag, 5), (one_tag, 211), (every_codeword, 37), (every_codeword, 10**7)]:
        result = output(tags, cut)
        assert np.array_equal(result.data, expected)
        assert result.offsets("csi") == [each.offset for each in tags]


@pytest.mark.parametrize("cut", [1, 29, 10_000_000])
@pytest.mark.parametrize("joint", [False, True])
def test_overrides_change_the_bits_in_a_codeword_at_any_tag(cut, joint):
    s, H = pcmb.scheme(2, "qam16"), gaussian(3, 2, 2)
    spans = [({}, 16), ({"modulation": "qam64"}, 24), ({"modulation": "QPSK"}, 8), ({}, 16),
             ({"streams": 1}, 8), ({"modulation": "hex8"}, 12), ({"modulation": "qam256"}, 32)]
    starts = np.cumsum([0] + [5 * size for _, size in spans])
    tags = [pcmb.csi_tag(start, H, 1e-7, **keys) for start, (keys, _) in zip(starts, spans)]
    bits = random_bits(starts[-1])
    result = run(stages(s, 2, 2, joint=joint), bits, tags, cut)
    assert np.array_equal(result.data, bits)
    assert result.offsets("csi") == list(starts[:-1])


def test_unknown_keys_and_other_tags_pass_through_once():
    s, H = pcmb.scheme(), gaussian(2, 2)
    tags = [pcmb.csi_tag(0, H, 0.1, station="roof"), tag(32, "mark", 1), tag(53, "mark", 2)]
    result = run(stages(s, 2, 2), random_bits(160), tags)
    assert result.values("csi")[0]["station"] == "roof"
    assert (result.offsets("mark"), result.values("mark")) == ([32, 48], [1, 2])


def test_csi_tag_inside_a_codeword_starts_at_the_next_and_the_last_one_wins():
    s, H = pcmb.scheme(), gaussian(2, 2)
    tags = [pcmb.csi_tag(at, H, noise) for at, noise in [(0, 1), (17, 2), (20, 3)]]
    result = run([pcmb.mapper(s)], random_bits(64), tags)
    assert result.offsets("csi") == [0, 2]
    assert [csi["noise"] for csi in result.values("csi")] == [1, 3]


def test_last_partial_codeword_is_filled_with_zeros():
    bits = random_bits(16 * 3 + 5)
    result = run(stages(pcmb.scheme(), 2, 2), bits, [pcmb.csi_tag(0, gaussian(2, 2), 1e-6)])
    assert np.array_equal(result.data, np.pad(bits, (0, 11)))


def as_list(values):
    items = pmt.PMT_NIL
    for value in reversed(values):
        items = pmt.cons(value, items)
    return items


REAL_H = np.array([[[2, 1], [-1, 3]], [[1, 0], [2, 5]]])


@pytest.mark.parametrize("value", [
    {"H": REAL_H.astype(np.complex128), "n_rx": 2.0, "n_tx": 2.0, "noise": 1},
    {"H": REAL_H.astype(np.float32), "n_rx": 2, "n_tx": 2, "noise": np.ones(1, np.float32)},
    {"H": REAL_H.tolist(), "n_rx": 2, "n_tx": 2, "noise": 1 + 0j, "F": None, 5: "five"},
    {"H": tuple(REAL_H.ravel().tolist()), "n_rx": [2], "n_tx": 2, "noise": 1.0, "streams": 2},
    as_list([pmt.cons(pmt.intern(key), entry) for key, entry in {
        "H": pmt.init_s16vector(8, REAL_H.ravel().tolist()), "n_rx": pmt.from_uint64(2),
        "n_tx": pmt.from_long(2), "noise": pmt.from_float(1)}.items()]),
], ids=["complex128", "float32", "nested lists", "tuple", "list of pairs"])
def test_any_reasonable_pmt_type_reads_as_the_standard_one(value):
    s, bits = pcmb.scheme(), random_bits(16 * 9)
    expected = run(stages(s, 2, 2, soft=True), bits, [pcmb.csi_tag(0, REAL_H, 1)])
    assert np.any(expected.data)
    result = run(stages(s, 2, 2, soft=True), bits, [tag(0, "csi", value)])
    assert np.array_equal(result.data, expected.data)


def test_one_matrix_counts_for_all_k():
    s, bits, H, F = pcmb.scheme(), random_bits(16 * 9), gaussian(3, 2, 2), np.eye(2)[::-1]
    once, thrice = (run(stages(s, 2, 2, soft=True), bits, [pcmb.csi_tag(0, H, 0.1, F=given)]).data
                    for given in (F, [F] * 3))
    assert np.any(once) and np.array_equal(once, thrice)


def test_tags_from_fading_source_read_the_same_after_serialising():
    s = pcmb.scheme()
    air = run([pcmb.fading_source(s, 3, 2, 10, tx_error=0.1, rx_error=0.1, draws_per_tag=4),
               *stages(s, 3, 2)[:4]], random_bits(16 * 9))
    copies = [tag(each.offset, "csi", pmt.deserialize_str(pmt.serialize_str(each.value)))
              for each in air.tags]
    direct, copied = (run(stages(s, 3, 2, soft=True)[4:], air.data, tags)
                      for tags in (air.tags, copies))
    assert np.any(direct.data) and np.array_equal(direct.data, copied.data)
    np.testing.assert_equal(direct.values("csi"), copied.values("csi"))


def test_largest_tag_and_antenna_counts_pass():
    s, bits = pcmb.scheme(2, "qam4"), random_bits(8 * pcmb.MAX_MATRICES)
    wide = run(stages(s, 16, 16), bits[:800], [pcmb.csi_tag(0, gaussian(4, 16, 16), 1e-3)])
    long = run(stages(s, 3, 2), bits, [pcmb.csi_tag(0, gaussian(pcmb.MAX_MATRICES, 3, 2), 1e-7)])
    assert np.array_equal(wide.data, bits[:800]) and np.array_equal(long.data, bits)


def test_import_loads_no_display_library():
    check = ("import sys; from gnuradio import pcmb; pcmb.scheme(); "
             "sys.exit(any(name in sys.modules for name in ('PyQt5', 'matplotlib', 'scipy')))")
    subprocess.run([sys.executable, "-c", check], check=True)
