"""Tables as terrain: rows of x, y and z on an even grid, or a bare matrix of heights."""

import re

import numpy as np
from numpy.typing import NDArray
from rasterio.crs import CRS

from viewer.errors import SourceError
from viewer.sources.formats.arrays import ArrayStored
from viewer.sources.formats.number_table import NumberTable, read_numbers
from viewer.sources.height_field import Assumption
from viewer.sources.options import unit_named
from viewer.sources.stored import MAX_WHOLE, Stored, check_size
from viewer.space.grid import Floats
from viewer.text.table import Table, named

_OFF_GRID = 0.1  # cells; coordinates are often written with few decimals
_SPARSEST = 50  # cells for each point


def table_terrain(text: Table) -> Stored:
    table = read_numbers(text)
    stored = _terrain(table, text.name)
    stored.assumptions += [Assumption(f"line {line} sums up the others: left out", "") for line in table.summaries]
    return stored


def _terrain(table: NumberTable, name: str) -> Stored:
    rows, columns = table.values.shape
    x, y, z = (_named_column(table.labels, *roles) for roles in (("x", "longitude"), ("y", "latitude"), ("z",)))
    if x is not None and y is not None and x != y and columns >= 3:
        return _gridded(table, name, x, y, _height_column(table, name, [x, y, z]))
    if columns == 3:
        stored = _gridded(table, name, 0, 1, 2)
        stored.assumptions.append(Assumption("no column names: taken as x, y and z", ""))
        return stored
    if rows < 2 or columns < 4 or (columns < 8 and rows > 4 * columns):
        raise SourceError(
            f"{name} has {rows} rows of {columns} values, which is neither x, y, z nor a grid of heights; "
            "name the columns x, y and z in a header row"
        )
    if _has_axes(table.values):
        raise SourceError(f"{name} has row or column numbers around its heights; save the heights alone")
    stored = ArrayStored(name, "text matrix", table.values)
    stored.assumptions.append(Assumption("no coordinates: taken as rows of heights, the first to the north", ""))
    return stored


def _has_axes(values: Floats) -> bool:
    """Whether the first row or column counts in even steps, as an index does, and the next does not."""

    def even(line: Floats) -> bool:
        with np.errstate(invalid="ignore", over="ignore"):
            steps = np.diff(line[1:])
        return len(steps) >= 4 and steps[0] != 0 and bool((steps == steps[0]).all())

    return any(even(lines[0]) and not even(lines[1]) for lines in (values, values.T))


def _named_column(labels: list[str], *roles: str) -> int | None:
    return next((index for loosely in (False, True) for role in roles for index in named(labels, role, loosely)), None)


def _height_column(table: NumberTable, name: str, found: list[int | None]) -> int:
    others = [column for column in range(len(table.labels)) if column not in found[:2]]
    if found[2] is not None and found[2] in others:
        return found[2]
    if len(others) == 1:
        return others[0]
    raise SourceError(f"it is not clear which column of {name} is the heights; name it z")


def _gridded(table: NumberTable, name: str, x_column: int, y_column: int, z_column: int) -> Stored:
    x, y, z = (table.values[:, column] for column in (x_column, y_column, z_column))
    if not (placed := (np.abs(x) < 1e12) & (np.abs(y) < 1e12)).all():
        raise SourceError(f"{name}, line {table.lines[int(placed.argmin())]}: no usable x and y; mend the row")
    (column, west, dx), (row, south, dy) = _axis(x, name), _axis(y, name)
    width, height = int(column.max()) + 1, int(row.max()) + 1
    if width * height > _SPARSEST * len(z):
        raise _scattered(name)
    check_size(name, width, height, MAX_WHOLE)
    heights = np.full((height, width), np.nan)
    heights[::-1][row, column] = z
    if (clashes := (heights[::-1][row, column] != z) & ~np.isnan(z)).any():
        line = table.lines[int(clashes.argmax())]
        raise SourceError(f"{name}, line {line}: a later row gives this point another height; remove one of them")

    stored = ArrayStored(name, "XYZ", heights)
    stored.transform = (dx, 0.0, west - dx / 2, 0.0, -dy, south + (height - 0.5) * dy)
    if table.labels:
        stored.unit = (
            unit_named(re.split(r"[(\[_ ]+", table.labels[z_column].lower().rstrip(")] "), maxsplit=1)[-1]) or ""
        )
        if x_column in named(table.labels, "longitude", loosely=True) and np.abs(y).max() <= 90:
            stored.crs = CRS.from_epsg(4326)
    if (missing := width * height - len(z)) > 0:
        stored.assumptions.append(Assumption(f"{missing:,} of {width * height:,} grid points have no row: holes", ""))
    return stored


def _axis(coordinates: Floats, name: str) -> tuple[NDArray[np.intp], float, float]:
    """Each coordinate's index along an even axis, with the axis's first value and step."""
    distinct, which = np.unique(coordinates, return_inverse=True)
    gaps = np.diff(distinct)
    gaps_between_lines = gaps[gaps > 1e-11 * np.abs(distinct).max()]  # not the noise of arithmetic
    if not len(gaps_between_lines):
        raise SourceError(f"the points of {name} lie on one line; a terrain needs a grid of at least 2 x 2")
    smallest = gaps_between_lines.min()
    typical = gaps_between_lines[gaps_between_lines < 1.5 * smallest].mean()
    index = np.concatenate([[0], np.cumsum(np.round(gaps / typical))])
    step = float(distinct[-1] - distinct[0]) / index[-1]
    mostly_neighbours = np.median(gaps_between_lines) < 1.6 * step  # one stray point must not make a finer grid
    on_lines = np.abs(distinct - distinct[0] - index * step).max() <= _OFF_GRID * step
    if not mostly_neighbours or not on_lines or index[-1] > _SPARSEST * len(distinct):
        raise _scattered(name)
    return index.astype(np.intp)[which], float(distinct[0]), float(step)


def _scattered(name: str) -> SourceError:
    return SourceError(f"the points of {name} are not on an even grid; make a raster of them first, as gdal_grid does")
