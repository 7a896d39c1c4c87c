"""Arrays in memory, and arrays that lie bare in a file."""

import math
import mmap
import warnings
import zlib
from collections.abc import Callable
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from viewer.errors import SourceError
from viewer.sources.height_field import Heights
from viewer.sources.options import OpenOptions
from viewer.sources.stored import MAX_WHOLE, Stored, check_length, check_size, files_identity


class ArrayStored(Stored):
    resident = True

    def __init__(self, name: str, format: str, array: NDArray[Any]) -> None:
        _check_flat(name, array.shape)
        super().__init__(name, format, array.shape[1], array.shape[0], array.dtype)
        check_size(name, self.width, self.height, MAX_WHOLE)
        self._array = array

    def values(self, level: int, rows: slice, columns: slice) -> Heights:
        window = self._array[rows, columns]
        values = _as_heights(window)
        if np.ma.is_masked(window):
            values[np.ma.getmaskarray(window)] = np.nan
        return values

    def unrounded(self, rows: slice, columns: slice) -> NDArray[Any]:
        return np.asarray(self._array[rows, columns])

    def identity(self) -> str:
        return f"{self._array.shape} {zlib.crc32(np.ascontiguousarray(self._array).data)}"


class MappedStored(Stored):
    """The file is mapped only while it is read, so its pages do not pile up in the process."""

    def __init__(
        self, path: Path, format: str, shape: tuple[int, ...], dtype: Any, start: int = 0, by_columns: bool = False
    ) -> None:
        _check_flat(path.name, shape)
        super().__init__(path.name, format, shape[1], shape[0], dtype)
        self._path, self._start, self._by_columns = path, start, by_columns
        check_length(path.name, path, start + math.prod(shape) * self.dtype.itemsize)

    def values(self, level: int, rows: slice, columns: slice) -> Heights:
        return self._copied(rows, columns, _as_heights)

    def unrounded(self, rows: slice, columns: slice) -> NDArray[Any]:
        return self._copied(rows, columns, np.array)

    def _copied(self, rows: slice, columns: slice, copy: Callable[[NDArray[Any]], NDArray[Any]]) -> NDArray[Any]:
        try:
            with self._path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as pages:
                shape = self.height, self.width
                whole = np.ndarray(shape, self.dtype, pages, self._start, order="F" if self._by_columns else "C")
                return copy(whole[rows, columns])
        except (OSError, ValueError, TypeError) as error:
            raise SourceError(f"{self.name} can no longer be read ({error}); open it again") from error

    def identity(self) -> str:
        return repr((files_identity([self._path]), self.width, self.dtype.str))


def open_npy(path: Path, options: OpenOptions) -> Stored:
    with path.open("rb") as file:
        shape, by_columns, dtype = read_npy_header(file, path.name)
        return MappedStored(path, "NumPy", shape, dtype, file.tell(), by_columns)


def read_npy_header(file: IO[bytes], name: str) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """The shape, whether it is stored by columns, and the type."""
    try:
        with warnings.catch_warnings(action="ignore"):
            read = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
            return read(file)
    # NumPy hands the header to Python's parser, whose tokenizer raises SystemError for a null byte since 3.12.
    except (ValueError, TypeError, SyntaxError, TokenError, SystemError, RecursionError, OverflowError):
        raise SourceError(f"{name} is damaged or not a NumPy array; write it again with numpy.save") from None


def _as_heights(values: NDArray[Any]) -> Heights:
    with np.errstate(over="ignore", invalid="ignore"):
        heights = np.array(values, np.float32, order="C")
        if values.dtype.kind == "f":
            heights *= 1  # a signalling NaN becomes a quiet one, which later arithmetic passes over
    return heights


def _check_flat(name: str, shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        raise SourceError(f"{name} has the shape {shape}; heights must be a 2-D array of rows and columns")
