"""The few calls of GDAL's C library that rasterio does not wrap, made on the copy that rasterio has loaded."""

import ctypes
import functools
import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from ctypes import CDLL, POINTER, c_char_p, c_int, c_int64, c_size_t, c_uint64, c_void_p, create_string_buffer
from itertools import takewhile
from typing import Any

import rasterio

from viewer.sources.gdal.loaded_gdal import rasterio_gdal
from viewer.sources.gdal.proj_database import leave_unreadable_database

leave_unreadable_database()  # every reader of rasters imports this module

_PROTOTYPES: dict[str, tuple[Any, list[Any]]] = {
    "CPLErrorReset": (None, []),
    "CPLGetLastErrorType": (c_int, []),
    "CPLGetThreadLocalConfigOption": (c_char_p, [c_char_p, c_char_p]),
    "CPLSetThreadLocalConfigOption": (None, [c_char_p, c_char_p]),
    "CSLDestroy": (None, [c_void_p]),
    "GDALClose": (c_int, [c_void_p]),
    "GDALGetCacheUsed64": (c_int64, []),
    "GDALGetMaskFlags": (c_int, [c_void_p]),
    "GDALGetOverviewCount": (c_int, [c_void_p]),
    "GDALGetRasterBand": (c_void_p, [c_void_p, c_int]),
    "GDALMultiDimInfo": (c_void_p, [c_void_p, c_void_p]),
    "GDALMultiDimInfoOptionsFree": (None, [c_void_p]),
    "GDALMultiDimInfoOptionsNew": (c_void_p, [c_void_p, c_void_p]),
    "GDALOpen": (c_void_p, [c_char_p, c_int]),
    "GDALOpenEx": (c_void_p, [c_char_p, c_int, c_void_p, c_void_p, c_void_p]),
    "VSICurlPartialClearCache": (None, [c_char_p]),
    "VSIErrorReset": (None, []),
    "VSIFCloseL": (c_int, [c_void_p]),
    "VSIFOpenExL": (c_void_p, [c_char_p, c_char_p, c_int]),
    "VSIFReadL": (c_size_t, [c_void_p, c_size_t, c_size_t, c_void_p]),
    "VSIFSeekL": (c_int, [c_void_p, c_uint64, c_int]),
    "VSIFTellL": (c_uint64, [c_void_p]),
    "VSIFree": (None, [c_void_p]),
    "VSIGetFileMetadata": (POINTER(c_char_p), [c_char_p, c_char_p, c_void_p]),
    "VSIGetLastErrorNo": (c_int, []),
    "VSIGetLastErrorMsg": (c_char_p, []),
}
NO_CREDENTIALS = "no valid credentials"
_DENIED, _NOT_FOUND = "HTTP response code: 403", "HTTP response code: 404"
_STORE_ERRORS = {6: _DENIED, 7: _NOT_FOUND, 8: _NOT_FOUND, 9: NO_CREDENTIALS, 10: _DENIED}  # from cpl_vsi_error.h
# GDAL 3.12 gives these no number of their own, and quotes Azure's code in place of the HTTP status.
_AZURE_ERRORS = dict.fromkeys((b"BlobNotFound", b"ContainerNotFound", b"ResourceNotFound"), _NOT_FOUND) | dict.fromkeys(
    (b"AuthenticationFailed", b"AuthorizationFailure", b"AuthorizationPermissionMismatch"), _DENIED
)
_READ_ONLY, _FAILURE, _MULTIDIMENSIONAL = 0, 3, 0x10  # GA_ReadOnly, CE_Failure and GDAL_OF_MULTIDIM_RASTER


class VirtualFileError(Exception):
    """GDAL could not open or read a file. The message is GDAL's own."""


@functools.cache
def loaded_library() -> CDLL | None:
    """GDAL's C library as rasterio has loaded it, or None if it cannot be found."""
    library = rasterio_gdal()
    if library is None or not all(hasattr(library, name) for name in _PROTOTYPES):
        return None
    for name, (result, arguments) in _PROTOTYPES.items():
        function = getattr(library, name)
        function.restype = result
        function.argtypes = arguments
    return library


def available() -> bool:
    """Whether `VirtualFile` and `describing` can be used."""
    return loaded_library() is not None


@contextmanager
def configured(options: Mapping[str, str]) -> Iterator[None]:
    """Options for this thread alone. On the main thread `rasterio.Env` would set them for the whole program."""
    if (library := loaded_library()) is None:
        with rasterio.Env(**options):
            yield
        return
    with rasterio.env.env_ctx_if_needed():  # which keeps GDAL's messages off standard error
        before = {name: library.CPLGetThreadLocalConfigOption(name.encode(), None) for name in options}
        try:
            for name, value in options.items():
                library.CPLSetThreadLocalConfigOption(name.encode(), value.encode(errors="surrogateescape"))
            yield
        finally:
            for name, old in before.items():
                library.CPLSetThreadLocalConfigOption(name.encode(), old)


def quieten_hdf5() -> None:
    """NetCDF keeps HDF5 from printing its errors, with file names in them, only on the first thread to use it."""
    with suppress(AttributeError):  # GDAL may be built without it
        if library := loaded_library():
            library.H5Eset_auto2(c_int64(0), None, None)


def forget(prefix: str) -> None:
    """Drop what GDAL has fetched from, or learnt about, the /vsicurl/ paths that start so."""
    if library := loaded_library():
        library.VSICurlPartialClearCache(prefix.encode())


def take_failure() -> bool:
    """Whether this thread's last message from GDAL was of a failure. The message is then dropped."""
    if (library := loaded_library()) is None:
        return False
    failed: bool = library.CPLGetLastErrorType() >= _FAILURE
    library.CPLErrorReset()
    return failed


def take_store_error() -> str:
    """What an object store last said to this thread, where GDAL's message does not tell. It is then dropped."""
    if (library := loaded_library()) is None:
        return ""
    number, code = library.VSIGetLastErrorNo(), library.VSIGetLastErrorMsg().partition(b":")[0]
    library.VSIErrorReset()
    return _STORE_ERRORS.get(number) or _AZURE_ERRORS.get(code, "")


def cached_bytes() -> int:
    """What GDAL's block cache holds, for the whole program."""
    library = loaded_library()
    return library.GDALGetCacheUsed64() if library else 0


@contextmanager
def directories_fetched(path: str) -> Iterator[None]:
    """Within the block, GDAL has at hand what lists a remote file's overviews and masks, wherever that lies."""
    if (library := loaded_library()) is None:
        yield
        return
    if not (dataset := library.GDALOpen(path.encode(), _READ_ONLY)):
        raise VirtualFileError("the header did not arrive")
    try:
        take_failure()
        band = library.GDALGetRasterBand(dataset, 1)
        library.GDALGetOverviewCount(band)
        library.GDALGetMaskFlags(band)
        if take_failure():
            raise VirtualFileError("the list of overviews did not arrive")
        yield
    finally:
        library.GDALClose(dataset)


@contextmanager
def describing(path: str) -> Iterator[Callable[..., dict[str, Any]]]:
    """A function from gdalmdiminfo's arguments to its answer, which is empty on any failure."""
    library = loaded_library()
    if library is None or not (dataset := library.GDALOpenEx(path.encode(), _MULTIDIMENSIONAL, None, None, None)):
        yield lambda *_: {}
        return

    def describe(*arguments: str) -> dict[str, Any]:
        words = (c_char_p * (len(arguments) + 1))(*(word.encode() for word in arguments), None)
        options = library.GDALMultiDimInfoOptionsNew(words, None)
        text = library.GDALMultiDimInfo(dataset, options)
        try:
            return json.loads(ctypes.string_at(text).decode(errors="replace"), strict=False) if text else {}
        except ValueError:
            return {}
        finally:
            library.VSIFree(text)
            library.GDALMultiDimInfoOptionsFree(options)

    try:
        yield describe
    finally:
        library.GDALClose(dataset)


class VirtualFile:
    """The bytes at one of GDAL's paths, such as /vsicurl/https://example.org/a.tif."""

    def __init__(self, path: str) -> None:
        library = loaded_library()
        assert library is not None
        self._library, self._path = library, path.encode()
        library.VSIErrorReset()
        self._file = library.VSIFOpenExL(self._path, b"rb", True)
        if not self._file:
            said = library.VSIGetLastErrorMsg().decode(errors="replace")
            raise VirtualFileError(take_store_error() or said)
        library.VSIFSeekL(self._file, 0, os.SEEK_END)
        self.size: int = library.VSIFTellL(self._file)

    def read(self, start: int, count: int) -> bytes:
        """Fewer only at the end of the file."""
        count = min(count, self.size - start)
        buffer = create_string_buffer(count)
        self._library.VSIFSeekL(self._file, start, os.SEEK_SET)
        if self._library.VSIFReadL(buffer, 1, count, self._file) != count:
            raise VirtualFileError("the data did not arrive")
        return buffer.raw

    def headers(self) -> dict[str, str]:
        """The server's, with names in lower case."""
        if not (lines := self._library.VSIGetFileMetadata(self._path, b"HEADERS", None)):
            return {}
        pairs = [line.decode("latin-1").partition("=") for line in takewhile(bool, lines)]
        self._library.CSLDestroy(lines)
        return {name.lower(): value for name, _, value in pairs}

    def close(self) -> None:
        self._library.VSIFCloseL(self._file)
