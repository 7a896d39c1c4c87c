"""A picture draped over a terrain."""

import math
import os
from dataclasses import replace

import numpy as np

from viewer.errors import SourceError
from viewer.sources.choosing.open_file import existing_path
from viewer.sources.height_field import Assumption
from viewer.sources.pictures.rgba_levels import Picture, Pixels
from viewer.sources.placement.reprojection import grid_to_grid
from viewer.space.grid import Floats, Grid
from viewer.urls import is_url

_MOST_PIXELS = 4_000_000  # read for one tile; only a projection's extremes ask for more
_NUDGE = 0.01  # cells, over which the picture's scale is measured


class Overlay:
    """Safe to read from several threads."""

    name: str
    cell_size: float  # the shorter side of one of the picture's pixels, in the terrain's cells
    assumptions: tuple[Assumption, ...]

    def __init__(self, picture: Picture, grid: Grid) -> None:
        self._picture, self._terrain = picture, grid
        self._grid, guesses = _place(picture, grid)
        self._to_picture = grid_to_grid(grid, self._grid)
        self.name, self.assumptions = picture.name, (*picture.assumptions, *guesses)
        self.coverage = float(self._grid.contains(self._to_picture(_lattice(grid))).mean())
        shared = self._shared_point()
        here, right, below = self._to_picture(shared + np.array([(0, 0), (_NUDGE, 0), (0, _NUDGE)]))
        self.cell_size = float(_NUDGE / max(np.hypot(*(right - here)), np.hypot(*(below - here))))

    def read(self, u0: float, v0: float, step: float, size: int) -> Pixels:
        """(size, size, 4) sRGB with straight alpha; [j, i] is the colour at (u0 + i * step, v0 + j * step)."""
        left, top, right, bottom = self._terrain.extent
        u, v = (start + step * np.arange(size) for start in (u0, v0))
        # The first texel past the terrain's edge repeats the edge, or filtering would fade the picture there.
        u = np.where((u > left - step) & (u < right + step), np.clip(u, left, right), u)
        v = np.where((v > top - step) & (v < bottom + step), np.clip(v, top, bottom), v)
        positions = self._to_picture(np.stack(np.meshgrid(u, v), axis=-1))
        inside = self._grid.contains(positions)
        texels = np.zeros((size, size, 4), np.uint8)
        if inside.any():
            level = min(max(round(math.log2(step / self.cell_size)), 0), self._picture.top)
            colours = self._sample(level, positions[inside])
            colours[:, :3] *= 255 / np.maximum(colours[:, 3:], 1e-3)
            texels[inside] = np.minimum(colours + 0.5, 255)
        return texels

    def close(self) -> None:
        self._picture.close()

    def _sample(self, level: int, positions: Floats) -> np.ndarray:
        """Bilinear, premultiplied."""
        rows, columns = self._picture.shape(level)
        cells = np.clip((positions + 0.5) / 2**level - 0.5, 0, (columns - 1, rows - 1)).T
        low, high = np.floor(cells).astype(np.intp), np.ceil(cells).astype(np.intp)
        first, stop = low.min(axis=1), high.max(axis=1) + 1
        if (stop - first).prod() > _MOST_PIXELS:  # across the picture's seam or round a pole: take it in halves
            axis = int((stop - first).argmax())
            near = cells[axis] < (first[axis] + stop[axis] - 1) / 2
            colours = np.empty((len(positions), 4), np.float32)
            colours[near], colours[~near] = self._sample(level, positions[near]), self._sample(level, positions[~near])
            return colours
        (left, top), (right, bottom) = first.tolist(), stop.tolist()
        pixels = self._picture.read(level, slice(top, bottom), slice(left, right)).view(np.uint32)[..., 0]
        across, down = (cells - low).astype(np.float32)[..., None]

        def along(row: np.ndarray) -> np.ndarray:
            west, east = (pixels[row - top, u - left].view(np.uint8).reshape(-1, 4) for u in (low[0], high[0]))
            return west * (1 - across) + east * across

        return along(low[1]) * (1 - down) + along(high[1]) * down

    def _shared_point(self) -> Floats:
        """A grid position of the terrain near the middle of what the picture covers."""
        from_picture = grid_to_grid(self._grid, self._terrain)
        candidates = np.concatenate([_lattice(self._terrain), from_picture(_lattice(self._grid))])
        candidates = candidates[self._terrain.contains(candidates)]
        shared = candidates[self._grid.contains(self._to_picture(candidates))]
        if not len(shared):
            raise SourceError(f"{self.name} shows another place than the terrain; drape a picture of the same area")
        return shared[np.hypot(*(shared - shared.mean(axis=0)).T).argmin()]


def open_overlay(source: str | os.PathLike[str], grid: Grid) -> Overlay:
    """Open a picture from a path or an http(s) URL, to drape over the terrain on that grid."""
    location = os.fspath(source)
    try:
        picture = Picture(location if is_url(location) else str(existing_path(location)))
    except OSError as error:
        raise SourceError(f"cannot read {location}: {error.strerror or error}; check its permissions") from error
    try:
        return Overlay(picture, grid)
    except BaseException:
        picture.close()
        raise


def _lattice(grid: Grid) -> Floats:
    left, top, right, bottom = grid.extent
    inner = np.linspace(0.001, 0.999, 33)  # just inside, where a projection still has an answer
    return np.stack(np.meshgrid(left + inner * (right - left), top + inner * (bottom - top)), axis=-1).reshape(-1, 2)


def _place(picture: Picture, terrain: Grid) -> tuple[Grid, tuple[Assumption, ...]]:
    """The picture's own grid, or one that stretches it over the terrain."""
    on_a_map = terrain.is_georeferenced or (terrain.margin > 0 and terrain.bounds[:2] != (0, 0))
    if picture.transform is not None and on_a_map:
        grid = Grid(picture.width, picture.height, picture.transform, picture.crs)
        if not abs(np.linalg.det(grid.linear)) > 0:
            raise SourceError(f"{picture.name} has an impossible pixel size; mend its georeferencing")
        if grid.is_georeferenced and terrain.is_georeferenced:
            return grid, ()
        grid = replace(grid, crs=terrain.crs)
        if terrain.is_georeferenced or terrain.contains(terrain.to_grid(grid.to_map(_lattice(grid)))).any():
            return grid, (Assumption("the overlay and the terrain are taken to share one coordinate system", ""),)
    left, top, right, bottom = terrain.extent
    # The picture's top goes to the north and its left to the west, whichever way the terrain's rows run.
    left, right = (right, left) if terrain.transform[0] < 0 else (left, right)
    top, bottom = (bottom, top) if terrain.transform[4] > 0 else (top, bottom)
    (a, b), (d, e) = (terrain.linear * ((right - left) / picture.width, (bottom - top) / picture.height)).tolist()
    c, f = terrain.to_map((left, top)).tolist()
    cause = "the overlay" if picture.transform is None else "the terrain"
    guess = Assumption(f"{cause} has no georeferencing: the overlay is stretched over the terrain", "")
    return Grid(picture.width, picture.height, (a, b, c, d, e, f), terrain.crs), (guess,)
