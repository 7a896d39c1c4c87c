"""Points and paths in CSV."""

import math
from dataclasses import replace
from typing import TextIO

import numpy as np

from viewer.errors import ViewerError
from viewer.scene.coordinates import from_lonlat, to_lonlat
from viewer.scene.model import XY, Features, Point, Track
from viewer.scene.numerals import angle, decimal_marks, plain_number, tidy
from viewer.scene.table import Table, columns, write_table
from viewer.sources.base import HeightField
from viewer.space.grid import Floats, Grid

_ANGLES = {"longitude": (360, "EW"), "latitude": (90, "NS")}


def locate(table: Table, grid: Grid) -> tuple[Table, Floats]:
    """The table with its coordinates written plainly, and each row's map position.

    Where there are both, x and y count if they reach the terrain; otherwise they belong to some other map.
    """
    has_xy = table.column("x") is not None and table.column("y") is not None
    has_lonlat = table.column("longitude") is not None and table.column("latitude") is not None
    if has_xy and not (has_lonlat and grid.is_georeferenced):
        return _read_pair(table, ("x", "y"))
    if has_xy and any(cells[columns(table.header, "x")[0]] for _, cells in table.rows):
        plain, xy = _read_pair(table, ("x", "y"))
        if grid.contains(grid.to_grid(xy)).any():
            return plain, xy
    plain, lonlat = _read_pair(table, ("longitude", "latitude"))
    xy = from_lonlat(grid, lonlat, table.name)
    for index in np.flatnonzero(~np.isfinite(xy).all(axis=1))[:1]:
        raise ViewerError(f"{table.name}, line {table.rows[index][0]}: it is too far off for this terrain's map")
    return plain, xy


def features_of(table: Table, grid: Grid) -> Features:
    table, positions = locate(table, grid)
    label = next((column for role in ("name", "id") if (column := table.column(role)) is not None), None)
    vertex = table.column("vertex")
    points: list[Point] = []
    paths: list[tuple[str, list[XY]]] = []
    for number, ((_, cells), (x, y)) in enumerate(zip(table.rows, positions.tolist(), strict=True), 1):
        name = str(number) if label is None else cells[label]
        if vertex is None or not cells[vertex]:
            points.append(Point(name, x, y))
        elif cells[vertex] == "1" or not paths:
            paths.append((name, [(x, y)]))
        else:
            paths[-1][1].append((x, y))
    return Features(tuple(points), tuple(Track.through(*path) for path in paths))


def write_csv(stream: TextIO, features: Features, field: HeightField) -> None:
    rows = [(point.name, (point.x, point.y), "") for point in features.points]
    rows += [(path.name, xy, str(number)) for path in features.paths for number, xy in enumerate(path.outline, 1)]
    xy = np.reshape([position for _, position, _ in rows], (-1, 2))
    table = {"name": [name for name, _, _ in rows]}
    table["x"], table["y"] = ([f"{value:.13g}" for value in column] for column in xy.T)
    table["elevation"] = elevation_cells(field.elevation(xy))
    if field.grid.is_georeferenced:
        table["longitude"], table["latitude"] = ([f"{v:.9f}" for v in column] for column in to_lonlat(field.grid, xy).T)
    if features.paths:
        table["path_vertex"] = [number for _, _, number in rows]
    write_table(stream, [list(table), *zip(*table.values(), strict=True)])


def elevation_cells(elevations: Floats) -> list[str]:
    return ["" if math.isnan(value) else f"{value:.3f}" for value in elevations.tolist()]


def _read_pair(table: Table, roles: tuple[str, str]) -> tuple[Table, Floats]:
    chosen = [_only_column(table, role) for role in roles]
    texts = [[tidy(cells[column]) for column in chosen] for _, cells in table.rows]
    marks = decimal_marks(text for pair in texts for text in pair)
    rows, values, faults = [], [], []
    for (line, cells), pair in zip(table.rows, texts, strict=True):
        cells = list(cells)
        try:
            for role, column, text in zip(roles, chosen, pair, strict=True):
                cells[column] = _coordinate(text, role, marks, table.delimiter)
                values.append(float(cells[column]))
        except ValueError as reason:
            faults.append(
                (line, f"{table.header[column]} {f'{text[:40]!r} {reason}' if text else 'is empty; fill it in'}")
            )
        rows.append((line, cells))
    if faults:
        others = ", ".join(str(line) for line, _ in faults[1:11]) + (" and more" if len(faults) > 11 else "")
        also = f" (also line {others})" if others else ""
        raise ViewerError(f"{table.name}, line {faults[0][0]}: {faults[0][1]} or delete the row{also}")
    return replace(table, rows=rows), np.reshape(values, (-1, 2))


def _only_column(table: Table, role: str) -> int:
    found = columns(table.header, role)
    if len(found) > 1:
        names = " and ".join(repr(table.header[column]) for column in found)
        raise ViewerError(f"{table.name} has more than one column for {role}: {names}; rename all but one")
    return found[0]


def _coordinate(text: str, role: str, marks: set[str], delimiter: str) -> str:
    """`marks` are the decimal marks that the other cells show."""
    own = "," if "," in text else "."
    if role not in _ANGLES:
        usual = own if own == "." or delimiter == ";" else None
        return plain_number(text, next(iter(marks)) if len(marks) == 1 else None if marks else usual)
    limit, letters = _ANGLES[role]
    try:
        plain = plain_number(text, own)  # an angle has no thousands
    except ValueError:
        if not (parsed := angle(text)) or parsed[1] not in letters:
            raise ValueError(f"is not a {role}; correct it") from None
        plain = f"{parsed[0]:.12g}"
    if abs(float(plain)) > limit:
        raise ValueError(f"is not between -{limit} and {limit}; check the order of the columns, correct it")
    return plain
