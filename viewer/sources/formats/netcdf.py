"""Files with several variables, and NetCDF files that are cut short."""

import math
import os
import re
from typing import Any, BinaryIO

from viewer.errors import SourceError
from viewer.sources.formats.height_names import chosen_variable
from viewer.sources.gdal.dataset import Dataset
from viewer.sources.height_field import Assumption
from viewer.sources.stored import check_length

_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8}


def choose_variable(dataset: Dataset, file: Any, wanted: str | None) -> tuple[str | None, list[Assumption]]:
    """GDAL's name for the subdataset with the heights; None if the file itself is the raster."""
    listing = file.tags(ns="SUBDATASETS")
    if file.count:
        only = file.tags(1).get("NETCDF_VARNAME")
        if wanted and only and wanted.lower() != only.lower():
            raise SourceError(f"{dataset.name} has no variable {wanted!r}; give --variable {only}")
        return None, []
    keys = [key.removesuffix("_NAME") for key in listing if key.endswith("_NAME")]
    parts = {listing[f"{key}_NAME"].rpartition(":")[2].strip('"/'): key for key in keys}
    if not parts:
        raise SourceError(f"{dataset.name} holds no grid of values; open a raster file")
    # A description is "[rows x columns] standard_name (type)".
    labels = {
        name: (name.rpartition("/")[2], re.sub(r"^\[.*?\] | \(.*$", "", listing.get(f"{key}_DESC", "")))
        for name, key in parts.items()
    }
    name, guesses = chosen_variable(dataset.name, labels, wanted)
    return listing[f"{parts[name]}_NAME"], guesses


def check_complete(dataset: Dataset) -> None:
    """The NetCDF library reads zeros past the end of a classic file that is cut short."""
    if not os.path.isfile(dataset.location):
        return
    with open(dataset.location, "rb") as file:
        magic = file.read(4)
        needed = _classic_length(file, 4 * magic[3]) if magic in (b"CDF\x01", b"CDF\x02") else 0
    check_length(dataset.name, dataset.location, needed)


def _classic_length(file: BinaryIO, offset_bytes: int) -> int:
    """Where the last variable ends, from a header that the library has accepted."""

    def number(size: int = 4) -> int:
        return int.from_bytes(file.read(size), "big")

    def skip(size: int) -> None:
        file.seek(size + -size % 4, os.SEEK_CUR)

    def entries() -> range:
        number()  # the list's tag
        return range(number())

    def skip_attributes() -> None:
        for _ in entries():
            skip(number())
            skip(_TYPE_BYTES.get(number(), 1) * number())

    records, dimensions = number(), []
    for _ in entries():
        skip(number())
        dimensions.append(number())
    skip_attributes()
    end, record_bytes, record_end = 0, 0, 0
    for _ in entries():
        skip(number())
        shape = [dimensions[number()] for _ in range(number())]
        skip_attributes()
        size = _TYPE_BYTES.get(number(), 1) * math.prod(length or 1 for length in shape)
        number()  # the padded size, which overflows for large variables
        start = number(offset_bytes)
        if shape and not shape[0]:  # one slice of it in each record
            record_bytes, record_end = record_bytes + size, start + size
        else:
            end = max(end, start + size)
    return max(end, record_end + (records - 1) * record_bytes) if 0 < records < 0xFFFFFFFF else end
