"""The bytes of a local file by GDAL's name for it, which may lead into an archive."""

import gzip
import os
import zlib
from contextlib import closing, suppress

from viewer.sources.gdal import libgdal

NO_GZIP_INDEX = {"CPL_VSIL_GZIP_WRITE_PROPERTIES": "NO"}  # GDAL would write it beside the file
_GZIP = "/vsigzip/"
_ARCHIVES = ("/vsizip/", "/vsitar/", "/vsimem/")


def first_bytes(path: str, count: int) -> bytes:
    """Up to `count` bytes; none if there is no such regular file, or it cannot be read."""
    with suppress(OSError, EOFError, ValueError, zlib.error, libgdal.VirtualFileError):
        if path.startswith(_ARCHIVES) and libgdal.available():
            with libgdal.configured(NO_GZIP_INDEX), closing(libgdal.VirtualFile(path)) as member:
                return member.read(0, count)
        if os.path.isfile(plain := path.removeprefix(_GZIP)):
            with gzip.open(plain) if path.startswith(_GZIP) else open(plain, "rb") as file:
                return file.read(count)
    return b""
