"""Opens a table of points as a layer."""

from pathlib import Path

import numpy as np
import shapely

from viewer.errors import SourceError
from viewer.layers.layer import Request, elsewhere
from viewer.layers.vectors.vector_layer import VectorLayer
from viewer.marks.attributes import distinct
from viewer.marks.csv_points import holds_shapes
from viewer.marks.point_files import read_sheet
from viewer.marks.position_columns import IN_DOUBT, Note, Sheet, place
from viewer.sources.height_field import Assumption, HeightField
from viewer.sources.vectors.attribute_table import column_of, number_guesses
from viewer.sources.vectors.map_shapes import Draped, draped
from viewer.sources.vectors.reprojection import Reprojection
from viewer.sources.vectors.runs import POINT, Runs
from viewer.sources.vectors.source_crs import total_bounds
from viewer.sources.vectors.validity import checked
from viewer.sources.vectors.well_known_text import read_shape_column
from viewer.space.grid import Grid
from viewer.text.numerals import usual_mark
from viewer.text.table import named
from viewer.urls import display_name

_SAMPLED_ROWS = 200  # by which the table's decimal mark is told


def open_table(request: Request) -> VectorLayer:
    """Every column is an attribute, as typed. That includes the ones that the positions came from."""
    name = display_name(request.location)
    grid = request.terrain.grid
    guesses: list[str] = []
    sheet = read_sheet(request.location, grid, guesses.append)
    request.progress(0.5)
    if not sheet.rows:
        raise SourceError(f"{name} holds no points; check that it is the right file")
    if holds_shapes(sheet):
        shapes, assumptions = _shapes(sheet, name, grid)
    else:
        sheet, shapes, assumptions = _points(sheet, request.terrain, guesses.append)
    sample = sheet.rows[:: len(sheet.rows) // _SAMPLED_ROWS + 1]
    mark = usual_mark((cell for _, cells in sample for cell in cells), sheet.separator)
    attributes = {
        title: column_of([cells[index] for _, cells in sheet.rows], mark)
        for index, title in enumerate(distinct(sheet.header))
    }
    layer = VectorLayer(Path(name).stem, grid, shapes, attributes, len(sheet.rows))
    if not layer.meets_terrain:
        raise elsewhere(name, layer.bounds, grid.crs if named(sheet.header, "longitude") else None, grid)
    listed = (Assumption(guess.removeprefix(sheet.name).lstrip(": "), "", IN_DOUBT in guess) for guess in guesses)
    layer.header = sheet.header
    layer.assumptions = (*listed, *assumptions, *number_guesses(attributes))
    layer.notes = (f"{len(sheet.rows):,} {'row' if len(sheet.rows) == 1 else 'rows'}",)
    return layer


def _points(sheet: Sheet, terrain: HeightField, note: Note) -> tuple[Sheet, Draped, tuple[Assumption, ...]]:
    """The rows that have a position, as typed; their points; and what was assumed."""
    found = place(sheet, terrain, note, lenient=True)
    typed = dict(sheet.rows)
    kept = Sheet(sheet.name, sheet.separator, found.sheet.header, [(line, typed[line]) for line, _ in found.sheet.rows])
    rows = np.arange(len(found.xy))
    runs = Runs(terrain.grid.wrapped(found.xy), np.ones_like(rows), np.full_like(rows, POINT), rows, rows)
    return kept, Draped(runs, runs), found.assumptions


def _shapes(sheet: Sheet, name: str, grid: Grid) -> tuple[Draped, tuple[Assumption, ...]]:
    column = named(sheet.header, "shape")[0]
    read = read_shape_column([cells[column] for _, cells in sheet.rows], sheet.name, grid)
    move = Reprojection(read.system.crs, grid)
    sound = checked(read.geometries, move.source.turn)
    if sound.skipped == len(sheet.rows):
        raise SourceError(f"{name} has only empty or invalid geometries, {sound.skipped:,} in all; repair them")
    shapes = draped(sound.geometries, move)
    if not len(shapes.runs.xy):
        raise elsewhere(name, total_bounds(shapely.bounds(sound.geometries)), read.system.crs, grid)
    return shapes, (*read.system.assumptions, *sound.warnings)
