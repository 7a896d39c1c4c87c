"""Import and export points and paths: CSV, GeoJSON and GPX."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from viewer.errors import ViewerError
from viewer.files import atomic_path
from viewer.scene.csv_points import features_of, locate, write_csv
from viewer.scene.document import settled
from viewer.scene.geojson import parse_geojson, write_geojson
from viewer.scene.gpx import parse_gpx, write_gpx
from viewer.scene.model import Features
from viewer.scene.reading import read_bytes
from viewer.scene.table import Table, parse_table
from viewer.sources.base import HeightField
from viewer.sources.text import decode_text
from viewer.space.grid import Floats, Grid

WRITERS = {".csv": write_csv, ".geojson": write_geojson, ".json": write_geojson, ".gpx": write_gpx}


def read_features(path: str | os.PathLike[str], field: HeightField) -> Features:
    """In the field's map space, and with its elevations."""
    content = _parse(read_bytes(path), os.fspath(path), field.grid)
    features = features_of(content, field.grid) if isinstance(content, Table) else content
    if not features.points and not features.paths:
        raise ViewerError(f"{path} holds no points or paths; check that it is the right file")
    return replace(features, points=settled(features.points, field))


def write_features(path: str | os.PathLike[str], features: Features, field: HeightField) -> None:
    """In the format that the suffix names, with the field's elevations."""
    if (writer := WRITERS.get(suffix := Path(path).suffix.lower())) is None:
        raise ViewerError(f"cannot tell the format of {path}; end the name in .csv, .geojson or .gpx")
    names = (item.name for items in (features.points, features.paths) for item in items)
    marked = suffix == ".csv" and not all(name.isascii() for name in names)  # or Excel takes it for a code page
    encoding = "utf-8-sig" if marked else "utf-8"
    with atomic_path(path) as scratch, scratch.open("w", encoding=encoding, errors="replace", newline="") as stream:
        writer(stream, features, field)


def read_rows(data: bytes, name: str, grid: Grid) -> tuple[Table, Floats]:
    """Any point file as a table, and each row's map position. A CSV keeps its columns."""
    content = _parse(data, name, grid)
    if isinstance(content, Table):
        return locate(content, grid)
    places = [(point.name, point.x, point.y) for point in content.points]
    places += [(path.name, x, y) for path in content.paths for x, y in path.outline]
    rows = [(line, [label, f"{x:.13g}", f"{y:.13g}"]) for line, (label, x, y) in enumerate(places, 2)]
    return Table(name, ["name", "x", "y"], rows), np.reshape([place[1:] for place in places], (-1, 2))


def _parse(data: bytes, name: str, grid: Grid) -> Table | Features:
    """By what the file holds, whatever it is called."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ViewerError(f"{name} is a workbook or an archive; save the table as CSV")
    text = decode_text(data, name)
    opening, suffix = text.lstrip()[:1], Path(name).suffix.lower()
    if suffix == ".gpx" or (opening == "<" and suffix != ".csv"):
        return parse_gpx(data, name, grid)
    if suffix in (".geojson", ".json") or (opening == "{" and suffix != ".csv"):
        return parse_geojson(text, name, grid)
    return parse_table(text, name)
