"""Scratch files and folders in a folder that the user chose.

`tempfile` will not do there. On Windows it takes "access denied" for a clash of names and tries two billion more, and
it makes folders that only their owner may read, which a file that is moved out of one goes on obeying.
"""

import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a new, hidden folder in `parent`, and remove it with all that it holds when the block ends."""
    folder = _new_name(parent)
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def scratch_file(folder: Path) -> BinaryIO:
    """Open a new file in `folder` for reading and writing. The system deletes it on closing, or if we are killed."""
    return open(_new_name(folder), "x+b", opener=_open_until_closed)


def takes_files(folder: Path) -> bool:
    """Whether a file can be made in a folder, which is made if need be. On Windows `os.access` always says yes."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch_file(folder).close()
    except OSError:
        return False
    return True


def _new_name(parent: Path) -> Path:
    return parent / f".{secrets.token_hex(6)}.part"


def _open_until_closed(path: str, flags: int) -> int:
    if sys.platform == "win32":
        return os.open(path, flags | os.O_TEMPORARY)
    descriptor = os.open(path, flags, 0o600)
    os.unlink(path)
    return descriptor
