"""Where a source's samples lie: its own georeferencing, or a stated guess."""

import math
from dataclasses import replace

from rasterio.crs import CRS

from viewer.errors import SourceError
from viewer.sources.height_field import Assumption
from viewer.sources.options import OpenOptions, crs_named
from viewer.sources.stored import Stored, Transform
from viewer.space.geodesy import geodesy
from viewer.space.grid import Grid

_RELIEF_PER_SIDE = 0.1  # what a guessed spacing aims at: mountains, but not spikes
_ROUND_SPACINGS = (1, 2, 3, 5, 10)
_SPECK = 0.005  # no survey of ground has cells this small in metres
_ASTRAY = 500_000  # metres; countries stretch a zone past its area of use, but not this far
_COARSEST_DEGREES = 0.25  # a cell this small beside a projection's origin is more likely in degrees

Placed = tuple[Grid, tuple[Assumption, ...]]
_NEEDLE = 2  # relief over the side
_NEEDLE_CELL, _NEEDLE_CELL_AT_ORIGIN = 1, 0.1  # larger cells are hardly degrees; a model at (0, 0) may have unit cells


def adopt_crs(stored: Stored, options: OpenOptions) -> None:
    """Put the `crs` option in place of the source's own. Do it early: the unit of the heights may follow from it."""
    if options.crs:
        stored.crs = geodesy(crs_named(options.crs)).with_vertical_of(geodesy(stored.crs))


def place(stored: Stored, options: OpenOptions, relief: float) -> Placed:
    """The grid of a source whose highest point is `relief` metres above its lowest."""
    adopt_crs(stored, options)
    notes = []
    if options.extent:
        grid = _checked(stored, _spanning(stored, options.extent))
        if options.spacing:
            notes.append(Assumption("the extent given decides the spacing: the spacing given is ignored", "spacing"))
    elif options.spacing or stored.transform is None:
        return _unplaced(stored, options, relief)
    else:
        grid = own_grid(stored)

    if grid.crs is None:
        grid, guesses = _without_crs(grid, relief)
    elif grid.is_geographic:
        grid, guesses = _labelled_degrees(grid, stored.name, relief, may_guess=not options.crs)
    elif grid.is_georeferenced:
        grid, guesses = _labelled_projected(grid, relief, may_guess=not options.crs)
    else:
        text = f"the coordinate system is a local one: taken as flat, in units of {grid.geodesy.unit:.7g} m"
        guesses = () if options.crs else (Assumption(text, "crs", warning=_looks_like_degrees(grid, relief)),)
    return grid, (*notes, *guesses)


def own_grid(stored: Stored) -> Grid:
    """The grid of a source that has a transform."""
    assert stored.transform is not None
    return _checked(stored, stored.transform)


def _checked(stored: Stored, transform: Transform) -> Grid:
    a, b, _, d, e, _ = transform
    area, sides = abs(a * e - b * d), math.hypot(a, d) * math.hypot(b, e)
    if not all(abs(term) < 1e12 for term in transform) or area <= max(1e-6 * sides, 1e-24):
        raise SourceError(f"{stored.name} has an impossible cell size or origin; mend it, or give --spacing METRES")
    return Grid(stored.width, stored.height, transform, stored.crs or None)


def _spanning(stored: Stored, extent: tuple[float, float, float, float]) -> Transform:
    """Out to these edges, with the rows and columns running the way they do in the file."""
    west, south, east, north = extent
    if west > east:
        turn = geodesy(stored.crs).turn if stored.crs else 360.0
        if turn is None or west - east >= turn or max(-south, north) > turn / 4:
            raise SourceError("the extent's west is past its east; give --extent as west, south, east, north")
        east += turn
    a, b, _, d, e, _ = stored.transform or (1, 0, 0, 0, -1, 0)
    transposed = abs(b * d) > abs(a * e)
    x_way, y_way = (b, d) if transposed else (a, e)
    x_first, x_span = (east, west - east) if x_way < 0 else (west, east - west)
    y_first, y_span = (south, north - south) if y_way > 0 else (north, south - north)
    if transposed:
        return 0.0, x_span / stored.height, x_first, y_span / stored.width, 0.0, y_first
    return x_span / stored.width, 0.0, x_first, 0.0, y_span / stored.height, y_first


def _unplaced(stored: Stored, options: OpenOptions, relief: float) -> Placed:
    notes, spacing = [], options.spacing
    if spacing is None:
        spacing = _round(relief / _RELIEF_PER_SIDE / max(stored.width, stored.height)) if relief > 1e-3 else 1.0
        notes.append(Assumption(f"no spacing in the source: {spacing:g} m between samples", "spacing"))
    elif stored.transform:
        notes.append(Assumption("the spacing given replaces the source's own coordinates", "spacing"))
    if options.crs:
        text = "the coordinate system given is ignored until an extent says where in it the samples lie"
        notes.append(Assumption(text, "extent", warning=True))
    return _plain(stored, spacing), tuple(notes)


def _without_crs(grid: Grid, relief: float) -> Placed:
    if _looks_like_degrees(grid, relief):
        text = "no coordinate system in the source: taken as longitude and latitude on WGS 84"
        return replace(grid, crs=CRS.from_epsg(4326)), (Assumption(text, "crs"),)
    return grid, (Assumption("no coordinate system in the source: its coordinates are taken as metres", "crs"),)


def _labelled_degrees(grid: Grid, name: str, relief: float, may_guess: bool) -> Placed:
    if _on_the_globe(grid):
        return grid, ()
    fault = f"is said to be in degrees, but its coordinates reach {max(map(abs, grid.bounds)):.7g}"
    if not may_guess:
        raise SourceError(f"{name} {fault}; give the --crs that they are in, or an --extent in degrees")
    a, b, c, d, e, f = grid.transform
    if _looks_like_degrees(swapped := replace(grid, transform=(d, e, f, a, b, c)), relief):
        text = "the source's latitudes pass a pole: its x is taken as the latitude, and its y as the longitude"
        return swapped, (Assumption(text, "extent", warning=True),)
    if abs(grid.linear).max() < _SPECK:
        raise SourceError(f"{name} {fault}, and its cells are too small for metres; give its --extent, or --spacing")
    text = f"the source {fault}: they are taken as metres, in no known place"
    return replace(grid, crs=None), (Assumption(text, "crs", warning=True),)


def _labelled_projected(grid: Grid, relief: float, may_guess: bool) -> Placed:
    system = grid.geodesy
    in_degrees = _looks_like_degrees(grid, relief)
    if in_degrees and may_guess:
        text = f"in {system.name} the source would be a speck: its coordinates are taken as longitude and latitude"
        return replace(grid, crs=system.geographic_crs), (Assumption(text, "crs", warning=True),)
    if in_degrees or (system.is_registered and _on_the_globe(grid) and abs(grid.linear).max() <= _COARSEST_DEGREES):
        text = f"the coordinates could be degrees, but are taken to be in {system.name}"
        return grid, (Assumption(text, "crs", warning=True),)
    astray = system.metres_astray(grid.landmarks)
    if math.isinf(astray):
        text = f"in {system.name} the source lies off the globe: taken as flat, in no known place"
        plane = CRS.from_wkt(f'LOCAL_CS["unknown",UNIT["unknown",{system.unit!r}]]')
        return replace(grid, crs=None if system.unit == 1 else plane), (Assumption(text, "crs", warning=True),)
    if astray > _ASTRAY:
        text = f"the source lies {astray / 1000:,.0f} km outside the area of {system.name}, which may be wrong"
        return grid, (Assumption(text, "crs", warning=True),)
    return grid, ()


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
    turn = grid.geodesy.turn or 360
    return bool(max(-south, north) <= turn / 4 + slack and max(-west, east) <= 1.5 * turn + slack)


def _looks_like_degrees(grid: Grid, relief: float) -> bool:
    """In metres, it would be a needle or a speck."""
    west, south, east, north = grid.bounds
    cell, side = abs(grid.linear).max(), max(east - west, north - south)
    if not _on_the_globe(grid) or east > 360 + cell or west < -180 - cell:
        return False
    from_origin = max(abs(west), abs(south)) <= cell
    fine, whole_globe = cell < (_NEEDLE_CELL_AT_ORIGIN if from_origin else _NEEDLE_CELL), side >= 359 and south < 0
    needle = relief > _NEEDLE * side and (fine or whole_globe)
    speck = cell < _SPECK and not from_origin
    return bool(needle or speck)
