# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's Python runs, its commands parse, and its links lead somewhere."""
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import pcmb
from gnuradio.pcmb.cli import main

SOURCE = Path(__file__).resolve().parents[2]
PAGES = [SOURCE / "README.md", *sorted(SOURCE.glob("docs/*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(rf"(?:\bpcmb|scripts/run) ((?:{'|'.join(main.COMMANDS)})\b[^#&|>\n]*)")


def snippets(page, language):
    return [text for kind, text in FENCE.findall(page.read_text()) if kind == language]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("code", [pytest.param(code, id=page.name) for page in PAGES
                                  for code in snippets(page, "python")])
def test_python_runs_and_prints_a_result(code, tmp_path):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True,
                          cwd=tmp_path, timeout=300)
    assert (done.returncode, done.stderr) == (0, "") and done.stdout


@pytest.mark.parametrize("line", [line for page in PAGES for text in snippets(page, "sh")
                                  for line in COMMAND.findall(text.replace("\\\n", " "))
                                  if "uhd:" not in line])
def test_command_parses(line):
    words = shlex.split(line)
    assert main.parse(words).command == words[0]


def test_the_sample_tables_hold_one_matrix(tmp_path):
    tables = snippets(SOURCE / "docs/files.md", "")
    assert tables
    for text in tables:
        (tmp_path / "h.csv").write_text(text)
        np.testing.assert_array_equal(pcmb.load_channels(tmp_path / "h.csv"),
                                      [[[0.5 + 1j, -1j], [2, 0.25 - 0.5j]]])


def test_links_lead_to_a_file_and_a_heading():
    links = [(page, *link) for page in PAGES for link in
             re.findall(r"\]\(([^):#]*)#?([^):]*)\)", FENCE.sub("", page.read_text()))]
    assert links
    for page, name, anchor in links:
        target = page.parent / (name or page.name)
        assert target.exists() and (not anchor or anchor in anchors(target)), (page, name, anchor)
