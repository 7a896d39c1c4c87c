"""Reads a vector file through pyogrio, within limits and in steps short enough for a window to stay alive."""

import os
import threading
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyogrio
import shapely
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError, FeatureError
from pyogrio.util import vsi_path

from viewer.errors import LimitError, SourceError
from viewer.sources.height_field import Assumption
from viewer.sources.vectors.attribute_table import Attributes, Column, stacked
from viewer.sources.vectors.reading_apart import read_apart
from viewer.sources.vectors.runs import MAX_VERTICES, Geometries
from viewer.sources.vectors.source_crs import System, system_of
from viewer.sources.vectors.vector_names import FORMATS, TEXT_ENDINGS, NoFeaturesError, archived, ending_of
from viewer.space.grid import Grid
from viewer.urls import display_name, is_url

MAX_FEATURES = 2_000_000
MAX_TEXT_BYTES = 256 << 20  # GeoJSON, KML and GPX are parsed before their features can be counted
MAX_BYTES = 2 << 30

_STEP = 20_000  # features
_LONG_TEXT = 6 << 20  # bytes that take a tenth of a second to parse
_MOST_FAILURES = 200  # of reads, in a damaged file
_BYTES_PER_VERTEX = 16
_SEVERAL_LINES, _WKB_HEAD = b"\x01\x05\0\0\0", 9  # how a MultiLineString starts; bytes of order, type and count
_STEPPED = (".shp", ".gpkg", ".fgb")  # the others would be parsed anew for each step
_ARCHIVES = (".zip", ".shz", ".kmz")
_ONE_LAYER = (".shp", ".fgb", ".geojson", ".json", ".geojsonl", ".geojsons")
_SIGNATURES = {".shp": b"\0\0\x27\x0a", ".gpkg": b"SQLite format 3", ".fgb": b"fgb"}
_ROOTS = {".kml": b"kml", ".gpx": b"gpx"}
_REPEATS = ("track_points", "route_points")  # GPX's lines again, vertex by vertex
_KML_DRAWING = ("tessellate", "extrude", "visibility", "drawOrder", "altitudeMode", "icon")


@dataclass(frozen=True, eq=False)
class Sublayer:
    name: str
    crs: str | None
    shapes: NDArray[np.object_]  # as well-known binary, or None
    attributes: Attributes

    @cached_property
    def geometries(self) -> Geometries:
        """shapely's; None for one that is missing or cannot be made."""
        return _geometries(self.shapes)

    def system(self, file: str, grid: Grid) -> System:
        """The CRS that it is taken to be in, on this terrain."""
        return system_of(self.crs, lambda: shapely.bounds(self.geometries), file, grid)


class VectorFile(NamedTuple):
    sublayers: list[Sublayer]  # those that were asked for and have features
    names: tuple[str, ...]  # of all that it has
    assumptions: tuple[Assumption, ...] = ()


class _Place(NamedTuple):
    path: str  # for GDAL
    layer: str | None
    ending: str


def read_vectors(
    location: str, sublayer: str | None = None, progress: Callable[[float], None] = lambda _: None
) -> VectorFile:
    """Every layer of the file, unless one is named."""
    name = display_name(location)
    stalls = threading.current_thread() is not threading.main_thread() and _text_bytes(location) > _LONG_TEXT
    if stalls and (file := read_apart(read_vectors, [location, sublayer], lambda: progress(0.0))):
        return file
    try:
        with warnings.catch_warnings(action="ignore"):  # of heights and measures that are dropped, and the like
            places = dict(_places(location, name))
            chosen = [title for title in places if title not in _REPEATS] or list(places)
            if sublayer is not None:
                chosen = [title for title in places if title == sublayer]
                chosen = chosen or [title for title in places if title.casefold() == sublayer.casefold()]
                if not chosen:
                    raise SourceError(f"{name} has no sublayer {sublayer!r}; it has {', '.join(places) or 'none'}")
            reader = _Reader(name, progress, len(chosen))
            read = [each for title in chosen if (each := reader.read(title, places[title]))]
    except (DataSourceError, DataLayerError, UnicodeError, zipfile.BadZipFile, NotImplementedError) as error:
        reason = " ".join(str(error).replace(location, name).split()).split(";")[0].rstrip(".")[:200]
        raise SourceError(f"cannot read {name}: {reason}; export it again as {FORMATS}") from None
    except OSError as error:
        raise SourceError(f"cannot read {location}: {error.strerror or error}; check the path") from None
    if not read:
        raise NoFeaturesError(f"{name} holds no points, lines or polygons; check that it is the right file")
    return VectorFile(read, tuple(places))


def _text_bytes(location: str) -> int:
    with suppress(OSError, ValueError, zipfile.BadZipFile):  # reading it will say what is wrong
        if ending_of(location) in TEXT_ENDINGS:
            return os.path.getsize(location)
        if ending_of(location) in _ARCHIVES:
            with zipfile.ZipFile(location) as archive:
                return sum(each.file_size for each in archive.infolist() if ending_of(each.filename) in TEXT_ENDINGS)
    return 0


def _places(location: str, name: str) -> Iterator[tuple[str, _Place]]:
    if is_url(location):
        raise SourceError(f"{name} is on a server, and vectors are read only from files; download it first")
    path, ending = os.path.abspath(location), ending_of(location)
    files = {}
    if ending in _ARCHIVES:
        with zipfile.ZipFile(path) as archive:
            members = archived(path)
            for member in members:
                with archive.open(member) as stream:
                    _check(f"{member} in {name}", archive.getinfo(member).file_size, stream.read(4096), member)
                files[f"/vsizip/{{{path}}}/{member}"] = member
    else:
        with open(path, "rb") as stream:
            _check(name, os.path.getsize(path), stream.read(4096), name)
        if ending == ".shp" and not any(Path(path).with_suffix(each).exists() for each in (".shx", ".SHX")):
            raise SourceError(f"{name} lacks its .shx; keep a Shapefile's .shp, .shx, .dbf and .prj together")
        files[path if vsi_path(path) == path else f"/vsisubfile/0,{path}"] = name  # pyogrio cuts paths at ! and ;
    taken: set[str] = set()
    for inner, member in files.items():
        kind = ending_of(member)
        layers = [None] if kind in _ONE_LAYER else [title for title, shape in pyogrio.list_layers(inner) if shape]
        for layer in layers:
            title = layer or Path(member).stem
            title = f"{member}/{title}" if title in taken else title
            taken.add(title)
            yield title, _Place(inner, layer, kind)


def _check(name: str, size: int, head: bytes, file: str) -> None:
    """GDAL goes by content, and would follow a file of another format that names further files or servers."""
    ending = ending_of(file)
    if size > (limit := MAX_TEXT_BYTES if ending in TEXT_ENDINGS else MAX_BYTES):
        raise LimitError(f"{name} is past the limit of {limit >> 20:,} MB for its format; clip it to the terrain")
    if ending in _SIGNATURES:
        genuine = head.startswith(_SIGNATURES[ending])
    elif ending in _ROOTS:
        genuine = _ROOTS[ending] in head.replace(b"\0", b"") and b"OGRVRT" not in head
    else:
        genuine = head.lstrip(b"\xef\xbb\xbf\x1e \t\r\n").startswith(b"{") and b"gdal_streamed_alg" not in head
    if not genuine:
        raise SourceError(f"{name} is {'not what its name says' if size else 'empty'}; export it again as {FORMATS}")


class _Reader:
    """Counts what has been read of all of a file's layers."""

    def __init__(self, name: str, progress: Callable[[float], None], layers: int) -> None:
        self._name, self._progress, self._layers = name, progress, layers
        self._done = self._features = self._bytes = self._failures = 0

    def read(self, title: str, place: _Place) -> Sublayer | None:
        batches = []
        if place.ending in _STEPPED:
            count = pyogrio.read_info(place.path, layer=place.layer, force_feature_count=True)["features"]
            self._within_limits(self._features + count)
            step = max(_STEP, count // 25)  # a GeoPackage counts its way to each step's start
            for start in range(0, count, step):
                self._progress((self._done + start / count) / self._layers)
                batches += self._salvaged(place, start, min(step, count - start))
        else:
            self._progress(self._done / self._layers)
            batches.append(self._batch(place))
        self._done += 1
        if not sum(counts := [len(each.shapes) for each in batches]):
            return None
        crs = next((each.crs for each in batches if each.crs), None)
        shapes = np.concatenate([each.shapes for each in batches])
        return Sublayer(title, crs, shapes, stacked([each.attributes for each in batches], counts))

    def _salvaged(self, place: _Place, start: int, count: int) -> list[Sublayer]:
        """pyogrio gives up on a batch with one damaged record in it, so that is searched for by halves."""
        try:
            return [self._batch(place, start, count)]
        except FeatureError:
            self._failures += 1
            if self._failures > _MOST_FAILURES:
                raise
        if count == 1:
            return [Sublayer("", None, np.array([None]), {})]
        half = count // 2
        return self._salvaged(place, start, half) + self._salvaged(place, start + half, count - half)

    def _batch(self, place: _Place, start: int = 0, count: int | None = None) -> Sublayer:
        options = {"force_2d": True, "datetime_as_string": True, "return_fids": True}
        about, numbers, shapes, values = pyogrio.raw.read(
            place.path, layer=place.layer, skip_features=start, max_features=count, **options
        )
        # A Shapefile's deleted records count towards the start, but not towards the length.
        end = int((numbers < start + count).sum()) if count and place.ending == ".shp" else len(numbers)
        shapes = np.full(end, None) if shapes is None else shapes[:end]
        self._features += end
        self._bytes += sum(map(len, filter(None, shapes)))
        self._within_limits(self._features)
        attributes = _attributes(about, [column[:end] for column in values], place.ending)
        return Sublayer("", about["crs"], shapes, attributes)

    def _within_limits(self, features: int) -> None:
        if features > MAX_FEATURES or self._bytes > MAX_VERTICES * _BYTES_PER_VERTEX:
            raise LimitError(
                f"{self._name} is past the limit of {MAX_FEATURES:,} features or {MAX_VERTICES:,} vertices; "
                "clip it to the terrain, or choose a sublayer"
            )


def _geometries(shapes: NDArray[np.object_]) -> Geometries:
    steps = range(0, len(shapes), _STEP)
    parts = [shapely.from_wkb(shapes[start : start + _STEP], on_invalid="fix") for start in steps]  # it closes rings
    geometries = np.concatenate(parts) if parts else np.empty(0, object)
    for index in np.flatnonzero(shapely.is_missing(geometries)):
        if shapes[index] and shapes[index].startswith(_SEVERAL_LINES):
            geometries[index] = _without_single_vertices(shapes[index])
    return geometries


def _without_single_vertices(lines: bytes) -> Any:
    """A GPS track often has a segment of one fix, for which shapely refuses the whole of it."""
    parts, start = [], _WKB_HEAD
    while start < len(lines):
        end = start + _WKB_HEAD + _BYTES_PER_VERTEX * int.from_bytes(lines[start + 5 : start + _WKB_HEAD], "little")
        parts.append(shapely.from_wkb(lines[start:end], on_invalid="ignore"))
        start = end
    return shapely.multilinestrings(np.array(parts, object))


def _attributes(about: dict[str, Any], values: list[NDArray[Any]], ending: str) -> Attributes:
    described = zip(about["fields"], about["dtypes"], values, strict=True)
    columns = {str(name): Column(each, str(kind).startswith(("int", "bool"))) for name, kind, each in described}
    if ending in _ROOTS:  # GDAL lists every field that the format allows
        return {name: column for name, column in columns.items() if name not in _KML_DRAWING and any(column.texts)}
    return columns
