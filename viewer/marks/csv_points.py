"""Points and paths in CSV."""

from typing import TextIO

import numpy as np

from viewer.errors import ViewerError
from viewer.marks.attributes import distinct, elevation_text, kept_columns
from viewer.marks.geometries import Shape, from_system, gathered, parse_wkt
from viewer.marks.kinds import XY, Features, Point, Track
from viewer.marks.position_columns import OUR_COLUMNS, Note, Sheet, named_pairs, place
from viewer.marks.typed_positions import from_lonlat, on_terrain, to_lonlat
from viewer.sources.height_field import HeightField
from viewer.space.grid import Floats, Grid
from viewer.text.table import is_summary, named, write_table


def holds_shapes(sheet: Sheet) -> bool:
    """Whether its positions are in a column of well-known text."""
    return bool(named(sheet.header, "shape")) and not named_pairs(sheet, loosely=False)


def features_of(sheet: Sheet, field: HeightField, note: Note) -> Features:
    if holds_shapes(sheet):
        return _shapes(sheet, field.grid, note)
    placed = place(sheet, field, note)
    sheet, vertex = placed.sheet, named(placed.sheet.header, "vertex")[:1]
    repeated = (1, 2, 4, 5) if sheet.header[: len(OUR_COLUMNS)] == OUR_COLUMNS else ()  # both pairs of an export
    described = _described(sheet, {*placed.columns, *vertex, *repeated})
    points: list[Point] = []
    paths: list[tuple[str, list[XY]]] = []
    for (_, cells), (name, columns), (x, y) in zip(sheet.rows, described, placed.xy.tolist(), strict=True):
        if not vertex or not cells[vertex[0]]:
            points.append(Point(name, x, y, columns=columns))
        elif cells[vertex[0]] == "1" or not paths:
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
    table["elevation"] = list(map(elevation_text, field.elevation(xy).tolist()))
    if field.grid.is_georeferenced:
        table["longitude"], table["latitude"] = ([f"{v:.9f}" for v in column] for column in to_lonlat(field.grid, xy).T)
    if features.paths:
        table["path_vertex"] = [number for _, _, number in rows]
    for name, cells in kept_columns(features.points, [*table, "path_vertex"]).items():
        table[name] = cells + [""] * (len(rows) - len(cells))
    write_table(stream, [list(table), *zip(*table.values(), strict=True)])


def _described(sheet: Sheet, used: set[int]) -> list[tuple[str, tuple[tuple[str, str], ...]]]:
    """Each row's name, and its other cells. A column that gives the names under another title is one of those."""
    label = (named(sheet.header, "name") or named(sheet.header, "id"))[:1]
    label = [index for index, title in enumerate(sheet.header) if title.lower() == "name"][:1] or label
    used = used | {index for index in label if sheet.header[index].lower() == "name"}
    others = [(index, title) for index, title in enumerate(distinct(sheet.header)) if index not in used]
    return [
        (cells[label[0]] if label else str(number), tuple((title, cells[index]) for index, title in others))
        for number, (_, cells) in enumerate(sheet.rows, 1)
    ]


def _shapes(sheet: Sheet, grid: Grid, note: Note) -> Features:
    column = named(sheet.header, "shape")[0]
    shapes, empty = [], []
    for (line, cells), (name, columns) in zip(sheet.rows, _described(sheet, {column}), strict=True):
        try:
            system, parts = parse_wkt("" if is_summary(cells[column : column + 1]) else cells[column])
        except ValueError as reason:
            raise ViewerError(f"{sheet.name}, line {line}: {reason}; correct it or delete the row") from None
        shapes.append((system, Shape(f"line {line}", name, columns, parts)))
        empty += [] if parts else [line]
    if empty:
        note(f"{sheet.name}: left out {len(empty)} with no geometry, the first on line {empty[0]}")
    if len(systems := {system for system, shape in shapes if shape.parts}) > 1:
        raise ViewerError(f"{sheet.name} mixes coordinate systems; export it in one")
    if system := next(iter(systems), ""):
        return gathered([shape for _, shape in shapes], from_system(system, sheet.name, grid), sheet.name)

    def in_degrees(xy: Floats) -> Floats:
        return from_lonlat(grid, xy, sheet.name)

    xy = np.reshape([part.positions[0] for _, shape in shapes for part in shape.parts], (-1, 2))
    degrees = grid.is_georeferenced and not on_terrain(grid, xy).any() and on_terrain(grid, in_degrees(xy)).any()
    if degrees:
        note(f"{sheet.name}: its shapes lie on the terrain only as longitude and latitude, and were taken so")
    return gathered([shape for _, shape in shapes], in_degrees if degrees else lambda xy: xy, sheet.name)
