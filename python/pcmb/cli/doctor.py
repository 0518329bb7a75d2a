# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks the interpreter, the libraries, Companion's block path and the instruction set, and says
how to mend what is wrong. It does not search for radios."""
import argparse
import ctypes
import importlib
import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from typing import Iterator, NamedTuple

from . import console

BUILD = importlib.import_module(".._build", __package__)
PACKAGE = Path(BUILD.__file__ or "").resolve().parent
REBUILD = "delete the build folder, then build and install gr-pcmb again"
ISAS = ("avx512", "avx2", "neon", "generic")  # the fastest first

# Module, what needs it, and whether the command can do its main job without it.
MODULES = (
    ("numpy", "everything", False),
    ("scipy", ".mat files and statistics", True),
    ("matplotlib", "plots", True),
    ("tqdm", "progress bars", True),
    ("h5py", "MATLAB v7.3 files", True),
    ("PyQt5", "the link monitor", True),
    ("pyqtgraph", "the link monitor", True),
    ("mpi4py", "pcmb ber under mpirun", True),
)


class Check(NamedTuple):
    name: str
    status: str  # "ok", "note" (worth knowing) or "fault"
    found: str
    remedy: str = ""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none of its own."""


def ask(interpreter: str, code: str, first_folder: str = "") -> tuple[bool, str]:
    """Runs code in a new process, as a flowgraph would be: whether it worked, and its last line."""
    if first_folder:
        code = f"import gnuradio; gnuradio.__path__.insert(0, {first_folder!r}); {code}"
    try:
        done = subprocess.run([interpreter, "-c", code], capture_output=True, text=True, cwd="/",
                              errors="replace", timeout=120, stdin=subprocess.DEVNULL)
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error)
    lines = (done.stderr if done.returncode else done.stdout).strip().splitlines()
    return done.returncode == 0, lines[-1] if lines else f"exit status {done.returncode}"


def export(variable: str, folder: Path) -> str:
    return f'export {variable}={shlex.quote(str(folder))}"${{{variable}:+:${variable}}}"'


def same_version(name: str, running: str, built: str, parts: int) -> Check:
    if running.split(".")[:parts] == built.split(".")[:parts]:
        return Check(name, "ok", running)
    return Check(name, "fault", f"{running}, but gr-pcmb was built for {built}", REBUILD)


def check_interpreter() -> Iterator[Check]:
    check = same_version("Python", sys.version.split()[0], BUILD.PYTHON_VERSION, 2)
    yield check._replace(found=f"{sys.executable}, {check.found}")
    other = shutil.which("python3")
    if other and not ask(other, "from gnuradio import gr")[0]:
        yield Check("python3 on PATH", "note", f"{other} cannot import GNU Radio",
                    f"run your flowgraphs with {sys.executable}")


def check_gnuradio() -> Iterator[Check]:
    works, answer = ask(sys.executable, "from gnuradio import gr; print(gr.version())")
    if not works:
        yield Check("GNU Radio", "fault", answer, "install it again (Debian: gnuradio)")
        return
    yield same_version("GNU Radio", answer.lstrip("v"), BUILD.GNURADIO_VERSION, 3)
    if shutil.which("gnuradio-config-info"):
        theirs = subprocess.run(["gnuradio-config-info", "--pybind"], capture_output=True,
                                text=True).stdout.strip()
        if theirs in ("", BUILD.PYBIND11_VERSION):
            yield Check("pybind11", "ok", BUILD.PYBIND11_VERSION)
        else:
            yield Check("pybind11", "note", f"{BUILD.PYBIND11_VERSION}, but GNU Radio has {theirs}",
                        f"if import fails with 'unknown base type', build with pybind11 {theirs}")


def check_package() -> Iterator[Check]:
    code = "from gnuradio import pcmb; pcmb.scheme; print(pcmb.__path__[0])"
    works, answer = ask(sys.executable, code, str(PACKAGE.parent))
    if not works:
        yield Check("gnuradio.pcmb", "fault", answer, REBUILD)
        return
    yield Check("gnuradio.pcmb", "ok", f"{BUILD.VERSION} in {PACKAGE}")
    works, answer = ask(sys.executable, code)
    remedy = export("PYTHONPATH", PACKAGE.parents[1])
    if not works:
        yield Check("Python path", "note", "flowgraphs cannot import gnuradio.pcmb", remedy)
    elif Path(answer).resolve() != PACKAGE:
        yield Check("Python path", "fault", f"flowgraphs import another copy, in {answer}",
                    f"uninstall that copy, and if need be: {remedy}")
    else:
        yield Check("Python path", "ok", "flowgraphs import this copy")


def check_companion() -> Iterator[Check]:
    ours = (PACKAGE / BUILD.GRC_FOLDER).resolve()
    count = len(list(ours.glob("pcmb_*.block.yml")))
    works, answer = ask(sys.executable, "from gnuradio import gr; from gnuradio.grc.core.Config "
                        "import Config; print(*Config('', prefs=gr.prefs()).block_paths, sep=':')")
    searched = [Path(folder).resolve() for folder in answer.split(":")] if works else []
    others = [folder for folder in searched
              if folder != ours and any(folder.glob("pcmb_*.block.yml"))]
    name = "Companion blocks"
    if not count:
        yield Check(name, "fault", f"there are none in {ours}", REBUILD)
    elif not works:
        yield Check(name, "note", f"Companion is missing: {answer}", "install GNU Radio whole")
    elif others:
        yield Check(name, "fault", f"Companion finds another copy, in {others[0]}",
                    "uninstall that copy, or take it out of GRC_BLOCKS_PATH")
    elif ours not in searched:
        yield Check(name, "note", f"Companion does not search {ours}",
                    export("GRC_BLOCKS_PATH", ours))
    else:
        yield Check(name, "ok", f"{count} in {ours}")


def load_core() -> ctypes.CDLL:
    """The extension, opened as a plain library: its symbols include those of what it links."""
    return ctypes.CDLL(str(next(PACKAGE.glob("pcmb_python*.so"), PACKAGE / "pcmb_python.so")))


def check_libraries(core: ctypes.CDLL) -> Iterator[Check]:
    core.pcmb_version.restype = ctypes.c_char_p
    check = same_version("libpcmb", core.pcmb_version().decode(), BUILD.VERSION, 3)
    yield check._replace(remedy=check.remedy and "take the other copy out of LD_LIBRARY_PATH")
    maps = Path("/proc/self/maps")
    lines = maps.read_text(errors="replace").splitlines() if maps.exists() else []
    loaded = sorted({line[line.index("/"):] for line in lines if "/" in line})
    for name, stem in (("LAPACKE", "liblapacke."), ("VOLK", "libvolk."), ("FFTW", "libfftw3f.")):
        for path in loaded:
            if os.path.basename(path).startswith(stem):
                yield Check(name, "ok", path)


def check_isa(core: ctypes.CDLL) -> Check:
    core.pcmb_isa.restype = ctypes.c_char_p
    core.pcmb_isa_available.restype = ctypes.c_bool
    available = [name for name in ISAS if core.pcmb_isa_available(name.encode())]
    chosen = core.pcmb_isa(None)
    name = "Instruction set"
    if chosen is None:
        return Check(name, "fault", f"PCMB_ISA={os.environ.get('PCMB_ISA')} is not available",
                     f"unset PCMB_ISA, or set it to one of {', '.join(available)}")
    if chosen.decode() != available[0]:
        return Check(name, "note", f"{chosen.decode()}, although {available[0]} is faster",
                     "unset PCMB_ISA")
    return Check(name, "ok", chosen.decode())


def check_core() -> Iterator[Check]:
    try:
        core = load_core()
        yield from check_libraries(core)
        yield check_isa(core)
    except (OSError, AttributeError) as error:  # a missing file or symbol
        yield Check("libpcmb", "fault", str(error), REBUILD)


def check_modules() -> Iterator[Check]:
    """Finds them without importing them, since mpi4py would start MPI."""
    for module, purpose, is_optional in MODULES:
        if importlib.util.find_spec(module) is None:
            yield Check(module, "note" if is_optional else "fault",
                        f"missing; needed for {purpose}",
                        f"install it (Debian: python3-{module.lower()})")
        else:
            versions = (item.version for item in metadata.distributions(name=module))
            yield Check(module, "ok", next(versions, "present"))


def run(args: argparse.Namespace) -> int:
    checks = [*check_interpreter(), *check_gnuradio(), *check_package(), *check_companion(),
              *check_core(), *check_modules()]
    lines = []
    for check in checks:
        lines.append(f"{check.status:6}{check.name:18}{check.found}")
        if check.remedy:
            lines.append(f"{'':6}{'  to mend:':18}{check.remedy}")
    is_sound = all(check.status != "fault" for check in checks)
    console.report(args, {"ok": is_sound, "checks": [check._asdict() for check in checks]},
                   "\n".join(lines))
    return 0 if is_sound else 1
