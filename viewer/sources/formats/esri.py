"""Esri and GRASS ASCII grids. GDAL's readers take a stray word for zero, and know no other encodings or separators."""

import math
import re
from array import array

import numpy as np
from rasterio.crs import CRS

from viewer.errors import SourceError
from viewer.sources.formats.arrays import ArrayStored
from viewer.sources.formats.number_table import sample_rows
from viewer.sources.stored import MAX_WHOLE, Stored, Transform, check_size
from viewer.text.numerals import angle, decimal_mark, number, numbers, tidy
from viewer.text.table import PADDING, separator_of, split

_KEYS = r"ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|dx|dy|nodata(?:[_ ]?value)?"
_GRASS_KEYS = r"(?:north|south|east|west|rows|cols|null|type|multiplier)(?=\s*:)"
_HEADER_LINE = re.compile(rf"[\s\"',;]*({_KEYS}|{_GRASS_KEYS})\b([\s\"',;:=]*)(.*)", re.IGNORECASE)
_SPELLINGS = {"rows": "nrows", "cols": "ncols", "null": "nodata", "nodatavalue": "nodata"}
_EDGES = ("west", "south", "east", "north")
_TITLE_LINES = 30


def is_esri(lines: list[str]) -> bool:
    keys = {match[1].lower() for line in lines[:_TITLE_LINES] if (match := _HEADER_LINE.match(line))}
    return bool(keys & {"ncols", "nrows"}) or keys >= {"rows", "north"}


def parse_esri(lines: list[str], name: str) -> Stored:
    header, hole, start = _header(lines, name)
    width, height = (_count(header, key, name) for key in ("ncols", "nrows"))
    check_size(name, width, height, MAX_WHOLE)
    body = [(index + 1, line) for index, line in enumerate(lines) if index >= start and _holds_data(line)]
    separator = separator_of([line[:2000] for _, line in body[:50]]) if width > 1 else " "
    sample = [cell for line in sample_rows([line for _, line in body]) for cell in _cells(line, separator)]
    mark = decimal_mark(sample, separator)

    values, lengths = array("d"), []
    for line_number, line in body:
        cells = _cells(line, separator)
        if hole in line:
            cells = ["nan" if cell == hole else cell for cell in cells]
        values.extend(numbers(cells, mark, name, line_number))
        lengths.append(len(cells))
    if len(values) != width * height:
        raise SourceError(
            f"{name} has {len(values):,} values, but its header promises {width} x {height} = {width * height:,}; "
            "copy it again, or mend ncols and nrows"
        )
    if len(lengths) == height and set(lengths) != {width}:
        line_number, length = next((n, length) for (n, _), length in zip(body, lengths, strict=True) if length != width)
        raise SourceError(f"{name}, line {line_number}: {length} values where ncols is {width}; mend the row")

    grass = "north" in header
    heights = np.frombuffer(values, np.float64).reshape(height, width)
    stored = ArrayStored(name, "GRASS ASCII" if grass else "Esri ASCII", heights)
    stored.transform = _between_edges(header, width, height, name) if grass else _transform(header, height, name)
    stored.nodata, stored.scale = header.get("nodata"), header.get("multiplier", 1.0)
    if "degrees" in header:
        stored.crs = CRS.from_epsg(4326)
    return stored


def _header(lines: list[str], name: str) -> tuple[dict[str, float], str, int]:
    """The header's numbers, the word that stands for a hole, and the index of the line after the header."""
    header: dict[str, float] = {}
    hole = "*"
    counts = (match for line in lines[:_TITLE_LINES] if (match := _HEADER_LINE.match(line)))
    comma_separates = any("," in match[2] for match in counts if match[1].lower() in ("ncols", "cols"))
    for index, line in enumerate(lines):
        if match := _HEADER_LINE.match(line):
            key = re.sub("[_ ]", "", match[1].lower()).replace("centre", "center")
            key = _SPELLINGS.get(key, key)
            text = match[3].strip(PADDING)
            if match[2].endswith(",") and (not comma_separates or (match[2].endswith('",') and "," in match[2][:-1])):
                text = f",{text}"  # a fraction with no zero in front, as Fortran writes it
            value = _value(text)
            if key in _EDGES and value is None and (degrees := angle(tidy(text.replace(":", " ")))):  # 46:30:15N
                value, header["degrees"] = degrees[0], 1
            if match[1].lower() == "null" and value is None:
                hole = text
            elif key != "type":
                if value is None or key in header or (key != "nodata" and not math.isfinite(value)):
                    raise SourceError(
                        f"{name}, line {index + 1}: {line.strip()[:40]!r} is no valid header line; mend it"
                    )
                header[key] = value
        elif header and _holds_data(line):
            return header, hole, index
    return header, hole, len(lines)


def _value(text: str) -> float | None:
    try:
        return number(text, "," if "," in text else ".")
    except ValueError:
        return None


def _holds_data(line: str) -> bool:
    return bool(line.strip(PADDING).strip()) and not line.lstrip().startswith("# ")


def _cells(line: str, separator: str) -> list[str]:
    if '"' in line:
        return [cell for cell in split(line, separator) if cell.strip()]
    return line.rstrip(PADDING).lstrip(PADDING.replace(",", "")).replace(separator, " ").split()


def _count(header: dict[str, float], key: str, name: str) -> int:
    value = header.get(key, 0)
    if value < 1 or value != int(value):
        raise SourceError(f"{name} has no {key} that is a whole number from 1; mend its header")
    return int(min(value, 1e18))


def _transform(header: dict[str, float], height: int, name: str) -> Transform:
    dx, dy = (header.get(key, header.get("cellsize", 0)) for key in ("dx", "dy"))
    if min(dx, dy) <= 0:
        raise SourceError(f"{name} has no cellsize above zero; mend its header")
    corner = []
    for axis, step in (("x", dx), ("y", dy)):
        if f"{axis}llcorner" not in header and f"{axis}llcenter" not in header:
            raise SourceError(f"{name} has no {axis}llcorner or {axis}llcenter; add it to the header")
        corner.append(header.get(f"{axis}llcorner", header.get(f"{axis}llcenter", 0) - step / 2))
    return dx, 0.0, corner[0], 0.0, -dy, corner[1] + height * dy


def _between_edges(header: dict[str, float], width: int, height: int, name: str) -> Transform:
    west, south, east, north = (header.get(edge, math.nan) for edge in _EDGES)
    east += 360 * ("degrees" in header and east <= west)
    if not (west < east and south < north):
        raise SourceError(f"{name} needs a north above its south and an east past its west; mend its header")
    return (east - west) / width, 0.0, west, 0.0, (south - north) / height, north
