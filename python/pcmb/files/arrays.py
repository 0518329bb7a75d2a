# SPDX-License-Identifier: GPL-3.0-or-later
"""Takes one numeric array out of a NumPy or MATLAB file. Nothing in a file is ever executed."""
import contextlib
import functools
import math
import zipfile
from typing import IO, Any, Callable, Iterator, NamedTuple, Optional

import numpy as np

MAX_ENTRIES = 1 << 26
MATLAB_NUMBERS = ("double", "single", "int8", "int16", "int32", "int64", "uint8", "uint16",
                  "uint32", "uint64")


class Variable(NamedTuple):
    """An array whose size is known before it is read."""

    shape: tuple[int, ...]
    read: Callable[[], np.ndarray]


class Format(NamedTuple):
    name: str
    variables: Callable[[IO[bytes]], dict[str, Variable]]
    is_matlab: bool
    has_usual_axes: bool = True


def npy_variable(file: IO[bytes]) -> Variable:
    version = np.lib.format.read_magic(file)
    if version[0] > 3:
        raise ValueError(f"its format version {version[0]} is newer than this NumPy")
    read_header = (np.lib.format.read_array_header_1_0 if version[0] == 1
                   else np.lib.format.read_array_header_2_0)
    shape, _, dtype = read_header(file)

    def read() -> np.ndarray:
        if dtype.hasobject:
            raise ValueError("it holds pickled Python objects, which are never loaded; save a "
                             "plain complex array")
        if dtype.itemsize > np.dtype(np.clongdouble).itemsize:
            raise ValueError(f"it holds {dtype}, not numbers")
        file.seek(0)
        return np.lib.format.read_array(file, allow_pickle=False)
    return Variable(shape, read)


def npz_variables(file: IO[bytes]) -> dict[str, Variable]:
    archive = zipfile.ZipFile(file)
    names = [name for name in archive.namelist() if name.endswith(".npy")]
    if not names:
        raise ValueError("it is an archive with no arrays; save a spreadsheet as CSV")
    return {name.removesuffix(".npy"): npy_variable(archive.open(name)) for name in names}


def struct_fields(name: str, value: np.ndarray) -> Iterator[tuple[str, Variable]]:
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from struct_fields(f"{name}.{field}", np.asarray(value[field].item()))
    elif value.dtype.kind in "iufc":
        yield name, Variable(value.shape, lambda: value)


def mat_variables(file: IO[bytes]) -> dict[str, Variable]:
    import scipy.io

    def read(name: str) -> np.ndarray:
        file.seek(0)
        return scipy.io.loadmat(file, variable_names=[name])[name]

    found = {}
    for name, shape, kind in scipy.io.whosmat(file):
        if kind in MATLAB_NUMBERS:
            found[name] = Variable(shape, functools.partial(read, name))
        elif kind == "struct" and math.prod(shape) == 1:
            found.update(struct_fields(name, read(name)))
    return found


def hdf5_variables(file: IO[bytes], is_matlab: bool = False) -> dict[str, Variable]:
    import h5py

    found = {}

    def visit(name: str, item: Any) -> None:
        # Names with # are MATLAB's own records. Data that lies in other files is left alone.
        if not isinstance(item, h5py.Dataset) or name[0] == "#" or item.external or item.is_virtual:
            return
        if item.dtype.kind in "iufcV" and item.dtype.itemsize <= np.dtype(np.cdouble).itemsize:
            # MATLAB stores columns first, so HDF5 sees its axes reversed.
            found[name.replace("/", ".")] = (
                Variable(item.shape[::-1], lambda: item[()].T) if is_matlab
                else Variable(item.shape, lambda: item[()]))

    h5py.File(file, "r").visititems(visit)
    return found


def format_of(start: bytes) -> Optional[Format]:
    """Goes by a file's first 1,024 bytes, whatever its name. None means that it may be text."""
    if start.startswith(b"\x93NUMPY"):
        return Format(".npy", lambda file: {"array": npy_variable(file)}, False)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return Format(".npz", npz_variables, False)
    if start.startswith(b"\x89HDF", 512) or start.startswith(b"\x89HDF"):
        if start.startswith(b"MATLAB"):
            return Format("MATLAB v7.3", functools.partial(hdf5_variables, is_matlab=True), True)
        # Nothing tells whether its writer stored rows or columns first.
        return Format("plain HDF5", hdf5_variables, False, has_usual_axes=False)
    if start[124:128] in (b"\x00\x01IM", b"\x01\x00MI") or start.startswith(b"MATLAB 7.3 MAT"):
        return Format("MATLAB", mat_variables, True)
    return None


@contextlib.contextmanager
def reading(kind: Format) -> Iterator[None]:
    """The libraries meet a damaged file with nearly every type of exception."""
    try:
        yield
    except ImportError as error:
        raise ValueError(f"{kind.name} files need the Python package {error.name} "
                         f"(Debian: python3-{error.name})") from None
    except Exception as error:
        raise ValueError(f"cannot be read as a {kind.name} file: {error}") from None


def size_text(shape: tuple[int, ...]) -> str:
    return "x".join(map(str, shape)) or "scalar"


def choose(variables: dict[str, Variable], name: Optional[str]) -> Variable:
    """The variable named, or else the only one that is more than a vector."""
    listing = ", ".join(f"{key} ({size_text(item.shape)})" for key, item in variables.items())
    if name is not None:
        if name not in variables:
            raise ValueError(f"has no numeric array {name!r}, only {listing or 'other things'}")
        return variables[name]
    matrices = [item for item in variables.values() if sum(n > 1 for n in item.shape) > 1]
    if len(matrices) > 1:
        raise ValueError(f"is ambiguous, as it has several arrays: {listing}; pick one with "
                         "--channel-variable NAME (variable= in Python)")
    if not matrices:
        raise ValueError(f"has no array of matrices{', only ' + listing if listing else ''}")
    return matrices[0]


def read_array(file: IO[bytes], kind: Format, name: Optional[str]) -> np.ndarray:
    with reading(kind):
        variables = kind.variables(file)
    variable = choose(variables, name)
    if math.prod(variable.shape) > MAX_ENTRIES:
        raise ValueError(f"its {size_text(variable.shape)} array is past the limit of "
                         f"{MAX_ENTRIES:,} entries; save a part of it")
    with reading(kind):
        array = variable.read()
        if array.dtype.names in (("real", "imag"), ("re", "im"), ("r", "i")):
            real, imaginary = array.dtype.names
            array = array[real] + 1j * array[imaginary]
    if array.dtype.kind not in "iufc":
        raise ValueError(f"holds {array.dtype}, not numbers")
    return array
