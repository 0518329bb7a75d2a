# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that subcommands share, and the schemes and channels that they stand for."""
import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import Any, NamedTuple, Optional

import numpy as np
from gnuradio import pcmb

from ..files.channels import load_channels, load_matrix
from . import values


class Family(NamedTuple):
    """What a value of --scheme means."""

    codes: tuple[str, ...]  # those that --code may pick; the first is the default
    uncoded_label: str
    coded_label: str


SCHEMES = {
    "pcmb": Family(("perfect", "rotation", "custom"), "PCMB", "BICMB-PC"),
    "fpmb": Family(("full",), "FPMB", "BICMB-FP"),
    "ppmb": Family(("partial", "perfect"), "PPMB", "BICMB-PP"),
    "svd": Family(("none",), "SVD", "BICMB"),
    "adaptive": Family(("adaptive",), "Adaptive", "Coded adaptive"),
    "loading": Family(("loading",), "Loading", "Coded loading"),
    "pc": Family(("perfect", "rotation", "custom", "full", "none"), "PC", "Coded PC"),
}
CODES = ("perfect", "rotation", "full", "partial", "none", "adaptive", "loading", "custom")
PERFECT_DIMS = (2, 3, 4, 6)
DEFAULT_FRAME_BITS = 1024

# Option, field of pcmb_fading_config, reader, placeholder, help.
FADING_OPTIONS = (
    ("--fade-rate", "doppler", values.between(0), "CYCLES",
     "largest Doppler shift, in cycles per channel draw (default: independent draws)"),
    ("--rx-correlation", "rx_correlation", values.between(0, 1), "R",
     "correlation of neighbouring receive antennas"),
    ("--tx-correlation", "tx_correlation", values.between(0, 1), "R",
     "correlation of neighbouring transmit antennas"),
    ("--tx-staleness", "tx_staleness", values.between(0, 1), "S",
     "1 minus the correlation of the channel with the one that the transmitter knows"),
    ("--tx-delay", "tx_delay", values.integer(0, 2**31 - 1), "DRAWS",
     "the transmitter knows the channel of so many draws ago"),
    ("--tx-error", "tx_error", values.between(0), "POWER",
     "error power in each channel entry that the transmitter knows"),
    ("--rx-error", "rx_error", values.between(0), "POWER",
     "error power in each channel entry that the receiver knows"),
)


class Geometry(NamedTuple):
    dim: int
    n_rx: int
    n_tx: int


class Choice(NamedTuple):
    """One scheme that the options ask for."""

    name: str  # a key of SCHEMES
    label: str  # for tables and legends, without the modulation: "BICMB-PP, modes 0+2"
    scheme: Any  # a pcmb.scheme


class Channel(NamedTuple):
    """The value of --channel."""

    rician_k: float = 0.0
    path: Optional[str] = None


def read_channel(text: str) -> Channel:
    model, _, factor = text.lower().partition(":")
    if text.lower() == "rayleigh":
        return Channel()
    if model in ("rician", "ricean", "rice") and factor:
        if factor.endswith("db"):
            return Channel(10 ** (values.between(-100, 100)(factor) / 10))
        return Channel(values.between(0)(factor))
    if not os.path.exists(text):
        raise ArgumentTypeError(f"there is no file {text!r}; give rayleigh, rician:K or a file")
    return Channel(path=text)


def add_antennas(parser: ArgumentParser) -> None:
    parser.add_argument("--antennas", type=values.antennas, metavar="RXxTX",
                        help="receive and transmit antennas, from D to 16 each (default: DxD)")


def add_scheme(parser: ArgumentParser, *, rate: str = "none", many: bool = False,
               auto: bool = False) -> None:
    """Adds --dim, --antennas, --mod, --rate, --scheme, --code, --modes, --generator and --g.

    `many` lets --scheme and --mod take lists, and `auto` allows --mod auto.
    """
    several = "; several with commas" if many else ""
    parser.add_argument("--dim", type=values.integer(2, pcmb.MAX_DIM), metavar="D",
                        help="spatial streams (default: the smaller antenna count if that is 2, 3, "
                        "4 or 6, otherwise 4; with no antennas given, 2)")
    add_antennas(parser)
    parser.add_argument("--mod", type=values.list_of(str.lower), default=["qam16"], metavar="NAME",
                        help="qam4, qam16 (default), qam64, qam256, hex4, hex8, hex16 or hex64"
                        + ("; auto adapts it to the channel" if auto else "") + several)
    parser.add_argument("--rate", type=values.rate, default=rate,
                        help=f"convolutional code rate: {', '.join(values.RATES)} "
                        "(default: %(default)s)")
    parser.add_argument("--scheme", type=values.list_of(values.one_of(SCHEMES)), metavar="NAME",
                        help=f"{', '.join(SCHEMES)} (default: pcmb){several}")
    parser.add_argument("--code", type=values.one_of(CODES), metavar="NAME",
                        help=f"space-time code, if not the scheme's own: {', '.join(CODES)}")
    parser.add_argument("--modes", type=values.list_of(values.integer(0, pcmb.MAX_DIM - 1)),
                        metavar="LIST", help="the modes that ppmb precodes, from 0 for the "
                        "strongest (default: the strongest and the weakest)")
    parser.add_argument("--generator", metavar="FILE",
                        help="a file with the D x D generator matrix of a custom code")
    parser.add_argument("--g", type=values.complex_number, metavar="COMPLEX",
                        help="a custom code's factor for entries that wrap round, of modulus 1")
    parser.set_defaults(allows_auto=auto)


def add_frame_bits(group: Any) -> None:
    """args.frame_bits is None unless it is given."""
    group.add_argument("--frame-bits", type=values.integer(1, pcmb.MAX_FRAME_BITS), metavar="N",
                       help="information bits in a code block, each with its own channel draw "
                       f"(default: {DEFAULT_FRAME_BITS})")


def add_search(parser: ArgumentParser, *, split: bool = False) -> None:
    """Adds --joint and --node-budget and, with `split`, the opposite of --joint."""
    receiver = parser.add_mutually_exclusive_group()
    receiver.add_argument("--joint", action="store_true", default=None,
                          help="always search whole codewords, as --scheme pc does; slower, but "
                          "exact with a stale precoder")
    if split:
        receiver.add_argument("--split", dest="joint", action="store_false", default=None,
                              help="combine, then search thread by thread, as the other schemes do")
    parser.add_argument("--node-budget", type=values.integer(-1), default=0, metavar="N",
                        help="cut each search short after so many nodes; -1 for never (default: "
                        "only the largest searches have a budget)")


def add_channel(parser: ArgumentParser, *, fading: bool = True) -> None:
    """Adds --channel and the options for its file and, with `fading`, FADING_OPTIONS."""
    group = parser.add_argument_group("channel")
    group.add_argument("--channel", type=read_channel, default=Channel(), metavar="MODEL",
                       help="rayleigh (default), rician:K (linear, or such as 6dB), or a file of "
                       "measured matrices: .npy, .npz, .mat or .csv")
    group.add_argument("--channel-variable", metavar="NAME",
                       help="the array to take from a .mat or .npz file that has several")
    group.add_argument("--channel-axes", metavar="LIST",
                       help="the order of the file's axes, such as n,tx,rx (default: ...,rx,tx; "
                       "for .mat, rx,tx,...)")
    group.add_argument("--channel-normalize", "--channel-normalise", action="store_true",
                       help="rescale the file's entries to unit mean power")
    for option, field, read, placeholder, text in FADING_OPTIONS if fading else ():
        group.add_argument(option, dest=f"fading_{field}", type=read, default=read("0"),
                           metavar=placeholder, help=text)


def add_snr(parser: ArgumentParser, default: str, *, many: bool = False) -> None:
    """args.snr is a float or, with `many`, a list of them."""
    forms = ": a list such as 10,14 or a range such as 10:2:30" if many else ""
    parser.add_argument("--snr", type=values.snr_list if many else values.snr, default=default,
                        metavar="DB", help=f"total transmit power over noise power, in dB{forms} "
                        "(default: %(default)s)")


def add_seed(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", type=values.integer(), default=0, metavar="N",
                        help="seed of all that is random (default: %(default)s)")


def replay(args: Namespace) -> Optional[np.ndarray]:
    """The matrices [n, rx, tx] of --channel FILE, read once, or None for a model."""
    if "channel" not in args:
        return None
    if args.channel.path is None:
        if args.channel_variable or args.channel_axes or args.channel_normalize:
            raise ValueError("--channel-variable, --channel-axes and --channel-normalize describe "
                             "a file; name it with --channel FILE")
        return None
    if "replay" not in args:
        args.replay = load_channels(args.channel.path, variable=args.channel_variable,
                                    axes=args.channel_axes, antennas=args.antennas,
                                    normalize=args.channel_normalize)
    return args.replay


def input_files(args: Namespace) -> list[str]:
    """The files that the shared options read, which no output may overwrite."""
    paths = [getattr(args, "channel", Channel()).path, getattr(args, "generator", None)]
    return [path for path in paths if path]


def generator(args: Namespace) -> Optional[np.ndarray]:
    if "generator_matrix" not in args:
        args.generator_matrix = load_matrix(args.generator) if args.generator else None
    return args.generator_matrix


def geometry(args: Namespace) -> Geometry:
    """--dim and --antennas, each filled in from the other or from the files given."""
    matrices, matrix = replay(args), generator(args)
    counts = args.antennas if matrices is None else matrices.shape[1:]
    dim = args.dim or (None if matrix is None else len(matrix))
    if counts is None:
        return Geometry(dim or 2, dim or 2, dim or 2)
    n_rx, n_tx = counts
    dim = dim or (min(counts) if min(counts) in PERFECT_DIMS else 4)
    source = f"--antennas {n_rx}x{n_tx}" if args.antennas else args.channel.path
    for side, count in (("receive", n_rx), ("transmit", n_tx)):
        if count < dim:
            raise ValueError(f"dim {dim} needs at least {dim} {side} antennas, but {source} has "
                             f"{count}")
    return Geometry(dim, n_rx, n_tx)


def fading(args: Namespace) -> dict[str, Any]:
    """Keyword arguments named as the fields of pcmb_fading_config, less antennas and seed."""
    settings = {field: getattr(args, f"fading_{field}") for _, field, *_ in FADING_OPTIONS
                if f"fading_{field}" in args}
    return {**settings, "rician_k": args.channel.rician_k, "replay": replay(args)}


def is_auto(args: Namespace) -> bool:
    """Whether --mod auto was given. The scheme then has 4-QAM, to start from."""
    return args.allows_auto and args.mod == ["auto"]


def scheme_names(args: Namespace, code: Optional[str]) -> list[str]:
    """--scheme, or what --modes or --code implies. An option that would do nothing is refused."""
    owners = [name for name, family in SCHEMES.items() if code is None or code in family.codes]
    names = args.scheme or (["ppmb"] if args.modes else owners[:1])
    if not set(names) & set(owners):
        raise ValueError(f"--code {code} does not go with --scheme {','.join(names)}; it is for "
                         f"--scheme {' or '.join(owners)}")
    if args.modes and "ppmb" not in names:
        raise ValueError(f"--modes is for --scheme ppmb, not {','.join(names)}")
    return names


def schemes(args: Namespace) -> list[Choice]:
    """Each scheme with each modulation, in the order given."""
    dim = geometry(args).dim
    wanted = args.code or ("custom" if args.generator else None)
    if (wanted == "custom") != bool(args.generator):
        raise ValueError("--code custom and --generator FILE go together")
    if args.g is not None and wanted != "custom":
        raise ValueError("--g is for a custom code; give its matrix with --generator FILE")
    if "auto" in args.mod and not is_auto(args):
        raise ValueError("--mod auto is for the modem's commands and stands alone; name a "
                         "modulation, such as qam16")
    choices = []
    for name in scheme_names(args, wanted):
        family = SCHEMES[name]
        code = wanted if wanted in family.codes else family.codes[0]
        settings: dict[str, Any] = {"dim": dim, "code": code, "beamform": name != "pc"}
        label = family.uncoded_label if args.rate == "none" else family.coded_label
        if code != family.codes[0]:
            label += f", code {code}"
        if code == "custom":
            settings.update(generator=generator(args), g=args.g)
        if name == "ppmb":
            settings["modes"] = sorted(args.modes or [0, dim - 1])
            label += f", modes {'+'.join(map(str, settings['modes']))}"
        choices += [Choice(name, label, pcmb.scheme(modulation=modulation, **settings))
                    for modulation in (["qam4"] if is_auto(args) else args.mod)]
    return choices


def scheme(args: Namespace) -> Any:
    """The pcmb.scheme of a command that runs just one."""
    first, *others = schemes(args)
    if others:
        raise ValueError("only pcmb ber takes lists; give one --scheme and one --mod")
    return first.scheme
