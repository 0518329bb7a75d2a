# SPDX-License-Identifier: GPL-3.0-or-later
"""Every way of saving the same channels loads as the same array, or is refused with the reason."""
import os
import pickle
import threading

import h5py
import numpy as np
import pytest
import scipy.io
from gnuradio.pcmb import load_channels
from gnuradio.pcmb.files.channels import load_matrix
from hypothesis import given, settings, strategies

RANDOM = np.random.default_rng(1)
# Sixty-fourths are exact in every precision and in decimal. No two axes have the same length.
H = (RANDOM.integers(-99, 99, (5, 3, 2)) + 1j * RANDOM.integers(-99, 99, (5, 3, 2))) / 64
MATLAB_H = H.transpose(1, 2, 0)
ENTRIES = [(rx, tx) for rx in range(3) for tx in range(2)]


def save_v73(path, **arrays):
    """As MATLAB lays it out: a 512-byte header, reversed axes, and pairs for complex numbers."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            pairs = np.empty(array.T.shape, [("real", "f8"), ("imag", "f8")])
            pairs["real"], pairs["imag"] = array.T.real, array.T.imag
            file[name] = pairs
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def table(rows, delimiter=",", newline="\n"):
    return "".join(delimiter.join(map(str, row)) + newline for row in rows)


def pairs(matrices):
    return [[part for z in matrix.ravel() for part in (z.real, z.imag)] for matrix in matrices]


def written(matrices, form="{0.real}{0.imag:+}i"):
    return [[form.format(z) for z in matrix.ravel()] for matrix in matrices]


def expect(path, wanted=H, **options):
    loaded = load_channels(path, **options)
    assert loaded.dtype == np.complex64 and loaded.flags.c_contiguous
    np.testing.assert_array_equal(loaded, wanted)


@pytest.mark.parametrize("dtype", ["<c8", ">c8", "<c16", ">c16"])
@pytest.mark.parametrize("order", "CF")
def test_numpy_files_load_in_any_precision_byte_order_and_memory_order(tmp_path, dtype, order):
    array = np.array(H, dtype=dtype, order=order)
    np.save(tmp_path / "h.npy", array)
    np.savez_compressed(tmp_path / "h.npz", capture=array, snr=20, times=np.arange(5))
    expect(tmp_path / "h.npy")
    expect(tmp_path / "h.npz")


@pytest.mark.parametrize("save", [
    lambda path, array: scipy.io.savemat(path, {"H": array, "fc": 2.4e9, "site": "roof"}),
    lambda path, array: scipy.io.savemat(path, {"H": array}, do_compression=True),
    lambda path, array: scipy.io.savemat(path, {"capture": {"H": array, "fc": 2.4e9}}),
    lambda path, array: save_v73(path, H=array),
], ids=["v5", "v7", "struct", "v7.3"])
def test_matlab_files_load_in_matlab_order(tmp_path, save):
    save(tmp_path / "h.mat", MATLAB_H)
    expect(tmp_path / "h.mat")
    save(tmp_path / "one.mat", H[0])
    expect(tmp_path / "one.mat", H[:1])
    save(tmp_path / "four.mat", H[:4].reshape(2, 2, 3, 2).transpose(2, 3, 1, 0))
    expect(tmp_path / "four.mat", H[:4])


PAIRS = table(pairs(H))
HEADINGS = [f"{part}_{at}" for at in range(6) for part in ("re", "im")]
TABLES = {
    "pairs": PAIRS,
    "i": table(written(H)),
    "j": table(written(H, " ({0.real:.18e}{0.imag:+.18e}j)"), " "),
    "spaced": table(written(H, "{0.real} + {0.imag}i"), ", "),
    "quoted": table(written(H, '"{0.real}{0.imag:+}i"')),
    "quoted decimal commas": table(written(H, '"{0.real}{0.imag:+}i"'), ";").replace(".", ",")
    .replace(";", ","),
    "crlf": table(pairs(H), newline="\r\n"),
    "cr": table(pairs(H), newline="\r"),
    "tabs": table(pairs(H), "\t"),
    "decimal commas": table(pairs(H), ";").replace(".", ","),
    "complex decimal commas": "sep=;\n" + table(written(H), ";").replace(".", ","),
    "title": "Roof, 3 May\n\n" + table([HEADINGS]) + PAIRS,
    "title with a number": "Capture,7\n" + PAIRS,
    "units": table([HEADINGS, ["(V)"] * 12]) + PAIRS,
    "padded title": "Capture 7" + "," * 11 + "\n" + PAIRS,
    "comments": "# " + table([HEADINGS]) + PAIRS + "# end\n",
    "blank rows": "\n" + table(pairs(H), newline="\n,,,\n\n"),
    "trailing commas": table(pairs(H), newline=",,\n"),
    "minus signs": PAIRS.replace("-", "\N{MINUS SIGN}"),
    "matrix rows": "\n".join(table(written(matrix)) for matrix in H),
    "one entry a row": table([("I", "Q"), *pairs(H.reshape(-1, 1))]),
    "one column": table(written(H.reshape(-1, 1))),
    "data frame": table([["", *range(6)], *([at, *row] for at, row in enumerate(written(H)))]),
    "index column": table([["packet", *HEADINGS], *([7, *row] for row in pairs(H))]),
    "real block first": table([HEADINGS[0::2] + HEADINGS[1::2],
                               *(row[0::2] + row[1::2] for row in pairs(H))]),
}


@pytest.mark.parametrize("name", TABLES)
def test_tables_load_however_they_are_written(tmp_path, name):
    (tmp_path / "h.csv").write_bytes(TABLES[name].encode())
    expect(tmp_path / "h.csv", antennas=(3, 2))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_tables_load_in_any_encoding(tmp_path, encoding):
    (tmp_path / "h.csv").write_bytes(("Meßreihe\n" + PAIRS).encode(encoding))
    expect(tmp_path / "h.csv", antennas=(3, 2))
    (tmp_path / "h.csv").write_bytes(PAIRS.encode(encoding))
    expect(tmp_path / "h.csv", antennas=(3, 2))


@pytest.mark.parametrize("rows", [
    [[f"h{rx + 1}{tx + 1}" for rx, tx in ENTRIES], *written(H)],
    [[f"h{rx}{tx}" for tx in (1, 2) for rx in (1, 2, 3)], *written(H.transpose(0, 2, 1))],
    [[f"tx{tx}_rx{rx}_{part}" for rx, tx in ENTRIES for part in ("real", "imag")], *pairs(H)],
    [[f"{part}(H{rx}{tx})" for rx, tx in ENTRIES for part in ("Re", "Im")], *pairs(H)],
    [["n", "tx", "rx", "re", "im"], *([n, tx + 1, rx + 1, H[n, rx, tx].real, H[n, rx, tx].imag]
                                      for tx in range(2) for n in range(5) for rx in range(3))],
], ids=["h11", "columns first", "tx first", "Re(H)", "long"])
def test_headings_that_name_antennas_give_size_and_order(tmp_path, rows):
    (tmp_path / "h.csv").write_text(table(rows))
    expect(tmp_path / "h.csv")


def test_a_pipe_loads(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    writer = threading.Thread(target=(tmp_path / "pipe").write_text, args=[PAIRS])
    writer.start()
    expect(tmp_path / "pipe", antennas=(3, 2))
    writer.join()


def test_a_pipe_past_the_limit_is_not_taken_for_a_damaged_file(tmp_path, monkeypatch):
    np.save(tmp_path / "h.npy", H)
    monkeypatch.setattr("gnuradio.pcmb.files.channels.MAX_BYTES", 200)
    reading, writing = os.pipe()
    os.write(writing, (tmp_path / "h.npy").read_bytes())
    os.close(writing)
    with pytest.raises(ValueError, match="past the limit .* for a pipe"):
        load_channels(f"/dev/fd/{reading}")
    os.close(reading)


@pytest.mark.parametrize("stored, axes", [(H, "...,rx,tx"), (MATLAB_H.T, "...,tx,rx")])
def test_plain_hdf5_is_never_transposed_silently(tmp_path, stored, axes):
    with h5py.File(tmp_path / "h.h5", "w") as file:
        file["H"] = stored
    for load in (load_channels, load_matrix):
        with pytest.raises(ValueError, match="ambiguous"):
            load(tmp_path / "h.h5")
    expect(tmp_path / "h.h5", axes=axes)


@pytest.mark.parametrize("text", [
    '0.5,"1,200",3,4j', '5,"1,200",3,4j', '5\t1,200\t3\t4j', "0,5;1.200;3;4j", "5;1.200;3;4j",
    "0.5;1,200;3;4j", "5;3-1.200i;3;4"])
def test_what_may_be_thousands_is_not_read_as_decimals(tmp_path, text):
    (tmp_path / "h.csv").write_text(text)
    with pytest.raises(ValueError, match="line 1, column 2: .* decimals or thousands"):
        load_channels(tmp_path / "h.csv")


@pytest.mark.parametrize("text", [
    "5,1.250,3,4j", "5;1,250;3;4j", "5.0;1.250;3;4j", "5,0\t1,250\t3\t4j", "5;1.250e0;3;4j"])
def test_three_decimals_are_read_where_the_file_shows_its_mark(tmp_path, text):
    (tmp_path / "h.csv").write_text(text)
    expect(tmp_path / "h.csv", [[[5, 1.25], [3, 4j]]])


def test_columns_that_are_not_real_and_imaginary_parts_are_not_paired(tmp_path):
    path = tmp_path / "h.csv"
    path.write_text(table([[f"h{rx}{tx}" for rx, tx in ENTRIES], *H.real.reshape(5, 6)]))
    expect(path, H.real)
    polar = [f"S{rx}{tx} ({unit})" for rx, tx in ENTRIES for unit in ("dB", "deg")]
    names = [f"h{rx}{tx}" for rx, tx in ENTRIES for _ in "mp"]
    for headings in ([polar], [names, ["dB", "deg"] * 6], [names, ["[abs]", "[phase]"] * 6]):
        path.write_text(table(headings) + PAIRS)
        with pytest.raises(ValueError, match="magnitudes or phases"):
            load_channels(path)
    path.write_text(table([["snr_db", *(f"h{rx}{tx}" for rx, tx in ENTRIES for _ in "ri")],
                           *([20, *row] for row in pairs(H))]))
    expect(path)


def test_several_arrays_need_the_variable(tmp_path):
    np.savez(tmp_path / "h.npz", truth=H, estimate=2 * H)
    scipy.io.savemat(tmp_path / "h.mat", {"truth": MATLAB_H, "estimate": 2 * MATLAB_H})
    save_v73(tmp_path / "h73.mat", truth=MATLAB_H, estimate=2 * MATLAB_H)
    for path in tmp_path.iterdir():
        with pytest.raises(ValueError, match="ambiguous.*truth.*--channel-variable"):
            load_channels(path)
        with pytest.raises(ValueError, match="no numeric array 'guess'.*estimate"):
            load_channels(path, variable="guess")
        expect(path, 2 * H, variable="estimate")


@pytest.mark.parametrize("array, axes", [
    (MATLAB_H, "rx,tx,..."),
    (H.transpose(0, 2, 1), "...,tx,rx"),
    (np.stack([H.real, H.imag], axis=-1), "...,rx,tx,ri"),
])
def test_other_axes_are_refused_with_the_option_that_reads_them(tmp_path, array, axes):
    np.save(tmp_path / "h.npy", array)
    with pytest.raises(ValueError, match="--channel-axes") as refusal:
        load_channels(tmp_path / "h.npy", antennas=(3, 2))
    assert axes in str(refusal.value)
    expect(tmp_path / "h.npy", axes=axes)


def test_a_table_is_not_guessed_at(tmp_path):
    path = tmp_path / "h.csv"
    for text in (PAIRS, table(written(H.ravel()[:16].reshape(4, 4)))):
        path.write_text(text)
        with pytest.raises(ValueError, match="ambiguous.*--antennas"):
            load_channels(path)
    path.write_text(table(written(MATLAB_H.transpose(0, 2, 1))))  # MATLAB's writematrix
    with pytest.raises(ValueError, match="ambiguous.*--channel-axes"):
        load_channels(path, antennas=(3, 2))
    expect(path, antennas=(3, 2), axes="rx,n,tx")


@pytest.mark.parametrize("line", [1, 3, 5])
@pytest.mark.parametrize("column", [1, 12])
@pytest.mark.parametrize("cell", ["0.5x", "", "1 2", "(0.5)", "#DIV/0!"])
def test_a_bad_cell_is_named_and_its_row_is_never_skipped(tmp_path, line, column, cell):
    rows = pairs(H)
    rows[line - 1][column - 1] = cell
    (tmp_path / "h.csv").write_text(table(rows))
    with pytest.raises(ValueError, match=f"h.csv: line {line}, column {column}:"):
        load_channels(tmp_path / "h.csv", antennas=(3, 2))


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_normalize_gives_unit_power_with_one_factor(tmp_path, scale):
    np.save(tmp_path / "h.npy", scale * H)
    np.testing.assert_allclose(load_channels(tmp_path / "h.npy", normalize=True),
                               H / np.sqrt(np.mean(np.abs(H) ** 2)), rtol=1e-6)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def test_pickles_are_never_loaded(tmp_path):
    array = np.full((2, 2), Trap(tmp_path / "sprung"))
    np.save(tmp_path / "h.npy", array)
    np.savez(tmp_path / "h.npz", array)
    (tmp_path / "h.pkl").write_bytes(pickle.dumps(array))
    for name in ("h.npy", "h.npz", "h.pkl"):
        with pytest.raises(ValueError, match="pickle"):
            load_channels(tmp_path / name)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("array, reason", [
    (np.where(H == H[3, 1, 0], np.nan, H), "matrix 3 .* rx 1, tx 0"),
    (1e60 * H, "no finite 32-bit number"),
    (H[:0], "empty"),
    (np.ones((2, 17, 2)), "2 to 16 antennas"),
    (np.ones(8), "no array of matrices"),
    (np.full((2, 2), "a"), "not numbers"),
])
def test_unusable_arrays_are_refused_with_the_reason(tmp_path, array, reason):
    np.save(tmp_path / "h.npy", array)
    with pytest.raises(ValueError, match=reason):
        load_channels(tmp_path / "h.npy")


def test_a_huge_array_is_refused_from_its_header_alone(tmp_path):
    with open(tmp_path / "h.npy", "wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<c8", "fortran_order": False, "shape": (10**12, 2, 2)})
    with pytest.raises(ValueError, match="limit of 67,108,864 entries"):
        load_channels(tmp_path / "h.npy")


def test_text_past_the_limit_is_refused_unread(tmp_path):
    with open(tmp_path / "h.csv", "wb") as file:
        file.truncate((64 << 20) + 1)
    with pytest.raises(ValueError, match="limit of 64 MiB for text"):
        load_channels(tmp_path / "h.csv")


def test_truncated_binary_files_are_refused(tmp_path):
    np.save(tmp_path / "h.npy", H)
    np.savez(tmp_path / "h.npz", H)
    scipy.io.savemat(tmp_path / "h.mat", {"H": MATLAB_H})
    save_v73(tmp_path / "h73.mat", H=MATLAB_H)
    for path in tmp_path.iterdir():
        whole = path.read_bytes()
        for size in range(0, len(whole), 37):
            path.write_bytes(whole[:size])
            with pytest.raises(ValueError, match=path.name):
                load_channels(path)


@settings(max_examples=300)
@given(strategies.lists(strategies.sampled_from(
    [*'01.,;+-ij" \t\n#(', "1.5,", "2,3\n", "re,", "im,", "rx,", "tx,", "h12,", "nan", "1e999"])))
def test_any_text_loads_or_raises_value_error(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("".join(pieces))
    try:
        assert np.isfinite(load_channels(path, antennas=(2, 2))).all()
    except ValueError as error:
        assert str(error).startswith(str(path))


def test_a_generator_may_be_real_complex_or_pairs(tmp_path):
    square = H[0, :2]
    for rows, wanted in [(square.real, square.real), (written(square), square),
                         (pairs(square), square)]:
        (tmp_path / "g.csv").write_text(table(rows))
        np.testing.assert_array_equal(load_matrix(tmp_path / "g.csv"), wanted)
