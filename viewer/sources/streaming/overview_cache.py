"""The folder of built overviews, kept under a bound."""

import hashlib
import time
from contextlib import suppress
from pathlib import Path

from viewer.files import cache_folder

MOST_BYTES = 4 << 30
_ABANDONED_SECONDS = 600  # a build writes all the time, so a scratch file this old was left by a kill


def cache_path(identity: str) -> Path:
    digest = hashlib.sha256(identity.encode(errors="backslashreplace")).hexdigest()
    return cache_folder() / "overviews" / f"{digest[:32]}.levels"


def make_room(folder: Path, needed: int, most: int | None = None, least: int = 0) -> None:
    """Remove abandoned scratch files, then the least recently used, until `needed` more bytes fit within `most`.

    A file counts as `least` bytes if it is smaller.
    """
    folder.mkdir(parents=True, exist_ok=True)
    entries = []
    for path in folder.iterdir():
        with suppress(OSError):  # another process may be doing the same
            stat = path.stat()
            abandoned = ".part" in path.suffixes and time.time() - stat.st_mtime > _ABANDONED_SECONDS
            entries.append((not abandoned, stat.st_mtime, max(stat.st_size, least), path))
    total = needed + sum(size for _, _, size, _ in entries)
    for wanted, _, size, path in sorted(entries):
        if not wanted or total > (most or MOST_BYTES):
            with suppress(OSError):
                path.unlink()
                total -= size
