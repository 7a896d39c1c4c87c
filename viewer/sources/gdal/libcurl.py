"""Single GET requests, on GDAL's own libcurl and set up by GDAL, so that its proxies, headers and certificates apply.

GDAL's own fetch would follow a redirect to any server, and cannot be stopped half way.
"""

import functools
import threading
import weakref
from collections.abc import Iterator
from contextlib import suppress
from ctypes import CDLL, CFUNCTYPE, byref, c_char_p, c_int, c_int64, c_long, c_size_t, c_void_p, string_at
from ctypes.util import find_library
from dataclasses import dataclass
from pathlib import Path

import rasterio
import rasterio.crs

from viewer.errors import SourceError
from viewer.sources.gdal import libgdal

_Receiver = CFUNCTYPE(c_size_t, c_void_p, c_size_t, c_size_t, c_void_p)
_Watcher = CFUNCTYPE(c_int, c_void_p, c_int64, c_int64, c_int64, c_int64)
# From curl.h, without their CURLOPT_ and CURLINFO_.
_NOPROGRESS, _FOLLOWLOCATION, _RANGE, _HTTPHEADER, _ACCEPT_ENCODING = 43, 52, 10007, 10023, 10102
_WRITEFUNCTION, _HEADERFUNCTION, _XFERINFOFUNCTION, _RESPONSE_CODE = 20011, 20079, 20219, 0x200002
_CAUSES = {
    6: "no such host",
    7: "no connection",
    23: "far more data than was asked for",
    28: "no answer",
    60: "its certificate is not trusted",
}


class TransferError(Exception):
    """No whole answer came. The message says why, and holds no URL."""


@dataclass(frozen=True)
class Answer:
    status: int
    headers: dict[str, str]  # with names in lower case
    body: bytes


@functools.cache
def _library() -> CDLL:
    def candidates() -> Iterator[object]:
        yield rasterio.crs.__file__
        yield from Path(rasterio.__file__).parents[1].glob("rasterio.libs/*curl*.dll")
        yield find_library("libcurl") or "libcurl"

    for candidate in candidates() if libgdal.request_setter() else ():
        with suppress(OSError, AttributeError):
            library = CDLL(str(candidate))
            library.curl_easy_init.restype = c_void_p
            library.curl_easy_setopt.argtypes = library.curl_easy_getinfo.argtypes = [c_void_p, c_int]
            for name in ("easy_perform", "easy_reset", "easy_cleanup", "slist_free_all"):
                getattr(library, f"curl_{name}").argtypes = [c_void_p]
            return library
    raise SourceError("this build of GDAL cannot ask servers for tiles; install rasterio's wheel from PyPI")


class Connection:
    """For one thread at a time. It stays open between requests."""

    def __init__(self, stop: threading.Event) -> None:
        self._curl, self._stop = _library(), stop
        self._handle = self._curl.curl_easy_init()
        weakref.finalize(self, self._curl.curl_easy_cleanup, self._handle).atexit = False  # it may be in use then

    def get(self, url: str, most_bytes: int, span: range | None = None) -> Answer:
        """With this thread's GDAL settings. A redirect is returned, not followed."""
        curl, handle = self._curl, self._handle
        body, headers, status = bytearray(), dict[str, str](), c_long()

        def take_body(data: int, size: int, count: int, _: int) -> int:
            body.extend(string_at(data, size * count))
            return size * count if len(body) <= most_bytes else 0

        def take_header(data: int, size: int, count: int, _: int) -> int:
            name, _colon, value = string_at(data, size * count).decode("latin-1").partition(":")
            headers[name.strip().lower()] = value.strip()
            return size * count

        header_list = libgdal.request_setter()(handle, url.encode(), None)
        options = {
            _HTTPHEADER: c_void_p(header_list),
            _FOLLOWLOCATION: c_long(0),
            _NOPROGRESS: c_long(0),
            _WRITEFUNCTION: _Receiver(take_body),
            _HEADERFUNCTION: _Receiver(take_header),
            _XFERINFOFUNCTION: _Watcher(lambda *_: self._stop.is_set()),
            _RANGE: c_char_p(f"{span.start}-{span.stop - 1}".encode() if span else None),
            _ACCEPT_ENCODING: c_char_p(None if span else b""),  # all that it can unpack
        }
        try:
            for option, value in options.items():
                curl.curl_easy_setopt(handle, option, value)
            failure = curl.curl_easy_perform(handle)
            curl.curl_easy_getinfo(handle, _RESPONSE_CODE, byref(status))
        finally:
            curl.curl_easy_reset(handle)
            curl.curl_slist_free_all(header_list)
        if failure:
            raise TransferError(_CAUSES.get(failure, "the connection broke"))
        return Answer(status.value, headers, bytes(body))
