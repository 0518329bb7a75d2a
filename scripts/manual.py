# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the man page of the pcmb command in the given build folder, made from its parsers."""
import argparse
import os
import sys
from typing import Iterator

import gnuradio

STATUSES = {
    "0": "Success.",
    "1": "The data did not arrive whole, or the doctor found a fault.",
    "2": "Bad input: an option, a file or a setting.",
    "70": "A fault in pcmb itself.",
    "128+N": "Stopped by signal N: 130 after Ctrl-C, 141 after a closed pipe.",
}
VARIABLES = {
    "PCMB_ISA": "Forces an instruction set: generic, avx2, avx512 or neon.",
    "PCMB_DEBUG": "If set, an error prints its Python traceback.",
}


def roff(text: str) -> str:
    """Text that cannot be taken for a request or an escape."""
    words = " ".join(text.split()).replace("\\", r"\e").replace("-", r"\-")
    return r"\&" + "".join(c if c.isascii() else rf"\[u{ord(c):04X}]" for c in words)


def entries(items: dict[str, str]) -> Iterator[str]:
    for name, text in items.items():
        yield f".TP\n\\fB{roff(name)}\\fR\n{roff(text)}"


def arguments(parser: argparse.ArgumentParser) -> dict[str, str]:
    """argparse has no public way to list a parser's arguments."""
    formatter = argparse.HelpFormatter(parser.prog)
    actions = sorted(parser._actions, key=lambda action: bool(action.option_strings))
    return {formatter._format_action_invocation(action):
            formatter._expand_help(action) if action.help else ""
            for action in actions if action.help != argparse.SUPPRESS and action.dest != "help"}


def page() -> Iterator[str]:
    from gnuradio.pcmb.cli import main

    yield f'.TH PCMB 1 "" "gr-pcmb {main.version()}" "User Commands"'
    yield f".SH NAME\npcmb \\- {main.SUMMARY}"
    yield ".SH SYNOPSIS\n.B pcmb\n.I COMMAND\n.RI [ OPTIONS ]"
    yield ".SH DESCRIPTION"
    yield roff("An option means the same in every command. Results go to standard output, and "
               "progress and warnings to standard error.")
    yield from entries(main.COMMANDS)
    for name in main.COMMANDS:
        parser = main.command_parser(name)
        yield f".SH PCMB {name.upper()}"
        yield "\n.PP\n".join(map(roff, (parser.description or "").split("\n\n")))
        yield from entries(arguments(parser))
    yield ".SH EXIT STATUS"
    yield from entries(STATUSES)
    yield ".SH ENVIRONMENT"
    yield from entries(VARIABLES)
    yield ".SH SEE ALSO\n.BR gnuradio\\-companion (1)"


if __name__ == "__main__":
    gnuradio.__path__.insert(0, os.path.join(sys.argv[1], "python", "gnuradio"))
    print("\n".join(page()))
