"""The coordinate system that a file's positions are taken to be in. Every reader of vectors and points asks here."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from viewer.errors import SourceError
from viewer.sources.height_field import Assumption
from viewer.sources.placement.datum_warnings import datum_assumptions
from viewer.space.geodesy import geodesy
from viewer.space.grid import Floats, Grid

FARTHEST = 1e12  # map units; a coordinate past this is damage
LONLAT = "lonlat"  # in place of a CRS, for a format whose standard says longitude and latitude: GeoJSON, KML and GPX

_WKT = re.compile(r"\s*[A-Za-z_]+\s*\[")
_CODE = re.compile(r"(?i)urn:[\w.:,-]+|[a-z]\w+::?\w+(\+\d+)?|WGS ?84|NAD(27|83)")
_PROJ_STRING = re.compile(r"\+(proj|init)=[\w\s+=.,:@-]+")


@dataclass(frozen=True, eq=False)
class System:
    """A rasterio CRS, or None on a terrain that has none, and what users should know of that choice."""

    crs: Any
    assumptions: tuple[Assumption, ...] = ()
    guess: Assumption | None = None  # the first of those, if the CRS is not what the file declares


def system_of(declared: str | None, feature_boxes: Callable[[], Floats], name: str, grid: Grid) -> System:
    """Decide between what the file called `name` declares and where its features lie.

    `feature_boxes` gives (N, 4), if that is needed: each feature's bounds in the file's coordinates, or NaN.
    """
    crs = _parsed(declared, name, grid)
    if crs is not None and grid.is_georeferenced and geodesy(crs).is_projected and crs != grid.crs:
        try:
            geodesy(crs).to_body((0.0, 0.0))
        except SourceError:
            raise SourceError(f"{name} has a projection that PROJ does not know; export it in WGS 84") from None
    is_declared = crs is not None and geodesy(crs).is_georeferenced and "Undefined" not in str(declared)[:40]
    if is_declared and grid.is_georeferenced and not geodesy(crs).is_geographic:
        return _system(crs, grid)
    boxes = feature_boxes()
    west, south, east, north = bounds = total_bounds(boxes)
    could_be_angles = not (max(-west, east) > 400 or max(-south, north) > 100)  # some count in grads
    if is_declared and grid.is_georeferenced and could_be_angles:
        return _system(crs, grid)
    lands = bool(overlap(np.array([bounds]), grid.bounds)[0])
    if is_declared and not grid.is_georeferenced:
        if not lands:
            raise SourceError(f"{name} has a place on the globe, and this terrain has none; give the terrain a crs")
        return _system(grid.crs, grid, "the terrain has no crs, so its x and y were taken as they are", could_be_angles)
    if is_declared:  # GeoJSON that names no CRS is in degrees by its standard, but is often written in others
        if not lands and (np.abs(boxes[:, 1]) <= 90).any():
            return _system(crs, grid)
        if not lands:
            raise SourceError(
                f"{name} has coordinates that are not longitude and latitude, in that order, nor on the terrain "
                f"as they are (x {west:.10g} to {east:.10g}, y {south:.10g} to {north:.10g}); export it with its crs"
            )
        return _system(
            grid.crs, grid, "its coordinates cannot be degrees, as it says they are: took the terrain's crs", True
        )
    if could_be_angles and not lands and grid.is_georeferenced:
        return _system(lonlat_crs(grid), grid, "no crs in the file: took it as longitude and latitude")
    if grid.is_geographic and not could_be_angles and not (np.abs(boxes[:, 1]) <= 100).any():
        raise SourceError(
            f"{name} names no crs, and its coordinates are not degrees, as the terrain's are "
            f"(x {west:.10g} to {east:.10g}, y {south:.10g} to {north:.10g}); export it with its crs"
        )
    return _system(grid.crs, grid, "no crs in the file: took the terrain's" if grid.crs else "")


def lonlat_crs(grid: Grid) -> Any:
    """The rasterio CRS of longitudes and latitudes as users exchange them: WGS 84, or another body's own."""
    from rasterio.crs import CRS

    if grid.geodesy.is_earth:
        return CRS.from_epsg(4326)
    body = grid.geodesy.ellipsoid
    return CRS.from_dict(proj="longlat", a=body.semi_major, b=body.semi_minor)


def total_bounds(boxes: Floats) -> tuple[float, float, float, float]:
    """West, south, east and north of all the finite ones of (N, 4) boxes; NaN if there are none."""
    boxes = boxes[np.isfinite(boxes).all(axis=1)]
    if not len(boxes):
        return math.nan, math.nan, math.nan, math.nan
    west, south = boxes[:, :2].min(axis=0).tolist()
    east, north = boxes[:, 2:].max(axis=0).tolist()
    return west, south, east, north


def overlap(boxes: Floats, window: Any) -> NDArray[np.bool_]:
    """Which of (N, 4) boxes meet another box."""
    return np.asarray((boxes[:, :2] <= window[2:]).all(axis=1) & (boxes[:, 2:] >= window[:2]).all(axis=1))


def _parsed(declared: str | None, name: str, grid: Grid) -> Any:
    """GDAL takes any other text for a file's name or a URL, and would read that."""
    if not declared:
        return None
    if declared == LONLAT:
        return lonlat_crs(grid)
    from rasterio import Env
    from rasterio.crs import CRS

    with suppress(ValueError), Env():  # which keeps GDAL from printing its complaint
        if _WKT.match(declared):
            return CRS.from_wkt(declared)
        if _CODE.fullmatch(declared) or _PROJ_STRING.fullmatch(declared):
            return CRS.from_user_input(declared)
    raise SourceError(f"{name} has a crs that is not known; export it in WGS 84 (EPSG:4326)")


def _system(crs: Any, grid: Grid, guess: str = "", is_doubtful: bool = False) -> System:
    if not guess:
        return System(crs, datum_assumptions(crs, grid))
    guessed = Assumption(guess, "", is_doubtful)
    return System(crs, (guessed, *datum_assumptions(crs, grid)), guessed)
