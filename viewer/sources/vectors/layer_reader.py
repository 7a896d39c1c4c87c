"""Reads one layer of a prepared file through pyogrio, within limits and in steps short enough for a window to live."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, filterfalse
from typing import Any

import numpy as np
import pyogrio
import shapely
from numpy.typing import NDArray
from pyogrio.errors import FeatureError
from pyogrio.util import vsi_path

from viewer.errors import LimitError, SourceError
from viewer.sources.vectors.attribute_table import Attributes, Column, column_of, stacked
from viewer.sources.vectors.kml_documents import OwnStyle
from viewer.sources.vectors.prepared_files import Prepared
from viewer.sources.vectors.runs import MAX_VERTICES, Geometries, Whole
from viewer.sources.vectors.shapefile_text import declared_encoding
from viewer.sources.vectors.source_crs import System, system_of
from viewer.sources.vectors.well_known_binary import geometries_of
from viewer.space.grid import Grid
from viewer.text.decoding import decode_cells

MAX_FEATURES = 2_000_000

_STEP = 20_000  # features
_MOST_FAILURES = 200  # of reads, in a damaged file
_BYTES_PER_VERTEX = 16
_EXACT_IN_FLOATS = 2**53
_STEPPED = (".shp", ".gpkg", ".fgb", ".gdb")  # the others would be parsed anew for each step
_AS_BYTES = "ISO-8859-1"  # one character for each byte, so that the bytes can be had back
_FIXED_FIELDS = (".kml", ".gpx", ".dxf", ".osm", ".pbf")  # GDAL lists every field that the format allows
_ADDED_FIELDS = {
    ".gml": ("lowerCorner", "upperCorner"),
    ".kml": ("tessellate", "extrude", "visibility", "drawOrder", "altitudeMode", "icon"),
}


@dataclass(frozen=True, eq=False)
class Sublayer:
    """The features of one layer of a file, in its own coordinates."""

    name: str
    crs: str | None  # as `system_of` takes it
    shapes: NDArray[np.object_]  # as well-known binary, or None
    attributes: Attributes
    styles: list[OwnStyle] | None = None  # of each feature, if the format has them

    @cached_property
    def geometries(self) -> Geometries:
        """shapely's; None for one that is missing or cannot be made."""
        return geometries_of(self.shapes)

    def system(self, file: str, grid: Grid) -> System:
        """The CRS that it is taken to be in, on this terrain."""
        return system_of(self.crs, lambda: shapely.bounds(self.geometries), file, grid)


@dataclass(frozen=True)
class LayerAddress:
    """Where GDAL finds a layer."""

    dataset: Prepared
    index: int
    encoding: str = "UTF-8"
    columns: tuple[str, ...] | None = None  # None for all


@dataclass(frozen=True, eq=False)
class _Batch:
    """Some features of a layer."""

    crs: str | None
    ids: Whole
    shapes: NDArray[np.object_]
    attributes: Attributes


def gdal_path(dataset: Prepared) -> str:
    """pyogrio cuts a path at ! and ;, unless it is one of GDAL's virtual ones."""
    path = str(dataset.path)
    return path if vsi_path(path) == path else f"/vsisubfile/0,{path}"


class LayerReader:
    """Counts what has been read of all the layers of the file called `name`."""

    def __init__(self, name: str, note: Callable[[str, str], object]) -> None:
        """`note` takes a guess and the name of the dataset that it is about."""
        self._name = name
        self._note = note
        self._features = 0
        self._bytes = 0
        self._failures = 0

    def read(self, title: str, address: LayerAddress, progress: Callable[[float], None]) -> Sublayer | None:
        """None if it has no features."""
        dataset = address.dataset
        if dataset.ending == ".shp":
            address = replace(address, encoding=_AS_BYTES)
        address, batches = self._readable_batches(address, progress)
        counts = [len(batch.shapes) for batch in batches]
        if not sum(counts):
            return None
        attributes = stacked([batch.attributes for batch in batches], counts)
        ids = np.concatenate([batch.ids for batch in batches])
        attributes = _with_exact_integers(attributes, ids, address)
        if address.encoding == _AS_BYTES:
            attributes = self._decoded(attributes, dataset)
        styles = None
        if dataset.styles is not None:
            attributes, styles = _without_style_marks(attributes, dataset.styles)
        crs = dataset.crs_given(next((batch.crs for batch in batches if batch.crs), None))
        if crs is None and dataset.names_several_systems:
            raise SourceError(f"{dataset.name} mixes coordinate systems; export it in one")
        shapes = np.concatenate([batch.shapes for batch in batches])
        return Sublayer(title, crs, shapes, _users_own(attributes, ids, dataset.ending), styles)

    def _readable_batches(
        self, address: LayerAddress, progress: Callable[[float], None]
    ) -> tuple[LayerAddress, list[_Batch]]:
        """pyogrio gives up at text that is not UTF-8 and at a date such as 31 February. Avoid those."""
        try:
            return address, self._batches(address, progress)
        except UnicodeDecodeError:
            if address.encoding == _AS_BYTES:
                raise
            return self._readable_batches(replace(address, encoding=_AS_BYTES), progress)
        except ValueError:
            about = pyogrio.read_info(gdal_path(address.dataset), address.index, address.encoding)
            dates = [name for name, kind in zip(about["fields"], about["dtypes"], strict=True) if "datetime" in kind]
            if address.columns is not None or not dates:
                raise
            self._note(f"left out {', '.join(dates)}, since a date there is impossible", address.dataset.name)
            others = tuple(name for name in about["fields"] if name not in dates)
            return self._readable_batches(replace(address, columns=others), progress)

    def _batches(self, address: LayerAddress, progress: Callable[[float], None]) -> list[_Batch]:
        if address.dataset.ending not in _STEPPED:
            progress(0.0)
            return [self._batch(address)]
        path = gdal_path(address.dataset)
        count = pyogrio.read_info(path, address.index, address.encoding, force_feature_count=True)["features"]
        self._check_limits(self._features + count)
        step = max(_STEP, count // 25)  # a GeoPackage counts its way to each step's start
        batches = []
        for start in range(0, count, step):
            progress(start / count)
            batches += self._salvaged(address, start, min(step, count - start))
        return batches

    def _salvaged(self, address: LayerAddress, start: int, count: int) -> list[_Batch]:
        """pyogrio gives up on a batch with one damaged record in it, so that is searched for by halves."""
        try:
            return [self._batch(address, start, count)]
        except FeatureError:
            self._failures += 1
            if self._failures > _MOST_FAILURES:
                raise
        if count == 1:
            return [_Batch(None, np.array([-1]), np.array([None]), {})]
        half = count // 2
        return self._salvaged(address, start, half) + self._salvaged(address, start + half, count - half)

    def _batch(self, address: LayerAddress, start: int = 0, count: int | None = None) -> _Batch:
        about, ids, shapes, values = _read(
            address, skip_features=start, max_features=count, columns=address.columns and list(address.columns)
        )
        # A Shapefile's deleted records count towards the start, but not towards the length.
        end = int((ids < start + count).sum()) if count and address.dataset.ending == ".shp" else len(ids)
        shapes = np.full(end, None) if shapes is None else shapes[:end]
        self._features += end
        self._bytes += sum(map(len, filter(None, shapes)))
        self._check_limits(self._features)
        described = zip(about["fields"], about["dtypes"], values, strict=True)
        attributes = {str(name): _column(cells[:end], str(kind)) for name, kind, cells in described}
        return _Batch(about["crs"], ids[:end], shapes, attributes)

    def _check_limits(self, features: int) -> None:
        if features > MAX_FEATURES or self._bytes > MAX_VERTICES * _BYTES_PER_VERTEX:
            raise LimitError(
                f"{self._name} is past the limit of {MAX_FEATURES:,} features or {MAX_VERTICES:,} vertices; "
                "clip it to the terrain, or choose a sublayer"
            )

    def _decoded(self, attributes: Attributes, dataset: Prepared) -> Attributes:
        """Attributes that were read `_AS_BYTES`, in the one encoding that suits all of their titles and cells."""
        texts = [column.texts for column in attributes.values() if column.values.dtype == object]
        foreign = list(dict.fromkeys(filterfalse(str.isascii, filter(None, chain(attributes, *texts)))))
        if not foreign:
            return attributes
        declared = declared_encoding(dataset.path) if dataset.ending == ".shp" else None
        raw = [cell.encode(_AS_BYTES, "replace") for cell in foreign]
        meant = decode_cells(raw, dataset.name, lambda guess: self._note(guess, dataset.name), declared)
        decoded = dict(zip(foreign, meant, strict=True))
        return {
            decoded.get(title, title): (
                column_of([decoded.get(text, text) for text in column.texts])
                if column.values.dtype == object
                else column
            )
            for title, column in attributes.items()
        }


def _read(address: LayerAddress, **options: Any) -> Any:
    return pyogrio.raw.read(
        gdal_path(address.dataset),
        layer=address.index,
        encoding=address.encoding,
        force_2d=True,
        datetime_as_string=True,
        return_fids=True,
        **({"DATE_AS_STRING": "YES"} if address.dataset.ending == ".json" else {}),
        **options,
    )


def _without_style_marks(attributes: Attributes, styles: list[OwnStyle]) -> tuple[Attributes, list[OwnStyle]]:
    """The attributes with each name as it was before a `KmlDocument` marked it, and each feature's style."""
    title = next(name for name in attributes if name.lower() == "name")
    marked = [text.partition(":") for text in attributes[title].texts]
    by_mark = {str(index): style for index, style in enumerate(styles)}
    names = column_of([name for _, _, name in marked])
    return attributes | {title: names}, [by_mark.get(mark, OwnStyle()) for mark, _, _ in marked]


def _users_own(attributes: Attributes, ids: Whole, ending: str) -> Attributes:
    """Without the fields that GDAL adds, and with GeoJSON's `id`, which it takes for the feature's number."""
    if ending == ".json" and "id" not in attributes and not np.array_equal(ids, np.arange(len(ids))):
        return attributes | {"id": Column(ids, whole=True)}
    return {
        title: column
        for title, column in attributes.items()
        if title not in _ADDED_FIELDS.get(ending, ()) and (ending not in _FIXED_FIELDS or any(column.texts))
    }


def _column(values: NDArray[Any], declared: str) -> Column:
    """To make room for gaps, pyogrio turns whole numbers and truth values into floats."""
    if declared == "bool":
        return column_of(np.select([values == 1, values == 0], ["true", "false"], "").tolist())
    return Column(values, whole=declared.startswith("int"))


def _with_exact_integers(attributes: Attributes, ids: Whole, address: LayerAddress) -> Attributes:
    """Floats round a whole number past 2⁵³, such as a cell's ID. Such a column is read again without its gaps."""
    is_shapefile = address.dataset.ending == ".shp"  # whose widest whole numbers GDAL takes for floats, unless asked
    exact = dict(attributes)
    for title, column in attributes.items():
        if column.values.dtype != np.float64 or not (column.whole or is_shapefile):
            continue
        if (np.abs(column.values) >= _EXACT_IN_FLOATS).any():
            quoted = '"' + title.replace('"', '""') + '"'
            options = {"ADJUST_TYPE": "YES"} if is_shapefile else {}
            _, found, _, (values,) = _read(address, columns=[title], where=f"{quoted} IS NOT NULL", **options)
            if values.dtype.kind == "i":
                texts = dict(zip(found.tolist(), map(str, values.tolist()), strict=True))
                exact[title] = column_of([texts.get(each, "") for each in ids.tolist()])
    return exact
