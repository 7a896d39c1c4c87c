"""A GDAL dataset that several threads can read, with GDAL's failures turned into one-line errors."""

import re
import shutil
import tempfile
import threading
import warnings
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import quote

import rasterio
from rasterio.errors import CRSError, NotGeoreferencedWarning

from viewer.errors import LimitError, SourceError
from viewer.sources.gdal import libgdal, side_files
from viewer.sources.gdal.file_bytes import NO_GZIP_INDEX
from viewer.sources.gdal.netcdf_paths import path_for_netcdf
from viewer.sources.gdal.network import FAILURES, Client, gdal_path, is_unknown_format
from viewer.sources.gdal.offline import NamesServerError, is_remote, offline
from viewer.sources.gdal.raster_layout import is_sequential, transform_of
from viewer.sources.gdal.tile_index import check_tile_index
from viewer.sources.gdal.vrt_members import forget_failed_sources, may_refer, referred
from viewer.sources.stored import files_identity
from viewer.urls import display_name, is_url, without_secrets

T = TypeVar("T")

# GDAL's cache is the host program's to size, by default at 5% of memory. Closing a handle frees its share of that.
_HANDLE_CACHE_BYTES = 32 << 20
_SETTINGS = {
    **NO_GZIP_INDEX,
    "GDAL_ERROR_ON_LIBJPEG_WARNING": "YES",  # a JPEG cut short would end in grey
    "GTIFF_DIRECT_IO": "NO",  # that path does not notice a TIFF cut short
    "GDAL_PNG_WHOLE_IMAGE_OPTIM": "NO",  # that path does not notice a PNG cut short
}
# A NetCDF's valid range is applied with the other holes, where `nodata` can override it. @ keeps other drivers quiet.
_OPEN_OPTIONS = {"@HONOUR_VALID_RANGE": "NO"}
_EXPLAINED: tuple[type[Exception], ...] = (*FAILURES, CRSError, UnicodeError)


class NotRecognisedError(SourceError):
    """GDAL knows no such format."""


def _remote_path(url: str) -> str:
    path, name = gdal_path(url), display_name(url)
    if "?" in url and name.lower().endswith((".hgt", ".gz", ".nc", ".nc4")):
        path += f"#/{quote(name)}"  # their drivers go by the end of the path, and no server is sent a fragment
    return f"/vsigzip/{path}" if name.lower().endswith(".gz") else path


@dataclass
class _Handle:
    file: Any
    used: bool = False
    cached_bytes: int = 0  # about how much it has put into GDAL's cache


class Dataset:
    """Each thread borrows a handle of its own. One that failed is not used again: GDAL remembers failures.

    The first borrowing may copy a URL and its side files to disk, which changes `location` and `remote`.
    """

    def __init__(self, location: str, name: str | None = None, part: str | None = None) -> None:
        """`part` is GDAL's name for a subdataset of the file at `location`."""
        self.location, self.name, self.remote = location, name or display_name(location), is_url(location)
        self._path = part or location
        self._idle: list[_Handle] = []
        self._generation = 0
        self._lock = threading.Lock()
        self._client: Client | None = None
        self._members: list[str] = []
        self._is_vrt = False
        self._copied_version = ""
        self._may_lack_side_files = False
        if self.remote:
            self._client = Client([location], _SETTINGS | {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR"})
            self._path = part or _remote_path(location)
            self._may_lack_side_files = not part and bool(side_files.suffix_of(location)) and libgdal.available()
        else:
            self._path = part or path_for_netcdf(location)
            self._members = referred(location)
            if may_refer(location):
                self._client = Client([member for member in self._members if "://" in member], _SETTINGS)
        self._names_servers = any(map(is_remote, self._members))
        self._is_checked = False  # whether the files that GDAL lists for it have been looked at

    @contextmanager
    def borrowed(self) -> Iterator[Any]:
        """A rasterio dataset; where a server may be involved, a stand-in with the same attributes and methods."""
        with self._explained():
            if self._may_lack_side_files:
                self._take_side_files()
                self._may_lack_side_files = False
            if self._client is not None:
                yield _StandIn(self._ask)
            else:
                with libgdal.configured(_SETTINGS), self._pooled(self._path) as file:
                    yield file

    def ask(self, question: Callable[[Any], T]) -> T:
        """The answer of a function that needs a true rasterio dataset, and not a stand-in. It may run again."""
        with self.borrowed() as file:
            return self._ask(question) if isinstance(file, _StandIn) else question(file)

    def release(self) -> None:
        """Close the handles; those in use close when they come back."""
        with self._lock:
            idle, self._idle = self._idle, []
            self._generation += 1
        if idle:
            with self._client.configured() if self._client else libgdal.configured(_SETTINGS):
                for handle in idle:
                    handle.file.close()

    def identity(self) -> str:
        """It holds a URL's secrets, so only a digest of it may be kept."""
        with self.borrowed() as file:
            if self._copied_version:
                return self._copied_version
            if self._client is not None and self.remote:
                return self._client.version(gdal_path(self.location))
            paths = [self.location, *file.files, *self._members]
            versions = ""
            if self._client is not None:
                served = [re.fullmatch(r"(?:/vsicurl/)?(https?://.*)", url) for url in self._client.urls]
                versions = "".join(self._client.version(f"/vsicurl/{url[1]}") for url in served if url)
        archives = [re.sub(r"^/vsigzip/|^/vsi(zip|tar)/\{|\}.*", "", path) for path in paths]
        return self._path + files_identity(dict.fromkeys(archives)) + versions

    def _ask(self, question: Callable[[Any], T]) -> T:
        client = self._client
        assert client is not None

        def work() -> T:
            try:
                with client.routed(self._path) as path, self._pooled(path) as file:
                    libgdal.take_failure()
                    answer = question(file)
                    if libgdal.take_failure() and self._is_vrt:  # rasterio may have passed over a lost source
                        self._start_afresh()
                    return answer
            except FAILURES:
                self._start_afresh()
                raise

        return client.run(work)

    def _start_afresh(self) -> None:
        self.release()  # the other handles may remember the failure too
        if not self.remote or self._is_vrt:
            forget_failed_sources()

    @property
    def _is_offline(self) -> bool:
        return not (self.remote or self._names_servers)

    @contextmanager
    def _pooled(self, path: str) -> Iterator[Any]:
        with offline(self.name) if self._is_offline else nullcontext(), self._handle(path) as file:
            if self._is_offline and not self._is_checked:
                # A STAC catalogue, for one, opens without its assets, and would only fail once they are read.
                if remote := next(filter(is_remote, file.files), None):
                    raise NamesServerError(self.name, remote)
                if file.driver == "GTI":
                    check_tile_index(self.location, self.name)
                self._is_checked = True
            yield file

    @contextmanager
    def _handle(self, path: str) -> Iterator[Any]:
        with self._lock:
            handle, generation = self._idle.pop() if self._idle else None, self._generation
        if handle is None:
            warnings.filterwarnings("ignore", category=NotGeoreferencedWarning)
            handle = _Handle(rasterio.open(path, **_OPEN_OPTIONS))
            self._is_vrt = handle.file.driver == "VRT"
        kept, before = False, libgdal.cached_bytes()
        try:
            if self.remote and not handle.used and handle.file.driver in ("GTiff", "JPEG"):
                with libgdal.directories_fetched(path):  # see _StandIn
                    handle.file.overviews(1)
            handle.used = True
            yield handle.file
            handle.cached_bytes += max(libgdal.cached_bytes() - before, 0)
            rewinds = is_sequential(handle.file) or self._path.startswith(("/vsigzip/", "/vsizip/", "/vsitar/"))
            with self._lock:
                if kept := generation == self._generation and (rewinds or handle.cached_bytes <= _HANDLE_CACHE_BYTES):
                    self._idle.append(handle)
        finally:
            if not kept:
                handle.file.close()

    def _take_side_files(self) -> None:
        """Go over to a local copy if the raster lacks something that files beside it have."""
        client, url = self._client, self.location
        assert client is not None
        unknown = None
        try:
            bands, placed, has_crs = self._ask(lambda file: (file.count, bool(transform_of(file)), bool(file.crs)))
            if not bands or (placed and has_crs):
                return
        except FAILURES as error:
            if not is_unknown_format(error):
                raise
            unknown, placed = error, False
        size = side_files.remote_size(client, url)
        found = side_files.fetch_side_files(client, url, header=unknown is not None, position=not placed)
        if unknown is not None and not any(ending.lower().endswith(".hdr") for ending in found):
            raise unknown
        if unknown is not None and size > side_files.MAX_COPIED_BYTES:
            raise LimitError(f"{self.name} has its header in another file and is over 1 GB; download the two of them")
        if not found or size > side_files.MAX_COPIED_BYTES:
            return
        version = repr((client.version(gdal_path(url)), found))
        try:
            folder = tempfile.mkdtemp(prefix="terrain-viewer-")
            weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
            copy = side_files.copy_whole(client, url, size, found, Path(folder))
        except FAILURES:
            raise
        except OSError as error:
            raise SourceError(
                f"cannot copy {self.name} to the temporary folder ({error.strerror}); free some space there"
            ) from error
        self.release()
        self.location = self._path = str(copy)
        self.remote, self._client, self._copied_version = False, None, version

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except _EXPLAINED as error:
            # A traceback would print GDAL's error too, with a URL's secrets.
            raise self._failure(error) from (None if self._client else error)

    def _failure(self, error: BaseException) -> SourceError:
        if isinstance(error, UnicodeDecodeError) and b"CURL error" in error.object:
            error = libgdal.VirtualFileError(error.object.decode(errors="replace"))  # Windows said it, in its code page
        if isinstance(error, UnicodeError):
            return SourceError(f"{self.name!a} has a name or a label that is not UTF-8; rename it or save it again")
        while error.__cause__ is not None:
            error = error.__cause__
        if self._is_offline and is_remote(str(error)):
            return NamesServerError(self.name, str(error))
        unknown = is_unknown_format(error) and (self.remote or not self._members)
        if self._client is not None and self._client.urls:
            cause = "not a raster, or no answer" if unknown else "the data did not arrive"
            return self._client.failure(self.name, error, cause)
        if unknown:
            return NotRecognisedError(
                f"{self.name} is damaged or not in a known raster format; copy it again, or convert it to GeoTIFF"
            )
        detail = " ".join(str(error).replace(self._path, self.name).replace(self.location, self.name).split())
        detail = without_secrets(detail)[:160].rstrip(".")
        return SourceError(f"{self.name} is damaged or cut short ({detail}); copy or download it again")


class _StandIn:
    """Passes each use of a rasterio dataset to `ask`, which can try it again on a new handle, or give up on it.

    rasterio lets other threads run only while it opens and reads. If it met a slow server while listing overviews or
    masks, the window would freeze and Ctrl-C go unheard. So what those need is fetched beforehand.
    """

    def __init__(self, ask: Callable[[Callable[[Any], Any]], Any]) -> None:
        self._ask = ask

    def overviews(self, band: int) -> Any:
        def question(file: Any) -> Any:
            if file.driver == "VRT":  # it lists its source's, which a shrinking read makes it look for
                file.read(band, window=((0, min(2, file.height)), (0, min(2, file.width))), out_shape=(1, 1))
            return file.overviews(band)

        return self._ask(question)

    def __getattr__(self, name: str) -> Any:
        if callable(getattr(rasterio.DatasetReader, name, None)):
            return lambda *given, **named: self._ask(lambda file: getattr(file, name)(*given, **named))
        return self._ask(lambda file: getattr(file, name))
