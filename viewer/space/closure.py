"""Whether a grid goes all the way round its body, and where it then reaches a pole."""

from dataclasses import dataclass

import numpy as np

from viewer.space.grid import Grid

_SLACK = 0.25  # cells: files round their cell size
_STRAIGHT = 1e-9  # of a turn


@dataclass(frozen=True)
class Closure:
    columns: int  # after so many it repeats; a file may have some of them twice
    first_pole: float | None  # the v of the pole on its first row or at that row's outer edge
    last_pole: float | None


def turn_of(grid: Grid) -> float | None:
    """The map's x once round the body, in degrees or in a cylindrical projection such as Web Mercator."""
    if (geodesy := grid.geodesy).turn:
        return geodesy.turn
    longitude = geodesy.to_body(grid.centre)[0]
    lonlat = np.array([[(longitude + east, north) for east in (-45, 0, 45)] for north in (-20, 50)])
    with np.errstate(invalid="ignore"):
        along_x, along_y = np.abs(np.diff(np.moveaxis(geodesy.from_body(lonlat), -1, 0)))
        south, north = along_x.min(axis=1) * 8  # the other step may cross the map's edge
        return float(south) if max(abs(south - north), along_y.max()) < _STRAIGHT * south else None


def closure_of(grid: Grid) -> Closure | None:
    """Its rows must run along the parallels."""
    width, turned, _, sheared, _, _ = grid.transform
    if turned or sheared or (turn := turn_of(grid)) is None:
        return None
    columns = round(turn / abs(width))
    if abs(turn / abs(width) - columns) > _SLACK or not 3 < columns <= grid.width - 1 + 2 * grid.margin:
        return None
    longitude = grid.geodesy.to_body(grid.centre)[0]
    poles = grid.to_grid(grid.geodesy.from_body([(longitude, -90), (longitude, 90)]))[:, 1]

    def pole_at(*rows: float) -> float | None:
        return next((row for row in rows if (np.abs(poles - row) < _SLACK).any()), None)

    _, first, _, last = grid.extent
    return Closure(columns, pole_at(0.0, first), pole_at(grid.height - 1.0, last))
