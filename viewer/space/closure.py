"""Whether a grid goes all the way round its body, and where it then reaches a pole."""

from dataclasses import dataclass

import numpy as np

from viewer.space.grid import Grid

_SLACK = 0.25  # cells: files round their cell size


@dataclass(frozen=True)
class Closure:
    columns: int  # after so many it repeats; a file may have some of them twice
    first_pole: float | None  # the v of the pole on its first row or at that row's outer edge
    last_pole: float | None


def closure_of(grid: Grid) -> Closure | None:
    """For degrees and for cylindrical projections, such as Web Mercator, whose rows run along the parallels."""
    geodesy, (_, turned, _, sheared, _, _) = grid.geodesy, grid.transform
    if turned or sheared:
        return None
    longitude = geodesy.to_body(grid.centre)[0]
    with np.errstate(invalid="ignore"):
        lonlat = np.array([[(longitude + east, north) for east in (-45, 0, 45)] for north in (-20, 50)])
        u, v = np.moveaxis(grid.to_grid(geodesy.from_body(lonlat)), -1, 0)
        turns = np.abs(np.diff(u)) * 8
        columns = np.round(turns[0, 0])
        cylindrical = np.abs(turns - columns).max() < _SLACK and np.abs(np.diff(v)).max() < _SLACK
        if not (cylindrical and 3 < columns <= grid.width - 1 + 2 * grid.margin):
            return None
        poles = grid.to_grid(geodesy.from_body([(longitude, -90), (longitude, 90)]))[:, 1]

    def pole_at(*rows: float) -> float | None:
        return next((row for row in rows if (np.abs(poles - row) < _SLACK).any()), None)

    _, first, _, last = grid.extent
    return Closure(int(columns), pole_at(0.0, first), pole_at(grid.height - 1.0, last))
