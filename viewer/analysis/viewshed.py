"""What can be seen from a point."""

import math
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from viewer.analysis.sight import CLEARANCE, above_ground
from viewer.analysis.viewshed_kernel import OPEN, sweep
from viewer.errors import LimitError
from viewer.query.user_numbers import Progress, coordinates, metres
from viewer.sources.gdal.geotiff_writer import BLOCK, create_geotiff
from viewer.sources.height_field import ON_SAMPLE, HeightField, bilinear
from viewer.sources.reading_limit import check_window
from viewer.space.grid import Floats, Grid

MAX_CELLS = 500_000_000  # a byte each
MAX_GRID_CELLS = 2_000_000_000  # for `on_grid`, whose pages outside the window stay untouched

_BAND = 128  # lines of heights that a wedge holds at a time
_RAYS_PER_CELL = 1.25  # at least; the rays double in number as they spread
_FIRST_RAYS = 2048

_Band = tuple[int, Callable[[], None]]  # how many lines, and the call that sweeps them


@dataclass(frozen=True, eq=False)
class Viewshed:
    visible: NDArray[np.bool_]  # a window of the grid; nodata and all that is past the radius are False
    column: int  # of the window's first cell, in cells of `level`
    row: int
    level: int  # a cell stands for 2^level samples each way
    field: HeightField
    observer: "_Observer"

    @property
    def grid(self) -> Grid:
        return self.field.grid

    @property
    def area(self) -> float:
        """The square metres that are visible, at the map's scale where the observer stands."""
        return int(self.visible.sum()) * math.sqrt(np.linalg.det(self.observer.metric))

    def on_grid(self) -> NDArray[np.bool_]:
        """One value for each sample of the source."""
        shape = (self.grid.height, self.grid.width)
        if self.level == 0 and self.visible.shape == shape:
            return self.visible
        check_array_fits(self.field)
        whole = np.zeros(shape, dtype=bool)
        for column, row, band in self._bands():
            whole[row : row + band.shape[0], column : column + band.shape[1]] = band
        return whole

    def save_geotiff(self, path: str | os.PathLike[str]) -> None:
        """On the source's grid: 1 where visible, 0 elsewhere. Its mask covers nodata and all past the radius.

        Of a set of tiles, which may be a whole world, it holds only the square round the radius.
        """
        grid, left, top = self.grid, 0, 0
        if self.field.tile_side:
            left, top, (a, b, _, d, e, _) = self.column << self.level, self.row << self.level, grid.transform
            height, width = np.minimum(
                np.array(self.visible.shape) << self.level, (grid.height - top, grid.width - left)
            )
            c, f = grid.to_map((left - 0.5, top - 0.5)).tolist()
            grid = Grid(int(width), int(height), (a, b, c, d, e, f), grid.crs)
        with create_geotiff(path, grid, "uint8", credit=self.field.credit) as write:
            for column, row, band in self._bands():
                judged = band | self._in_reach(column, row, *band.shape[::-1])
                write(np.ma.masked_array(band.view(np.uint8), ~judged), column - left, row - top)

    def _in_reach(self, column: int, row: int, width: int, height: int) -> NDArray[np.bool_]:
        """Which samples of a window of the source are ground within the radius."""
        ground, eye = ~np.isnan(self.field.read(0, column, row, width, height)), self.observer
        if eye.radius == math.inf:
            return ground
        du = ((column + np.arange(width)) >> self.level) - eye.uv[0]
        dv = ((row + np.arange(height)[:, None]) >> self.level) - eye.uv[1]
        (uu, uv), (_, vv) = eye.metric
        return ground & (uu * du**2 + 2 * uv * du * dv + vv * dv**2 <= eye.radius**2)

    def _bands(self) -> Iterator[tuple[int, int, NDArray[np.bool_]]]:
        """The window in samples of the source, a few rows at a time."""
        height, width = self.visible.shape
        left, top = self.column << self.level, self.row << self.level
        bottom = min(self.grid.height, top + (height << self.level))
        columns = np.arange(min(self.grid.width - left, width << self.level)) >> self.level
        for start in range(top - top % BLOCK, bottom, BLOCK):
            rows = np.arange(max(start, top), min(start + BLOCK, bottom))
            band = self.visible[(rows - top) >> self.level]
            yield left, int(rows[0]), band[:, columns] if self.level else band


@dataclass(frozen=True)
class _Observer:
    uv: Floats  # in cells of the level
    elevation: float
    metric: Floats  # 2 x 2: a step of (du, dv) is sqrt(step @ metric @ step) metres
    curvature: float
    target_height: float
    radius: float


def check_array_fits(field: HeightField) -> None:
    if field.grid.width * field.grid.height > MAX_GRID_CELLS:
        remedy = "open an area of the tiles with extent=, or " * bool(field.tile_side) + "use `terrain-viewer viewshed`"
        raise LimitError(f"an array on this grid is past {MAX_GRID_CELLS:,} cells; {remedy}")


def viewshed(
    field: HeightField,
    xy: ArrayLike,
    height: float = 2.0,
    radius: float | None = None,
    curvature: bool = True,
    target_height: float = 0.0,
    level: int = 0,
    progress: Progress = None,
) -> Viewshed:
    """Where a target `target_height` above the ground is seen from `height` above it at `xy`.

    A level above 0 is a quick preview on cells of 2^level samples.
    """
    grid = field.grid
    position = coordinates(xy, (2,), "the observer's position is (x, y)")
    height = metres(height, "the observer's height", zero_allowed=True)
    uv, ground = _stand(field, position, level)
    to_ground = grid.metric_at(grid.wrapped(position)) @ grid.linear * 2**level
    observer = _Observer(
        uv,
        ground + height + CLEARANCE,
        to_ground.T @ to_ground,
        grid.geodesy.curvature if curvature else 0.0,
        metres(target_height, "the target's height", zero_allowed=True) + CLEARANCE,
        math.inf if radius is None else metres(radius, "the radius"),
    )
    reach = observer.radius * np.linalg.norm(np.linalg.inv(to_ground), axis=1)
    last = np.array([(grid.width - 1) >> level, (grid.height - 1) >> level])
    column, row = np.clip(np.floor(uv - reach), 0, last).astype(int).tolist()
    width, rows = (np.clip(np.ceil(uv + reach), 0, last).astype(int) + 1 - (column, row)).tolist()
    if width * rows > MAX_CELLS:
        raise LimitError(f"a viewshed covers at most {MAX_CELLS:,} cells, not {width * rows:,}; give a smaller radius")
    check_window(field, width, rows, remedy="give a smaller radius")

    result = Viewshed(np.zeros((rows, width), dtype=bool), column, row, level, field, observer)
    if (uv == np.round(uv)).all():  # the sample underfoot lies in no wedge
        result.visible[int(uv[1]) - row, int(uv[0]) - column] = True
    wedges = [_wedge(field, observer, result, axis, sign) for axis in (0, 1) for sign in (1, -1)]
    swept = 0
    with ThreadPoolExecutor(min(len(wedges), os.cpu_count() or 1)) as pool:
        # Only the sweeps go to the pool. Reading stays on this thread, where a function's GL context is.
        while jobs := [(band[0], pool.submit(band[1])) for wedge in wedges if (band := next(wedge, None))]:
            for lines, job in jobs:
                job.result()
                swept += lines
            if progress:
                progress(min(1.0, swept / max(1, width + rows - 2)))
    return result


def _stand(field: HeightField, xy: Floats, level: int) -> tuple[Floats, float]:
    """The observer's place in cells of the level, and the ground there: never under that level's own surface."""
    x, y, ground = above_ground(field, xy, 0.0, "the observer")
    uv = (field.grid.to_grid((x, y)) + 0.5) / 2**level - 0.5
    uv = np.where(np.abs(uv - np.round(uv)) < ON_SAMPLE, np.round(uv), uv)
    column, row = np.floor(uv).astype(int).tolist()
    gridded = bilinear(field.read(level, column, row, 2, 2), (uv - (column, row))[None])[0]
    return uv, float(np.fmax(ground, gridded))


def _wedge(field: HeightField, observer: _Observer, result: Viewshed, axis: int, sign: int) -> Iterator[_Band]:
    """The bands that lead away from the observer along u (axis 0) or v. Sweep each before asking for the next."""
    visible = result.visible if axis else result.visible.T  # [line, place]
    first_line, first_place = (result.row, result.column) if axis else (result.column, result.row)
    eye_line, eye_place = observer.uv[axis] - first_line, observer.uv[1 - axis] - first_place
    metric = observer.metric
    terms = np.array([metric[axis, axis], 2 * sign * metric[0, 1], metric[1 - axis, 1 - axis]])
    horizon = np.full(_FIRST_RAYS + 1, OPEN)

    line = sign * math.floor(sign * eye_line)  # the last one that is not ahead of the eye
    while (count := min(_BAND, len(visible) - 1 - line if sign > 0 else line)) > 0:
        distance = sign * (line - eye_line)
        spread = distance + count
        while len(horizon) < 2 * spread * _RAYS_PER_CELL:
            horizon = np.interp(np.arange(2 * len(horizon) - 1) / 2, np.arange(len(horizon)), horizon)
        low, high = max(0, math.floor(eye_place - spread)), min(visible.shape[1], math.ceil(eye_place + spread) + 1)
        top = line if sign > 0 else line - count
        corner, size = (first_place + low - 1, first_line + top), (high - low + 2, count + 1)
        if axis:
            heights = field.read(result.level, *corner, *size)
        else:
            heights = field.read(result.level, *corner[::-1], *size[::-1]).T
        ahead = top + (sign > 0)
        job = partial(
            sweep,
            np.require(heights, np.float32, "W")[::sign],
            distance,
            eye_place - low + 1,
            observer.elevation,
            terms,
            observer.curvature,
            observer.target_height,
            observer.radius,
            horizon,
            visible[ahead : ahead + count, low:high][::sign],
        )
        line += sign * count
        yield count, job
