"""Tells users how far a change of datum may misplace their data on a terrain."""

from functools import lru_cache
from typing import Any

import numpy as np

from viewer.sources.height_field import Assumption
from viewer.space.datum_shifts import DatumShift, datum_shift
from viewer.space.geodesy import Geodesy, geodesy
from viewer.space.grid import Floats, Grid


def datum_assumptions(crs: Any, grid: Grid) -> tuple[Assumption, ...]:
    """What to say of data in the rasterio `crs` that are laid on `grid`: nothing if the datums are the same.

    PROJ's accuracy is listed. It is a warning if it is unknown, or more than one of the grid's cells.
    """
    if crs is None or not grid.is_georeferenced or crs == grid.crs:
        return ()
    return _assumptions(geodesy(crs), grid)


def lonlat_assumptions(grid: Grid) -> tuple[Assumption, ...]:
    """`datum_assumptions` for longitudes and latitudes on WGS 84, whether they are read or written."""
    from rasterio.crs import CRS

    return datum_assumptions(CRS.from_epsg(4326), grid) if grid.geodesy.is_earth else ()


@lru_cache(maxsize=32)
def _assumptions(source: Geodesy, grid: Grid) -> tuple[Assumption, ...]:
    if not (source.is_georeferenced and source.is_earth and grid.geodesy.is_earth):
        return ()
    shift = datum_shift(source, grid.geodesy, _shared_places(source, grid))
    if shift is None:
        return ()
    cell = min(grid.spacing)
    is_doubtful = shift.accuracy is None or shift.accuracy > cell
    return (Assumption(_in_words(shift, cell, is_doubtful), "", warning=is_doubtful),)


def _shared_places(source: Geodesy, grid: Grid) -> Floats:
    """Positions in `source` at which its data may lie on the terrain.

    They are in the area that `source` is meant for, if the terrain reaches that. A national survey on a map of the
    world is then judged in its own country.
    """
    places = grid.to_lonlat(grid.landmarks)
    places = places[np.isfinite(places).all(axis=1)]
    if area := source.area_of_use:
        width = (area.east - area.west) % 360 or 360
        middle = np.array([[area.west + width / 2, (area.south + area.north) / 2]])
        longitudes, latitudes = places.T
        in_area = ((longitudes - area.west) % 360 <= width) & (latitudes >= area.south) & (latitudes <= area.north)
        if grid.contains(grid.to_grid(grid.from_lonlat(middle)))[0] and not in_area.all():
            places = middle
        elif in_area.any():
            places = places[in_area]
    places = source.from_lonlat(places)
    return places[np.isfinite(places).all(axis=1)]


def _in_words(shift: DatumShift, cell: float, is_doubtful: bool) -> str:
    between = f"between {shift.source} and {shift.target}"
    if shift.is_ballpark:
        text = f"PROJ knows no datum shift {between} here and makes none, so positions are off by an unknown distance"
    elif shift.accuracy is None:
        text = f"the datum shift {between} is of unknown accuracy"
    else:
        text = f"the datum shift {between} is accurate to {shift.accuracy:g} m"
        if is_doubtful:
            text += f", which is more than a cell of {cell:.3g} m"
    if shift.missing_grids:
        noun = "grid" if len(shift.missing_grids) == 1 else "grids"
        text += f"; the missing {noun} {', '.join(shift.missing_grids)} would give {shift.accuracy_with_grids:g} m"
        text += " (install with `pyproj sync --file NAME`)"
    elif shift.is_ballpark and "an unnamed datum" in (shift.source, shift.target):
        text += ", which may be hundreds of metres; give the coordinate system by its EPSG code"
    return text
