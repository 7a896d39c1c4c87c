"""PNG, a few rows at a time. Pillow wants the whole picture in memory, and GDAL cannot be cancelled."""

import struct
import zlib
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from viewer.space.grid import Grid

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_COLOUR_TYPES = {1: 0, 3: 2, 4: 6}  # by the number of channels
_SUBTRACT_LEFT = 1  # a filter type
_PLAIN_UTF8 = bytes(5)  # after an iTXt keyword: its end, no compression, and no language or translated keyword


class PngWriter:
    """Writes one picture to a stream. The `credit` goes into its standard text chunk `Copyright`."""

    def __init__(self, stream: IO[bytes], grid: Grid, channels: int, depth: int = 8, credit: str = "") -> None:
        self._stream, self._deflate = stream, zlib.compressobj(3)
        self._sample, self._pixel_bytes = f">u{depth // 8}", channels * depth // 8
        stream.write(_SIGNATURE)
        self._chunk(b"IHDR", struct.pack(">IIBBBBB", grid.width, grid.height, depth, _COLOUR_TYPES[channels], 0, 0, 0))
        if credit:
            self._chunk(b"iTXt", b"Copyright" + _PLAIN_UTF8 + credit.encode())

    def note(self, keyword: str, text: str) -> None:
        """Before the first row."""
        self._chunk(b"tEXt", f"{keyword}\0{text}".encode("ascii"))

    def write(self, pixels: NDArray[Any]) -> None:
        rows = np.ascontiguousarray(pixels, self._sample).reshape(len(pixels), -1).view(np.uint8)
        filtered = np.insert(rows, 0, _SUBTRACT_LEFT, axis=1)
        filtered[:, 1 + self._pixel_bytes :] -= rows[:, : -self._pixel_bytes]
        self._chunk(b"IDAT", self._deflate.compress(filtered.tobytes()))

    def finish(self) -> None:
        self._chunk(b"IDAT", self._deflate.flush())
        self._chunk(b"IEND", b"")

    def _chunk(self, kind: bytes, data: bytes) -> None:
        self._stream.write(struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data)))
