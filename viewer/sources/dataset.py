"""A GDAL dataset that several threads can read, with GDAL's failures turned into one-line errors."""

import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote, unquote, urlsplit

import rasterio
from rasterio._err import CPLE_BaseError
from rasterio.env import get_gdal_config, set_gdal_config
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

from viewer.errors import LimitError, SourceError
from viewer.sources.levels import top_level
from viewer.sources.stored import Transform, check_size, files_identity

SILENCE_SECONDS = 10  # a server that sends nothing for this long is given up on
_GDAL_CACHE_BYTES = 32 << 20
_MAX_BLOCK = 150_000_000  # samples
_SEQUENTIAL_DRIVERS = {"PNG", "JPEG", "GIF", "BIGGIF", "WEBP", "AAIGrid", "GRASSASCIIGrid", "GSAG", "XYZ", "USGSDEM"}
_SETTINGS = {
    "CPL_VSIL_GZIP_WRITE_PROPERTIES": "NO",  # it would be written beside the file
    "GDAL_ERROR_ON_LIBJPEG_WARNING": "YES",  # a JPEG cut short would end in grey
    "GTIFF_DIRECT_IO": "NO",  # that path does not notice a TIFF cut short
    "GDAL_PNG_WHOLE_IMAGE_OPTIM": "NO",  # that path does not notice a PNG cut short
}


class NotRecognisedError(SourceError):
    """GDAL knows no such format."""


def is_url(source: object) -> bool:
    return isinstance(source, str) and source.lower().startswith(("http://", "https://"))


def display_name(location: str) -> str:
    """The last part of a path or URL. A URL's query may hold a token, so it is left out."""
    if is_url(location):
        location = unquote(location.partition("?")[0].partition("#")[0]).rpartition("@")[2].rstrip("/")
    return " ".join(os.path.basename(location).splitlines()) or location


class Dataset:
    """Each thread borrows a handle of its own. One that failed is not used again: GDAL remembers failures."""

    def __init__(self, location: str, name: str | None = None, part: str | None = None) -> None:
        """`part` is GDAL's name for a subdataset of the file at `location`."""
        self.location, self.name, self.remote = location, name or display_name(location), is_url(location)
        self._path = part or ("/vsicurl/" + quote(location, safe="%/:=&?~+!$,;'@()*[]") if self.remote else location)
        self._idle: list[Any] = []
        self._generation = 0
        self._lock = threading.Lock()
        if get_gdal_config("GDAL_CACHEMAX") > _GDAL_CACHE_BYTES:
            set_gdal_config("GDAL_CACHEMAX", _GDAL_CACHE_BYTES)

    @contextmanager
    def borrowed(self) -> Iterator[Any]:
        with self._lock:
            handle, generation = self._idle.pop() if self._idle else None, self._generation
        with rasterio.Env(**self._settings()):
            try:
                if handle is None:
                    warnings.filterwarnings("ignore", category=NotGeoreferencedWarning)
                    handle = rasterio.open(self._path)
                yield handle
                with self._lock:
                    if generation == self._generation:
                        self._idle.append(handle)
                        handle = None
            except (RasterioError, CPLE_BaseError, CRSError, UnicodeError) as error:
                if self.remote:
                    self.release()
                raise self._failure(error, opened=handle is not None) from error
            finally:
                if handle is not None:
                    handle.close()

    def release(self) -> None:
        """Close the handles; those in use close when they come back."""
        with self._lock:
            idle, self._idle = self._idle, []
            self._generation += 1
        if idle:
            with rasterio.Env(**self._settings()):
                for handle in idle:
                    handle.close()

    def identity(self) -> str:
        if self.remote:
            return self._path.partition("?")[0] + self._remote_version()
        with self.borrowed() as file:
            paths = [self.location, *file.files]
        archives = [path.removeprefix("/vsigzip/").removeprefix("/vsizip/{").partition("}")[0] for path in paths]
        return self._path + files_identity(archives)

    def _remote_version(self) -> str:
        from http.client import HTTPException
        from urllib.request import Request, urlopen

        request = Request(self._path.removeprefix("/vsicurl/"), headers={"Range": "bytes=0-0"})
        try:
            with urlopen(request, timeout=SILENCE_SECONDS) as reply:
                return repr([reply.headers[name] for name in ("ETag", "Last-Modified", "Content-Range")])
        except (OSError, HTTPException, ValueError) as error:
            raise self._failure(error, opened=True) from error

    def _settings(self) -> dict[str, Any]:
        if not self.remote:
            return _SETTINGS
        return _SETTINGS | {
            "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
            "CPL_VSIL_CURL_NON_CACHED": "/vsicurl/",  # closing a handle forgets what it learnt, failures included
            "GDAL_HTTP_CONNECTTIMEOUT": SILENCE_SECONDS,
            "GDAL_HTTP_LOW_SPEED_TIME": SILENCE_SECONDS,
            "GDAL_HTTP_LOW_SPEED_LIMIT": 1,
            "GDAL_HTTP_TIMEOUT": 12 * SILENCE_SECONDS,
        }

    def _failure(self, error: BaseException, opened: bool) -> SourceError:
        if isinstance(error, UnicodeError):
            return SourceError(f"{self.name!a} has a name or a label that is not UTF-8; rename it or save it again")
        while error.__cause__ is not None:
            error = error.__cause__
        detail = " ".join(str(error).replace(self._path, self.name).replace(self.location, self.name).split())
        detail = detail[:160].rstrip(".")
        unknown = not opened and "not recognized as" in detail
        if self.remote:
            host = urlsplit(self.location).netloc.rpartition("@")[2]
            cause = "not a raster, or no answer" if unknown else "the data did not arrive" if opened else detail
            return SourceError(
                f"cannot read {self.name} from {host} ({cause}); check the address and the connection, "
                "and that the server answers range requests"
            )
        if unknown:
            return NotRecognisedError(
                f"{self.name} is damaged or not in a known raster format; convert it to GeoTIFF, "
                "or give --raw-size WxH if it is bare samples"
            )
        return SourceError(f"{self.name} is damaged or cut short ({detail}); copy or download it again")


def check_layout(name: str, file: Any) -> None:
    """Refuse a header that would have GDAL allocate without bound."""
    check_size(name, file.width, file.height)
    rows, columns = file.block_shapes[0]
    if rows * columns > _MAX_BLOCK:
        raise LimitError(
            f"{name} claims blocks of {columns:,} x {rows:,} samples and the limit is {_MAX_BLOCK:,} a block; "
            "check the file, or tile it (gdal_translate -of COG)"
        )


def transform_of(file: Any) -> Transform | None:
    if file.driver == "PNM" and len(file.files) == 1:  # with no world file, this driver leaves the numbers unset
        return None
    a, b, c, d, e, f = tuple(file.transform)[:6]
    return None if (a, b, c, d, e, f) == (1, 0, 0, 0, 1, 0) else (a, b, c, d, e, f)


def is_sequential(file: Any) -> bool:
    return file.driver in _SEQUENTIAL_DRIVERS


def overview_levels(file: Any, band: int) -> tuple[int, ...]:
    """Level 0, and those for which the file has an overview as fine or up to twice as fine."""
    factors = file.overviews(band)
    levels = range(1, top_level(file.width, file.height) + 1)
    return 0, *(level for level in levels if any(0.55 < factor / 2**level < 1.1 for factor in factors))


def window_of(file: Any, level: int, rows: slice, columns: slice) -> dict[str, Any]:
    """The arguments of rasterio's `read` for cells of a level."""
    spans = ((rows, file.height), (columns, file.width))
    return {
        "window": tuple((span.start << level, min(span.stop << level, size)) for span, size in spans),
        "out_shape": (rows.stop - rows.start, columns.stop - columns.start),
    }
