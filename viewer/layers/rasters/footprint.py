"""Where a raster lies on a terrain, and which of its cells each texel falls on."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from viewer.errors import SourceError
from viewer.layers.layer import Bounds, Layer, Texels, elsewhere
from viewer.layers.layer_style import LayerStyle
from viewer.sources.height_field import Assumption
from viewer.sources.placement.datum_warnings import datum_assumptions
from viewer.sources.placement.reprojection import grid_to_grid
from viewer.sources.stored import Placement, Transform
from viewer.space.grid import Floats, Grid

_NUDGE = 0.01  # cells, over which the raster's scale is measured
_KNOTS = 17  # along a window: the positions that are transformed exactly
_STRAY = 0.01  # of a texel: how far positions between the knots may be off
_GLANCE = 64  # texels along the terrain
_MOST_CELLS = 4_000_000  # read at once; only a projection's extremes ask for more


class ElsewhereError(SourceError):
    """A raster and a terrain have no ground in common."""


class Spots(NamedTuple):
    """The texels of a window that lie on the raster."""

    inside: NDArray[np.bool_]  # (rows, columns)
    cells: Floats  # (2, N): their columns and rows on the raster
    level: int  # whose cells are about as large as they

    def spread(self, colours: NDArray[np.uint32]) -> NDArray[np.uint8]:
        """The window, from their packed RGBA."""
        window = np.zeros(self.inside.shape, np.uint32)
        window[self.inside] = colours
        return window[..., None].view(np.uint8)


class Footprint:
    """A raster's place on a terrain. Raises ElsewhereError if the two have no ground in common."""

    cell_size: float  # the shorter side of one of the raster's cells, in the terrain's cells
    coverage: float  # the share of the terrain that lies within it
    bounds: Bounds  # in the terrain's map space

    def __init__(
        self,
        name: str,
        size: tuple[int, int],
        transform: Transform | None,
        crs: Any,
        terrain: Grid,
        curved: Grid | None = None,
    ) -> None:
        """`size` is the raster's columns and rows. `transform`, `crs` and `curved` are as in a `Placement`."""
        self._terrain = terrain
        self.grid, self.assumptions = _place(name, size, Placement(transform, crs, curved), terrain)
        self.stretched = self.grid.transform != transform  # over the terrain, for want of coordinates
        self._to_raster = grid_to_grid(terrain, self.grid)
        self.coverage = float(self.grid.contains(self._to_raster(_lattice(terrain))).mean())
        own = grid_to_grid(self.grid, terrain)(_lattice(self.grid, 0.0))
        if not len(shared := _shared(self.grid, terrain)):
            raise ElsewhereError(str(elsewhere(name, self.grid.bounds, crs, terrain)))
        middle = shared[np.hypot(*(shared - shared.mean(axis=0)).T).argmin()]
        here, right, below = self._to_raster(middle + np.array([(0, 0), (_NUDGE, 0), (0, _NUDGE)]))
        self.cell_size = float(_NUDGE / max(np.hypot(*(right - here)), np.hypot(*(below - here))))
        reached = terrain.to_map(np.concatenate([own[np.isfinite(own).all(axis=1)], shared]))
        (west, south), (east, north) = reached.min(axis=0).tolist(), reached.max(axis=0).tolist()
        self.bounds = west, south, east, north
        self.assumptions += datum_assumptions(self.grid.crs, terrain)

    def cells_at(self, map_xy: Floats) -> tuple[NDArray[np.bool_], NDArray[np.intp]]:
        """Which of (N, 2) positions lie on the raster, and the (2, M) columns and rows of the cells that hold those."""
        with np.errstate(invalid="ignore"):
            positions = self._to_raster(self._terrain.to_grid(map_xy))
        inside = self.grid.contains(positions)
        last = self.grid.width - 1, self.grid.height - 1
        return inside, np.clip(np.floor(positions[inside] + 0.5), 0, last).astype(np.intp).T

    def spots(self, texels: Texels) -> Spots | None:
        cells = self._cells(texels)
        inside = self.grid.contains(np.moveaxis(cells, 0, -1))
        if not inside.any():
            return None
        top = (max(self.grid.width, self.grid.height) - 1).bit_length()
        level = min(max(round(math.log2(texels.step / self.cell_size)), 0), top)
        return Spots(inside, cells.reshape(2, -1).compress(inside.ravel(), axis=1), level)

    def _cells(self, texels: Texels) -> Floats:
        """(2, rows, columns). A projection is nearly linear across a tile, so few positions need to go through it."""
        u = replace(texels, rows=1).positions(self._terrain)[0, :, 0]
        v = replace(texels, columns=1).positions(self._terrain)[:, 0, 1]
        knots = [np.linspace(axis[0], axis[-1], 2 * _KNOTS - 1) for axis in (u, v)]
        exact = np.moveaxis(self._to_raster(np.stack(np.meshgrid(*knots), axis=-1)), -1, 0)
        if np.isfinite(exact).all():
            coarse = exact[:, ::2, ::2]
            if np.abs(_stretched(coarse, *knots) - exact).max() < _STRAY * texels.step / self.cell_size:
                return _stretched(coarse, u, v)
        return np.moveaxis(self._to_raster(texels.positions(self._terrain)), -1, 0)


def footprint_of(name: str, size: tuple[int, int], placement: Placement, terrain: Grid) -> Footprint:
    """Raises SourceError for a raster whose georeferencing cannot be used: stretching it would misplace it."""
    if placement.obstacle and _is_on_a_map(terrain):
        raise SourceError(f"{name} cannot be laid on the terrain, because {placement.obstacle}; {placement.remedy}")
    return Footprint(name, size, placement.transform, placement.crs, terrain, placement.curved)


def hidden_share(layer: Layer, terrain: Grid) -> float:
    """How much of the terrain a layer with holes hides, judged from its colours."""
    left, top, right, bottom = terrain.extent
    step = max(right - left, bottom - top) / _GLANCE
    columns, rows = (max(int(span / step), 1) for span in (right - left, bottom - top))
    first = left + min(step, right - left) / 2, top + min(step, bottom - top) / 2
    colours = layer.colours(Texels(*first, step, columns, rows), LayerStyle())
    return 0.0 if colours is None else float(colours[..., 3].mean()) / 255


def in_parts(cells: Floats, look_up: Callable[[Floats], NDArray[Any]]) -> NDArray[Any]:
    """`look_up(cells)`, taken in halves where (2, N) cells are far apart, as across a seam or round a pole."""
    first, last = cells.min(axis=1), cells.max(axis=1)
    if (last - first + 2).prod() <= _MOST_CELLS:
        return look_up(cells)
    axis = int((last - first).argmax())
    near = cells[axis] < (first[axis] + last[axis]) / 2
    halves = np.concatenate([in_parts(cells[:, near], look_up), in_parts(cells[:, ~near], look_up)])
    found = np.empty_like(halves)
    found[np.argsort(~near, kind="stable")] = halves
    return found


class Corners(NamedTuple):
    """The four cells round each of N positions."""

    rows: slice  # the window that holds them all
    columns: slice
    places: tuple[NDArray[np.intp], ...]  # in that window, flattened: top left, top right, bottom left, bottom right
    across: NDArray[np.float32]
    down: NDArray[np.float32]


def corners(cells: Floats) -> Corners:
    """For (2, N) positions within a level."""
    low = cells.astype(np.intp)
    across, down = shares = (cells - low).astype(np.float32)
    right, below = shares > 0
    (left, top), (last_column, last_row) = low.min(axis=1).tolist(), np.ceil(cells.max(axis=1)).astype(int).tolist()
    width = last_column + 1 - left
    upper = (low[1] - top) * width + (low[0] - left)
    lower = upper + below * width
    places = upper, upper + right, lower, lower + right
    return Corners(slice(top, last_row + 1), slice(left, last_column + 1), places, across, down)


def on_level(spots: Spots, shape: tuple[int, int]) -> Floats:
    """Their (2, N) positions among the cells of their level, which has this shape."""
    return np.clip((spots.cells + 0.5) / 2**spots.level - 0.5, 0, [[shape[1] - 1], [shape[0] - 1]])


def _stretched(knots: Floats, u: Floats, v: Floats) -> Floats:
    """(2, knots, knots) values that are evenly spread over those axes, at each of their positions."""
    for axis, along in ((2, u), (1, v)):
        place = (along - along[0]) / ((along[-1] - along[0]) or 1.0) * (_KNOTS - 1)
        low = np.minimum(place.astype(np.intp), _KNOTS - 2)
        share = place - low if axis == 2 else (place - low)[:, None]
        knots = knots.take(low, axis) + np.diff(knots, axis=axis).take(low, axis) * share
    return knots


def _lattice(grid: Grid, inset: float = 0.001) -> Floats:
    """By default just inside the edges, where a projection still has an answer."""
    left, top, right, bottom = grid.extent
    inner = np.linspace(inset, 1 - inset, 33)
    return np.stack(np.meshgrid(left + inner * (right - left), top + inner * (bottom - top)), axis=-1).reshape(-1, 2)


def _shared(raster: Grid, terrain: Grid) -> Floats:
    """Grid positions of the terrain that lie on both."""
    candidates = np.concatenate([_lattice(terrain), grid_to_grid(raster, terrain)(_lattice(raster))])
    candidates = candidates[terrain.contains(candidates)]
    return candidates[raster.contains(grid_to_grid(terrain, raster)(candidates))]


def _is_on_a_map(terrain: Grid) -> bool:
    """Whether its coordinates are a file's own, and not made up from a spacing."""
    return terrain.is_georeferenced or (terrain.margin > 0 and terrain.bounds[:2] != (0, 0))


def _place(name: str, size: tuple[int, int], own: Placement, terrain: Grid) -> tuple[Grid, tuple[Assumption, ...]]:
    """The raster's own grid, or one that stretches it over the terrain."""
    transform, crs = own.transform, own.crs
    if transform is not None and _is_on_a_map(terrain):
        grid = own.curved or Grid(*size, transform, crs)
        if not abs(np.linalg.det(grid.linear)) > 0:
            raise SourceError(f"{name} has an impossible pixel size; mend its georeferencing")
        if grid.is_georeferenced and terrain.is_georeferenced:
            return grid, ()
        grid = replace(grid, crs=terrain.crs)
        meets = len(_shared(grid, terrain)) > 0
        if not meets and (in_degrees := _in_degrees(grid, terrain)):
            return in_degrees, (Assumption("no coordinate system is given: taken as longitude and latitude", ""),)
        if meets or terrain.is_georeferenced:
            lacking = "no coordinate system is given" if crs is None else "the terrain has no coordinate system"
            return grid, (Assumption(f"{lacking}: it and the terrain are taken to share one", ""),)
    left, top, right, bottom = terrain.extent
    # The raster's top goes to the north and its left to the west, whichever way the terrain's rows run.
    left, right = (right, left) if terrain.transform[0] < 0 else (left, right)
    top, bottom = (bottom, top) if terrain.transform[4] > 0 else (top, bottom)
    (a, b), (d, e) = (terrain.linear * ((right - left) / size[0], (bottom - top) / size[1])).tolist()
    c, f = terrain.to_map((left, top)).tolist()
    cause = "it" if transform is None else "the terrain"
    guess = Assumption(f"{cause} has no georeferencing: it is stretched over the terrain", "")
    return Grid(*size, (a, b, c, d, e, f), terrain.crs), (guess,)


def _in_degrees(grid: Grid, terrain: Grid) -> Grid | None:
    west, south, east, north = grid.bounds
    if not (terrain.is_georeferenced and west >= -361 and east <= 361 and south >= -91 and north <= 91):
        return None
    grid = replace(grid, crs=terrain.geodesy.geographic_crs)
    return grid if len(_shared(grid, terrain)) else None
