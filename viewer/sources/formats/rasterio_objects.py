"""A rasterio dataset that its owner has opened: a file, one in memory, or a WarpedVRT."""

import os
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from rasterio.io import BufferedDatasetWriter, DatasetReader, DatasetWriter
from rasterio.vrt import WarpedVRT

from viewer.errors import SourceError
from viewer.sources.formats.gdal_rasters import GdalStored, open_gdal
from viewer.sources.gdal.dataset import Dataset
from viewer.sources.gdal.gdal_errors import GDAL_ERRORS
from viewer.sources.gdal.offline import NamesServerError
from viewer.sources.options import OpenOptions
from viewer.sources.stored import MAX_WHOLE, Stored
from viewer.urls import display_name


def is_lent(source: Any) -> bool:
    return isinstance(source, DatasetReader | DatasetWriter | BufferedDatasetWriter | WarpedVRT)


def open_lent(file: Any, options: OpenOptions) -> Stored:
    """A plain file is opened anew, so that its owner may close it. Nothing here closes the owner's handle."""
    dataset = _LentDataset(file)
    with dataset.borrowed():
        if isinstance(file, DatasetReader) and not file.options:
            if os.path.isfile(file.name) or (file.driver == "Zarr" and os.path.isdir(file.name)):
                with suppress(NamesServerError):  # its owner has asked for that server, so the handle is used
                    return open_gdal(os.path.abspath(file.name), options)
            variable = file.tags(1).get("NETCDF_VARNAME") if file.count and file.driver == "netCDF" else None
            if variable and file.files and os.path.isfile(file.files[0]):
                return open_gdal(os.path.abspath(file.files[0]), replace(options, variable=variable))
        stored = GdalStored(dataset, file, options)
        in_memory = file.driver == "MEM" or file.name.startswith("/vsimem/")
    stored.resident = in_memory and stored.width * stored.height <= MAX_WHOLE
    return stored


class _LentDataset(Dataset):
    """There is one handle, so threads take turns."""

    def __init__(self, file: Any) -> None:
        named = getattr(file, "src_dataset", file).name
        super().__init__("rasterio dataset", display_name(named).partition("?")[0] or None)
        self._file, self._turn, self._token = file, threading.RLock(), uuid.uuid4().hex

    @contextmanager
    def borrowed(self) -> Iterator[Any]:
        with self._turn:
            if self._file.closed or getattr(self._file, "src_dataset", self._file).closed:
                raise SourceError(f"the rasterio dataset {self.name} is closed; keep it open while it is in use")
            try:
                yield self._file
            except GDAL_ERRORS as error:
                remedy = "open it with the mode r or w+" if self._file.mode == "w" else "check its source"
                raise SourceError(f"the rasterio dataset {self.name} cannot be read; {remedy}") from error

    def identity(self) -> str:
        return self._token  # nothing says whether it has the values of an earlier one

    def release(self) -> None:
        """The handle is its owner's to close."""
