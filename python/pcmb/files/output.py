# SPDX-License-Identifier: GPL-3.0-or-later
"""Output files that appear whole or not at all."""
import contextlib
import errno
import os
import secrets
import stat
import sys
from typing import BinaryIO, Iterable, Optional, Union

PathName = Union[str, "os.PathLike[str]"]

STANDARD_OUTPUT = ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")


def status_of(path: PathName, stream: int) -> Optional[os.stat_result]:
    """Follows links. `-` stands for the descriptor `stream`."""
    try:
        return os.fstat(stream) if os.fspath(path) == "-" else os.stat(path)
    except FileNotFoundError:
        return None


def check_output(path: PathName, inputs: Iterable[PathName] = ()) -> None:
    """Raises now what Output would raise later, so that a long run does not end in vain."""
    name = os.fspath(path)
    if not name:
        raise ValueError("the name of the output file is empty")
    is_stdout = name in STANDARD_OUTPUT
    existing = status_of("-", sys.stdout.fileno()) if is_stdout else status_of(name, 0)
    if name.endswith(os.sep) or (existing and stat.S_ISDIR(existing.st_mode)):
        raise IsADirectoryError(errno.EISDIR, "is a folder; name a file in it", name)
    if existing and stat.S_ISCHR(existing.st_mode):
        return
    for source in inputs:
        other = status_of(source, 0)
        if existing and other and os.path.samestat(existing, other):
            raise ValueError(f"the output {name} is the input {source}; choose another name")
    if is_stdout or (existing and not stat.S_ISREG(existing.st_mode)):
        return
    folder = os.path.dirname(os.path.realpath(name))
    if not os.path.isdir(folder):
        raise FileNotFoundError(errno.ENOENT, f"there is no folder {folder}; create it first", name)
    if not os.access(folder, os.W_OK) or (existing and not os.access(name, os.W_OK)):
        raise PermissionError(errno.EACCES, "no permission to write there", name)


def claim_name(path: str, suffix: str) -> str:
    """Creates the first of PATH+SUFFIX, PATH+SUFFIX.2 and so on that is free, cut to fit."""
    folder, stem = os.path.split(path)
    longest, number = os.pathconf(folder or os.curdir, "PC_NAME_MAX"), 1
    while True:
        ending = suffix if number == 1 else f"{suffix}.{number}"
        while stem and 0 < longest < len(os.fsencode(stem + ending)):
            stem = stem[:-1]
        name = os.path.join(folder, stem + ending)
        with contextlib.suppress(FileExistsError), open(name, "xb"):
            return name
        number += 1


class Output:
    """Collects a file under a temporary name beside `path`, and renames it on success.

        with Output(path, inputs=[source]) as output:
            output.file.write(data)

    An exception, Ctrl-C included, leaves whatever was at `path` untouched. Code that wants a name
    in place of `file` opens `output.path`, and closes it within the block. Pipes, devices and `-`
    (standard output) cannot be replaced and are written directly.
    """

    took_stdout = False  # once true, reports must go elsewhere

    file: BinaryIO
    path: str

    def __init__(self, path: PathName, inputs: Iterable[PathName] = ()):
        check_output(path, inputs)
        self.name = os.fspath(path)
        self.is_direct = self.name in STANDARD_OUTPUT or (
            os.path.exists(self.name) and not os.path.isfile(self.name))
        self._is_wanted = True

    def __enter__(self) -> "Output":
        if self.name in STANDARD_OUTPUT:
            Output.took_stdout = True
            self.file = open(os.dup(sys.stdout.fileno()), "wb")
            self.path = f"/dev/fd/{self.file.fileno()}"
        elif self.is_direct:
            self.path = self.name
            self.file = open(self.path, "wb")
        else:
            target = os.path.realpath(self.name)
            suffix = os.path.splitext(self.name)[1][:16]
            self.path = os.path.join(os.path.dirname(target),
                                     f".pcmb-{secrets.token_hex(6)}{suffix}")
            self.file = open(self.path, "xb")
            # Before any data is written, since the old file may be private. Some file systems
            # have no permissions, and only root may give a file away.
            with contextlib.suppress(OSError):
                old = os.stat(target)
                os.fchmod(self.file.fileno(), old.st_mode & 0o777)
                os.fchown(self.file.fileno(), old.st_uid, old.st_gid)
        return self

    def keep_beside(self, suffix: str) -> str:
        """Saves data that is not whole under the name and `suffix`, and returns the name used.

        It replaces no file, and stays in the folder of a link's target, where the data is. This
        ends the writing, and is not for a direct output.
        """
        self.file.flush()
        os.fsync(self.file.fileno())
        name = claim_name(os.path.realpath(self.name) if os.path.islink(self.name) else self.name,
                          suffix)
        os.replace(self.path, name)
        self.discard()
        return name

    def discard(self) -> None:
        """Leaves the old file in place although the block ends without an exception."""
        self._is_wanted = False

    def __exit__(self, _kind: object, error: Optional[BaseException], _trace: object) -> None:
        try:
            if error is None and self._is_wanted:
                self._commit()
        except OSError as failure:
            raise OSError(failure.errno, failure.strerror, self.name) from None
        finally:
            with contextlib.suppress(OSError):
                self.file.close()
            if not self.is_direct:
                with contextlib.suppress(FileNotFoundError):
                    os.unlink(self.path)
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            error.filename = self.name

    def _commit(self) -> None:
        self.file.flush()
        if not self.is_direct:
            os.fsync(self.file.fileno())
            os.replace(self.path, os.path.realpath(self.name))


def write_output(path: PathName, content: Union[str, bytes],
                 inputs: Iterable[PathName] = ()) -> None:
    """Writes a whole file through Output. Text becomes UTF-8."""
    with Output(path, inputs) as output:
        output.file.write(content.encode(errors="replace") if isinstance(content, str) else content)
