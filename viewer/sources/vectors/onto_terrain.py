"""Brings geometries from their own CRS onto a terrain's map."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from viewer.errors import LimitError, SourceError
from viewer.sources.height_field import Assumption
from viewer.sources.vectors.runs import Runs
from viewer.sources.vectors.vector_files import MAX_VERTICES, Geometries, Sublayer
from viewer.space.geodesy import Geodesy, geodesy
from viewer.space.grid import Floats, Grid

_LATTICE = 17  # positions along each side of the terrain, to find where it lies in another CRS
_SURROUND = 0.5  # of the terrain's size: what is kept round it. Farther off, its projection may break down
_STRAY = 0.01  # cells by which a reprojected segment may miss its true curve
_UNMOVED = 1e-6  # metres or feet
_LEAP = 0.75  # of a turn: a longer step is one across 180°
_LINES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
_POLYGONS = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
_MENDING = 0.01  # of its area: the most by which a repair may change a polygon
_STEP = 200_000  # vertices


@dataclass(frozen=True, eq=False)
class System:
    """The CRS that a sublayer is taken to be in."""

    crs: Any
    guess: Assumption | None = None


def system_of(sublayer: Sublayer, name: str, grid: Grid) -> System:
    from rasterio.crs import CRS
    from rasterio.errors import CRSError

    try:
        crs = CRS.from_user_input(sublayer.crs) if sublayer.crs else None
    except CRSError:
        raise SourceError(f"{name} has a crs that is not known; export it in WGS 84 (EPSG:4326)") from None
    declared = crs is not None and geodesy(crs).is_georeferenced and "Undefined" not in str(sublayer.crs)[:40]
    if declared and grid.is_georeferenced and not geodesy(crs).is_geographic:
        return System(crs)
    west, south, east, north = bounds = bounds_of(sublayer.geometries)
    angles = not (max(-west, east) > 400 or max(-south, north) > 100)  # some count in grads
    if declared and grid.is_georeferenced and angles:
        return System(crs)
    lands = _overlap(np.array([bounds]), grid.bounds)[0]
    if declared and not grid.is_georeferenced:
        if not lands:
            raise SourceError(f"{name} has a place on the globe, and this terrain has none; give the terrain a crs")
        return System(grid.crs, Assumption("the terrain has no crs, so its x and y were taken as they are", "", angles))
    if declared:  # GeoJSON that names no CRS is in degrees by its standard, but is often written in others
        if not lands and (middle := np.abs(shapely.bounds(sublayer.geometries)[:, 1])).size and np.nanmin(middle) <= 90:
            return System(crs)
        text = "its coordinates cannot be degrees, as it says they are: took the terrain's crs"
        return System(grid.crs, Assumption(text, "", warning=True))
    if angles and not lands and grid.is_georeferenced:
        degrees = CRS.from_epsg(4326) if grid.geodesy.is_earth else grid.geodesy.geographic_crs
        return System(degrees, Assumption("no crs in the file: took it as longitude and latitude", ""))
    return System(grid.crs, Assumption("no crs in the file: took the terrain's", "") if grid.crs else None)


def bounds_of(geometries: Geometries) -> tuple[float, float, float, float]:
    boxes = shapely.bounds(geometries)
    if not len(boxes := boxes[np.isfinite(boxes).all(axis=1)]):
        return math.nan, math.nan, math.nan, math.nan
    (west, south), (east, north) = boxes[:, :2].min(axis=0).tolist(), boxes[:, 2:].max(axis=0).tolist()
    return west, south, east, north


def sound(geometries: Geometries, crs: Any) -> Geometries:
    """With None for each that is empty or invalid, and with no leap in those that cross 180°."""
    boxes, geometries = shapely.bounds(geometries), geometries.copy()
    geometries[~np.isfinite(boxes).all(axis=1)] = None
    if turn := geodesy(crs).turn:
        for index in np.flatnonzero(boxes[:, 2] - boxes[:, 0] > _LEAP * turn):
            geometries[index] = geometries[index] and _without_leaps(geometries[index], turn)
    plain = np.isin(shapely.get_type_id(geometries), _LINES)  # any with a length will do
    lengths, valid = shapely.length(geometries[plain]), np.empty(len(geometries), bool)
    valid[plain], valid[~plain] = (lengths > 0) & (lengths < np.inf), shapely.is_valid(geometries[~plain])
    geometries[~valid] = None
    return geometries


def mended(geometries: Geometries, crs: Any) -> Geometries:
    """Of invalid geometries, the polygons whose meaning is plain, such as with a spike or a small loop; else None."""
    boxes, repaired = shapely.bounds(geometries), np.full(len(geometries), None)
    chosen = np.isin(shapely.get_type_id(geometries), _POLYGONS) & np.isfinite(boxes).all(axis=1)
    chosen[chosen] = boxes[chosen, 2] - boxes[chosen, 0] < _LEAP * (geodesy(crs).turn or np.inf)
    for index in np.flatnonzero(chosen):
        with suppress(shapely.errors.GEOSException):
            valid = shapely.make_valid(geometries[index], method="structure", keep_collapsed=False)
            if abs(valid.area - geometries[index].area) < _MENDING * valid.area:
                repaired[index] = valid
    return repaired


def on_the_map(crs: Any, grid: Grid) -> bool:
    """Whether positions in this CRS need neither moving nor wrapping. Files describe one CRS in many ways."""
    own, target = geodesy(crs), grid.geodesy
    if own.turn or target.turn:
        return False
    lattice = _lattice(grid, target)
    return own is target or bool(np.abs(own.to_other(target, lattice) - lattice).max() < _UNMOVED)


def placed(geometries: Geometries, crs: Any, grid: Grid, clip: bool = True) -> Runs:
    """In the terrain's map space. With `clip`, only what is on it or round it, wherever a turn of the globe puts it."""
    own, target = geodesy(crs), grid.geodesy
    features = np.flatnonzero(shapely.is_geometry(geometries))
    geometries, same = geometries[features], own is target or on_the_map(crs, grid)
    if not same:
        own.check_reaches(target)
    elif not (clip and own.turn):
        return Runs.of(geometries, features)
    lattice = _lattice(grid, own)
    if clip:
        geometries, features = _round_about(geometries, features, _surroundings(lattice, own), own.turn)
    runs = Runs.of(geometries, features)
    if same or not len(runs.xy):
        return runs
    longest = _longest_step(lattice, own, grid)
    if shapely.length(geometries).sum() / longest > MAX_VERTICES:
        raise LimitError(f"its lines would pass the limit of {MAX_VERTICES:,} vertices in the terrain's crs; clip it")
    runs = runs.subdivided(np.maximum(np.ceil(abs(runs.steps()).max(axis=1) / longest), 1).astype(np.int64))
    xy = np.concatenate([own.to_other(target, runs.xy[at : at + _STEP]) for at in range(0, len(runs.xy), _STEP)])
    if target.turn:  # PROJ may have moved longitudes by a turn
        with np.errstate(invalid="ignore"):
            near = runs.xy[:, 0] * (target.turn / own.turn) if own.turn and clip else grid.centre[0]
            xy[:, 0] -= target.turn * np.round((xy[:, 0] - near) / target.turn)
    return _finite(replace(runs, xy=xy))


def _finite(runs: Runs) -> Runs:
    """Without the vertices that the terrain's map has no place for."""
    if np.isfinite(runs.xy).all():
        return runs
    kept = np.isfinite(runs.xy).all(axis=1)
    counts = np.add.reduceat(kept.astype(np.int64), runs.starts[:-1])
    return replace(runs, xy=runs.xy[kept], counts=counts).only((counts > 1) | ((counts == 1) & (runs.counts == 1)))


def _without_leaps(geometry: Any, turn: float) -> Any:
    """An edge from -180° to 180° goes right round, and so does a ring that would not close otherwise."""
    runs = Runs.of(np.array([geometry]), np.zeros(1, np.int64))
    if shapely.get_num_coordinates(geometry) != len(runs.xy):
        return geometry
    lines = np.split(runs.xy, runs.starts[1:-1])
    for number, line in enumerate(lines):
        step = np.diff(line[:, 0])
        leaps = np.where((abs(step) > _LEAP * turn) & (abs(step) < turn * (1 - 1e-9)), np.sign(step), 0)
        if not leaps.sum() or (line[0] != line[-1]).any():
            line[1:, 0] -= turn * np.cumsum(leaps)
        if number and runs.polygon[number] == runs.polygon[number - 1]:  # a hole stays with its polygon
            line[:, 0] -= turn * np.round((line[:, 0].mean() - lines[number - 1][:, 0].mean()) / turn)
    return shapely.set_coordinates(geometry, runs.xy)


def _lattice(grid: Grid, own: Geodesy) -> Floats:
    """(rows, columns, 2) positions all over the terrain, in the other CRS."""
    u0, v0, u1, v1 = grid.extent
    xy = grid.to_map(np.stack(np.meshgrid(np.linspace(u0, u1, _LATTICE), np.linspace(v0, v1, _LATTICE)), axis=-1))
    if own is grid.geodesy:
        return xy
    there = grid.geodesy.to_other(own, xy)
    there[~np.isfinite(there)] = np.nan
    if own.turn:
        middle = there[_LATTICE // 2, _LATTICE // 2, 0]
        near = xy[..., 0] * (own.turn / grid.geodesy.turn) if grid.geodesy.turn else np.nan_to_num(middle)
        there[..., 0] -= own.turn * np.round((there[..., 0] - near) / own.turn)
    return there


def _surroundings(lattice: Floats, own: Geodesy) -> Floats:
    if np.isnan(lattice).any():  # the terrain reaches past what the CRS can show
        return np.array([-np.inf, -np.inf, np.inf, np.inf])
    low, high = lattice.min(axis=(0, 1)), lattice.max(axis=(0, 1))
    if own.turn and high[0] - low[0] > own.turn / 2:  # a map of the world, or of a pole
        spare = np.array([own.turn, own.turn]) / _LATTICE
    else:
        spare = (high - low) * _SURROUND
    return np.concatenate([low - spare, high + spare])


def _round_about(
    geometries: Geometries, features: NDArray[np.int64], window: Floats, turn: float | None
) -> tuple[Geometries, NDArray[np.int64]]:
    if not np.isfinite(window).all():
        return geometries, features
    boxes, kept, owners = shapely.bounds(geometries), [], []
    for shift in turn * np.arange(-2, 3) if turn else (0.0,):
        moved = boxes + np.array([shift, 0, shift, 0])
        near = _overlap(moved, window)
        these, moved = geometries[near], moved[near]
        if shift:
            these = shapely.transform(these, lambda xy, shift=shift: xy + np.array([shift, 0]))
        crossing = (moved[:, :2] < window[:2]).any(axis=1) | (moved[:, 2:] > window[2:]).any(axis=1)
        these[crossing] = shapely.clip_by_rect(these[crossing], *window)
        kept.append(these)
        owners.append(features[near])
    order = np.concatenate(owners).argsort(kind="stable")
    return np.concatenate(kept)[order], np.concatenate(owners)[order]


def _overlap(boxes: Floats, window: Any) -> NDArray[np.bool_]:
    return np.asarray((boxes[:, :2] <= window[2:]).all(axis=1) & (boxes[:, 2:] >= window[:2]).all(axis=1))


def _longest_step(lattice: Floats, own: Geodesy, grid: Grid) -> float:
    """In the other CRS's units. A chord's distance from its curve grows with the square of its length."""
    steps = []
    for one, other in ((lattice[1:], lattice[:-1]), (lattice[:, 1:], lattice[:, :-1])):
        ends = [grid.to_grid(own.to_other(grid.geodesy, each)) for each in (one, other, (one + other) / 2)]
        with np.errstate(invalid="ignore", divide="ignore"):
            stray = np.linalg.norm((ends[0] + ends[1]) / 2 - ends[2], axis=-1)
            steps.append((np.linalg.norm(one - other, axis=-1) * np.sqrt(_STRAY / stray)).ravel())
    known = (each := np.concatenate(steps))[each > 0]
    # Half, since a diagonal may bend more; and not the very least, which is at a pole or the edge of the map.
    return float(np.quantile(np.minimum(known, 1e30), 0.1)) / 2 if len(known) else math.inf
