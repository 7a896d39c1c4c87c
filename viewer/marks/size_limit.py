"""Read a scene or a point file whole, within a limit."""

import os
import stat
import sys
from typing import BinaryIO

from viewer.errors import LimitError, ViewerError
from viewer.files import read_failure

MAX_BYTES = 128 << 20


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """All of a file, or of a pipe that something is writing to. It never waits for a writer to turn up."""
    try:
        kind = os.stat(path).st_mode
        if stat.S_ISCHR(kind) or stat.S_ISBLK(kind):
            raise ViewerError(f"{path} is a device; give an ordinary file")
        with open(path, "rb", opener=_open_at_once) as stream:
            data = read_stream(stream, os.fspath(path))
    except OSError as error:
        raise ViewerError(read_failure(path, error)) from None
    if stat.S_ISFIFO(kind) and not data:
        raise ViewerError(f"{path} is a pipe that nothing writes to; give an ordinary file")
    return data


def read_stream(stream: BinaryIO, name: str) -> bytes:
    data = stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise LimitError(f"{name} is past the limit of {MAX_BYTES >> 20} MB for scenes and point files; split it")
    return data


def _open_at_once(path: str, flags: int) -> int:
    if sys.platform == "win32":
        return os.open(path, flags)
    descriptor = os.open(path, flags | os.O_NONBLOCK)
    os.set_blocking(descriptor, True)
    return descriptor
