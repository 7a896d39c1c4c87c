"""A PMTiles archive, on disk or by range requests."""

import functools
import gzip
import hashlib
import json
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

from pmtiles import tile as pm

from viewer.errors import SourceError
from viewer.sources.choosing.open_file import existing_path
from viewer.sources.stored import files_identity
from viewer.sources.tilesets.pyramid import MOST_BASE_TILES
from viewer.sources.tilesets.survey import settle_area
from viewer.sources.tilesets.tileset import MOST_BYTES, GarbageError, Tileset
from viewer.sources.web.answers import Answer
from viewer.urls import display_name

if TYPE_CHECKING:
    from viewer.sources.tilesets.fetcher import Fetcher

T = TypeVar("T")

MAGIC = b"PMTiles"
HEAD_BYTES = 16384  # the header and the root directory lie within these
_HEADER_BYTES = 127
_DEPTH = 4  # directories on the way to a tile, at most
_DIRECTORIES = 16  # that are kept in memory, and that one listing may read
_MOST_DIRECTORY_BYTES = 2 << 20  # unpacked; that is some 300,000 tiles
_PLAIN = (pm.Compression.UNKNOWN, pm.Compression.NONE)
_GZIP_MAGIC = b"\x1f\x8b\x08"


class PmTiles(Tileset):
    """An archive of version 3, at a path or, with a `fetcher`, at a URL. The caller closes that if opening fails."""

    format = "PMTiles"

    def __init__(self, location: str, fetcher: "Fetcher | None" = None) -> None:
        self.name = display_name(location)
        self.remote = fetcher is not None
        self._location = location if self.remote else str(existing_path(location))
        self._fetcher = fetcher
        self._directory = functools.lru_cache(_DIRECTORIES)(self._read_directory)
        if fetcher is None:
            self._version = files_identity([self._location])
            with open(self._location, "rb") as file:
                try:
                    self._take_head(Answer(200, file.read(HEAD_BYTES)))
                except GarbageError as error:
                    raise self.damaged(error) from None
        elif fetcher.get(location, self._take_head, range(HEAD_BYTES), anew=True):
            self._version = hashlib.sha256(self._head).hexdigest()
        else:
            raise fetcher.failure(location, "HTTP status 404")
        self._read_description()

    def tile(self, zoom: int, x: int, y: int, decode: Callable[[bytes], T]) -> T | None:
        header = self._header
        tile_id = pm.zxy_to_tileid(zoom, x, y)
        directory = self._directory(header["root_offset"], header["root_length"])
        for _ in range(_DEPTH):
            if (entry := pm.find_tile(directory, tile_id)) is None:
                return None
            if entry.run_length:
                offset = header["tile_data_offset"] + entry.offset
                return self._read(offset, entry.length, lambda data: decode(_unpacked(data, MOST_BYTES)))
            directory = self._directory(header["leaf_directory_offset"] + entry.offset, entry.length)
        raise self.damaged("its directories go round in a circle")

    def listed(self, zoom: int) -> Iterator[tuple[int, int]]:
        """None at all if that would take more than a few directories."""
        first = pm.zxy_to_tileid(zoom, 0, 0)
        stop = first + 4**zoom
        runs = []
        waiting = [(self._header["root_offset"], self._header["root_length"])]
        for _ in range(_DIRECTORIES):
            entries = self._directory(*waiting.pop())
            for index, entry in enumerate(entries):
                ends_at = entries[index + 1].tile_id if index + 1 < len(entries) else stop
                if entry.run_length:
                    runs.append(range(max(entry.tile_id, first), min(entry.tile_id + entry.run_length, stop)))
                elif entry.tile_id < stop and ends_at > first:
                    waiting.append((self._header["leaf_directory_offset"] + entry.offset, entry.length))
            if not waiting:
                return (pm.tileid_to_zxy(tile_id)[1:] for run in runs for tile_id in run)
        return iter(())

    def close(self) -> None:
        if self._fetcher:
            self._fetcher.close()

    def _take_head(self, answer: Answer) -> bool:
        head = answer.body
        if head.startswith((b"PM\x01\x00", b"PM\x02\x00")):
            raise SourceError(f"{self.name} is PMTiles of version {head[2]}; convert it with the pmtiles program")
        try:
            # The first writers of version 3 gave it as a digit.
            self._header: Any = pm.deserialize_header(re.sub(rb"\APMTiles3", b"PMTiles\x03", head))
        except (pm.MagicNumberNotFound, pm.SpecVersionUnsupported, ValueError, IndexError):
            raise GarbageError("it is not PMTiles of version 3") from None
        if len(head) < _HEADER_BYTES:
            raise GarbageError("it is cut short")
        self._head = head
        self._etags = {"", _etag_of(answer)}  # those known to belong to this version
        return True

    def _read_description(self) -> None:
        header = self._header
        if header["tile_type"].name in ("MVT", "MLT"):
            raise self.not_pictures()
        for compression in (header["tile_compression"], header["internal_compression"]):
            if compression not in (*_PLAIN, pm.Compression.GZIP):
                raise SourceError(
                    f"{self.name} is compressed with {compression.name.lower()}, and only gzip is read; "
                    "convert it with the pmtiles program"
                )
        if header["metadata_length"]:
            self.describe(self._read(header["metadata_offset"], header["metadata_length"], _metadata))
        edges = [header[f"{edge}_e7"] / 1e7 for edge in ("min_lon", "min_lat", "max_lon", "max_lat")]
        self.describe({"minzoom": header["min_zoom"], "maxzoom": header["max_zoom"], "bounds": edges})
        columns, rows = self.area.cells(2**self.min_zoom)
        if not self.remote or len(columns) * len(rows) > MOST_BASE_TILES[True]:  # converters may declare the world
            settle_area(self)

    def _has_changed(self, etag: str) -> bool:
        """Whether a part that came with this ETag is of another version. The nodes of a CDN may each have their own."""
        if etag in self._etags or self._fetcher is None:
            return False
        if self._fetcher.get_now(self._location, range(HEAD_BYTES)) != self._head:
            return True
        self._etags.add(etag)
        return False

    def _read_directory(self, offset: int, length: int) -> list[pm.Entry]:
        return self._read(offset, length, _entries)

    def _read(self, offset: int, length: int, parse: Callable[[bytes], T]) -> T:
        """What `parse` makes of a part of the archive, which must not have changed since its header was read."""
        changed = SourceError(f"{self.name} has changed since it was opened; open it again")

        def checked(answer: Answer) -> tuple[T]:
            if self._has_changed(_etag_of(answer)):
                raise changed
            if len(answer.body) != length:
                raise GarbageError("it is cut short")
            return (parse(answer.body),)  # so that a None from `parse` is not taken for a missing file

        try:
            if offset < 0 or not 0 < length <= MOST_BYTES:
                raise GarbageError("a directory is damaged")
            if offset + length <= len(self._head):
                return parse(self._head[offset : offset + length])
            if self._fetcher:
                found = self._fetcher.get(self._location, checked, range(offset, offset + length), self._version)
                if found is None:  # the archive is gone, which says nothing of its tiles
                    raise self._fetcher.failure(self._location, "HTTP status 404")
                return found[0]
            with open(self._location, "rb") as file:
                if files_identity([self._location]) != self._version:
                    raise changed
                file.seek(offset)
                return checked(Answer(200, file.read(length)))[0]
        except (OSError, GarbageError, OverflowError, ValueError) as error:
            raise self.damaged(getattr(error, "strerror", error)) from None


def _etag_of(answer: Answer) -> str:
    """Without the mark of a weak tag, which a CDN may add to some of its answers."""
    return answer.headers.get("etag", "").removeprefix("W/")


def _unpacked(data: bytes, most_bytes: int) -> bytes:
    """A part of the archive, gzipped or plain. Its own first bytes tell which: some writers' headers do not."""
    if not data.startswith(_GZIP_MAGIC):
        if len(data) > most_bytes:
            raise GarbageError("a part of it is far too large")
        return data
    stream = zlib.decompressobj(zlib.MAX_WBITS | 16)
    with suppress(zlib.error):
        plain = stream.decompress(data, most_bytes)
        if stream.eof:
            return plain
    raise GarbageError("a part of it does not unpack")


def _entries(data: bytes) -> list[pm.Entry]:
    """The library reads only gzipped directories, and would unpack any amount and read a number of any length."""
    plain = _unpacked(data, _MOST_DIRECTORY_BYTES)
    if not re.search(rb"[\x80-\xff]{10}", plain):
        with suppress(EOFError):
            return pm.deserialize_directory(gzip.compress(plain, 0))
    raise GarbageError("a directory is damaged")


def _metadata(data: bytes) -> dict[str, Any]:
    """The encoding may be in it, so damage is not passed over."""
    try:
        metadata = json.loads(_unpacked(data, MOST_BYTES).decode("utf-8-sig", errors="replace") or "{}", strict=False)
    except (ValueError, RecursionError):
        raise GarbageError("its metadata is damaged") from None
    return metadata if isinstance(metadata, dict) else {}
