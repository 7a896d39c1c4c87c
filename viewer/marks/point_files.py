"""Import and export points and paths: CSV, GeoJSON and GPX. Any other vector file can be imported."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TextIO

import numpy as np

from viewer.errors import ViewerError
from viewer.files import atomic_path
from viewer.marks.attributes import kept_columns, without_own_elevations
from viewer.marks.csv_points import features_of, holds_shapes, write_csv
from viewer.marks.geojson import parse_geojson, write_geojson
from viewer.marks.gpx import parse_gpx, write_gpx
from viewer.marks.kinds import Features, Point, with_elevations
from viewer.marks.position_columns import Note, Placed, Sheet, place
from viewer.marks.size_limit import read_bytes
from viewer.sources.height_field import HeightField
from viewer.sources.vectors.vector_names import ending_of, is_vector_file
from viewer.space.grid import Grid
from viewer.text.decoding import decode_text
from viewer.text.numerals import is_number
from viewer.text.table import find_table, split, write_table

WRITERS = {".csv": write_csv, ".geojson": write_geojson, ".json": write_geojson, ".gpx": write_gpx}


def read_features(path: str | os.PathLike[str], field: HeightField, note: Note = lambda _: None) -> Features:
    """In the field's map space, and with its elevations. `note` hears of every guess and of all that is left out."""
    content = _read(os.fspath(path), field.grid, note)
    features = features_of(content, field, note) if isinstance(content, Sheet) else content
    if not features.points and not features.paths:
        raise ViewerError(f"{path} holds no points or paths; check that it is the right file")
    return replace(features, points=without_own_elevations(with_elevations(features.points, field.elevation)))


def write_features(path: str | os.PathLike[str], features: Features, field: HeightField) -> None:
    """In the format that the suffix names, with the field's elevations."""
    if (writer := WRITERS.get(suffix := Path(path).suffix.lower())) is None:
        raise ViewerError(f"cannot tell the format of {path}; end the name in .csv, .geojson or .gpx")
    texts = [item.name for items in (features.points, features.paths) for item in items]
    texts += [title + cell for point in features.points for title, cell in point.columns]
    with _writing(path, texts if suffix == ".csv" else ()) as stream:
        writer(stream, features, field)


def write_rows(path: str | os.PathLike[str], rows: Sequence[Sequence[str]]) -> None:
    """As CSV, with the header first."""
    with _writing(path, map("".join, rows)) as stream:
        write_table(stream, rows)


@contextmanager
def _writing(path: str | os.PathLike[str], cells: Iterable[str]) -> Iterator[TextIO]:
    """Cells that are not all ASCII get a byte order mark, or Excel takes them for a code page."""
    encoding = "utf-8" if all(text.isascii() for text in cells) else "utf-8-sig"
    with atomic_path(path) as scratch, scratch.open("w", encoding=encoding, errors="replace", newline="") as stream:
        yield stream


def read_sheet(path: str, grid: Grid, note: Note) -> Sheet:
    if not isinstance(content := _read(path, grid, note), Sheet):
        raise ViewerError(f"{path} is not a table; end its name as its format asks, such as in .geojson or .gpx")
    return content


def read_rows(data: bytes | None, name: str, field: HeightField, note: Note) -> Placed:
    """Any point file as a table, from the file of that name if there is no `data`. A CSV keeps its layout."""
    content = _read(name, field.grid, note) if data is None else _parse(data, name, field.grid, note)
    if isinstance(content, Sheet):
        if not holds_shapes(content):
            return place(content, field, note)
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


def _parse(data: bytes, name: str, grid: Grid, note: Note) -> Sheet | Features:
    """By what the file holds, whatever it is called."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ViewerError(f"{name} is a workbook or an archive; save the table as CSV")
    guesses: list[str] = []
    text = decode_text(data, name, guesses.append)
    opening, suffix = text.lstrip()[:1], Path(name).suffix.lower()
    if suffix == ".gpx" or (opening == "<" and suffix != ".csv"):
        return parse_gpx(data, name, grid, note)  # it may declare its encoding
    for guess in guesses:
        note(guess)
    if suffix in (".geojson", ".json") or (opening == "{" and suffix != ".csv"):
        return parse_geojson(text, name, grid, note)
    if not opening:
        raise ViewerError(f"{name} is empty; give a table with columns x and y, or longitude and latitude")
    if not (table := find_table(text, name)).header and not table.records:
        first = text.strip().splitlines()[0][:60]
        raise ViewerError(f"{name} has no header with x and y, or longitude and latitude; it starts with {first!r}")
    if lines := [line for line, row in table.comments if sum(map(is_number, split(row, table.separator))) > 1]:
        note(f"{name}: left out {len(lines)} marked as comments, the first on line {lines[0]}")
    return Sheet.of(table)
