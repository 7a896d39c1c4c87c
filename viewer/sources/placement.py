"""Where a source's samples lie: its own georeferencing, or a stated guess."""

import math

from rasterio.crs import CRS

from viewer.errors import SourceError
from viewer.sources.base import Assumption
from viewer.sources.options import OpenOptions
from viewer.sources.stored import Stored
from viewer.space.grid import Grid

_RELIEF_PER_SIDE = 0.1  # what a guessed spacing aims at: mountains, but not spikes
_ROUND_SPACINGS = (1, 2, 3, 5, 10)


def place(stored: Stored, options: OpenOptions, relief: float) -> tuple[Grid, tuple[Assumption, ...]]:
    """The grid of a source whose highest point is `relief` metres above its lowest."""
    if options.spacing:
        dropped = Assumption("the spacing given replaces the source's own coordinates", "spacing")
        return _plain(stored, options.spacing), (dropped,) if stored.transform else ()
    if stored.transform is None:
        spacing = _round(relief / _RELIEF_PER_SIDE / max(stored.width, stored.height)) if relief > 1e-3 else 1.0
        text = f"no spacing in the source: {spacing:g} m between samples"
        return _plain(stored, spacing), (Assumption(text, "spacing"),)
    grid = own_grid(stored)
    if grid.crs is None:
        if _looks_like_degrees(grid, relief):
            text = "no coordinate system in the source: taken as longitude and latitude on WGS 84"
            return Grid(grid.width, grid.height, grid.transform, CRS.from_epsg(4326)), (Assumption(text, "spacing"),)
        return grid, (Assumption("no coordinate system in the source: its coordinates are taken as metres", "spacing"),)
    if not grid.is_georeferenced:
        return grid, (Assumption("the coordinate system is a local one: its unit is taken as metres", "spacing"),)
    if grid.is_geographic and not _on_the_globe(grid):
        raise SourceError(
            f"{stored.name} is said to be in degrees, but its coordinates reach {max(map(abs, grid.bounds)):g}; "
            "mend its coordinate system, or give --spacing METRES"
        )
    return grid, ()


def own_grid(stored: Stored) -> Grid:
    """The grid of a source that has a transform."""
    assert stored.transform is not None
    a, b, _, d, e, _ = stored.transform
    area, sides = abs(a * e - b * d), math.hypot(a, d) * math.hypot(b, e)
    if not all(abs(term) < 1e12 for term in stored.transform) or area <= max(1e-6 * sides, 1e-24):
        raise SourceError(f"{stored.name} has an impossible cell size or origin; mend it, or give --spacing METRES")
    return Grid(stored.width, stored.height, stored.transform, stored.crs)


def _plain(stored: Stored, spacing: float) -> Grid:
    """From (0, 0), with the rows and columns running the way they do in the file."""
    a, _, _, _, e, _ = stored.transform or (1, 0, 0, 0, -1, 0)
    x_step, x_origin = (-spacing, stored.width * spacing) if a < 0 else (spacing, 0.0)
    y_step, y_origin = (spacing, 0.0) if e > 0 else (-spacing, stored.height * spacing)
    return Grid(stored.width, stored.height, (x_step, 0.0, x_origin, 0.0, y_step, y_origin))


def _round(metres: float) -> float:
    power = 10.0 ** math.floor(math.log10(metres))
    return float(f"{min(_ROUND_SPACINGS, key=lambda step: abs(math.log(step * power / metres))) * power:.1g}")


def _on_the_globe(grid: Grid) -> bool:
    west, south, east, north = grid.bounds
    slack = max(abs(grid.linear).max(), 1e-6)
    return max(-south, north) <= 90 + slack and max(-west, east) <= 540


def _looks_like_degrees(grid: Grid, relief: float) -> bool:
    """In metres, it would be a needle or a speck."""
    west, south, east, north = grid.bounds
    cell, side = abs(grid.linear).max(), max(east - west, north - south)
    if not _on_the_globe(grid) or east > 360 + cell or west < -180 - cell:
        return False
    from_origin = max(abs(west), abs(south)) <= cell
    needle = relief > 2 * side and (cell < (0.1 if from_origin else 1) or (side >= 359 and south < 0))
    speck = cell < 0.005 and not from_origin
    return bool(needle or speck)
