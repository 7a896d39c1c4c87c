"""Files with several variables, and what NetCDF leaves to convention."""

import math
import os
import re
from typing import Any, BinaryIO

from rasterio.crs import CRS

from viewer.errors import SourceError
from viewer.sources.base import Assumption
from viewer.sources.dataset import Dataset
from viewer.sources.formats.naming import chosen_variable
from viewer.sources.options import METRES_PER_UNIT, unit_named
from viewer.sources.stored import Stored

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


def apply_conventions(stored: Stored, dataset: Dataset, file: Any, band: int) -> None:
    """Honour the axes' units and order."""
    stored.is_picture = False
    tags = file.tags()
    if stored.transform is None:
        return
    if _x_runs_down(stored, dataset, tags):
        a, b, c, d, e, f = stored.transform
        stored.transform = d, e, f, a, b, c
    if stored.crs is not None:
        return
    units = {key.removesuffix("#units").lower(): value for key, value in tags.items() if key.endswith("#units")}
    if any(re.fullmatch(r"degrees?_?e(ast)?", unit, re.IGNORECASE) for unit in units.values()) and "x" not in units:
        stored.crs = CRS.from_epsg(4326)
    elif (unit := unit_named(units.get("x", ""))) not in (None, "m"):
        a, b, c, d, e, f = (term * METRES_PER_UNIT[str(unit)] for term in stored.transform)
        stored.transform = a, b, c, d, e, f
        stored.assumptions.append(Assumption(f"coordinates in {unit} are given in metres", "spacing"))


def _x_runs_down(stored: Stored, dataset: Dataset, tags: dict[str, str]) -> bool:
    """Whether the variable is stored as (x, y), which GDAL takes for (y, x)."""
    names = {key.partition("#")[0] for key in tags}
    name = next((name for name in sorted(names) if re.fullmatch("x|lon|longitude|easting", name, re.IGNORECASE)), None)
    if name is None or stored.transform is None or dataset.remote:
        return False
    axis = Dataset(dataset.location, dataset.name, f'NETCDF:"{dataset.location}":{name}')
    try:
        with axis.borrowed() as file:
            x = file.read(1)[0].tolist() if file.height == 1 else []
    except SourceError:
        return False
    finally:
        axis.release()

    def matches(size: int, origin: float, step: float) -> bool:
        return len(x) == size and abs(origin + step * size / 2 - (x[0] + x[-1]) / 2) < abs(step) / 2

    a, _, c, _, e, f = stored.transform
    return matches(stored.height, f, e) and not matches(stored.width, c, a)


def check_complete(dataset: Dataset) -> None:
    """The NetCDF library reads zeros past the end of a classic file that is cut short."""
    if not os.path.isfile(dataset.location):
        return
    with open(dataset.location, "rb") as file:
        magic = file.read(4)
        needed = _classic_length(file, 4 * magic[3]) if magic in (b"CDF\x01", b"CDF\x02") else 0
    if (size := os.path.getsize(dataset.location)) < needed:
        raise SourceError(
            f"{dataset.name} is cut short: it has {size:,} bytes and its header needs {needed:,}; copy it again"
        )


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
