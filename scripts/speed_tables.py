# SPDX-License-Identifier: GPL-3.0-or-later
"""speed_tables.py PAGE RUN.json...: fills a Markdown page's tables from `pcmb bench --json`.

A table stands between `<!-- rows ISA PATTERN... -->` and `<!-- end -->`. Each row goes to the
first table with a shell-style pattern that matches its name. `<!-- KEY ISA -->` opens another
value of the run, such as `processor`, in the same way.
"""
import fnmatch
import json
import re
import runpy
import sys
from pathlib import Path

TABLE = runpy.run_path(str(Path(__file__).parents[1] / "python/pcmb/bench/_table.py"))
PLACE = re.compile(r"(<!-- (\w+) (\w+)([^>]*) -->).*?(<!-- end -->)", re.DOTALL)


def main(page: Path, *files: Path) -> None:
    runs = {run["isa"]: run for run in (json.loads(file.read_text()) for file in files)}

    def fill(place: re.Match[str]) -> str:
        opening, kind, isa, patterns, end = place.groups()
        if kind != "rows":
            return opening + str(runs[isa][kind]) + end
        left = runs[isa]["results"]
        taken = [row for pattern in patterns.split() for row in left
                 if fnmatch.fnmatchcase(row["name"], pattern)]
        runs[isa]["results"] = [row for row in left if row not in taken]
        return f"{opening}\n{TABLE['markdown'](taken) if taken else ''}\n\n{end}"

    page.write_text(PLACE.sub(fill, page.read_text()))


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
