"""Gets a vector file ready for GDAL: unpacked, in UTF-8, and unable to make GDAL contact a server or wait on a pipe.

GDAL picks its driver by content, and several formats can name further files and servers. pyogrio has no way to limit
the drivers or the network for one call, so each file is checked here, and a harmless copy is made where need be.
"""

import glob
import gzip
import json
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pyogrio
from pyogrio.errors import DataSourceError

from viewer.errors import LimitError, SourceError
from viewer.files import refuse_pipe_or_device
from viewer.sources.choosing.foreign_formats import foreign_vectors_error
from viewer.sources.height_field import Assumption
from viewer.sources.vectors.databases import check_database, with_plain_types
from viewer.sources.vectors.geojson_crs import UNSAID, declared_crs
from viewer.sources.vectors.kml_documents import OwnStyle, plain_kml
from viewer.sources.vectors.mapml_documents import in_other_dialect, mapml_crs, without_markup
from viewer.sources.vectors.source_crs import LONLAT
from viewer.sources.vectors.unpacking import parts_of, plain_name, unpack
from viewer.sources.vectors.vector_names import (
    ARCHIVE_ENDINGS,
    COLUMNAR_ENDINGS,
    DATABASE_ENDINGS,
    FORMATS,
    JSON_ENDINGS,
    TEXT_ENDINGS,
    XML_ENDINGS,
    archived,
    ending_of,
    format_of,
)
from viewer.text.decoding import decode_text
from viewer.text.numerals import degrees_of
from viewer.text.xml_documents import well_formed, xml_text
from viewer.urls import display_name, is_url

MAX_TEXT_BYTES = 256 << 20  # text is parsed before its features can be counted
MAX_BYTES = 2 << 30

_HEAD = 1 << 16  # bytes; more than any driver looks at to tell its format
# How each format starts. Text is matched once it is in UTF-8.
_SIGNATURES = {
    **dict.fromkeys(JSON_ENDINGS, rb"[\x1e\s]*\{"),
    **dict.fromkeys(XML_ENDINGS, rb"<"),
    **dict.fromkeys(DATABASE_ENDINGS, rb"SQLite format 3\0"),
    **dict.fromkeys(COLUMNAR_ENDINGS, rb"PAR1|ARROW1|\xff{4}"),
    ".shp": rb"\0\0\x27\x0a",
    ".fgb": rb"fgb",
    ".tab": rb"(?i)\s*!table",
    ".mif": rb"(?i)\s*(version|charset|delimiter|coordsys|columns)\s",
    ".dxf": rb"\s*(999|0)\s",
    ".gmt": rb"\s*[-#>\d]",
    ".dgn": rb"[\x08\xc8]\x09\xfe\x02",
    ".pbf": rb"(?s)\0\0.{4}OSMHeader",
    ".sxf": rb"SXF",
    ".vfk": rb"&H",
    ".vct": rb"[\x01-\x03]",
    ".000": rb"\d{5}",
}
_PARSED_HERE = (*JSON_ENDINGS, *XML_ENDINGS, ".dxf")
_DXF_CODE_PAGE = re.compile(rb"(?i)\$DWGCODEPAGE\s+3\s+(?:ANSI_|DOS)(\d+)")
_DXF_IN_UTF8 = re.compile(rb"\$ACADVER\s+1\s+AC10(2[1-9]|[3-9]\d)")  # since AutoCAD 2007
_LONG_JSON_INTEGER = re.compile(r'"(?<!\\")\s*:\s*(-?\d{19,})(?=\s*[,}])')  # which GDAL may round to a float
_NAMES_OTHER_DATA = re.compile(rb"(?i)<OGRVRTDataSource|<OGRWFSDataSource|<(\w+:)?WFS_Capabilities|gdal_streamed_alg")
_SCHEMA_LOCATION = re.compile(r"""schemaLocation\s*=\s*("[^"]*"|'[^']*')""")
_LINKED_SYSTEM = re.compile(r"""srsName\s*=\s*["']https?://(?!(www\.)?opengis\.net/)[^"']*["']""")
_GML_SYSTEM = re.compile(r"""srsName\s*=\s*["'][^"']*?[:/#](\w+)["']""")
_ODD_GPX_ANGLE = re.compile(r"""(\s(?:lat|lon)\s*=\s*)(?:"(?!-?\d++\.?\d*+")([^"<]*)"|'(?!-?\d++\.?\d*+')([^'<]*)')""")
_OWN_CRS = "as GDAL reads it"


@dataclass(frozen=True)
class Prepared:
    """One dataset that GDAL may open."""

    path: Path
    name: str  # as the user knows it: the file, or its place in an archive
    ending: str  # of its format
    has_layers: bool = True  # or is one layer, named after the file
    crs: str | None = _OWN_CRS
    styles: list[OwnStyle] | None = None  # of a `KmlDocument`
    names_several_systems: bool = False  # then a GML layer that GDAL gives no CRS is in more than one

    def crs_given(self, by_gdal: str | None) -> str | None:
        """What the file declares, as `system_of` takes it."""
        return by_gdal if self.crs == _OWN_CRS else self.crs


class Preparer:
    """Makes its copies in a scratch folder, and collects what it had to guess or leave out."""

    def __init__(self, scratch: Path) -> None:
        self.assumptions: list[Assumption] = []
        self._scratch = scratch
        self._folders = 0

    def datasets(self, location: str) -> Iterator[Prepared]:
        """One for a file or a geodatabase's folder; one for each that an archive holds."""
        name = display_name(location.rstrip("/\\"))
        if is_url(location):
            raise SourceError(f"{name} is on a server, and vectors are read only from files; download it first")
        path = Path(os.path.abspath(location))
        if ending_of(name) not in ARCHIVE_ENDINGS:
            yield self._prepared(path, name)
            return
        _file_size(path, name)
        with zipfile.ZipFile(path) as archive:
            size = 0
            for member in archived(str(path)):
                parts = parts_of(member, archive)
                size += sum(part.file_size for part in parts)
                _check_size(name, size, MAX_BYTES)
                yield self._prepared(
                    unpack(archive, member, parts, self._new_folder()), Path(name).stem if member == "." else member
                )

    def note(self, text: str, name: str, warning: bool = False) -> None:
        """List a guess about the dataset called `name`, with which the text may start."""
        self.assumptions.append(Assumption(text.removeprefix(name).lstrip(": ").removeprefix("was "), "", warning))

    def _new_folder(self) -> Path:
        self._folders += 1
        folder = self._scratch / str(self._folders)
        folder.mkdir()
        return folder

    def _prepared(self, path: Path, name: str) -> Prepared:
        ending = format_of(str(path))
        if ending == ".gdb" and path.is_dir():
            for part in path.iterdir():
                refuse_pipe_or_device(part)
            return Prepared(path, name, ending)
        size = _file_size(path, name)
        _check_size(name, size, MAX_TEXT_BYTES if ending in TEXT_ENDINGS else MAX_BYTES)
        for side_file in path.parent.glob(f"{glob.escape(path.stem)}.*"):  # such as a.prj and a.gpkg-wal
            refuse_pipe_or_device(side_file)
        if not size:
            raise SourceError(f"{name} is empty; export it again as {FORMATS}")
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as stream:
            data = stream.read(MAX_TEXT_BYTES + 1 if ending in _PARSED_HERE else _HEAD)
        _check_size(name, len(data), MAX_TEXT_BYTES)
        reads_columnar = ending in COLUMNAR_ENDINGS and "Parquet" in pyogrio.list_drivers()
        if refusal := foreign_vectors_error(name, data[:_HEAD], reads_columnar):
            raise refusal
        if ending in JSON_ENDINGS:
            return self._json(path, name, data)
        if ending in XML_ENDINGS:
            return self._xml(path, name, ending, data)
        if ending == ".dxf":
            return self._dxf(path, name, data)
        _check_content(name, ending, data)
        if ending in DATABASE_ENDINGS:
            check_database(path, name)
            path = with_plain_types(path, self._new_folder())
        if ending == ".shp" and not any(path.with_suffix(each).exists() for each in (".shx", ".SHX")):
            raise SourceError(f"{name} lacks its .shx; keep a Shapefile's .shp, .shx, .dbf and .prj together")
        return Prepared(path, name, ending, has_layers=ending not in (".shp", ".fgb"))

    def _json(self, path: Path, name: str, data: bytes) -> Prepared:
        text = decode_text(data, name, lambda guess: self.note(guess, name))
        declaration = declared_crs(text, name, lambda guess: self.note(guess, name, warning=True))
        text = _LONG_JSON_INTEGER.sub(r'": "\1"', declaration.text)
        ends = text[:_HEAD] + text[-_HEAD:]
        if '"esriGeometry' in ends and not re.search(r'"(fields|fieldAliases)"', ends):
            text = _with_esri_fields(text)
        if path.suffix.lower() != ".gz" and text.encode(errors="replace") == data:
            _check_content(name, ".json", data[:_HEAD])
        else:
            path = self._copy(path, text, name, ".json")
        is_topology = bool(re.search(r'"type"\s*:\s*"Topology"', ends))
        has_own_rules = re.search(r'"(spatialReference|coordRefSys)"\s*:|"esriGeometry', ends)
        crs = _OWN_CRS if has_own_rules else None if is_topology else LONLAT
        return Prepared(path, name, ".json", is_topology, crs if declaration.crs == UNSAID else declaration.crs)

    def _xml(self, path: Path, name: str, ending: str, data: bytes) -> Prepared:
        text = xml_text(data, name, lambda guess: self.note(guess, name))
        _check_content(name, ending, text[:_HEAD].encode(errors="replace"))
        styles = None
        crs = LONLAT if ending in (".kml", ".gpx") else mapml_crs(text, name) if ending == ".mapml" else _OWN_CRS
        if ending == ".mapml":
            text = without_markup(text)
        elif ending == ".kml":
            document = plain_kml(text, name, lambda guess: self.note(guess, name, warning=True))
            text = document.text
            styles = document.styles
        elif ending == ".gpx":
            text = _ODD_GPX_ANGLE.sub(lambda match: _plain_gpx_angle(match, name), well_formed(text))
        elif _LINKED_SYSTEM.search(text):
            self.note("its crs is a link, which is not followed", name, warning=True)
            text = _LINKED_SYSTEM.sub("", text)
        # With no schema beside the copy or named in it, GDAL finds a GML's fields by reading its features.
        text = '<?xml version="1.0" encoding="UTF-8"?>\n' + _SCHEMA_LOCATION.sub('schemaLocation=""', text)
        copy = self._copy(path, text, name, ending)
        if ending == ".mapml" and not _opens(copy):
            copy = self._copy(path, in_other_dialect(text), name, ending)
        is_mixed = len(set(_GML_SYSTEM.findall(text))) > 1
        return Prepared(copy, name, ending, crs=crs, styles=styles, names_several_systems=is_mixed)

    def _dxf(self, path: Path, name: str, data: bytes) -> Prepared:
        page = None if _DXF_IN_UTF8.search(data, 0, _HEAD) else _DXF_CODE_PAGE.search(data, 0, _HEAD)
        text = decode_text(data, name, lambda guess: self.note(guess, name), f"cp{page[1].decode()}" if page else None)
        return Prepared(self._copy(path, text, name, ".dxf"), name, ".dxf")

    def _copy(self, path: Path, text: str, name: str, ending: str) -> Path:
        data = text.encode(errors="replace")
        _check_content(name, ending, data[:_HEAD])
        copy = self._new_folder() / plain_name(Path(path.name.removesuffix(".gz")).stem + ending)
        copy.write_bytes(data)
        return copy


def _opens(path: Path) -> bool:
    try:
        pyogrio.list_layers(path)
    except DataSourceError:
        return False
    return True


def _file_size(path: Path, name: str) -> int:
    """In bytes. Raises SourceError for anything but an ordinary file."""
    refuse_pipe_or_device(path)
    if path.is_dir():
        raise SourceError(f"{name} is a folder; give an ordinary file")
    return path.stat().st_size


def _check_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise LimitError(f"{name} is past the limit of {limit >> 20:,} MB for its format; clip it to the terrain")


def _check_content(name: str, ending: str, head: bytes) -> None:
    """A file must start as its format does, or a driver whose links have not been dealt with might take it."""
    if _NAMES_OTHER_DATA.search(head.partition(b"\0")[0]):  # no driver looks past a zero byte for these
        raise SourceError(f"{name} only describes other files or a server, which is not followed; add the data itself")
    if ending not in _SIGNATURES or not re.match(_SIGNATURES[ending], head):
        raise SourceError(f"{name} is not what its name says; export it again as {FORMATS}")


def _with_esri_fields(text: str) -> str:
    """Older versions of GDAL refuse Esri JSON that does not list its attributes."""
    with suppress(ValueError, TypeError, LookupError, AttributeError, RecursionError):
        document = json.loads(text)
        titles = {title: title for feature in document["features"] for title in feature.get("attributes") or ()}
        return json.dumps({"fieldAliases": titles} | document)
    return text


def _plain_gpx_angle(match: re.Match[str], name: str) -> str:
    """GDAL would read 45,5 as 45, and a word as 0."""
    typed = match[2] or match[3] or ""
    if (degrees := degrees_of(typed)) is None:
        raise SourceError(f"{name} has a position that is no number, {typed[:30]!r}; correct or delete it")
    return f'{match[1]}"{degrees:.12f}"'
