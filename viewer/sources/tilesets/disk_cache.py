"""What tile servers have answered, kept on disk under a bound. A cache that cannot be written is done without."""

import hashlib
import json
import os
import secrets
import struct
import threading
import time
import zlib
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from viewer.files import cache_folder
from viewer.sources.streaming.overview_cache import make_room

MOST_BYTES = 1 << 30
_SHELVES = 64  # folders, each with its share of the bound, so that making room never lists the whole cache
_HEAD = struct.Struct("<dI")  # when it goes stale, and the checksum of the rest
_WITH_HEADERS = 1  # the seed of the checksum in an entry that has a line of JSON before its body; older ones have none
_TIDY_EVERY = 16  # a shelf is tidied whenever this part of its share has been written to it
_BLOCK = 4096  # what the least file takes of a disk

_room: dict[Path, int] = {}  # bytes that this process may still write to a shelf
_lock = threading.Lock()


@dataclass(frozen=True)
class Kept:
    """One answer in the cache."""

    body: bytes  # empty for a tile that the server does not have
    stale_at: float  # seconds since 1970
    headers: dict[str, str] = field(default_factory=dict)  # those needed to ask whether it has changed

    @property
    def is_fresh(self) -> bool:
        return time.time() < self.stale_at


def recall(key: str) -> Kept | None:
    """What is kept under `key`, fresh or stale; None if there is nothing, or it is damaged."""
    path = _path(key)
    try:
        data = path.read_bytes()
        stale_at, checksum = _HEAD.unpack_from(data)
    except (OSError, struct.error):
        return None
    with suppress(OSError):
        os.utime(path)
    rest = data[_HEAD.size :]
    if zlib.crc32(rest, _WITH_HEADERS) == checksum:
        headers, _, body = rest.partition(b"\n")
        return Kept(body, stale_at, json.loads(headers))
    return Kept(rest, stale_at) if zlib.crc32(rest) == checksum else None


def keep(key: str, kept: Kept) -> None:
    """Store an answer under `key`. Only its user can read the file: a TileJSON may hold a key."""
    path = _path(key)
    rest = json.dumps(kept.headers).encode() + b"\n" + kept.body
    data = _HEAD.pack(kept.stale_at, zlib.crc32(rest, _WITH_HEADERS)) + rest
    share = MOST_BYTES // _SHELVES
    size = max(len(data), _BLOCK)
    if size > share:
        return
    with suppress(OSError), _lock:  # room is made by what is on the disk, so no other write may be under way
        if _room.get(path.parent, 0) < size or not path.parent.is_dir():
            _room[path.parent] = max(share // _TIDY_EVERY, size)
            make_room(path.parent, _room[path.parent], share, _BLOCK)
        _room[path.parent] -= size
        scratch = path.with_name(f"{secrets.token_hex(8)}.part")
        try:
            with open(scratch, "xb", opener=partial(os.open, mode=0o600)) as file:
                file.write(data)
            os.replace(scratch, path)
        finally:
            scratch.unlink(missing_ok=True)


def _path(key: str) -> Path:
    digest = hashlib.sha256(key.encode(errors="backslashreplace")).hexdigest()
    return cache_folder() / "tiles" / f"{int(digest[-4:], 16) % _SHELVES:02}" / digest[:32]
