# SPDX-License-Identifier: GPL-3.0-or-later
"""Each layer uses only those below it."""
import ast
import re

import pytest


@pytest.mark.parametrize("folders, above", [
    (["lib/core", "include/pcmb"], "gnuradio|pmt|pybind11|Python|.*blocks/"),
    (["lib/blocks", "include/gnuradio"], "pybind11|Python|.*bindings/"),
], ids=["core", "blocks"])
def test_library_includes_nothing_above_it(folders, above, source_dir):
    files = [path for folder in folders for path in (source_dir / folder).rglob("*.[ch]*")]
    include = re.compile(f'^#include [<"]({above})', re.MULTILINE)
    assert files and [path for path in files if include.search(path.read_text())] == []


def test_only_the_command_imports_the_command(source_dir):
    folders = {path.parent.name for path in source_dir.glob("python/pcmb/**/*.py")
               for node in ast.walk(ast.parse(path.read_text()))
               if isinstance(node, (ast.Import, ast.ImportFrom))
               and re.search(r"\bcli\b", ast.unparse(node))}
    assert folders <= {"cli"}
