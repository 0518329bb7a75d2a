# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs clang-tidy on C and C++ files, with the flags of a configured build.

clang-tidy spends some 20 s on the headers of GNU Radio, pybind11 or Boost for every file, so C++
files with the same flags are checked as one unit. Each C file is checked alone, which the static
analyser needs. A header is checked with a source that includes it, or else by itself.
"""
import argparse
import json
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
INCLUDE = re.compile(r'^#include ([<"])(.+)[>"]', re.MULTILINE)
DEFINE_FIRST = re.compile(r"^#define .*^#include ", re.MULTILINE | re.DOTALL)
ARM_HEADERS = Path("/usr/aarch64-linux-gnu/include")

Flags = tuple[str, ...]


class Unit(NamedTuple):
    files: list[Path]
    flags: Flags
    renamed: frozenset[str] = frozenset()  # private names that more than one of the files uses


def read_flags(build: Path) -> dict[Path, list[Flags]]:
    """Each source's flags, once per instruction set, without those that only GCC knows."""
    flags: dict[Path, list[Flags]] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        is_generated = build.resolve() in Path(entry["file"]).resolve().parents
        if is_generated or "-fsanitize" in entry["command"]:
            continue
        command = shlex.join(shlex.split(entry["command"])).replace("-isystem ", "-isystem")
        kept = tuple(word for word in shlex.split(command)
                     if re.match(r"-(D(?!NDEBUG|\w+_EXPORTS)|I|isystem|std=|m|Wall|Wextra)", word))
        if entry["file"].endswith(".cc"):
            kept += ("-std=gnu++17",)  # GCC's default, so CMake may leave it out
        variants = flags.setdefault(Path(entry["file"]).resolve(), [])
        if kept not in variants:
            variants.append(kept)
    return flags


def flags_for(file: Path, known: dict[Path, list[Flags]]) -> list[Flags]:
    """A file that the build does not compile borrows the flags of lib/blocks or lib/core."""
    if file not in known:
        is_cxx = file.suffix == ".cc" or re.search(r"^namespace ", file.read_text(), re.MULTILINE)
        lender = min(path for path in known if path.suffixes == [".cc" if is_cxx else ".c"]
                     and "bench" not in path.parent.name)
        return [known[lender][0] + ("-x", "c++" if is_cxx else "c", "-Wno-unused-function")]
    variants = list(known[file])
    if "-DSIMD_IS_generic" in variants[0] and ARM_HEADERS.exists():
        neon = tuple(re.sub(r"^(-DSIMD_\w+?[_=])generic$", r"\1neon", flag) for flag in variants[0])
        variants.append(neon + ("--target=aarch64-linux-gnu", f"-isystem{ARM_HEADERS}"))
    return variants


def included_by(files: list[Path]) -> set[Path]:
    found: set[Path] = set()
    waiting = list(files)
    while waiting:
        file = waiting.pop()
        for _, name in INCLUDE.findall(file.read_text()):
            for folder in (file.parent, ROOT / "include", ROOT / "lib/core", ROOT / "lib/blocks"):
                header = (folder / name).resolve()
                if header.is_file() and header not in found:
                    found.add(header)
                    waiting.append(header)
    return found


def plan(files: list[Path], known: dict[Path, list[Flags]]) -> list[Unit]:
    covered = included_by([file for file in files if file.suffix != ".h"])
    for source in sorted(known, key=lambda path: path.suffix):
        if (included_by([source]) - covered) & set(files):
            files = [*files, source]
            covered |= included_by([source])
    alone = []
    joint: dict[Flags, list[Path]] = {}
    for file in files:
        for flags in [] if file in covered else flags_for(file, known):
            if file.suffix == ".cc" and not DEFINE_FIRST.search(file.read_text()):
                joint.setdefault(flags, []).append(file)
            else:
                alone.append(Unit([file], flags))
    return [Unit(group, flags) for flags, group in joint.items()] + alone


def joined_source(unit: Unit) -> str:
    """All headers first, so that a file can then sit in a namespace that keeps its names apart."""
    headers, bodies = [], []
    for number, file in enumerate(unit.files):
        text = file.read_text()
        for bracket, name in INCLUDE.findall(text):
            beside = file.parent / name
            headers.append(f"#include <{beside if bracket != '<' and beside.exists() else name}>")
        body = f'#include "{file}"'
        if not re.search(r"^(namespace \w|int main|PYBIND11_MODULE)", text, re.MULTILINE):
            body = f"namespace file{number} {{\n{body}\n}}"
        bodies += [f"#define {name} {name}_{number}" for name in unit.renamed]
        bodies += [body, *(f"#undef {name}" for name in unit.renamed)]
    return "\n".join([*dict.fromkeys(headers), *bodies, ""])


def run_tidy(unit: Unit, checks: str) -> tuple[bool, str]:
    with tempfile.NamedTemporaryFile("w", suffix=".cc") as joined:
        source = str(unit.files[0])
        if len(unit.files) > 1:
            joined.write(joined_source(unit))
            joined.flush()
            source = joined.name
        done = subprocess.run(
            ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", f"--checks={checks}",
             source, "--", *unit.flags], capture_output=True, text=True)
    return done.returncode == 0, done.stdout or done.stderr


def separate(unit: Unit) -> list[Unit]:
    """Renames what clashes, or else parts the files. A run with one idle check only compiles."""
    if len(unit.files) == 1:
        return [unit]
    _, output = run_tidy(unit._replace(flags=unit.flags + ("-ferror-limit=0",)),
                         "-*,bugprone-no-escape")
    if "[clang-diagnostic-error]" not in output:
        return [unit]
    renamed = unit.renamed | set(re.findall(r"error: redefinition of '(\w+)'", output))
    if renamed != unit.renamed:
        return separate(unit._replace(renamed=renamed))
    clashing = [file for file in unit.files
                if re.search(rf"^{re.escape(str(file))}:.*diagnostic-error", output, re.MULTILINE)]
    if len(clashing) in (0, len(unit.files)):
        clashing = unit.files[len(unit.files) // 2:]
    rest = [file for file in unit.files if file not in clashing]
    return separate(Unit(rest, unit.flags)) + separate(Unit(clashing, unit.flags))


def check(unit: Unit) -> list[str]:
    """The findings. The analyser follows each C function once, in its generic form."""
    is_variant = any(re.fullmatch(r"-DSIMD_IS_(?!generic)\w+", flag) for flag in unit.flags)
    checks = "" if unit.files[0].suffix == ".c" and not is_variant else "-clang-analyzer-*"
    findings = []
    for part in separate(unit):
        is_clean, output = run_tidy(part, checks)
        if not is_clean:
            findings += re.split(r"^(?=\S+: error: )", output, flags=re.MULTILINE)
    return findings


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("build", type=Path)
    parser.add_argument("files", type=Path, nargs="+")
    args = parser.parse_args()
    units = plan([file.resolve() for file in args.files], read_flags(args.build))
    seen = set()
    with ThreadPoolExecutor(args.jobs) as pool:
        for findings in pool.map(check, units):
            for finding in findings:
                headline = finding.partition("\n")[0]
                if headline and headline not in seen:
                    print(finding.replace(f"{ROOT}/", ""), end="", flush=True)
                seen.add(headline)
    return 1 if seen else 0


if __name__ == "__main__":
    sys.exit(main())
