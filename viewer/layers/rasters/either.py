"""Tells a picture from a raster of data."""

import os
from typing import Any

from rasterio.enums import ColorInterp

from viewer.errors import SourceError
from viewer.layers.layer import Layer, Request
from viewer.layers.rasters.data_layer import open_data
from viewer.layers.rasters.picture_layer import open_picture
from viewer.sources.formats.gdal_rasters import PICTURE_DRIVERS
from viewer.sources.gdal.dataset import Dataset
from viewer.sources.gdal.raster_layout import transform_of
from viewer.urls import is_url


def open_either(request: Request) -> Layer:
    """Choosing a band makes data of a picture."""
    return (open_picture if request.style.field is None and is_picture(request.location) else open_data)(request)


def is_picture(location: str) -> bool:
    location = location if is_url(location) else os.path.abspath(os.path.expanduser(location))
    if not (is_url(location) or os.path.isfile(location)):
        return False
    dataset = None
    try:
        dataset = Dataset(location)
        with dataset.borrowed() as file:
            return bool(file.count) and _shows_colours(file)
    except (SourceError, OSError):
        if is_url(location):  # asking again would only double the wait
            raise
        return False  # the readers of data know more formats, and explain the rest
    finally:
        if dataset:
            dataset.release()


def _shows_colours(file: Any) -> bool:
    uses, in_bytes = file.colorinterp, file.dtypes[0] == "uint8"
    if ColorInterp.red in uses or (in_bytes and file.driver == "GTiff" and file.count in (3, 4)):
        return True
    classes_on_a_map = uses[0] == ColorInterp.palette and transform_of(file) is not None
    return in_bytes and file.driver in PICTURE_DRIVERS and not classes_on_a_map
