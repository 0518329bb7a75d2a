# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends the file IN through a simulated MIMO link, and writes what arrives to OUT.

The exit status is 1 if OUT differs from IN.
"""
from argparse import ArgumentParser, Namespace

from . import link_ideal, options, values, watch

# Each module has add_arguments(parser) for options of its own, and run(args).
AIRS = {"ideal": link_ideal}
DEFAULT_AIR = "ideal"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", help="the file to send, or - for standard input")
    parser.add_argument("output", metavar="OUT", help="the file to write, or - for standard output")
    parser.add_argument("--air", type=values.one_of(AIRS), default=DEFAULT_AIR, metavar="NAME",
                        help="ideal: flat fading with perfect synchronisation "
                        "(default: %(default)s)")
    options.add_scheme(parser, rate="1/2")
    options.add_snr(parser, "30")
    options.add_seed(parser)
    options.add_channel(parser)
    watch.add_arguments(parser)
    for air in AIRS.values():
        air.add_arguments(parser)


def run(args: Namespace) -> int:
    return AIRS[args.air].run(args)
