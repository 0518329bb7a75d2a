# SPDX-License-Identifier: GPL-3.0-or-later
"""An installed copy stands alone, others can build on it, and it can be packaged and removed."""
import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
import yaml
from gnuradio.pcmb.cli import main


def run(*command, status=0, **settings):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **settings)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


def doctor(prefix, environment, status=0):
    report = run(prefix / "bin/pcmb", "doctor", "--json", env=environment, status=status)
    return {check["name"]: check for check in json.loads(report)["checks"]}


def find(prefix, pattern):
    path, = prefix.rglob(pattern)
    return path


@pytest.fixture
def moved(installed, tmp_path):
    return shutil.copytree(installed.prefix, tmp_path / "moved", symlinks=True)


@pytest.fixture
def wrong_python(tmp_path):
    """A PATH whose first python3 has no GNU Radio."""
    program = tmp_path / "other/python3"
    program.parent.mkdir()
    program.write_text(f'#!/bin/sh\nexec {sys.executable} -S "$@"\n')
    program.chmod(0o755)
    return f"{program.parent}:/usr/bin:/bin"


def test_the_command_needs_no_settings_wherever_it_is_moved(installed, moved, tmp_path,
                                                            wrong_python):
    (tmp_path / "in").write_bytes(bytes(range(256)))
    (tmp_path / "shortcut").symlink_to(moved / "bin/pcmb")
    run("./shortcut", "link", "in", "out", "--air", "ideal", "--snr", "50", cwd=tmp_path,
        env={**installed.bare_environment, "PATH": wrong_python})
    assert (tmp_path / "out").read_bytes() == bytes(range(256))


def test_nothing_installed_leans_on_the_build_or_the_sources(installed, moved, source_dir,
                                                             build_dir):
    for path in moved.rglob("*"):
        if path.suffix in (".py", ".cmake", ".pc", ".yml") or path.parent.name == "bin":
            for folder in (source_dir, build_dir, installed.prefix):
                assert f"{folder}/" not in path.read_text(), path
    for program in (find(moved, "pcmb_python*.so"), find(moved, "pcmb-bench")):
        ours = re.findall(r"pcmb\S* => (.*)", run("ldd", program, env=installed.bare_environment))
        assert ours and all(place.startswith(str(moved)) for place in ours)


def test_the_printed_variables_are_all_that_python_and_companion_need(installed, source_dir):
    checks = doctor(installed.prefix, installed.environment)
    for name in ("gnuradio.pcmb", "Python path", "Companion blocks", "libpcmb", "Instruction set"):
        assert checks[name]["status"] == "ok", checks[name]
    assert str(installed.prefix) in checks["gnuradio.pcmb"]["found"]
    count = len(list(source_dir.glob("grc/*.block.yml")))
    assert checks["Companion blocks"]["found"].startswith(f"{count} in {installed.prefix}")


def test_the_doctors_remedies_work(installed, wrong_python):
    environment = {**installed.bare_environment, "PATH": wrong_python}
    checks = doctor(installed.prefix, {**environment, "PCMB_ISA": "mmx"}, status=1)
    assert "unset PCMB_ISA" in checks["Instruction set"]["remedy"]
    assert sys.executable in checks["python3 on PATH"]["remedy"]
    remedies = [checks[name]["remedy"] for name in ("Python path", "Companion blocks")]
    command = shlex.join([str(installed.prefix / "bin/pcmb"), "doctor"])
    report = run("sh", "-c", "\n".join([*remedies, command]), env=environment)
    assert "ok    Python path" in report and "ok    Companion blocks" in report


def test_the_doctor_finds_a_broken_library_and_a_rival_copy(installed, moved):
    find(moved, "libgnuradio-pcmb.so.*.*").unlink()
    environment = {name: value for name, value in installed.environment.items()
                   if name != "LD_LIBRARY_PATH"}
    checks = doctor(moved, environment, status=1)
    assert "libgnuradio-pcmb" in checks["gnuradio.pcmb"]["found"]
    assert checks["gnuradio.pcmb"]["status"] == checks["Companion blocks"]["status"] == "fault"
    run(moved / "bin/pcmb", "link", "--help", env=environment, status=2)


def test_a_c_program_builds_through_pkg_config(installed, tmp_path):
    flags = run("pkg-config", "--cflags", "--libs", "pcmb", env=installed.environment)
    run("cc", "-std=c11", "-Wall", "-Werror", find(installed.prefix, "round_trip.c"),
        *shlex.split(flags), "-o", tmp_path / "program")
    assert run(tmp_path / "program", env=installed.environment).startswith("0 errors in 16000 bits")
    assert "gnuradio" not in run("ldd", tmp_path / "program", env=installed.environment)


def test_a_cxx_flowgraph_builds_through_find_package(installed, tmp_path):
    example = find(installed.prefix, "flowgraph.cc").parent
    run("cmake", "-S", example, "-B", tmp_path, env=installed.environment)
    run("cmake", "--build", tmp_path, env=installed.environment)
    assert "16000 bits arrived intact" in run(tmp_path / "flowgraph", env=installed.environment)


def test_only_the_public_api_is_exported(installed):
    def exported(pattern):
        listing = run("nm", "-DC", "--defined-only", find(installed.prefix, pattern))
        return {line.split(maxsplit=2)[2] for line in listing.splitlines()}

    def headers(folder):
        return "".join(path.read_text() for path in (installed.prefix / folder).glob("*.h"))

    declared = re.findall(r"^PCMB_API [^(]*?(\w+)\(", headers("include/pcmb"), re.MULTILINE)
    assert exported("libpcmb.so") == set(declared)
    public = set(re.findall(r"\w+", headers("include/gnuradio/pcmb")))
    for symbol in exported("libgnuradio-pcmb.so"):
        name = re.match(r"[\w -]*gr::pcmb::(\w+)", symbol)
        assert name and name[1] in public, symbol
    assert exported("pcmb_python*.so") == {"PyInit_pcmb_python"}


def test_the_man_page_has_every_option_of_every_command(installed):
    page = subprocess.run(["man", "--warnings", "-l", find(installed.prefix, "pcmb.1")], text=True,
                          capture_output=True, env={**os.environ, "LC_ALL": "C"})
    assert (page.returncode, page.stderr) == (0, "")
    sections = dict(re.findall(r"^PCMB ([A-Z]+)\n((?: .*\n|\n)*)", page.stdout, re.MULTILINE))
    assert [name.lower() for name in sections] == list(main.COMMANDS)
    for name, text in sections.items():
        usage = main.command_parser(name.lower()).format_usage()
        assert set(re.findall(r"--[\w-]+", usage)) <= set(re.findall(r"--[\w-]+", text))


def test_uninstall_removes_all_of_ours_and_nothing_else(installed, moved, source_dir, tmp_path):
    run(moved / "bin/pcmb", "--version", env=installed.bare_environment)  # leaves byte code
    (moved / "bin/neighbour").touch()
    manifest = tmp_path / "manifest"
    manifest.write_text(installed.manifest.read_text().replace(str(installed.prefix), str(moved)))
    run("cmake", f"-DMANIFEST={manifest}", "-P", source_dir / "cmake/uninstall.cmake")
    left = [path.name for path in moved.rglob("*") if "pcmb" in path.name or not path.is_dir()]
    assert left == ["neighbour"]


def test_the_core_configures_without_gnuradio_or_python(source_dir, tmp_path):
    """scripts/fuzz also compiles it that way."""
    absent = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in ("Gnuradio", "Python3")]
    run("cmake", "-S", source_dir, "-B", tmp_path, "-DPCMB_WITH_GNURADIO=OFF", *absent)
    commands = (tmp_path / "compile_commands.json").read_text()
    assert "lib/core" in commands and "lib/blocks" not in commands


def test_configuring_passes_over_a_python_without_gnuradio(source_dir, tmp_path, wrong_python):
    run("cmake", "-S", source_dir, "-B", tmp_path, "-DPCMB_WITH_TESTS=OFF",
        env={**os.environ, "PATH": wrong_python})
    interpreter = (tmp_path / "bin/pcmb").read_text().splitlines()[0].removeprefix("#!")
    run(interpreter, "-c", "from gnuradio import gr")


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="not a Debian system")
def test_debian_packages_depend_on_what_they_load(build_dir, tmp_path):
    run("cpack", "--config", build_dir / "CPackConfig.cmake", "-B", tmp_path)
    depends = {run("dpkg-deb", "-f", deb, "Package").strip(): run("dpkg-deb", "-f", deb, "Depends")
               for deb in tmp_path.glob("*.deb")}
    assert set(depends) == {"libpcmb1", "libpcmb-dev", "gr-pcmb", "gr-pcmb-dev"}
    assert "liblapacke" in depends["libpcmb1"]
    assert "gnuradio" not in depends["libpcmb1"] + depends["libpcmb-dev"]
    for needed in ("libpcmb1 (= ", "libgnuradio-runtime", "python3 (<< ", "python3-numpy"):
        assert needed in depends["gr-pcmb"]


def test_the_manifest_has_cgrans_fields(source_dir):
    head, _, description = (source_dir / "MANIFEST.md").read_text().partition("\n---\n")
    assert {"title", "brief", "tags", "author", "gr_supported_version"} <= set(yaml.safe_load(head))
    assert description.strip()
