"""A PMTiles archive, on disk or by range requests."""

import functools
import hashlib
import json
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from pmtiles import tile as pm

from viewer.errors import SourceError
from viewer.sources.choosing.open_file import existing_path
from viewer.sources.gdal.libcurl import Answer
from viewer.sources.stored import files_identity
from viewer.sources.tilesets.fetcher import MOST_BYTES, Fetcher
from viewer.sources.tilesets.tileset import GarbageError, Tileset
from viewer.urls import display_name, is_url

T = TypeVar("T")

_HEAD_BYTES = 16384  # the header and the root directory lie within these
_DEPTH = 4  # directories on the way to a tile, at most
_DIRECTORIES = 16  # that are kept in memory
_PLAIN = (pm.Compression.UNKNOWN, pm.Compression.NONE)


class PmTiles(Tileset):
    format = "PMTiles"

    def __init__(self, location: str) -> None:
        self.name, self.remote = display_name(location), is_url(location)
        self._location = location if self.remote else str(existing_path(location))
        self._fetcher = Fetcher(location, self.name) if self.remote else None
        self._directory = functools.lru_cache(_DIRECTORIES)(self._read_directory)
        self._etag = ""
        if self._fetcher is None:
            self._version = files_identity([self._location])
            with open(self._location, "rb") as file:
                try:
                    self._take_head(Answer(200, {}, file.read(_HEAD_BYTES)))
                except GarbageError as error:
                    raise self.damaged(error) from None
        elif self._fetcher.get(location, self._take_head, range(_HEAD_BYTES), anew=True):
            self._version = hashlib.sha256(self._head).hexdigest()
        else:
            raise self._fetcher.failure("HTTP status 404")
        header = self._header
        if header["tile_type"].name in ("MVT", "MLT"):
            raise self.not_pictures()
        tiles, internal = header["tile_compression"], header["internal_compression"]
        if internal != pm.Compression.GZIP or tiles not in (*_PLAIN, pm.Compression.GZIP):
            raise SourceError(f"{self.name} is not compressed with gzip; convert it with the pmtiles program")
        if header["metadata_length"]:
            self.describe(self._read(header["metadata_offset"], header["metadata_length"], _metadata))
        edges = [header[f"{edge}_e7"] / 1e7 for edge in ("min_lon", "min_lat", "max_lon", "max_lat")]
        self.describe({"minzoom": header["min_zoom"], "maxzoom": header["max_zoom"], "bounds": edges})

    def tile(self, zoom: int, x: int, y: int, decode: Callable[[bytes], T]) -> T | None:
        header, number = self._header, pm.zxy_to_tileid(zoom, x, y)
        offset, length = header["root_offset"], header["root_length"]
        for _ in range(_DEPTH):
            if (entry := pm.find_tile(self._directory(offset, length), number)) is None:
                return None
            if entry.run_length:
                unpack = bytes if header["tile_compression"] in _PLAIN else _unzipped
                offset = header["tile_data_offset"] + entry.offset
                return self._read(offset, entry.length, lambda data: decode(unpack(data)))  # noqa: B023 - called at once
            offset, length = header["leaf_directory_offset"] + entry.offset, entry.length
        raise self.damaged("its directories go round in a circle")

    def close(self) -> None:
        if self._fetcher:
            self._fetcher.close()

    def _take_head(self, answer: Answer) -> bool:
        try:
            self._header: Any = pm.deserialize_header(answer.body)
        except (pm.MagicNumberNotFound, pm.SpecVersionUnsupported, ValueError, IndexError):
            raise GarbageError("it is not PMTiles of version 3") from None
        self._head, self._etag = answer.body, answer.headers.get("etag", "")
        return True

    def _read_directory(self, offset: int, length: int) -> list[pm.Entry]:
        return self._read(offset, length, _entries)

    def _read(self, offset: int, length: int, parse: Callable[[bytes], T]) -> T:
        changed = SourceError(f"{self.name} has changed since it was opened; open it again")

        def checked(answer: Answer) -> T:
            if self._etag and answer.headers.get("etag", self._etag) != self._etag:
                raise changed
            if len(answer.body) != length:
                raise GarbageError("it is cut short")
            return parse(answer.body)

        try:
            if offset < 0 or not 0 < length <= MOST_BYTES:
                raise GarbageError("a directory is damaged")
            if offset + length <= len(self._head):
                return parse(self._head[offset : offset + length])
            if self._fetcher:
                found = self._fetcher.get(self._location, checked, range(offset, offset + length), self._version)
                if found is None:  # the archive is gone, which says nothing of its tiles
                    raise self._fetcher.failure("HTTP status 404")
                return found
            with open(self._location, "rb") as file:
                if files_identity([self._location]) != self._version:
                    raise changed
                file.seek(offset)
                return checked(Answer(200, {}, file.read(length)))
        except (OSError, GarbageError, OverflowError, ValueError) as error:
            raise self.damaged(getattr(error, "strerror", error)) from None


def _unzipped(data: bytes) -> bytes:
    stream = zlib.decompressobj(zlib.MAX_WBITS | 16)
    with suppress(zlib.error):
        plain = stream.decompress(data, MOST_BYTES)
        if stream.eof:
            return plain
    raise GarbageError("a part of it does not unpack")


def _entries(data: bytes) -> list[pm.Entry]:
    _unzipped(data)  # the library would unpack any amount
    try:
        return pm.deserialize_directory(data)
    except (EOFError, OSError):
        raise GarbageError("a directory is damaged") from None


def _metadata(data: bytes) -> dict[str, Any]:
    try:
        return dict(json.loads(_unzipped(data)))
    except (ValueError, TypeError, RecursionError):
        return {}
