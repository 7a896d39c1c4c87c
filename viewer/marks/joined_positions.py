"""Tables that give each position in one cell, such as `48.8576, 2.3209`, as open data portals write it."""

import re
from dataclasses import replace

import numpy as np

from viewer.marks.position_columns import Note, Sheet, named_pairs
from viewer.marks.typed_positions import on_terrain
from viewer.space.grid import Grid
from viewer.text.numerals import angle
from viewer.text.table import JOINED_POSITION, named

_LONGITUDE_FIRST = re.compile(r"(?i)(lon|lng).{0,9}lat")


def with_split_positions(sheet: Sheet, grid: Grid, note: Note) -> Sheet:
    """With `latitude` and `longitude` added from such a column, unless the table names its coordinates.

    The latitude comes first, unless the other order puts more rows on the terrain, or the title or letters say so.
    """
    if not (grid.is_georeferenced and any(sheet.header)) or named(sheet.header, "shape"):
        return sheet
    column = next((index for index in range(len(sheet.header)) if _holds_positions(sheet, index)), None)
    if column is None or named_pairs(sheet, loosely=False) or named_pairs(sheet, loosely=True):
        return sheet
    matches = [JOINED_POSITION.fullmatch(cells[column]) for _, cells in sheet.rows]
    pairs = [match.groups() if match else ("", "") for match in matches]
    degrees = np.array([[(angle(text.strip()) or (np.nan,))[0] for text in pair] for pair in pairs])
    longitude_first = on_terrain(grid, grid.from_lonlat(degrees)).sum()
    latitude_first = on_terrain(grid, grid.from_lonlat(degrees[:, ::-1])).sum()
    says_so = _LONGITUDE_FIRST.search(sheet.header[column]) or any(first.endswith(("E", "W")) for first, _ in pairs)
    is_reversed = longitude_first > latitude_first or (longitude_first == latitude_first and says_so)
    titles = ["longitude", "latitude"] if is_reversed else ["latitude", "longitude"]
    note(f"{sheet.name}: took {sheet.header[column]!r} for {titles[0]} and then {titles[1]}")
    rows = [(line, [*cells, *pair]) for (line, cells), pair in zip(sheet.rows, pairs, strict=True)]
    return replace(sheet, header=sheet.header + titles, rows=rows)


def _holds_positions(sheet: Sheet, column: int) -> bool:
    cells = (cells[column] for _, cells in sheet.rows if cells[column])
    return bool(JOINED_POSITION.fullmatch(next(cells, ""))) and all(map(JOINED_POSITION.fullmatch, cells))
