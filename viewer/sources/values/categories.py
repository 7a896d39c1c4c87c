"""The names and colours of a categorical raster's classes: its category names, or its raster attribute table."""

import math
import re
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import rasterio
import rasterio.shutil

from viewer.errors import SourceError
from viewer.sources.gdal.dataset import Dataset
from viewer.sources.gdal.file_bytes import first_bytes
from viewer.sources.stored import Category
from viewer.sources.vectors.shapefile_text import declared_encoding
from viewer.text.decoding import decode_cells
from viewer.text.xml_documents import parse_xml, xml_text

# GDAL's GDALRATFieldUsage. Esri's and R's tables leave it generic, so a column's title counts too.
_GENERIC, _NAME, _MIN, _MAX, _VALUE, _RED, _GREEN, _BLUE, _ALPHA = 0, 2, 3, 4, 5, 6, 7, 8, 9
_TITLES = {
    _VALUE: "value|pixel_?val(ue)?|code|id",
    _RED: "r(ed)?",
    _GREEN: "g(reen)?",
    _BLUE: "b(lue)?",
    _ALPHA: "a(lpha)?|opacity",
}
_NAME_TITLES = (r"class_?names?|category|label", r".*name.*", r".*(class|cover|land|desc|legend|type).*", r".*")
_HEX_COLOUR = re.compile(r"#([0-9a-f]{6})([0-9a-f]{2})?", re.IGNORECASE)
_TEXT_TYPE = "2"  # GDAL's GFT_String
_MAX_TABLE_BYTES = 64 << 20
_MAX_LABEL_BYTES = 64
_AS_BYTES = "ISO-8859-1"  # which gives each byte a character of its own
_WIDEST_RANGE = 1024  # whole numbers that one row may name


class _Column(NamedTuple):
    """One column of an attribute table."""

    title: str
    usage: int
    is_text: bool
    cells: Sequence[str]


def read_categories(dataset: Dataset, band: int) -> dict[float, Category]:
    """By stored value; empty if the band has no table, or one that only counts cells."""
    described = _band_description(dataset, band)
    categories = _from_table(_esri_table(dataset)) or _from_table(_gdal_table(described))
    for value, element in enumerate(described.iterfind("CategoryNames/Category")):
        known = categories.get(value, Category())
        if (name := _one_line(element.text or "")) and not known.name:
            categories[value] = known._replace(name=name)
    return categories


def _band_description(dataset: Dataset, band: int) -> Element:
    """The band's element in a VRT of the dataset. rasterio wraps neither names nor tables, but GDAL copies both."""

    def as_vrt(file: Any) -> bytes:
        with rasterio.MemoryFile(ext="vrt") as memory:
            rasterio.shutil.copy(file, memory.name, driver="VRT")
            return bytes(memory.read())

    content = dataset.ask(as_vrt)
    if b"<CategoryNames" not in content and b"<GDALRasterAttributeTable" not in content:
        return Element("VRTRasterBand")
    return parse_xml(xml_text(content, dataset.name, lambda _: None), dataset.name).findall("VRTRasterBand")[band - 1]


def _gdal_table(band: Element) -> list[_Column]:
    """As GDAL reads it from an `.aux.xml`, an Imagine file, an Esri binary grid and others."""
    table = band.find("GDALRasterAttributeTable")
    if table is None:
        return []
    rows = [[cell.text or "" for cell in row] for row in table.iterfind("Row")]
    columns = [
        _Column(
            field.findtext("Name", ""),
            int(field.findtext("Usage", "0")),
            field.findtext("Type") == _TEXT_TYPE,
            [row[index] for row in rows],
        )
        for index, field in enumerate(table.iterfind("FieldDefn"))
    ]
    if _column(columns, _VALUE) is None and _column(columns, _MIN) is None:  # each row is the next value
        first = float(table.get("Row0Min", 0))
        step = float(table.get("BinSize", 1))
        columns.append(_Column("", _VALUE, False, [repr(first + step * row) for row in range(len(rows))]))
    return columns


def _esri_table(dataset: Dataset) -> list[_Column]:
    """The `.vat.dbf` beside a local raster."""
    content = b"" if dataset.remote else first_bytes(f"{dataset.location}.vat.dbf", _MAX_TABLE_BYTES)
    if b"\0" not in content[:32]:  # every dBASE header has some; text would go to another of GDAL's drivers
        return []
    import pyogrio  # slow to import

    name = f"{dataset.name}.vat.dbf"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:  # the two may be in an archive
        (path := Path(folder, "table.dbf")).write_bytes(content)
        path.with_suffix(".cpg").write_bytes(first_bytes(f"{dataset.location}.vat.cpg", _MAX_LABEL_BYTES))
        encoding = declared_encoding(path)
        try:
            about, _, _, fields = pyogrio.raw.read(path, read_geometry=False, encoding=_AS_BYTES)
        except RuntimeError:
            raise SourceError(f"{name} is damaged; copy it again, or remove it") from None
    columns = []
    for title, field in zip(about["fields"], fields, strict=True):
        cells = ["" if cell is None else str(cell) for cell in field.tolist()]
        if is_text := field.dtype.kind == "O":
            cells = decode_cells([cell.encode(_AS_BYTES, "replace") for cell in cells], name, lambda _: None, encoding)
        columns.append(_Column(title, _GENERIC, is_text, cells))
    return columns


def _from_table(columns: list[_Column]) -> dict[float, Category]:
    names = _name_column(columns)
    colours = _colours(columns)
    categories = {}
    for row, values in enumerate(_values_by_row(columns) if names or colours else ()):
        category = Category(_one_line(names.cells[row]) if names else "", colours[row] if colours else None)
        if any(category):
            categories.update(dict.fromkeys(values, category))
    return categories


def _column(columns: list[_Column], usage: int) -> _Column | None:
    """The column that is declared to have this usage, or else the first that is titled so."""
    declared = [column for column in columns if column.usage == usage]
    titled = [
        column
        for title in _TITLES.get(usage, "").split("|")
        for column in columns
        if title and not column.is_text and re.fullmatch(title, column.title, re.IGNORECASE)
    ]
    return next(iter(declared + titled), None)


def _name_column(columns: list[_Column]) -> _Column | None:
    """Of the columns with words in them, the one that is declared to hold the names, or titled most like that."""
    worded = [
        column
        for column in columns
        if column.is_text and any(cell.strip() and not _HEX_COLOUR.fullmatch(cell) for cell in column.cells)
    ]
    declared = [column for column in worded if column.usage == _NAME]
    titled = [each for title in _NAME_TITLES for each in worded if re.fullmatch(title, each.title, re.IGNORECASE)]
    return next(iter(declared + titled), None)


def _values_by_row(columns: list[_Column]) -> list[Sequence[float]]:
    """Each row's own value, or the whole numbers of its range. Where two ranges meet, the later row has the value."""
    with suppress(ValueError, OverflowError):
        if (lows := _column(columns, _MIN)) and (highs := _column(columns, _MAX)):
            ends = zip(map(float, lows.cells), map(float, highs.cells), strict=True)
            spans = [range(math.ceil(low), math.floor(high) + 1) for low, high in ends]
            return [span if len(span) <= _WIDEST_RANGE else () for span in spans]
        if values := _column(columns, _VALUE):
            return [[float(cell)] if cell else () for cell in values.cells]
    return []


def _colours(columns: list[_Column]) -> list[Any] | None:
    """Each row's RGBA, or None for a row with none; None if the table has no colours."""
    channels = [_column(columns, usage) for usage in (_RED, _GREEN, _BLUE)]
    if all(channels):
        opacities = _column(columns, _ALPHA)
        with suppress(ValueError):
            rgb = _as_bytes([channel.cells for channel in channels if channel])
            (alpha,) = _as_bytes([opacities.cells]) if opacities else [[0]]
            if not any(alpha):  # many tables leave that column unfilled
                alpha = [255] * len(rgb[0])
            return list(zip(*rgb, alpha, strict=True))
    for column in columns:
        if column.is_text and any(matches := [_HEX_COLOUR.fullmatch(cell.strip()) for cell in column.cells]):
            return [match and tuple(bytes.fromhex(match[1] + (match[2] or "ff"))) for match in matches]
    return None


def _as_bytes(channels: list[Sequence[str]]) -> list[list[int]]:
    """Channels count to 255, or all of them to 1."""
    numbers = [[min(max(float(cell or 0), 0.0), 255.0) for cell in channel] for channel in channels]
    scale = 255 if all(number <= 1 for channel in numbers for number in channel) else 1
    return [[round(number * scale) for number in channel] for channel in numbers]


def _one_line(text: str) -> str:
    return " ".join(text.split())
