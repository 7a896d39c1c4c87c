"""Import and export points and paths: CSV, GeoJSON and GPX. Any other vector file can be imported."""

import os
import re
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from viewer.errors import ViewerError
from viewer.files.names import portable_name
from viewer.marks.attributes import kept_columns, without_own_elevations
from viewer.marks.csv_points import features_of, holds_shapes, write_csv
from viewer.marks.geojson import parse_geojson, write_geojson
from viewer.marks.gpx import parse_gpx, write_gpx
from viewer.marks.joined_positions import with_split_positions
from viewer.marks.kinds import Features, Point, with_elevations
from viewer.marks.position_columns import Note, Placed, Sheet, place
from viewer.marks.size_limit import read_bytes
from viewer.sources.choosing.foreign_formats import foreign_vectors_error
from viewer.sources.height_field import HeightField
from viewer.sources.placement.datum_warnings import lonlat_assumptions
from viewer.sources.vectors.vector_names import ending_of, is_vector_file, xml_format
from viewer.space.grid import Grid
from viewer.text.decoding import decode_text
from viewer.text.numerals import is_number
from viewer.text.table import find_table, split
from viewer.text.table_files import text_file

WRITERS = {".csv": write_csv, ".geojson": write_geojson, ".json": write_geojson, ".gpx": write_gpx}

_GLANCE = 256  # bytes by which another format is told
_HEADER_START = 24  # bytes; in UTF-16, even a header in Chinese has a separator among these
_PADDING = re.compile(rb"(?<!\0)\0{1,16}(?=[,\r\n])")


def read_features(path: str | os.PathLike[str], field: HeightField, note: Note = lambda _: None) -> Features:
    """In the field's map space, and with its elevations. `note` hears of every guess and of all that is left out."""
    content = _read(os.fspath(path), field.grid, note)
    features = features_of(content, field, note) if isinstance(content, Sheet) else content
    if not features.points and not features.paths:
        raise ViewerError(f"{path} holds no points or paths; check that it is the right file")
    return replace(features, points=without_own_elevations(with_elevations(features.points, field.elevation)))


def write_features(
    path: str | os.PathLike[str], features: Features, field: HeightField, note: Note = lambda _: None
) -> None:
    """In the format that the suffix names, with the field's elevations. `note` hears of a change of datum."""
    if (writer := WRITERS.get(suffix := Path(path).suffix.lower())) is None:
        raise ViewerError(f"cannot tell the format of {path}; end the name in .csv, .geojson or .gpx")
    texts = [item.name for items in (features.points, features.paths) for item in items]
    texts += [title + cell for point in features.points for title, cell in point.columns]
    with text_file(path, texts if suffix == ".csv" else ()) as stream:
        writer(stream, features, field)
    for assumption in lonlat_assumptions(field.grid):
        note(f"{path}: {assumption.text}")


def read_sheet(path: str, grid: Grid, note: Note) -> Sheet:
    if not isinstance(content := _read(path, grid, note), Sheet):
        raise ViewerError(f"{path} is not a table; end its name as its format asks, such as in .geojson or .gpx")
    return content


def read_rows(data: bytes | None, name: str, field: HeightField, note: Note) -> Placed:
    """Any point file as a table, from the file of that name if there is no `data`. A CSV keeps its layout."""
    content = _read(name, field.grid, note) if data is None else _parse(data, name, field.grid, note)
    if isinstance(content, Sheet):
        if not holds_shapes(content):
            placed = place(content, field, note)
            placed.tell(note)
            return placed
        content = features_of(content, field, note)
    points = list(without_own_elevations(with_elevations(content.points, field.elevation)))
    points += [Point(path.name, x, y) for path in content.paths for x, y in path.outline]
    table = {
        "name": [p.name for p in points],
        "x": [f"{p.x:.13g}" for p in points],
        "y": [f"{p.y:.13g}" for p in points],
    }
    table |= kept_columns(points, list(table))
    rows = [(line, list(cells)) for line, cells in enumerate(zip(*table.values(), strict=True), 2)]
    return Placed(Sheet(name, ",", list(table), rows), np.reshape([(p.x, p.y) for p in points], (-1, 2)), (1, 2))


def _read(path: str, grid: Grid, note: Note) -> Sheet | Features:
    """The formats that we write are read by our own code, which loses nothing of them and is quick to import."""
    if ending_of(path) in WRITERS or not is_vector_file(path):
        return _parse(read_bytes(path), path, grid, note)
    from viewer.marks.vector_points import read_vector_features

    return read_vector_features(path, grid, note)


def _as_vectors(data: bytes, name: str, ending: str, grid: Grid, note: Note) -> Features:
    """Through a copy with the `ending` of its format, since it may have come from a pipe or have any name."""
    from viewer.marks.vector_points import read_vector_features

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        copy = Path(scratch, portable_name(re.sub(r"[^\w .-]", "_", Path(name).stem)[:60] + ending))
        copy.write_bytes(data)
        return read_vector_features(str(copy), grid, note)


def _without_padding(data: bytes) -> bytes:
    """Some GPS loggers fill each cell of a table to its width with zero bytes. Unlike UTF-16, its header has none."""
    if b"\0" not in data or b"\0" in data[:_HEADER_START]:
        return data
    return _PADDING.sub(b"", data)


def _parse(data: bytes, name: str, grid: Grid, note: Note) -> Sheet | Features:
    """By what the file holds, whatever it is called."""
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")):
        raise ViewerError(f"{name} is a workbook or an archive; save the table as CSV")
    if refusal := foreign_vectors_error(name, data[:_GLANCE]):
        raise refusal
    guesses: list[str] = []
    text = decode_text(_without_padding(data), name, guesses.append)
    opening = text.lstrip()[:1]
    suffix = Path(name).suffix.lower()
    if suffix == ".gpx" or (opening == "<" and suffix != ".csv"):  # it may declare its encoding
        ending = xml_format(data) or ".gpx"
        return parse_gpx(data, name, grid, note) if ending == ".gpx" else _as_vectors(data, name, ending, grid, note)
    for guess in guesses:
        note(guess)
    if suffix in (".geojson", ".json") or (opening == "{" and suffix != ".csv"):
        return parse_geojson(text, name, grid, note) or _as_vectors(text.encode(), name, ".json", grid, note)
    if not opening:
        raise ViewerError(f"{name} is empty; give a table with columns x and y, or longitude and latitude")
    if not (table := find_table(text, name)).header and not table.records:
        first = text.strip().splitlines()[0][:60]
        raise ViewerError(f"{name} has no header with x and y, or longitude and latitude; it starts with {first!r}")
    if lines := [line for line, row in table.comments if sum(map(is_number, split(row, table.separator))) > 1]:
        note(f"{name}: left out {len(lines)} marked as comments, the first on line {lines[0]}")
    return with_split_positions(Sheet.of(table), grid, note)
