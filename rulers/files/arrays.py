"""Samples stored as arrays: .npy, .npz and .mat."""

import io
import math
import shutil
import tempfile
import tokenize
import zipfile
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from rulers.designs.errors import InputError
from rulers.files.text import NPY_MAGIC


class Array(NamedTuple):
    """An array of one or two dimensions whose rows are read on demand."""

    shape: tuple[int, ...]
    rows: Callable[[int, int], np.ndarray]


def _squeezed(shape: tuple[int, ...]) -> tuple[int, ...]:
    """A single row or column is a 1-D recording."""
    if not math.prod(shape):
        raise InputError("the array is empty")
    longer = tuple(length for length in shape if length != 1) or (1,)
    if len(longer) > 2:
        raise InputError(f"the array has shape {shape}; it must have one or two dimensions")
    return longer


def _npy_header(file: IO[bytes], size: int) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    if file.read(len(NPY_MAGIC)) != NPY_MAGIC:
        raise InputError("this is not a .npy file")
    try:
        first_version = file.read(2)[0] == 1
        read = (
            np.lib.format.read_array_header_1_0
            if first_version
            else np.lib.format.read_array_header_2_0
        )
        shape, by_column, dtype = read(file)
    except (ValueError, IndexError, SyntaxError, TypeError, tokenize.TokenError) as error:
        raise InputError(f"the .npy header is truncated or damaged ({error})") from None
    if dtype.kind not in "biufc" or min(shape, default=0) < 0:
        raise InputError(f"the array holds {dtype}, not plain numbers")
    if (needed := file.tell() + math.prod(shape) * dtype.itemsize) > size:
        raise InputError(f"the file is truncated: it has {size:,} of {needed:,} bytes")
    return shape, by_column, dtype


def npy_array(file: IO[bytes], size: int) -> Array:
    """Read through the file rather than map it, since mapped pages count as memory in use."""
    shape, by_column, dtype = _npy_header(file, size)
    shape, start = _squeezed(shape), file.tell()
    width = math.prod(shape[1:])

    def run(first: int, count: int) -> np.ndarray:
        file.seek(start + first * dtype.itemsize)
        return np.frombuffer(file.read(count * dtype.itemsize), dtype)

    def rows(first: int, end: int) -> np.ndarray:
        if by_column and width > 1:
            return np.column_stack([run(c * shape[0] + first, end - first) for c in range(width)])
        return run(first * width, (end - first) * width).reshape(-1, *shape[1:])

    return Array(shape, rows)


def small_array(data: bytes, most: int) -> np.ndarray:
    """The whole of a .npy file that holds at most `most` values."""
    array = npy_array(io.BytesIO(data), len(data))
    if math.prod(array.shape) > most:
        raise InputError(f"the array is past the limit of {most:,} numbers")
    return array.rows(0, array.shape[0])


def _chosen(sizes: dict[str, int], variable: str | None) -> str:
    """The variable asked for, or the only one that is more than a single number."""
    candidates = [name for name, size in sizes.items() if size > 1] or list(sizes)
    if variable in sizes or (variable is None and len(candidates) == 1):
        return variable or candidates[0]
    if not sizes:
        raise InputError("the file holds no numeric array")
    problem = (
        "the file holds several arrays" if variable is None else f"there is no array {variable!r}"
    )
    raise InputError(f"{problem}; choose one of {', '.join(candidates)} with --variable")


def open_npz(path: Path, variable: str | None, stack: ExitStack) -> Array:
    """One array of a NumPy archive, unpacked to a temporary file so that it can be sought in."""
    try:
        with zipfile.ZipFile(path) as archive:
            sizes = {}
            for entry in archive.infolist():
                with archive.open(entry) as member:
                    try:
                        shape = _npy_header(member, entry.file_size)[0]
                    except InputError:
                        continue
                sizes[entry.filename.removesuffix(".npy")] = math.prod(shape)
            unpacked = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            with archive.open(_chosen(sizes, variable) + ".npy") as member:
                shutil.copyfileobj(member, unpacked)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, NotImplementedError) as error:
        raise InputError(f"the .npz archive is truncated or damaged ({error})") from None
    size = unpacked.tell()
    unpacked.seek(0)
    return npy_array(unpacked, size)


def _open_hdf5(path: Path, variable: str | None, stack: ExitStack) -> Array:
    import h5py

    file = stack.enter_context(h5py.File(path, "r"))
    numeric = {
        name: item.size
        for name, item in file.items()
        if isinstance(item, h5py.Dataset)
        and item.attrs.get("MATLAB_class") != b"char"
        and (item.dtype.kind in "iufc" or item.dtype.names == ("real", "imag"))
    }
    dataset = file[_chosen(numeric, variable)]
    # MATLAB stores its arrays transposed.
    shape = _squeezed(dataset.shape[::-1])
    axis = max((i for i, length in enumerate(dataset.shape) if length > 1), default=0)

    def rows(first: int, end: int) -> np.ndarray:
        values = dataset[(*[slice(None)] * axis, slice(first, end))].T.reshape(-1, *shape[1:])
        return values["real"] + 1j * values["imag"] if values.dtype.names else values

    return Array(shape, rows)


def open_mat(path: Path, variable: str | None, stack: ExitStack) -> Array:
    """One array of a MATLAB file. Version 7.3 is streamed; older versions must be loaded whole."""
    from scipy.io import matlab

    try:
        if matlab.matfile_version(str(path))[0] == 2:
            return _open_hdf5(path, variable, stack)
        numeric = {
            name: math.prod(shape)
            for name, shape, kind in matlab.whosmat(str(path))
            if kind in ("double", "single") or "int" in kind
        }
        name = _chosen(numeric, variable)
        values = matlab.loadmat(str(path), variable_names=[name])[name]
    except InputError:
        raise
    except (matlab.MatReadError, ValueError, TypeError, IndexError, OSError, zlib.error) as error:
        raise InputError(f"the .mat file is truncated or damaged ({error})") from None
    values = values.reshape(_squeezed(values.shape))
    return Array(values.shape, lambda first, end: values[first:end])
