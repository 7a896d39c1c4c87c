"""Keeps GDAL off the network while it reads a local file.

Many formats can name another dataset, which GDAL then fetches with the user's credentials. `vrt_members` finds the
usual ones beforehand, and explains them. This stops the rest, for one thread, on each of GDAL's three ways to a server.
"""

import functools
import re
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import CDLL, CFUNCTYPE, Structure, c_char_p, c_int, c_size_t, c_void_p, py_object
from typing import Any

from viewer.errors import SourceError
from viewer.sources.gdal import libgdal
from viewer.urls import host_of

# A URL, one of GDAL's network file systems, or the connection string of a service.
_REMOTE = re.compile(
    r"\b(https?|ftps?|s3|gs|az|dap4)://|/vsi(curl|s3|gs|az|adls|oss|swift|webhdfs|hdfs)(_streaming)?[/?]"
    r"|^(WMS|WMTS|WCS|EEDAI|DAAS|PLMOSAIC|NGW|OGCAPI|PG):",
    re.IGNORECASE,
)
_SETTINGS = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",  # /vsicurl/ and the object stores open no other name
    # The WMS driver and the streaming file systems call libcurl themselves, which fails on this before it connects.
    "GDAL_HTTP_PROXY": "offline://none",
    "GDAL_HTTPS_PROXY": "offline://none",
    # GDAL's worker threads would not have these settings.
    "VRT_NUM_THREADS": "1",
    "GTI_NUM_THREADS": "1",
}
_RESULT_BYTES = 256  # more than any version's CPLHTTPResult has
_FetchCallback = CFUNCTYPE(c_void_p, c_char_p, *[c_void_p] * 5, py_object)  # CPLHTTPFetchCallbackFunc


class _FetchResult(Structure):
    """The first fields of GDAL's CPLHTTPResult."""

    _fields_ = (("status", c_int), ("content_type", c_void_p), ("error", c_void_p))


class NamesServerError(SourceError):
    """A local file takes its data from a server that the user has not named."""

    def __init__(self, name: str, text: str) -> None:
        """`text` is the part of the file, or of GDAL's message, that may hold the server's address."""
        address = re.search(r"\bhttps?://[^\s<>\"'`]+", text)
        super().__init__(
            f"{name} takes its data from {host_of(address[0]) if address else 'a server'}, which a file may not "
            "contact unasked; give the URL of the raster or of its tiles, or a .vrt that names it"
        )


def is_remote(name: str) -> bool:
    """Whether one of GDAL's names for a dataset, or a message that quotes one, leads to a server."""
    return bool(_REMOTE.search(name))


@contextmanager
def offline(name: str) -> Iterator[None]:
    """Within the block, this thread's GDAL calls on the file of this name fail where they would make a request."""
    library = libgdal.loaded_library()
    with libgdal.configured(_SETTINGS):
        if library is None:
            yield
            return
        refused_urls: list[str] = []
        library.CPLHTTPPushFetchCallback(_refusal(library), py_object(refused_urls))
        try:
            yield
        finally:
            library.CPLHTTPPopFetchCallback()
            if refused_urls:  # whether GDAL has failed, or has gone on without what it asked for
                raise NamesServerError(name, refused_urls[0]) from None


@functools.cache
def _refusal(library: CDLL) -> Any:
    """A stand-in for CPLHTTPFetch that answers with an error. GDAL frees the answer, so GDAL must allocate it."""
    allocate = CFUNCTYPE(c_void_p, c_size_t, c_size_t)(("VSICalloc", library))
    find_option = CFUNCTYPE(c_char_p, c_void_p, c_char_p)(("CSLFetchNameValue", library))
    duplicate = CFUNCTYPE(c_void_p, c_char_p)(("VSIStrdup", library))

    def refuse(url: bytes, options: int | None, *others: Any) -> int:
        address: int = allocate(1, _RESULT_BYTES)
        if options and find_option(options, b"CLOSE_PERSISTENT"):  # which asks for nothing
            return address
        refused_urls = others[-1]
        refused_urls.append(url.decode(errors="replace"))
        result = _FetchResult.from_address(address)
        result.status = 1
        result.error = duplicate(b"a local file may not contact a server")
        return address

    return _FetchCallback(refuse)
