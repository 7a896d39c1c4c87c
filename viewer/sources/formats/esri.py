"""Esri ASCII grids. GDAL's reader takes a stray word for zero and knows no other encodings or separators."""

import math
import re
from array import array

import numpy as np

from viewer.errors import SourceError
from viewer.sources.formats.arrays import ArrayStored
from viewer.sources.formats.numerals import check_commas, number, numbers
from viewer.sources.stored import MAX_WHOLE, Stored, Transform, check_size

_KEYS = r"ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|dx|dy|nodata(?:[_ ]?value)?"
_HEADER_LINE = re.compile(rf"[\s\"',;]*({_KEYS})\b[\s\"',;:=]*(.*)", re.IGNORECASE)
_PADDING = " \t\"',;\xa0\x1a"
_TITLE_LINES = 30


def is_esri(lines: list[str]) -> bool:
    keys = {match[1].lower() for line in lines[:_TITLE_LINES] if (match := _HEADER_LINE.match(line))}
    return bool(keys & {"ncols", "nrows"})


def parse_esri(lines: list[str], name: str) -> Stored:
    header, start = _header(lines, name)
    width, height = (_count(header, key, name) for key in ("ncols", "nrows"))
    check_size(name, width, height, MAX_WHOLE)
    body = [(index + 1, line) for index, line in enumerate(lines) if index >= start and _holds_data(line)]
    commas_separate = _commas_separate([line for _, line in body[:50]], width)

    values, lengths, first_cells = array("f"), [], list[str]()
    for line_number, line in body:
        cells = _cells(line, commas_separate)
        values.extend(numbers(cells, name, line_number))
        lengths.append(len(cells))
        first_cells += cells if len(first_cells) < 20_000 else ()
    if len(values) != width * height:
        raise SourceError(
            f"{name} has {len(values):,} values, but its header promises {width} x {height} = {width * height:,}; "
            "copy it again, or mend ncols and nrows"
        )
    if len(lengths) == height and set(lengths) != {width}:
        line_number, length = next((n, length) for (n, _), length in zip(body, lengths, strict=True) if length != width)
        raise SourceError(f"{name}, line {line_number}: {length} values where ncols is {width}; mend the row")
    check_commas(first_cells, name)

    stored = ArrayStored(name, "Esri ASCII", np.frombuffer(values, np.float32).reshape(height, width))
    stored.transform, stored.nodata = _transform(header, height, name), header.get("nodata")
    return stored


def _header(lines: list[str], name: str) -> tuple[dict[str, float], int]:
    """The header's values, and the index of the line after it."""
    header: dict[str, float] = {}
    for index, line in enumerate(lines):
        if match := _HEADER_LINE.match(line):
            key = "nodata" if match[1].lower().startswith("nodata") else match[1].lower().replace("centre", "center")
            value = number(match[2].strip(_PADDING))
            if value is None or key in header or (key != "nodata" and not math.isfinite(value)):
                raise SourceError(f"{name}, line {index + 1}: {line.strip()[:40]!r} is no valid header line; mend it")
            header[key] = value
        elif header and _holds_data(line):
            return header, index
    return header, len(lines)


def _holds_data(line: str) -> bool:
    return bool(line.strip(_PADDING).strip()) and not line.lstrip().startswith("# ")


def _commas_separate(lines: list[str], width: int) -> bool:
    """As against marking decimals."""
    if any(";" in line for line in lines):
        return False
    words = [line.strip(_PADDING).split() for line in lines]
    if any(word.count(",") > 1 or "," in (word[0], word[-1]) for row in words for word in row):
        return True
    return width > 1 and all(len(row) == 1 for row in words)


def _cells(line: str, commas_separate: bool) -> list[str]:
    if commas_separate and '"' in line:
        return re.findall(r'"[^"]*"|[^,\s]+', line)
    return line.strip(_PADDING).replace("," if commas_separate else ";", " ").split()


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
