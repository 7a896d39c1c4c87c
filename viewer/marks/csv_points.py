"""Points and paths in CSV."""

from typing import TextIO

import numpy as np

from viewer.errors import ViewerError
from viewer.marks.attributes import distinct, elevation_text, kept_columns
from viewer.marks.geometries import Shape, gathered, parts_of
from viewer.marks.kinds import XY, Features, Point, Track
from viewer.marks.position_columns import OUR_COLUMNS, Note, Sheet, named_pairs, place
from viewer.marks.typed_positions import to_lonlat
from viewer.sources.height_field import HeightField
from viewer.space.grid import Grid
from viewer.text.numerals import is_blank
from viewer.text.table import is_summary, name_columns, named, write_table


def holds_shapes(sheet: Sheet) -> bool:
    """Whether its positions are in a column of well-known text."""
    return bool(named(sheet.header, "shape")) and not named_pairs(sheet, loosely=False)


def features_of(sheet: Sheet, field: HeightField, note: Note) -> Features:
    if holds_shapes(sheet):
        return _shapes(sheet, field.grid, note)
    placed = place(sheet, field, note)
    placed.tell(note)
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
    label = name_columns(sheet.header)[:1]
    used = used | {index for index in label if sheet.header[index].lower() == "name"}
    others = [(index, title) for index, title in enumerate(distinct(sheet.header)) if index not in used]
    return [
        (cells[label[0]] if label else str(number), tuple((title, cells[index]) for index, title in others))
        for number, (_, cells) in enumerate(sheet.rows, 1)
    ]


def _shapes(sheet: Sheet, grid: Grid, note: Note) -> Features:
    from viewer.sources.vectors.well_known_text import read_shape_column  # slow to import

    column = named(sheet.header, "shape")[0]
    texts = [cells[column] for _, cells in sheet.rows]
    read = read_shape_column(texts, sheet.name, grid)
    shapes = []
    for (line, _), text, geometry, (name, columns) in zip(
        sheet.rows, texts, read.geometries, _described(sheet, {column}), strict=True
    ):
        try:
            if geometry is None and not (is_blank(text) or is_summary([text])):
                raise ValueError(f"{text[:40]!r} is no point, line or polygon in well-known text")
            parts = list(parts_of(geometry.__geo_interface__)) if geometry else []
        except (ValueError, KeyError, IndexError) as reason:
            raise ViewerError(f"{sheet.name}, line {line}: {reason}; correct it or delete the row") from None
        shapes.append(Shape(f"line {line}", name, columns, parts))
    if empty := [shape.where for shape in shapes if not shape.parts]:
        note(f"{sheet.name}: left out {len(empty)} with no geometry, the first on {empty[0]}")
    return gathered(shapes, read.system, sheet.name, grid, note)
