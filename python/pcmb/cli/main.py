# SPDX-License-Identifier: GPL-3.0-or-later
"""Picks the subcommand, and turns whatever stops it into one line and an exit status."""
import argparse
import importlib
import os
import re
import signal
import sys
from types import FrameType
from typing import NoReturn, Optional, Sequence

from . import console

SUMMARY = "MIMO beamforming with perfect space-time codes"
COMMANDS = {
    "link": "send a file through a simulated link",
    "tx": "transmit a file to a radio, a socket or a recording",
    "rx": "receive a file from a radio, a socket or a recording",
    "ber": "simulate error rates against SNR",
    "paper": "redraw the figures of Li and Ayanoglu's paper",
    "bench": "time the kernels beside their peers",
    "doctor": "check the installation",
}

BAD_INPUT = 2
INTERNAL_ERROR = 70
SIGNALLED = 128


class Parser(argparse.ArgumentParser):
    """Complains in one line, without the whole usage."""

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message} (see {self.prog} --help)\n")


class Stop(KeyboardInterrupt):
    """Any signal that asks the program to end, so that all of them tidy up as Ctrl-C does."""

    def __init__(self, number: int):
        super().__init__()
        self.number = number


def command_parser(name: str) -> Parser:
    """Imports one subcommand only, since some bring in Qt or Matplotlib."""
    module = importlib.import_module(f".{name}", __package__)
    parser = Parser(prog=f"pcmb {name}", description=module.__doc__, allow_abbrev=False)
    module.add_arguments(parser)
    parser.add_argument("--json", action="store_true",
                        help="print the result as one JSON document on standard output")
    parser.set_defaults(command=name, run=module.run)
    return parser


def top_parser() -> Parser:
    listing = "\n".join(f"  {name:8}{summary}" for name, summary in COMMANDS.items())
    parser = Parser(prog="pcmb", usage="pcmb COMMAND [OPTIONS]",
                    description=f"{SUMMARY}.\n\ncommands:\n{listing}",
                    epilog="pcmb COMMAND --help lists a command's options.",
                    formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("command", choices=COMMANDS, metavar="COMMAND", help=argparse.SUPPRESS)
    parser.add_argument("--version", action="version", version=f"pcmb {version()}")
    return parser


def version() -> str:
    return importlib.import_module(".._build", __package__).VERSION


def attach_negative_values(words: Sequence[str]) -> list[str]:
    """Makes `--snr -4:2:10` one word, because argparse would take the value for an option."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-\.?\d", word):
            joined[-1] += "=" + word
        else:
            joined.append(word)
    return joined


def parse(words: Sequence[str]) -> argparse.Namespace:
    if not words:
        top_parser().print_help(sys.stderr)
        sys.exit(BAD_INPUT)
    name = top_parser().parse_args(words[:1]).command
    return command_parser(name).parse_args(attach_negative_values(words[1:]))


def raise_stop(number: int, _frame: Optional[FrameType]) -> None:
    raise Stop(number)


def explain(error: Exception) -> tuple[str, int]:
    """The line to print for an error, and the exit status."""
    if isinstance(error, OSError) and error.strerror:
        place = "" if error.filename is None else f"{error.filename}: "
        return place + error.strerror, BAD_INPUT
    if isinstance(error, MemoryError):
        return "out of memory; try a smaller input or frame", BAD_INPUT
    if isinstance(error, (ValueError, OSError, RuntimeError, ImportError)):
        return str(error), BAD_INPUT
    return (f"internal error ({type(error).__name__}: {error}); PCMB_DEBUG=1 shows where",
            INTERNAL_ERROR)


def main(argv: Optional[Sequence[str]] = None) -> int:
    words = sys.argv[1:] if argv is None else list(argv)
    prefix = f"pcmb {words[0]}" if words and words[0] in COMMANDS else "pcmb"
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
            signal.signal(number, raise_stop)
    try:
        console.reserve_stdout()
        try:
            args = parse(words)
            return args.run(args)
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt as stop:
        console.note(f"{prefix}: interrupted")
        return SIGNALLED + getattr(stop, "number", signal.SIGINT)
    except BrokenPipeError:
        console.drop_stdout()
        return SIGNALLED + signal.SIGPIPE
    except Exception as error:
        if os.environ.get("PCMB_DEBUG"):
            raise
        console.drop_stdout()
        message, status = explain(error)
        console.note(f"{prefix}: {' '.join(message.splitlines())}")
        return status
