"""Paths that the NetCDF library can open on Windows.

GDAL hands it a path in UTF-8 or in the ANSI code page, depending on the versions of both, and it often expects the
other. GDAL then calls a classic file unknown. Worse, it reads a NetCDF-4 file as plain HDF5, without its coordinates.
A path in ASCII is the same in either encoding.
"""

import atexit
import ctypes
import functools
import os
import shutil
import sys
import tempfile

from viewer.errors import SourceError
from viewer.sources.gdal.file_bytes import first_bytes

_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_MAX_COPIED_BYTES = 1 << 30
_LONGEST_PATH = 32768  # characters


def path_for_netcdf(path: str) -> str:
    """Return `path`, unless it is a NetCDF file on Windows that needs another: its 8.3 name, or that of a copy.

    Raises SourceError if there can be neither.
    """
    if sys.platform != "win32" or path.isascii() or not os.path.isfile(path):
        return path
    if first_bytes(path, 4) not in _SIGNATURES:
        return path
    folder, name = os.path.split(path)
    for alias in (os.path.join(_short_name(folder), name), _short_name(path)):  # the first keeps its side files
        if alias.isascii():
            return alias
    status = os.stat(path)
    return _ascii_copy(path, status.st_size, status.st_mtime_ns)


def _short_name(path: str) -> str:
    """The path in 8.3 names, where its disk keeps those. By default only the system's disk does."""
    if sys.platform == "win32":
        short = ctypes.create_unicode_buffer(_LONGEST_PATH)
        if ctypes.windll.kernel32.GetShortPathNameW(path, short, _LONGEST_PATH):
            return short.value
    return path


@functools.cache
def _ascii_copy(path: str, size: int, changed: int) -> str:
    """A copy that lasts as long as the process. A file whose size or time has changed is copied again."""
    temporary = _short_name(tempfile.gettempdir())
    if size > _MAX_COPIED_BYTES or not temporary.isascii():
        raise SourceError(
            f"on Windows the NetCDF library cannot open {path}; "
            "give the file and its folders names of plain letters, with no accents"
        )
    folder = tempfile.mkdtemp(prefix="terrain-viewer-", dir=temporary)
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    suffix = os.path.splitext(path)[1]
    copy = os.path.join(folder, "copy" + (suffix if suffix.isascii() else ".nc"))
    shutil.copyfile(path, copy)
    if os.path.isfile(f"{path}.aux.xml"):
        shutil.copyfile(f"{path}.aux.xml", f"{copy}.aux.xml")
    return copy
