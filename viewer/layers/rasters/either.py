"""Tells a picture from a raster of data."""

import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rasterio.enums import ColorInterp

from viewer.errors import ViewerError
from viewer.layers.layer import Layer, Request
from viewer.layers.rasters.data_layer import open_data
from viewer.layers.rasters.footprint import Footprint, footprint_of
from viewer.layers.rasters.picture_layer import open_picture
from viewer.sources.choosing.open_stored import open_stored
from viewer.sources.formats.gdal_rasters import PICTURE_DRIVERS
from viewer.sources.gdal.dataset import Dataset
from viewer.sources.options import OpenOptions
from viewer.sources.placement.file_placement import placement_of
from viewer.sources.tilesets.tileset_names import NotTilesError, may_be_tiles
from viewer.space.grid import Grid
from viewer.urls import is_url


def open_either(request: Request) -> Layer:
    """Choosing a band makes data of a picture."""
    try:
        is_picture = request.style.field is None and _header_says(request.location, _shows_colours)
    except ViewerError as error:
        if may_be_tiles(request.location, error):
            from viewer.layers.rasters.tile_layer import open_tiles

            with suppress(NotTilesError):
                return open_tiles(request)
        raise
    return (open_picture if is_picture else open_data)(request)


def suits_as_layer(location: str, terrain: Grid) -> bool:
    """Whether it is a picture, or says that it lies on the terrain. Its header tells, if GDAL can read that."""

    def suits(dataset: Dataset, file: Any) -> bool:
        placement = placement_of(dataset, file)
        if placement.transform is None or not terrain.is_georeferenced:
            return ColorInterp.red in file.colorinterp
        return footprint_of("", (file.width, file.height), placement, terrain) is not None

    return _header_says(location, suits) or (not is_url(location) and _lies_on(location, terrain))


def _lies_on(path: str, terrain: Grid) -> bool:
    """By the terrain's own readers, which also know archives, folders, variables and side files."""
    try:
        stored = open_stored(path, OpenOptions())
        try:
            size = stored.width, stored.height
            return not Footprint("", size, stored.transform, stored.crs, terrain).stretched and bool(stored.transform)
        finally:
            stored.release()
    except ViewerError:
        return False  # opening it as a terrain explains why


def _header_says(location: str, test: Callable[[Dataset, Any], bool]) -> bool:
    location = location if is_url(location) else os.path.abspath(os.path.expanduser(location))
    if not (is_url(location) or os.path.isfile(location)):
        return False
    dataset = None
    try:
        dataset = Dataset(location)
        with dataset.borrowed() as file:
            return bool(file.count) and test(dataset, file)
    except (ViewerError, OSError):
        if is_url(location):  # asking again would only double the wait
            raise
        return False  # the readers of data know more formats, and explain the rest
    finally:
        if dataset:
            dataset.release()


def _shows_colours(dataset: Dataset, file: Any) -> bool:
    uses, in_bytes = file.colorinterp, file.dtypes[0] == "uint8"
    if ColorInterp.red in uses or (in_bytes and file.driver == "GTiff" and file.count in (3, 4)):
        return True
    classes_on_a_map = uses[0] == ColorInterp.palette and placement_of(dataset, file).transform is not None
    return in_bytes and file.driver in PICTURE_DRIVERS and not classes_on_a_map
