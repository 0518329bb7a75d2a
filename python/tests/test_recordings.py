# SPDX-License-Identifier: GPL-3.0-or-later
"""pcmb tx and pcmb rx with recordings, whole and damaged."""
import json

import numpy as np
import pytest
from flow import gaussian
from modem_rig import command, random_bytes

FRAME = 500
SENT = random_bytes(6 * FRAME)


class Folder:
    def __init__(self, path):
        self.path, self.out = path, path / "out"
        self.meta, self.data = path / "r.sigmf-meta", path / "r.sigmf-data"

    def record(self, data=SENT, options=""):
        """Returns the samples, [time, antenna]."""
        (self.path / "in").write_bytes(data)
        self.sent, _ = command("tx", self.path / "in", "--to", self.meta, "--frame-bytes", FRAME,
                               *options.split())
        return np.fromfile(self.data, np.complex64).reshape(-1, self.sent["n_tx"])

    def edit(self, samples=None, **fields):
        """A field is named as core_datatype, and None takes it out."""
        if samples is not None:
            samples.tofile(self.data)
            fields = {"pcmb_samples": None, **fields}
        document = json.loads(self.meta.read_text())
        for key, value in fields.items():
            document["global"][key.replace("_", ":", 1)] = value
        document["global"] = {key: value for key, value in document["global"].items()
                              if value is not None}
        self.meta.write_text(json.dumps(document))

    def receive(self, source=None, options="", status=0):
        return command("rx", self.out, "--from", source or self.meta, *options.split(),
                       status=status)

    def delivers(self, *arguments, expected=SENT):
        result, log = self.receive(*arguments)
        return result["intact"] and not log and self.out.read_bytes() == expected


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def test_commands_round_trip_and_write_sigmf(run_pcmb, folder):
    (folder.path / "in").write_bytes(SENT)
    sent = run_pcmb("tx", folder.path / "in", "--to", folder.meta, "--freq", "2.45G", "--json")
    heard = json.loads(run_pcmb("rx", folder.out, "--from", folder.meta, "--json").stdout)
    assert folder.out.read_bytes() == SENT
    assert json.loads(sent.stdout)["frames"] == heard["frames"] == 2 and not heard["frame_errors"]
    document = json.loads(folder.meta.read_text())
    assert document["captures"] == [{"core:sample_start": 0, "core:frequency": 2.45e9}]
    assert {"core:datatype": "cf32_le", "core:num_channels": 2, "core:sample_rate": 5e6,
            "pcmb:fft_size": 64, "pcmb:prefix": 16}.items() <= document["global"].items()
    assert document["global"]["core:extensions"][0]["name"] == "pcmb"
    assert folder.data.stat().st_size == 16 * document["global"]["pcmb:samples"]


@pytest.mark.parametrize("options", [
    "--dim 3", "--dim 4", "--dim 6", "--dim 2 --antennas 5", "--scheme pc", "--scheme fpmb",
    "--scheme ppmb --dim 4", "--scheme svd", "--scheme adaptive", "--scheme loading", "--mod auto",
    "--mod qam256 --rate none", "--fft-size 512 --prefix 32 --sample-rate 30.72M",
])
def test_receiver_learns_all_from_the_recording(options, folder):
    folder.record(SENT[:600], options)
    assert folder.delivers(expected=SENT[:600])


def test_only_a_seed_repeats_a_recording(folder):
    takes = [folder.record(b"x", option).tobytes() for option in ("--seed 1", "--seed 1", "", "")]
    assert takes[0] == takes[1] and takes[2] != takes[3]


def test_empty_file(folder):
    folder.record(b"")
    assert folder.delivers(expected=b"")


def test_custom_code_must_be_given_again(folder):
    np.save(folder.path / "G.npy", [[0.8, 0.6], [-0.6, 0.8]])
    option = f"--generator {folder.path}/G.npy"
    folder.record(SENT, option + " --mod qam64")
    assert "generator" in folder.receive(status=1)[1]
    assert folder.delivers(None, option)


def test_every_form_of_a_recording_reads_alike(folder):
    samples = folder.record() @ gaussian(2, 3) / 2
    samples += 1e-3 * gaussian(*samples.shape, seed=1)
    folder.edit(samples, core_num_channels=3, pcmb_frame_version=None, pcmb_fft_size=None)
    folder.meta.write_text(folder.meta.read_text(), encoding="utf-8-sig")
    assert folder.delivers(folder.data) and folder.delivers(folder.path / "r")
    folder.meta.write_text(folder.meta.read_text("utf-8-sig"))

    raw = [folder.path / f"antenna {index}.cf32" for index in range(3)]
    for column, path in zip(samples.T, raw):
        column.tofile(path)
    assert folder.delivers(",".join(map(str, raw)))
    command("rx", folder.out, *(word for path in raw for word in ("--from", path)))

    folder.edit(np.round(samples.view(np.float32) * 20000).astype("<i2"), core_datatype="ci16_le")
    assert folder.delivers()


def test_collection_gives_an_antenna_for_each_stream(folder):
    samples = folder.record()
    folder.edit(core_num_channels=None)
    for name, column in zip("ab", samples.T):
        column.tofile(folder.path / f"{name}.sigmf-data")
        (folder.path / f"{name}.sigmf-meta").write_text(folder.meta.read_text())
    index = folder.path / "both.sigmf-collection"
    index.write_text(json.dumps({"collection": {
        "core:version": "1.2.0", "core:streams": [{"name": "a", "hash": ""}, ["b", ""]]}}))
    assert folder.delivers(index)
    with pytest.raises(ValueError, match="is the input"):
        command("rx", index, "--from", index)
    for streams in (None, [], [7], [[]], [{"hash": ""}], [["a", ""]] * 17,
                    [["a", ""], ["sub/a", ""]]):
        index.write_text(json.dumps({"collection": {"core:streams": streams}}))
        with pytest.raises(ValueError, match="core:streams"):
            folder.receive(index)


@pytest.mark.parametrize("ending", ["", ".gz", ".xz", ".zip"])
def test_archive_is_not_taken_for_raw_samples(ending, folder):
    archive = folder.path / f"r.sigmf{ending}"
    archive.write_bytes(bytes(1024))
    with pytest.raises(ValueError, match="unpack it"):
        folder.receive(archive)


def test_only_a_required_extension_that_is_unknown_is_reported(folder):
    folder.record()
    folder.edit(core_extensions=[{"name": name, "version": "1.1.0", "optional": name == "spare"}
                                 for name in ("pcmb", "spare", "vital")])
    (warning,) = folder.receive()[0]["warnings"]
    assert "'vital'" in warning and folder.out.read_bytes() == SENT


@pytest.mark.parametrize("kept, missing, words", [
    ([1, 2, 3, 4, 5], [[0, 500]], "bytes 0-499."),
    ([0, 2, 3, 5], [[500, 1000], [2000, 2500]], "bytes 500-999 and 2000-2499."),
    ([0, 1, 2, 3], [[2000, None]], "bytes 2000 onwards."),
    ([], [[0, None]], "No frame"),
])
def test_missing_start_middle_or_end_never_looks_complete(kept, missing, words, folder):
    folder.edit(folder.record().reshape(6, -1, 2)[kept])
    result, log = folder.receive(status=1)
    assert result["missing"] == missing and words in log and not folder.out.exists()
    if kept:
        assert (folder.path / "out.partial").read_bytes() == b"".join(
            SENT[index * FRAME:][:FRAME] if index in kept else bytes(FRAME)
            for index in range(kept[-1] + 1))


def test_truncated_recording_gives_its_whole_frames_and_a_warning(folder):
    size = folder.record().nbytes
    folder.data.write_bytes(folder.data.read_bytes()[:size * 7 // 12 + 3])
    result, log = folder.receive(status=1)
    assert result["frames"] == 3 and "warning" in log and "truncated" in log
    assert (folder.path / "out.partial").read_bytes() == SENT[:3 * FRAME]
    assert f"the rest is in {folder.out}.partial.2," in folder.receive(status=1)[1]


def test_damaged_frame_is_counted(folder):
    samples = folder.record().reshape(6, -1, 2)
    samples[2, -900:] = 0
    folder.edit(samples)
    result, _ = folder.receive(status=1)
    assert (result["frames"], result["frame_errors"], result["missing"]) == (6, 1, [[1000, 1500]])


def test_looped_playback_fills_holes_but_another_transfer_does_not(folder):
    other = folder.record(SENT[::-1]).reshape(6, -1, 2)
    ours = folder.record().reshape(6, -1, 2)
    folder.edit(ours[[3, 4, 5, 0, 1, 2]])
    assert folder.delivers()
    folder.edit(np.concatenate([ours[:3], other[3:]]))
    assert folder.receive(status=1)[0]["missing"] == [[1500, None]]
    folder.edit(np.concatenate([other[:4], ours, other]))
    assert "other transfer" in folder.receive()[1] and folder.out.read_bytes() == SENT


def test_pipe_gets_nothing_after_a_hole(run_pcmb, folder):
    folder.edit(folder.record().reshape(6, -1, 2)[[0, 1, 3, 4, 5]])
    assert run_pcmb("rx", "-", "--from", folder.meta, status=1, text=False).stdout == SENT[:1000]


@pytest.mark.parametrize("fields, complaint", [
    ({"core_datatype": "cu8"}, "cu8.*cf32_le or ci16_le"),
    ({"core_num_channels": None}, "1 channel"),
    ({"core_num_channels": 17}, "num_channels is 17"),
    ({"core_num_channels": "2"}, "whole number"),
    ({"core_version": "2.0.0"}, "up to 1.x"),
    ({"pcmb_frame_version": 2}, "version 2.*newer"),
    ({"core_extensions": [{"name": "pcmb", "version": "2.0.0", "optional": True}]}, "2.0.0.*newer"),
    ({"pcmb_fft_size": 96}, "96"),
    ({"core_trailing_bytes": 4}, "conforming"),
])
def test_metadata_that_cannot_be_followed_is_refused(fields, complaint, folder):
    folder.record(b"")
    folder.edit(**fields)
    with pytest.raises(ValueError, match=complaint):
        folder.receive()


def test_mistakes_are_refused_and_destroy_nothing(folder):
    folder.record()
    before = folder.data.read_bytes()
    source = folder.path / "in"
    for words, complaint in [
        (["rx", folder.data, "--from", folder.meta], "is the input"),
        (["tx", folder.data, "--to", folder.meta], "is the input"),
        (["rx", folder.out, "--from", folder.meta, "--antennas", 4], "2 antennas, not 4"),
        (["rx", folder.out, "--from", folder.path / "none.sigmf-meta"], "No such file"),
        (["tx", source, "--to", folder.path / "r.bin"], "sigmf-meta"),
        (["tx", source, "--to", folder.meta, "--feedback", "udp:52001"], "no feedback path"),
        (["tx", source, "--to", folder.meta, "--window", 8], "needs --feedback"),
        (["tx", source, "--to", folder.meta, "--gain", 8], "for a radio"),
    ]:
        with pytest.raises((ValueError, OSError), match=complaint):
            command(*words)
    assert folder.data.read_bytes() == before and len(list(folder.path.iterdir())) == 3
    folder.meta.write_text("{")
    with pytest.raises(ValueError, match="not JSON"):
        folder.receive()
