"""The shaded map from straight above, as a georeferenced picture."""

import math
import os
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from viewer.errors import LimitError, ViewerError
from viewer.exports.export_grid import Size, checked_region, checked_sides
from viewer.exports.tile_limit import check_drawing
from viewer.query.user_numbers import Progress, coverage
from viewer.render.top_down import PIECE, Appearance, top_down
from viewer.sources.gdal.geotiff_writer import create_cog
from viewer.sources.height_field import ON_SAMPLE, HeightField
from viewer.space.grid import Grid

SUFFIXES = (".tif", ".tiff")

_LONGEST_SIDE, _MOST_PIXELS = 1 << 20, 1 << 34
_TEXELS_PER_PIXEL = 2  # so that a shadow has one
_DRAWING = 0.9  # the share of the progress bar before the overviews are made


def relief_grid(source: Grid, size: Size | None, bounds: ArrayLike | None) -> Grid:
    """The source's cells, or those that reach into `bounds`. With a `size`, the same ground in so many pixels."""
    first, count = np.zeros(2), np.array([source.width, source.height], float)
    if bounds is not None:
        (west, south), (east, north) = checked_region(source, bounds)
        corners = np.array(list(product((west, east), (south, north)))) - source.to_map((-0.5, -0.5))
        edges = corners @ np.linalg.inv(source.linear).T
        first = np.maximum(np.floor(edges.min(axis=0) + ON_SAMPLE), 0)
        count = np.minimum(np.ceil(edges.max(axis=0) - ON_SAMPLE), count) - first
        if (count < 1).any():
            raise ViewerError(f"the region holds none of the terrain; {coverage(source)}")
    width, height = count.astype(int).tolist() if size is None else checked_sides(size)
    if max(width, height) > _LONGEST_SIDE or width * height > _MOST_PIXELS:
        raise LimitError(
            f"a relief has at most {_LONGEST_SIDE:,} pixels a side and {_MOST_PIXELS:,} in all, "
            f"not {width} x {height}; give a resolution or a region"
        )
    (a, b), (d, e) = (source.linear * (count / (width, height))).tolist()
    c, f = source.to_map(first - 0.5).tolist()
    return replace(source, width=width, height=height, transform=(a, b, c, d, e, f))


def check_relief_tiles(appearance: Appearance, grid: Grid) -> None:
    """Raise LimitError if a relief on this grid would read too many tiles of the terrain or of a layer."""
    check_drawing(appearance, grid, _TEXELS_PER_PIXEL)


def write_relief(
    appearance: Appearance,
    path: str | os.PathLike[str],
    grid: Grid,
    progress: Progress = None,
    is_read: Callable[[Path], bool] = lambda _: False,
) -> None:
    """A file that `is_read` is never written over."""
    if Path(path).suffix.lower() not in SUFFIXES:
        raise ViewerError(f"a relief is a GeoTIFF; end the name in .tif, not as {Path(path).name} does")
    if is_read(Path(path)):
        raise ViewerError(f"{path} is being read, and writing it would destroy it; give another name")
    with create_cog(path, grid, appearance.credit) as write, closing(relief_pieces(appearance, grid)) as pieces:
        done = 0
        for column, row, pixels in pieces:
            write(pixels, column, row)
            done += pixels.shape[0] * pixels.shape[1]
            if progress:
                progress(_DRAWING * done / (grid.width * grid.height))


def relief_pieces(
    appearance: Appearance, grid: Grid, piece: int = PIECE
) -> Generator[tuple[int, int, NDArray[np.uint8]], None, None]:
    """Each one's column, its row and its RGBA pixels."""
    with top_down(appearance, grid, _TEXELS_PER_PIXEL, piece) as ground:
        level = round(math.log2(max(ground.texel, 1.0)))
        for row, column in product(range(0, grid.height, piece), range(0, grid.width, piece)):
            columns, rows = np.arange(column, grid.width)[:piece], np.arange(row, grid.height)[:piece]
            known = _has_ground(appearance.subject.field, level, grid, columns, rows)
            pixels = np.zeros((*known.shape, 4), np.uint8)
            if known.any():
                pixels[..., :3], pixels[..., 3] = ground.picture(column, row), 255
                pixels[~known] = 0
            yield column, row, pixels


def _has_ground(
    field: HeightField, level: int, grid: Grid, columns: NDArray[np.intp], rows: NDArray[np.intp]
) -> NDArray[np.bool_]:
    """Whether the cell under each pixel's middle has a height, at this level of the source."""
    source = field.grid
    first = np.linalg.solve(source.linear, np.subtract(grid.transform[2::3], source.transform[2::3]))
    steps = np.diag(np.linalg.solve(source.linear, grid.linear))  # the two grids are turned alike
    across, down = (
        ((start + (pixels + 0.5) * step) // 2**level).astype(np.intp)
        for start, pixels, step in zip(first, (columns, rows), steps, strict=True)
    )
    left, top = int(across[0]), int(down[0])
    heights = field.read(level, left, top, int(across[-1]) - left + 1, int(down[-1]) - top + 1)
    return np.isfinite(heights)[np.ix_(down - top, across - left)]
