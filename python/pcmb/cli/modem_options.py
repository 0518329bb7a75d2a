# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that `link`, `tx` and `rx` share, and the blocks that they stand for."""
import zlib
from argparse import ArgumentParser, Namespace
from typing import Any, Mapping, Optional

from gnuradio import pcmb

from . import options, values

DEFAULT_WAVEFORM = {"sample_rate": 5e6, "fft_size": 64}
DEFAULT_FRAME_BYTES = 1500
DEFAULT_WINDOW = 256
QUEUE_FRAMES = 512


def add_waveform(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("OFDM, alike at both ends")
    group.add_argument("--sample-rate", "--samp-rate", type=values.between(1e3, 1e10), metavar="HZ",
                       help="samples per second on each antenna (default: 5M)")
    group.add_argument("--fft-size", type=values.integer(64, 1024), metavar="N",
                       help="subcarriers: a power of two from 64 to 1024 (default: 64)")
    group.add_argument("--prefix", type=values.integer(8, 512), metavar="N",
                       help="samples of cyclic prefix (default: a quarter of the size)")


def add_sending(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("transmitter")
    group.add_argument("--frame-bytes", type=values.integer(1, pcmb.MAX_PDU_BYTES), metavar="N",
                       help=f"bytes of the file in each frame (default: {DEFAULT_FRAME_BYTES})")
    group.add_argument("--window", type=values.integer(0, pcmb.MAX_WINDOW), metavar="N",
                       help="frames that may wait for acknowledgement; 0 repeats none (default: "
                       f"{DEFAULT_WINDOW} with a feedback path)")
    group.add_argument("--level", type=values.between(1e-4, 1), metavar="RMS",
                       help="rms of each antenna's samples, with full scale at 1 (default: 0.18)")
    group.add_argument("--feedback-lifetime", type=values.between(0, 1e6), metavar="S",
                       help="go back to open loop when the newest report is this old "
                       "(default: 250ms)")
    group.add_argument("--precoded-pilots", action="store_true", default=None,
                       help="let a receiver that gave no feedback decode precoded frames")


def add_hearing(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("receiver")
    group.add_argument("--grouping", type=values.integer(1, 16), metavar="N",
                       help="subcarriers that share a fed-back precoder: 1, 2 (default), 4, 8, 16")
    group.add_argument("--angle-bits", type=values.integer(2, 7), metavar="N",
                       help="bits in a fed-back rotation angle: 2, 4 (default), 5 or 7")
    group.add_argument("--feedback-interval", type=values.between(0, 1e6), metavar="S",
                       help="the least time between reports (default: one for each frame)")


def given(args: Namespace, *names: str) -> dict[str, Any]:
    """Those of the options that were typed. The blocks know the defaults of the others."""
    return {name: getattr(args, name) for name in names if getattr(args, name, None) is not None}


def waveform(args: Namespace, stated: Optional[Mapping[str, Any]] = None) -> dict[str, Any]:
    """sample_rate, fft_size and prefix: as typed, as a recording states them, or the defaults."""
    settings = {**DEFAULT_WAVEFORM, **(stated or {}),
                **given(args, "sample_rate", "fft_size", "prefix")}
    return {"prefix": settings["fft_size"] // 4, **settings}


def frame_bytes(args: Namespace) -> int:
    return args.frame_bytes or DEFAULT_FRAME_BYTES


def window(args: Namespace, has_feedback: bool) -> int:
    if args.window and not has_feedback:
        raise ValueError(f"--window {args.window} repeats frames until they are acknowledged, so "
                         "it needs --feedback")
    return (DEFAULT_WINDOW if has_feedback else 0) if args.window is None else args.window


def transfer_id(args: Namespace) -> Optional[int]:
    return None if args.seed is None else zlib.crc32(str(args.seed).encode())


def make_transmitter(args: Namespace, **settings: Any) -> Any:
    return pcmb.transmitter(options.scheme(args), options.geometry(args).n_tx, args.rate,
                            auto_rate=options.is_auto(args), queue=QUEUE_FRAMES, **waveform(args),
                            **given(args, "level", "feedback_lifetime", "precoded_pilots"),
                            **settings)


def make_receiver(args: Namespace, n_rx: int, **settings: Any) -> Any:
    return pcmb.receiver(n_rx, collect=True, **settings,
                         **given(args, "grouping", "angle_bits", "feedback_interval", "joint",
                                 "node_budget"))


def describe_link(args: Namespace, sent: Mapping[str, Any]) -> dict[str, Any]:
    """What was sent. Under --mod auto the setting is that of the last frame."""
    choice = options.schemes(args)[0]
    dim, _, n_tx = options.geometry(args)
    return {"scheme": choice.name, "label": choice.label, "dim": dim, "n_tx": n_tx,
            "auto": options.is_auto(args), "modulation": sent["modulation"], "rate": sent["rate"],
            "streams": sent["streams"], **waveform(args)}


def setting_text(result: Mapping[str, Any]) -> str:
    text = "{modulation}, rate {rate}".format(**result)
    return f"auto (at the end {result['streams']} x {text})" if result["auto"] else text
