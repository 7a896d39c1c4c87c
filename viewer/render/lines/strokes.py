"""Lines and dots as the renderer takes them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from viewer.space.grid import Floats

PALETTE_SIZE = 256
RADIUS_STEPS = 8  # to a pixel, as in shaders/lines/line_cells.glsl


@dataclass(frozen=True, eq=False)
class Pieces:
    """Runs of vertices, cut short so that their boxes are a spatial index. A piece of one vertex is a dot."""

    uv: Floats  # (V, 2) grid positions
    first: NDArray[np.int64]  # each piece's first vertex
    last: NDArray[np.int64]
    run: NDArray[np.int64]  # that it was cut from
    boxes: Floats  # (P, 4): least u and v, then greatest
    # By tolerance: a bit for each vertex after a piece's first that simplifying keeps; 0 until a tile has asked.
    corners: dict[float, NDArray[np.uint32]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Strokes:
    """One layer in one style."""

    pieces: Pieces
    colour: NDArray[np.uint8]  # of each piece, as a row of the palette
    width: NDArray[np.float32]  # of each piece, in pixels; 0 leaves it out
    palette: NDArray[np.uint8]  # (PALETTE_SIZE, 4) sRGB with straight alpha

    @cached_property
    def widest(self) -> float:
        return float(self.width.max(initial=0))
