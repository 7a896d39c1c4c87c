"""OpenEXR heightmaps."""

import mmap
import struct
from pathlib import Path

import numpy as np

from viewer.errors import SourceError
from viewer.sources.formats.arrays import ArrayStored
from viewer.sources.height_field import Assumption
from viewer.sources.options import OpenOptions
from viewer.sources.stored import MAX_WHOLE, Stored, check_size
from viewer.sources.values.packed_colours import ColourPictureError

_MAGIC, _TILED, _DEEP_OR_MULTIPART = 20000630, 0x200, 0x1800
_ORDER = {"R": 0, "G": 1, "B": 2, "Y": 3, "A": 5}  # bands count in this order; other channels come before alpha


def open_exr(path: Path, options: OpenOptions) -> Stored:
    import OpenEXR

    try:
        _check_chunks(path)
        header = OpenEXR.File(str(path), header_only=True).header()
        (left, top), (right, bottom) = (corner.tolist() for corner in header["dataWindow"])
        check_size(path.name, right - left + 1, bottom - top + 1, MAX_WHOLE // max(len(header["channels"]), 1))
        file = OpenEXR.File(str(path), separate_channels=True)
        channels = {name: channel.pixels for name, channel in file.channels().items()}
        names = sorted(channels, key=lambda name: _ORDER.get(name, 4))
        first = names[0]
    except (RuntimeError, ValueError, IndexError, KeyError, TypeError, struct.error):
        raise SourceError(f"{path.name} is damaged, cut short or not OpenEXR; copy or export it again") from None

    if options.band and options.band > len(names):
        raise SourceError(f"{path.name} has no band {options.band}; give --band from 1 to {len(names)}")
    others = [name for name in names[1:] if name != "A" and not np.array_equal(channels[name], channels[first], True)]
    if not options.band and any(name in ("G", "B") and channels[name].any() for name in others):
        raise ColourPictureError(path.name)
    heights = channels[names[(options.band or 1) - 1]]
    if "A" in channels and not options.band and channels["A"].shape == heights.shape and channels["A"].any():
        heights = np.ma.masked_array(heights, channels["A"] == 0)
    stored = ArrayStored(path.name, "OpenEXR", heights)
    stored.options_used = {"band"}
    if others and not options.band:
        text = f"of the channels {', '.join(names)}, {first} is taken"
        stored.assumptions.append(Assumption(text, "band", warning=True))
    return stored


def _check_chunks(path: Path) -> None:
    """Raise ValueError for a file cut short, about which the library would print to the terminal."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        magic, flags = struct.unpack_from("<II", data)
        if magic != _MAGIC:
            raise ValueError
        if flags & _DEEP_OR_MULTIPART:
            return
        at = 8
        while data[at]:  # attributes: a name, a type, a size and a value
            for _ in range(2):
                at = data.find(b"\0", at) + 1 or len(data)
            at += 4 + struct.unpack_from("<I", data, at)[0]
        table, first, last = at + 1, len(data), 0
        while table < first:  # the chunks' offsets, up to the first chunk
            (offset,) = struct.unpack_from("<Q", data, table)
            table, first, last = table + 8, min(first, offset), max(last, offset)
        size_at = min(last, len(data)) + (16 if flags & _TILED else 4)
        if size_at + 4 + struct.unpack_from("<I", data, size_at)[0] > len(data):
            raise ValueError
