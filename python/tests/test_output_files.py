# SPDX-License-Identifier: GPL-3.0-or-later
"""An output appears whole or not at all, and never in place of an input."""
import errno
import os
import resource
import stat

import pytest
from gnuradio.pcmb.files.output import Output, check_output, write_output


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old.bin").write_bytes(b"old")
    return tmp_path / "old.bin"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_old_file_stays_until_the_new_one_is_whole(old):
    old.chmod(0o600)
    with Output(old) as output:
        with open(output.path, "wb") as file:
            file.write(b"new")
        assert old.read_bytes() == b"old"
    assert contents(old.parent) == {"old.bin": b"new"}
    assert stat.S_IMODE(old.stat().st_mode) == 0o600


@pytest.mark.parametrize("kind", [ValueError, KeyboardInterrupt])
def test_an_interrupted_write_leaves_no_trace(old, kind):
    with pytest.raises(kind), Output(old) as output:
        output.file.write(b"new")
        raise kind
    assert contents(old.parent) == {"old.bin": b"old"}


@pytest.mark.parametrize("size", [2000, 100000], ids=["on closing", "on writing"])
def test_a_write_that_runs_out_of_room_names_the_file_and_keeps_the_old(old, size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(OSError) as failure:
            write_output(old, bytes(size))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (failure.value.errno, failure.value.filename) == (errno.EFBIG, str(old))
    assert contents(old.parent) == {"old.bin": b"old"}


def test_an_input_is_refused_under_any_name(old):
    os.link(old, old.with_name("hard"))
    old.with_name("soft").symlink_to(old)
    for name in (old, old.with_name("hard"), old.with_name("soft"), f"{old.parent}/./old.bin"):
        with pytest.raises(ValueError, match="is the input"):
            Output(name, inputs=[old])


def test_a_link_is_written_through(old):
    old.with_name("soft").symlink_to(old)
    write_output(old.with_name("soft"), "new")
    assert old.with_name("soft").is_symlink() and old.read_bytes() == b"new"


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_output(tmp_path / "pipe", b"new")
        assert reader.read() == b"new"
    assert (tmp_path / "pipe").is_fifo()


def test_partial_or_unwanted_data_spares_the_old_file(old):
    with Output(old) as output:
        output.file.write(b"ne")
        output.keep_beside(".partial")
    with Output(old) as output:
        output.discard()
    assert contents(old.parent) == {"old.bin": b"old", "old.bin.partial": b"ne"}


def test_partial_data_replaces_no_file_and_goes_beside_the_target_of_a_link(tmp_path):
    def keep(path, data):
        with Output(path) as output:
            output.file.write(data)
            return output.keep_beside(".partial")

    folder = tmp_path.resolve() / "disk"
    folder.mkdir()
    (tmp_path / "link").symlink_to(folder / "out")
    assert keep(folder / "out", b"1") == f"{folder}/out.partial"
    assert keep(tmp_path / "link", b"2") == f"{folder}/out.partial.2"
    keep(folder / ("n" * 255), b"3")
    assert contents(folder) == {"out.partial": b"1", "out.partial.2": b"2",
                                "n" * 247 + ".partial": b"3"}


def test_the_longest_name_works(tmp_path):
    write_output(tmp_path / ("n" * 255), b"new")
    assert contents(tmp_path) == {"n" * 255: b"new"}


def test_a_hopeless_name_is_refused_before_any_work(tmp_path):
    with pytest.raises(OSError, match="is a folder"):
        check_output(tmp_path)
    with pytest.raises(OSError, match="no folder .*missing"):
        check_output(tmp_path / "missing" / "out.bin")
