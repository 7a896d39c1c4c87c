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
from viewer.marks.position_columns import Note, Sheet, place
from viewer.sources.height_field import Assumption, HeightField
from viewer.sources.vectors.attribute_table import column_of
from viewer.sources.vectors.map_shapes import Draped, draped
from viewer.sources.vectors.reprojection import Reprojection
from viewer.sources.vectors.runs import POINT, Runs
from viewer.sources.vectors.source_crs import system_of
from viewer.sources.vectors.validity import checked, validity_warnings
from viewer.text.table import named
from viewer.urls import display_name


def open_table(request: Request) -> VectorLayer:
    """Every column is an attribute, as typed. That includes the ones that the positions came from."""
    file, grid, guesses = display_name(request.location), request.terrain.grid, list[str]()
    sheet = read_sheet(request.location, grid, guesses.append)
    request.progress(0.5)
    sheet, shapes = (_shapes if holds_shapes(sheet) else _points)(sheet, request.terrain, guesses.append)
    if not len(shapes.runs.xy):
        raise SourceError(f"{file} holds no points; check that it is the right file")
    titles = distinct(sheet.header)
    attributes = {title: column_of([cells[at] for _, cells in sheet.rows]) for at, title in enumerate(titles)}
    layer = VectorLayer(Path(file).stem, grid, shapes, attributes, len(sheet.rows))
    if not layer.meets_terrain:
        degrees = named(sheet.header, "longitude")
        raise elsewhere(file, layer.bounds, grid.crs if degrees else None, grid)
    layer.header = sheet.header
    layer.assumptions = tuple(Assumption(guess.removeprefix(sheet.name).lstrip(": "), "") for guess in guesses)
    layer.notes = (f"{len(sheet.rows):,} row{'s' * (len(sheet.rows) != 1)}",)
    return layer


def _points(sheet: Sheet, terrain: HeightField, note: Note) -> tuple[Sheet, Draped]:
    found = place(sheet, terrain, note, lenient=True)
    typed = dict(sheet.rows)
    kept = Sheet(sheet.name, sheet.separator, found.sheet.header, [(line, typed[line]) for line, _ in found.sheet.rows])
    rows = np.arange(len(found.xy))
    runs = Runs(terrain.grid.wrapped(found.xy), np.ones_like(rows), np.full_like(rows, POINT), rows, rows)
    return kept, Draped(runs, runs)


def _shapes(sheet: Sheet, terrain: HeightField, note: Note) -> tuple[Sheet, Draped]:
    """From a column of well-known text, which may start with `SRID=4326;`."""
    column = named(sheet.header, "shape")[0]
    parts = [cells[column].rpartition(";") for _, cells in sheet.rows]
    if len(systems := {prefix.upper().replace("SRID=", "EPSG:") for prefix, _, text in parts if text}) > 1:
        raise SourceError(f"{sheet.name} mixes coordinate systems; export it in one")
    geometries = shapely.from_wkt(np.array([text for _, _, text in parts], object), on_invalid="ignore")
    system = system_of(next(iter(systems), None), lambda: shapely.bounds(geometries), sheet.name, terrain.grid)
    move = Reprojection(system.crs, terrain.grid)
    sound = checked(geometries, move.source.turn)
    for guess in (*system.assumptions, *validity_warnings(sound.skipped, sound.repaired)):
        note(guess.text)
    return sheet, draped(sound.geometries, move)
