"""The natural style's ground as maps for other programs, by the picture's own rules."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from viewer.render.top_down import Appearance, top_down
from viewer.settings import Value
from viewer.space.grid import Grid

_UNLIT: dict[str, Value] = {"style": "natural", "shadows.enabled": False, "light.occlusion": 0}
_PIECE = 256  # a whole band of them is in memory at once


class CoverBand(NamedTuple):
    colour: NDArray[np.uint8]  # (rows, columns, 3): sRGB, unlit, with the layers over it
    shares: NDArray[np.uint8]  # of each of GROUND_MATERIALS; they add up to 255
    normal: NDArray[np.uint8]  # east, north and up


def cover_bands(appearance: Appearance, grid: Grid) -> Generator[CoverBand, None, None]:
    """From the grid's first row to its last."""
    with top_down(appearance.overridden(_UNLIT)._replace(strokes=()), grid, 1, _PIECE) as ground:
        for row in range(0, grid.height, _PIECE):
            pieces = [
                ground.shaded_by("materials/cover_map.frag", len(CoverBand._fields), column, row)
                for column in range(0, grid.width, _PIECE)
            ]
            colour, sums, normal = np.concatenate(pieces, axis=2)
            shares = np.diff(np.maximum.accumulate(sums, axis=2), prepend=np.uint8(0), append=np.uint8(255))
            yield CoverBand(colour[..., :3], shares, normal[..., :3])
