"""16-bit heightmaps: 0 is the lowest elevation and nodata, 65535 the highest, and the first row is to the north."""

import struct
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from viewer.exports.heights_on_disk import Spool

_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_SUBTRACT_LEFT = 1  # PNG's filter type


def write_r16(path: Path, spool: Spool, progress: Callable[[float], None]) -> None:
    with path.open("wb") as stream:
        for levels in _quantised(spool, progress):
            stream.write(levels.astype("<u2").tobytes())


def write_png(path: Path, spool: Spool, progress: Callable[[float], None]) -> None:
    """Pillow wants the whole picture in memory and GDAL cannot be cancelled, so the chunks are written here."""
    deflate = zlib.compressobj(3)
    with path.open("wb") as stream:
        stream.write(_PNG_SIGNATURE)
        _write_chunk(stream, b"IHDR", struct.pack(">IIBBBBB", spool.grid.width, spool.grid.height, 16, 0, 0, 0, 0))
        for levels in _quantised(spool, progress):
            rows = levels.astype(">u2").view(np.uint8)
            filtered = np.insert(rows, 0, _SUBTRACT_LEFT, axis=1)
            filtered[:, 3:] -= rows[:, :-2]
            _write_chunk(stream, b"IDAT", deflate.compress(filtered.tobytes()))
        _write_chunk(stream, b"IDAT", deflate.flush())
        _write_chunk(stream, b"IEND", b"")


def _write_chunk(stream: IO[bytes], kind: bytes, data: bytes) -> None:
    stream.write(struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data)))


def _quantised(spool: Spool, progress: Callable[[float], None]) -> Iterator[NDArray[np.uint16]]:
    scale = 65535 / (spool.high - spool.low) if spool.high > spool.low else 0.0
    for start, stop in spool.spans(progress):
        levels = (spool.rows(start, stop).astype(np.float64) - spool.low) * scale
        yield np.rint(np.nan_to_num(levels)).astype(np.uint16)
