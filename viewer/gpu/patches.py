"""What the elevation kernel interpolates: for each tile, a patch of source samples that covers it and its ring.

A raster's patch is read from the overview that suits the tile; a function's is evaluated at the tile's own texels.
"""

import math
from dataclasses import dataclass

import numpy as np

from viewer.gpu.closed_patches import closed_window, resampled_window
from viewer.sources.height_field import Heights, Raster
from viewer.tiles.layout import FINE, SIDE, TEXELS, Key, Layout

BORDER = FINE + 1  # texels before a tile's edge: the ring, and one more for the cubic's reach
PATCH = TEXELS + 2 * FINE + 5  # shaders/tiles/tile.glsl repeats these
RING = 4 * (SIDE - 1)  # mesh vertices round a tile


@dataclass(frozen=True)
class Patch:
    samples: Heights | None  # None for a function
    # The patch position of the tile's first texel, and the patch cells from one texel to the next.
    first: tuple[float, float] = (BORDER, BORDER)
    stride: float = 1.0
    least: tuple[float, float] = (-1e9, -1e9)  # patch positions outside which the edge value holds
    most: tuple[float, float] = (1e9, 1e9)
    overview: bool = False  # coarser than the source, so the user's choice of interpolation does not apply
    shaded: Heights | None = None  # in place of `samples` for the slopes, if they are to differ


def read_patch(raster: Raster | None, layout: Layout, key: Key) -> Patch:
    if raster is None:
        return Patch(None)
    texel, (u, v), closure = layout.step(key[0]) / FINE, layout.corner(key), layout.closure
    if closure and texel > 1 and not math.log2(texel).is_integer():  # no overview has this spacing
        steps = (np.arange(PATCH) - BORDER) * texel
        last_v = BORDER + (layout.extent[3] - v) / texel
        samples, *shaded = np.ascontiguousarray(resampled_window(raster, closure, u + steps, v + steps))
        return Patch(samples, most=(1e9, last_v), overview=True, shaded=next(iter(shaded), None))
    cell = max(texel, 1.0)
    stride = texel / cell
    first_u, first_v = (u + 0.5) / cell - 0.5, (v + 0.5) / cell - 0.5
    column, row = math.floor(first_u - FINE * stride) - 1, math.floor(first_v - FINE * stride) - 1
    side = min(math.ceil((TEXELS + 2 * FINE) * stride) + 5, PATCH)
    level, first = int(math.log2(cell)), (first_u - column, first_v - row)
    last_u, last_v = math.ceil(raster.grid.width / cell) - 1, math.ceil(raster.grid.height / cell) - 1
    least, most = (-column, -row), (last_u - column, last_v - row)
    if closure is None:
        samples = np.ascontiguousarray(raster.read_shown(level, column, row, side, side))
        return Patch(samples, first, stride, least, most, cell > 1)
    top = least[1] if closure.first_pole is None else -1e9
    bottom = most[1] if closure.last_pole is None else (closure.last_pole + 0.5) / cell - 0.5 - row
    samples, *shaded = np.ascontiguousarray(closed_window(raster, closure, level, column, row, side))
    return Patch(samples, first, stride, (-1e9, top), (1e9, bottom), cell > 1, next(iter(shaded), None))
