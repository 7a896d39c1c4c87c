"""Read a scene or a point file whole, within a limit."""

import os
from typing import BinaryIO

from viewer.errors import LimitError, ViewerError

MAX_BYTES = 128 << 20


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as stream:
            return read_stream(stream, os.fspath(path))
    except OSError as error:
        raise ViewerError(f"cannot read {path}: {error.strerror or error}; check the path") from None


def read_stream(stream: BinaryIO, name: str) -> bytes:
    data = stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise LimitError(f"{name} is past the limit of {MAX_BYTES >> 20} MB for scenes and point files; split it")
    return data
