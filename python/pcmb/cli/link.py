# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends the file IN through a simulated MIMO link, and writes what arrives to OUT.

The exit status is 1 if it does not arrive whole. The modem then leaves OUT alone, says which bytes
are missing, and keeps the rest in OUT.partial.
"""
from argparse import ArgumentParser, Namespace

from . import link_ideal, link_sim, options, values, watch

# Each module has add_arguments(parser) for options of its own, and run(args).
AIRS = {"sim": link_sim, "ideal": link_ideal}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", help="the file to send, - for standard input, or "
                        "prbs:BYTES for the test sequence (prbs: alone has no end)")
    parser.add_argument("output", metavar="OUT", help="the file to write, or - for standard output")
    parser.add_argument("--air", type=values.one_of(AIRS), default="sim", metavar="NAME",
                        help="sim (default): the closed-loop OFDM modem over multipath; ideal: "
                        "flat fading with perfect synchronisation")
    options.add_scheme(parser, rate="1/2", auto=True)
    options.add_snr(parser, "30")
    options.add_search(parser)
    options.add_seed(parser)
    options.add_channel(parser)
    watch.add_arguments(parser)
    for air in AIRS.values():
        air.add_arguments(parser)


def refuse_foreign_options(args: Namespace) -> None:
    """An option of the other air would do nothing."""
    for name, air in AIRS.items():
        own = ArgumentParser(add_help=False)
        air.add_arguments(own)
        for option, default in vars(own.parse_args([])).items():
            if name != args.air and getattr(args, option) != default:
                raise ValueError(f"--{option.replace('_', '-')} is for --air {name}, and this is "
                                 f"--air {args.air}")


def run(args: Namespace) -> int:
    refuse_foreign_options(args)
    return AIRS[args.air].run(args)
