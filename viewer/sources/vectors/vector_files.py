"""Reads the layers of a vector file, in any format that pyogrio has a driver for."""

import os
import re
import tempfile
import threading
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pyogrio

from viewer.errors import SourceError
from viewer.files import read_failure
from viewer.sources.height_field import Assumption
from viewer.sources.vectors.layer_reader import LayerAddress, LayerReader, Sublayer, gdal_path
from viewer.sources.vectors.prepared_files import Prepared, Preparer
from viewer.sources.vectors.reading_apart import read_apart
from viewer.sources.vectors.vector_names import (
    ARCHIVE_ENDINGS,
    FORMATS,
    TEXT_ENDINGS,
    NoFeaturesError,
    ending_of,
    format_of,
)
from viewer.urls import display_name

_LONG_TEXT = 6 << 20  # bytes that take a tenth of a second to parse
_REPEATS = ("track_points", "route_points")  # GPX's lines again, vertex by vertex
_GDAL_OPTIONS = {
    "DXF_ENCODING": "UTF-8",  # as its prepared copy is
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",  # its older name
    "GML_REGISTRY": os.devnull,  # GDAL's own names schemas on servers
    "GML_FIELDTYPES": "ALWAYS_STRING",  # so that 007 stays as typed
    "GML_SKIP_RESOLVE_ELEMS": "ALL",  # follow no xlink
    "OGR_ARC_STEPSIZE": "1",  # degrees; a circle then lacks 0.005% of its area
    "OGR_GEOJSON_MAX_OBJ_SIZE": "0",  # our own limit on the file holds instead
    "OSM_USE_CUSTOM_INDEXING": "NO",  # which fails when pyogrio reads a layer again after counting it
}
_FAILURES = (RuntimeError, ValueError, EOFError, zipfile.BadZipFile, zlib.error)  # pyogrio's are the first kind

_options_lock = threading.Lock()
_readers = 0  # that are using `_GDAL_OPTIONS`
_options_before: dict[str, object] = {}


class VectorFile(NamedTuple):
    """What was read of a file."""

    sublayers: list[Sublayer]  # those that were asked for and have features
    names: tuple[str, ...]  # of all that it has
    assumptions: tuple[Assumption, ...]  # guessed encodings, and links that were not followed


def read_vectors(
    location: str, sublayer: str | None = None, progress: Callable[[float], None] = lambda _: None
) -> VectorFile:
    """Every layer of the file, unless one is named. It contacts no server, and writes nothing beside the file."""
    name = display_name(location.rstrip("/\\"))
    stalls = threading.current_thread() is not threading.main_thread() and _text_bytes(location) > _LONG_TEXT
    if stalls and (file := read_apart(read_vectors, [location, sublayer], lambda: progress(0.0))):
        return file
    try:
        with (
            tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
            _gdal_options(),
            warnings.catch_warnings(action="ignore"),  # of heights and measures that are dropped, and the like
        ):
            file = _read(location, name, sublayer, Preparer(Path(scratch)), progress)
    except _FAILURES as error:
        reason = re.sub(rf"{re.escape(scratch)}([/\\]\d+[/\\])?", "", str(error))
        reason = " ".join(reason.replace(location, name).split())
        reason = reason.split(";")[0].rstrip(".")[:200]
        raise SourceError(f"cannot read {name}: {reason}; export it again as {FORMATS}") from None
    except OSError as error:
        raise SourceError(read_failure(location, error)) from None
    if not file.sublayers:
        left_out = "".join(f" ({guess.text})" for guess in file.assumptions if guess.warning)
        raise NoFeaturesError(f"{name} holds no points, lines or polygons{left_out}; check that it is the right file")
    return file


def _read(
    location: str, name: str, sublayer: str | None, preparer: Preparer, progress: Callable[[float], None]
) -> VectorFile:
    addresses: dict[str, LayerAddress] = {}
    for dataset in preparer.datasets(location):
        for index, title in _layers_of(dataset):
            title = f"{dataset.name}/{title}" if title in addresses else title
            addresses[f"{title} {index + 1}" if title in addresses else title] = LayerAddress(dataset, index)
    chosen = [title for title in addresses if title not in _REPEATS] or list(addresses)
    if sublayer is not None:
        chosen = [title for title in addresses if title == sublayer]
        chosen = chosen or [title for title in addresses if title.casefold() == sublayer.casefold()]
        if not chosen:
            raise SourceError(f"{name} has no sublayer {sublayer!r}; it has {', '.join(addresses) or 'none'}")

    def layer_progress(done: int, share: float) -> None:
        progress((done + share) / len(chosen))

    reader = LayerReader(name, preparer.note)
    read = [reader.read(title, addresses[title], partial(layer_progress, done)) for done, title in enumerate(chosen)]
    return VectorFile([each for each in read if each], tuple(addresses), tuple(dict.fromkeys(preparer.assumptions)))


def _layers_of(dataset: Prepared) -> list[tuple[int, str]]:
    """The index and the name of each that has geometries."""
    if not dataset.has_layers:
        return [(0, Path(dataset.name.removesuffix(".gz")).stem)]
    return [(index, title) for index, (title, shape) in enumerate(pyogrio.list_layers(gdal_path(dataset))) if shape]


@contextmanager
def _gdal_options() -> Iterator[None]:
    """pyogrio's options are the whole process's, so the last reader to finish puts the earlier values back."""
    global _readers
    with _options_lock:
        if not _readers:
            _options_before.update({key: pyogrio.get_gdal_config_option(key) for key in _GDAL_OPTIONS})
            pyogrio.set_gdal_config_options(_GDAL_OPTIONS)
        _readers += 1
    try:
        yield
    finally:
        with _options_lock:
            _readers -= 1
            if not _readers:
                pyogrio.set_gdal_config_options(_options_before)


def _text_bytes(location: str) -> int:
    with suppress(OSError, ValueError, zipfile.BadZipFile):  # reading it will say what is wrong
        if format_of(location) in TEXT_ENDINGS:
            return os.path.getsize(location)
        if ending_of(location) in ARCHIVE_ENDINGS and os.path.isfile(location):
            with zipfile.ZipFile(location) as archive:
                return sum(each.file_size for each in archive.infolist() if ending_of(each.filename) in TEXT_ENDINGS)
    return 0
