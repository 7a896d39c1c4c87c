"""OpenEXR heightmaps."""

from pathlib import Path

import numpy as np

from viewer.errors import SourceError
from viewer.sources.base import Assumption
from viewer.sources.formats.arrays import ArrayStored
from viewer.sources.formats.colour import ColourPictureError
from viewer.sources.options import OpenOptions
from viewer.sources.stored import MAX_WHOLE, Stored, check_size

_ORDER = {"R": 0, "G": 1, "B": 2, "Y": 3, "A": 5}  # bands count in this order; other channels come before alpha


def open_exr(path: Path, options: OpenOptions) -> Stored:
    import OpenEXR

    try:
        header = OpenEXR.File(str(path), header_only=True).header()
        (left, top), (right, bottom) = (corner.tolist() for corner in header["dataWindow"])
        check_size(path.name, right - left + 1, bottom - top + 1, MAX_WHOLE // max(len(header["channels"]), 1))
        file = OpenEXR.File(str(path), separate_channels=True)
        channels = {name: channel.pixels for name, channel in file.channels().items()}
        names = sorted(channels, key=lambda name: _ORDER.get(name, 4))
        first = names[0]
    except (RuntimeError, ValueError, IndexError, KeyError, TypeError):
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
        stored.assumptions.append(Assumption(f"of the channels {', '.join(names)}, {first} is taken", "band"))
    return stored
