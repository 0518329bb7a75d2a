# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds and describes recordings of antenna samples: SigMF, or GNU Radio's raw files."""
import json
import math
import os
import stat
from typing import Any, NamedTuple, Optional, Sequence, Union

from .. import pcmb_python as pcmb

META, DATA = ".sigmf-meta", ".sigmf-data"
COLLECTION = ".sigmf-collection"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
SAMPLE_BYTES = {"cf32_le": 8, "ci16_le": 4}
SIGMF_VERSION = "1.0.0"
EXTENSION_VERSION = "1.0.0"
MAX_META_BYTES = 64 << 20

Names = Union[str, "os.PathLike[str]", Sequence[Union[str, "os.PathLike[str]"]]]


class Part(NamedTuple):
    """One file of samples, with its channels interleaved."""

    path: str
    datatype: str
    channels: int
    samples: int  # whole ones, in each channel
    meta_path: Optional[str] = None


class Recording(NamedTuple):
    parts: list[Part]
    waveform: dict[str, Any]  # those of sample_rate, fft_size and prefix that it states
    warnings: list[str]
    collections: Sequence[str] = ()  # the files that listed parts

    @property
    def channels(self) -> int:
        return sum(part.channels for part in self.parts)

    @property
    def samples(self) -> int:
        return min(part.samples for part in self.parts)

    @property
    def paths(self) -> list[str]:
        return [*self.collections,
                *(path for part in self.parts for path in (part.path, part.meta_path) if path)]


def sigmf_pair(name: str) -> Optional[tuple[str, str]]:
    """The metadata and data files, given either; None for any other name."""
    if name.endswith((META, DATA)):
        return name[:-len(META)] + META, name[:-len(META)] + DATA
    return None


def metadata(channels: int, samples: int, waveform: dict[str, Any],
             frequency: Optional[float] = None) -> str:
    """The text of a .sigmf-meta file for cf32_le samples."""
    capture: dict[str, float] = {"core:sample_start": 0}
    if frequency:
        capture["core:frequency"] = frequency
    return json.dumps({
        "global": {
            "core:datatype": "cf32_le",
            "core:version": SIGMF_VERSION,
            "core:num_channels": channels,
            "core:sample_rate": waveform["sample_rate"],
            "core:recorder": f"gr-pcmb {pcmb.version()}",
            "core:extensions": [{"name": "pcmb", "version": EXTENSION_VERSION, "optional": True}],
            "pcmb:frame_version": pcmb.FRAME_VERSION,
            "pcmb:fft_size": waveform["fft_size"],
            "pcmb:prefix": waveform["prefix"],
            "pcmb:samples": samples,
        },
        "captures": [capture],
        "annotations": [],
    }, indent=2) + "\n"


def load_document(path: str, section: str = "global") -> dict[str, Any]:
    with open(path, "rb") as file:
        text = file.read(MAX_META_BYTES + 1)
    if len(text) > MAX_META_BYTES:
        raise ValueError(f"{path} is over {MAX_META_BYTES >> 20} MB, too large for SigMF metadata")
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not JSON in UTF-8, as SigMF requires: {error}") from None
    if not isinstance(document, dict) or not isinstance(document.get(section), dict):
        raise ValueError(f'{path} has no "{section}" object, so it is not SigMF metadata')
    return document


def number_in(fields: dict[str, Any], key: str, path: str, low: float, high: float,
              kind: type = int) -> Any:
    """The value of a key, or None if there is none."""
    value = fields.get(key)
    if value is None:
        return None
    if (isinstance(value, bool) or not isinstance(value, (int, float))
            or not low <= value <= high or kind(value) != value):
        wanted = "a whole number" if kind is int else "a number"
        raise ValueError(f"{path}: {key} is {value!r:.40}, but must be {wanted} from {low:g} to "
                         f"{high:g}")
    return kind(value)


def major_of(version: Any) -> str:
    return str(version).lstrip("v").partition(".")[0]


def check_versions(fields: dict[str, Any], path: str) -> None:
    if major_of(fields.get("core:version", "1")) not in ("0", "1"):
        raise ValueError(f"{path} is SigMF {fields['core:version']!r:.40}, but this release reads "
                         "versions up to 1.x")
    frames = number_in(fields, "pcmb:frame_version", path, 1, math.inf, float)
    if frames not in (None, pcmb.FRAME_VERSION):
        raise ValueError(f"{path} has frames of version {frames:g}, but this release reads version "
                         f"{pcmb.FRAME_VERSION}; install a newer gr-pcmb")


def check_extensions(fields: dict[str, Any], path: str, warnings: list[str]) -> None:
    listed = fields.get("core:extensions")
    for extension in listed if isinstance(listed, list) else ():
        if not isinstance(extension, dict):
            continue
        name, version = extension.get("name"), extension.get("version", EXTENSION_VERSION)
        if name == "pcmb" and major_of(version) != major_of(EXTENSION_VERSION):
            raise ValueError(f"{path} has version {version!r:.40} of the pcmb extension, but this "
                             f"release reads {major_of(EXTENSION_VERSION)}.x; install a newer "
                             "gr-pcmb")
        if name != "pcmb" and extension.get("optional") is False:
            warnings.append(f"{path} requires the SigMF extension {name!r:.40}, which is not "
                            "supported, so its samples may be misread")


def measure(part: Part, warnings: list[str]) -> Part:
    """The part with the number of samples that its file has."""
    status = os.stat(part.path)
    if not stat.S_ISREG(status.st_mode):
        raise ValueError(f"{part.path} is not a regular file, as a recording must be")
    open(part.path, "rb").close()
    samples, rest = divmod(status.st_size, SAMPLE_BYTES[part.datatype] * part.channels)
    if samples < part.samples:
        warnings.append(f"{part.path} is truncated: it has {samples:,} of {part.samples:,} samples")
    elif rest:
        warnings.append(f"{part.path} is truncated in the middle of a sample")
    return part._replace(samples=samples)


def read_sigmf(meta_path: str, data_path: str, warnings: list[str]) -> tuple[Part, dict[str, Any]]:
    """The part, with the samples that it should have, and its waveform."""
    document = load_document(meta_path)
    fields = document["global"]
    check_versions(fields, meta_path)
    check_extensions(fields, meta_path, warnings)
    datatype = fields.get("core:datatype")
    if not isinstance(datatype, str) or datatype not in SAMPLE_BYTES:
        raise ValueError(f"{meta_path}: core:datatype is {datatype!r:.40}; convert the samples to "
                         f"{' or '.join(SAMPLE_BYTES)}")
    captures = document.get("captures")
    if fields.get("core:trailing_bytes") or isinstance(captures, list) and any(
            isinstance(each, dict) and each.get("core:header_bytes") for each in captures):
        raise ValueError(f"{meta_path}: its samples lie among other bytes (core:header_bytes or "
                         "core:trailing_bytes); save them as a conforming dataset")
    if fields.get("core:dataset"):
        data_path = os.path.join(os.path.dirname(meta_path),
                                 os.path.basename(str(fields["core:dataset"])))
    channels = number_in(fields, "core:num_channels", meta_path, 1, pcmb.MAX_ANTENNAS) or 1
    samples = number_in(fields, "pcmb:samples", meta_path, 0, 2**63) or 0
    waveform = {"sample_rate": number_in(fields, "core:sample_rate", meta_path, 1e3, 1e10, float),
                "fft_size": number_in(fields, "pcmb:fft_size", meta_path, 64, 1024),
                "prefix": number_in(fields, "pcmb:prefix", meta_path, 8, 512)}
    return (Part(data_path, datatype, channels, samples, meta_path),
            {key: value for key, value in waveform.items() if value is not None})


def read_collection(path: str) -> list[str]:
    """The metadata files of its streams, which lie beside it."""
    fields = load_document(path, "collection")["collection"]
    check_versions(fields, path)
    streams = fields.get("core:streams")
    # A stream is an object, or a pair of name and hash.
    names = [each.get("name") if isinstance(each, dict) else each[0]
             if isinstance(each, list) and each else None
             for each in (streams if isinstance(streams, list) else ())]
    if not 0 < len(names) <= pcmb.MAX_ANTENNAS or not all(isinstance(name, str) for name in names):
        raise ValueError(f"{path}: core:streams must name from 1 to {pcmb.MAX_ANTENNAS} recordings")
    if apart := [name for name in names if os.path.basename(str(name)) != name]:
        raise ValueError(f"{path}: core:streams names {apart[0]!r}, but a collection's recordings "
                         "must lie beside it")
    return [os.path.join(os.path.dirname(path), f"{name}{META}") for name in names]


def file_names(names: Names) -> list[str]:
    """Splits at commas, but not a name that exists as it stands."""
    listed = [names] if isinstance(names, (str, os.PathLike)) else names
    return [piece for name in [os.fspath(each) for each in listed]
            for piece in ([name] if os.path.exists(name) else name.split(",")) if piece]


def open_recording(names: Names) -> Recording:
    """SigMF recordings or collections, or raw complex64 files, whose channels are the antennas."""
    given = file_names(names)
    recording = Recording([], {}, [], [name for name in given if name.endswith(COLLECTION)])
    for name in [member for each in given
                 for member in (read_collection(each) if each.endswith(COLLECTION) else [each])]:
        if name.endswith(ARCHIVES) and os.path.exists(name):
            tool = "unzip" if name.endswith(".zip") else "tar -xf"
            raise ValueError(f"{name} is a SigMF archive; unpack it with {tool}, and name the "
                             f"{META} file")
        pair = sigmf_pair(name if os.path.exists(name) or not os.path.exists(name + META)
                          else name + META)
        part, waveform = (read_sigmf(*pair, recording.warnings) if pair
                          else (Part(name, "cf32_le", 1, 0), {}))
        for key, value in waveform.items():
            if recording.waveform.setdefault(key, value) != value:
                raise ValueError(f"{name} has the {key} {value:g}, but the file before it has "
                                 f"{recording.waveform[key]:g}")
        recording.parts.append(measure(part, recording.warnings))
    if not 2 <= recording.channels <= pcmb.MAX_ANTENNAS:
        raise ValueError(f"the recording has {recording.channels} channel(s), but the modem needs "
                         f"2 to {pcmb.MAX_ANTENNAS}; give SigMF with core:num_channels, or one raw "
                         "file per antenna with commas between them")
    shortest = min(recording.parts, key=lambda part: part.samples)
    if any(part.samples > shortest.samples for part in recording.parts):
        recording.warnings.append(f"{shortest.path} is shorter than the others, so all are "
                                  f"truncated to {shortest.samples:,} samples")
    return recording
