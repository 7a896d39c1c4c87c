"""A table's column of geometries: well-known text, or the hexadecimal binary that PostGIS writes."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from viewer.errors import SourceError
from viewer.sources.vectors.runs import Geometries
from viewer.sources.vectors.source_crs import System, system_of
from viewer.space.grid import Grid

_SRID = re.compile(r"(?i)SRID=(\d{1,9});\s*")
_HEXADECIMAL = re.compile(r"0[01][\da-fA-F]{16,}")
_MOST_COLLECTIONS = 100  # in one cell; GEOS would run out of stack on thousands, one inside the other


@dataclass(frozen=True, eq=False)
class ShapeColumn:
    """Its geometries, with None for a cell that holds none, and the CRS that they are taken to be in."""

    geometries: Geometries
    system: System


def read_shape_column(cells: Sequence[str], name: str, grid: Grid) -> ShapeColumn:
    """Of the table called `name`. With no `SRID=4326;` or the like, it is in map coordinates, as x and y would be."""
    parsed = [_parsed(cell) for cell in cells]
    codes = {code for code, geometry in parsed if geometry is not None and not geometry.is_empty}
    if len(codes) > 1:
        raise SourceError(f"{name} mixes coordinate systems; export it in one")
    code = next(iter(codes), 0)
    geometries = np.array([geometry for _, geometry in parsed], object)
    system = system_of(f"EPSG:{code}" if code else None, lambda: shapely.bounds(geometries), name, grid)
    return ShapeColumn(geometries, System(grid.crs) if not code and system.crs is grid.crs else system)


def _parsed(cell: str) -> tuple[int, Any]:
    """Its EPSG code or 0, and its geometry or None."""
    with suppress(NotImplementedError, UnicodeError), np.errstate(all="ignore"):  # shapely has no curves
        if _HEXADECIMAL.fullmatch(cell) and cell.count("0107000") + cell.count("0000007") < _MOST_COLLECTIONS:
            geometry = shapely.from_wkb(cell, on_invalid="fix")
            return max(int(shapely.get_srid(geometry)), 0), geometry
        if cell.upper().count("COLLECTION") < _MOST_COLLECTIONS:
            srid = _SRID.match(cell)
            return int(srid[1]) if srid else 0, shapely.from_wkt(cell[srid.end() if srid else 0 :], on_invalid="fix")
    return 0, None
