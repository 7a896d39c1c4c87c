"""Open whatever the user gave: files, URLs, arrays or another library's objects."""

import os
from typing import Any

import numpy as np

from viewer.errors import SourceError
from viewer.files import read_failure
from viewer.sources.choosing.folders import holds_files, open_found
from viewer.sources.choosing.foreign_formats import foreign_error
from viewer.sources.choosing.open_file import declared, existing_path, open_file
from viewer.sources.formats.arrays import ArrayStored
from viewer.sources.formats.gdal_rasters import open_gdal
from viewer.sources.formats.rasterio_objects import is_lent, open_lent
from viewer.sources.formats.xarray_objects import is_labelled, open_labelled
from viewer.sources.options import OpenOptions
from viewer.sources.placement.mosaic import Mosaic
from viewer.sources.stored import Stored
from viewer.urls import display_name, is_url


def open_stored(source: Any, options: OpenOptions) -> Stored:
    """The source's reader, with its declared holes marked."""
    sources = source if isinstance(source, list | tuple) else [source]
    if not sources:
        raise SourceError("the list of files is empty; give at least one")
    try:
        if all(isinstance(item, str | os.PathLike) for item in sources):
            return _open_files([os.fspath(item) for item in sources], options)
    except OSError as error:
        what = error.filename or sources[0]
        raise SourceError(read_failure(what, error, "check the file and its permissions")) from error
    if is_labelled(source):
        return declared(open_labelled(source, options), options)
    if is_lent(source):
        return declared(open_lent(source, options), options)
    if any(is_lent(item) or (is_labelled(item) and len(item.dims) > 1) for item in sources):
        raise SourceError("a list can hold only paths and URLs; merge its arrays or datasets into one first")
    try:
        array = np.asanyarray(source)
    except (ValueError, TypeError):
        array = np.empty(())
    if array.ndim == 0:
        raise SourceError(f"cannot open a {type(source).__name__}; give a path, a URL, a list of paths or a 2-D array")
    single_band = array.ndim == 3 and len(array) == 1  # as rasterio reads it
    stored = ArrayStored("array", "array", array[0] if single_band else array)
    return declared(stored, options)


def _open_files(locations: list[str], options: OpenOptions) -> Stored:
    locations = list(dict.fromkeys(locations))
    parts: list[Stored] = []
    for location in locations:
        if is_url(location):
            if refusal := foreign_error(display_name(location)):
                raise refusal
            parts.append(declared(open_gdal(location, options), options))
        elif holds_files(path := existing_path(location)):
            parts += open_found(path, options)
        else:
            parts.append(declared(open_file(path, options), options))
        if len(locations) > 1:
            parts[-1].release()
    name = display_name(os.path.abspath(locations[0])) if len(locations) == 1 else f"{len(parts)} files"
    return parts[0] if len(parts) == 1 else Mosaic(name, parts, options)
