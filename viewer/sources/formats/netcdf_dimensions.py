"""The dimensions and coordinate variables of an array in a NetCDF, Zarr or HDF5 file.

GDAL's view of such an array as a raster hides which dimension is which, and guesses a transform. Its multidimensional
API tells all, but rasterio does not wrap that, so it is called through `libgdal`.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import rasterio

from viewer.errors import SourceError
from viewer.sources.gdal import libgdal
from viewer.sources.gdal.dataset import Dataset
from viewer.sources.gdal.netcdf_paths import path_for_netcdf
from viewer.sources.height_field import Assumption
from viewer.sources.options import OpenOptions
from viewer.sources.placement.coordinate_variables import Axis, place_on_axes, read_grid_mapping
from viewer.sources.stored import MAX_SIDE, Stored

DRIVERS = ("netCDF", "Zarr", "HDF5Image")

Entry = dict[str, Any]  # a part of gdalmdiminfo's JSON


@dataclass(frozen=True)
class Layout:
    """With the rows and columns as an `OrderedDataset` gives them."""

    rows: Axis
    columns: Axis
    grid_mapping: dict[str, Any]
    flipped: bool  # whether those rows are the stored ones from last to first
    layers_along: int | None = None  # if GDAL shows the rows as bands: which of its two axes is neither x nor y
    attributes: dict[str, Any] = field(default_factory=dict)  # the array's own


class OrderedDataset(Dataset):
    """Left alone, GDAL's NetCDF driver turns some arrays upside down, and does not say which."""

    def __init__(self, location: str, name: str | None, part: str | None, flipped: bool) -> None:
        super().__init__(location, name, part)
        self._flipped = flipped

    def identity(self) -> str:
        return f"{super().identity()} {self._flipped}"

    @contextmanager
    def borrowed(self) -> Iterator[Any]:
        with rasterio.Env(GDAL_NETCDF_BOTTOMUP="YES" if self._flipped else "NO"), super().borrowed() as file:
            yield file


def read_layout(dataset: Dataset, file: Any) -> Layout | None:
    """None if the array has no coordinate variables, or they cannot be read."""
    path = file.files[0] if dataset.remote and file.files else path_for_netcdf(dataset.location)
    with libgdal.describing(path) as describe:
        arrays = dict(_arrays(describe(), ""))
        if (array := _shown(arrays, file)) is None:
            return None
        dimensions = describe("-array", array).get("dimensions", [])
        axes = [_axis(each, describe) for each in dimensions]
    if len(axes) < 2:
        return None
    rows, columns = (axes[index] for index in _shown_dimensions(dimensions, axes, file))
    first_is_bands = file.tags().get("NETCDF_DIM_EXTRA") == f"{{{dimensions[0]['name']}}}" or (
        file.driver == "Zarr" and rows is axes[1] and columns is axes[-1] and file.count == dimensions[0]["size"]
    )
    if len(axes) == 3 and first_is_bands:
        for along, across_axis in enumerate((axes[2], axes[1])):
            placed = axes[0].values is not None and across_axis.values is not None
            if placed and {axes[0].role, across_axis.role} == {"x", "y"}:
                return Layout(axes[0], across_axis, _grid_mapping(arrays, array, file), False, along)
    if {"x", "y"} <= {axis.role for axis in axes} and {rows.role, columns.role} != {"x", "y"}:
        order = ", ".join(axis.name for axis in axes)
        raise SourceError(f"{dataset.name} is stored as ({order}); save it with x and y last, or open it with xarray")
    if rows.values is None or columns.values is None or (np.size(rows.values), np.size(columns.values)) != file.shape:
        return None
    down, across = np.asarray(rows.values), np.asarray(columns.values)
    if flipped := file.driver == "netCDF" and bool(down[0] < down[-1]):  # north up, as GDAL's tools show it
        rows = replace(rows, values=down[::-1])
    if columns.role == "x" and columns.declares_degrees and 180 < across.min() <= across.max() <= 360:  # likewise
        columns = replace(columns, values=across - 360)
    return Layout(rows, columns, _grid_mapping(arrays, array, file), flipped, attributes=_attributes(arrays[array]))


def place_by_layout(stored: Stored, layout: Layout | None, options: OpenOptions) -> Stored:
    stored.is_picture = False
    if layout is None:
        if not libgdal.available():
            text = "the source's coordinate variables cannot be read on this system: GDAL's guess at them is taken"
            stored.assumptions.append(Assumption(text, "extent", warning=True))
        return stored
    read_grid_mapping(stored, layout.grid_mapping)
    if "crs" in layout.attributes:  # as xarray saves stackstac's and odc's arrays
        read_grid_mapping(stored, {"crs": layout.attributes["crs"]})
    return place_on_axes(stored, layout.rows, layout.columns, options, layout.attributes)


def _arrays(group: Entry, path: str) -> Iterator[tuple[str, Entry]]:
    yield from ((f"{path}/{name}", array) for name, array in group.get("arrays", {}).items())
    for name, child in group.get("groups", {}).items():
        yield from _arrays(child, f"{path}/{name}")


def _shown(arrays: dict[str, Entry], file: Any) -> str | None:
    """The full name of the array that a raster shows."""
    grids = [name for name, array in arrays.items() if len(array.get("dimensions", ())) >= 2]
    subdataset = file.name.rpartition('":')[2].partition(":")[0].strip('"/')
    variable = file.tags(1).get("NETCDF_VARNAME")
    named = [name for name in grids if name == f"/{subdataset}"] or [
        name for name in grids if name.rpartition("/")[2] == variable
    ]
    alike = [name for name in grids if tuple(arrays[name].get("dimension_size", ())[-2:]) == file.shape]
    return next(iter(named or alike), None)


def _shown_dimensions(dimensions: list[Entry], axes: list[Axis], file: Any) -> list[int]:
    """Which of them GDAL has made the rows and the columns: the last two, unless it has recognised others."""
    shown = [len(axes) - 2, len(axes) - 1]
    for place, letter in enumerate("YX"):
        for index, (dimension, axis) in enumerate(zip(dimensions, axes, strict=True)):
            typed = dimension.get("type") == f"HORIZONTAL_{letter}" or dimension["name"] == letter
            others_shown = tuple(each["size"] for each in dimensions[-2:]) != file.shape
            if (file.driver == "Zarr" and typed) or (others_shown and axis.role == letter.lower()):
                shown[place] = index
    return shown


def _grid_mapping(arrays: dict[str, Entry], array: str, file: Any) -> dict[str, Any]:
    name = str(file.tags(1).get("grid_mapping") or _attributes(arrays[array]).get("grid_mapping", "spatial_ref"))
    if file.driver != "netCDF":
        return _attributes(arrays.get(f"{array.rpartition('/')[0]}/{name}", {}))
    # This driver lists a variable without dimensions only among the raster's tags.
    tags = {key.rpartition("/")[2]: text for key, text in file.tags().items()}
    return {key.partition("#")[2]: _parsed(text) for key, text in tags.items() if key.startswith(f"{name}#")}


def _parsed(tag: str) -> Any:
    """A number, a list of them, which GDAL writes as {1,2}, or text."""
    try:
        return json.loads(tag.replace("{", "[").replace("}", "]"))
    except ValueError:
        return tag


def _axis(dimension: Entry, describe: Any) -> Axis:
    variable = dimension.get("indexing_variable")
    if not variable:
        return Axis(dimension["name"])
    folder = dimension["full_name"].rpartition("/")[0]
    name = variable if isinstance(variable, str) else f"{folder}/{next(iter(variable))}"
    entry = describe("-array", name, "-detailed") if dimension["size"] <= MAX_SIDE else {}
    values = None
    if "values" in entry and entry.get("dimension_size") == [dimension["size"]] and _is_number(entry["datatype"]):
        stored = np.array(entry["values"], np.float64)
        stored[stored == float(entry.get("nodata_value", "nan"))] = np.nan
        values = stored * entry.get("scale", 1) + entry.get("offset", 0)
    return Axis(name.rpartition("/")[2], values, _attributes(entry))


def _is_number(datatype: Any) -> bool:
    return isinstance(datatype, str) and datatype.startswith(("Byte", "Int", "UInt", "Float"))


def _attributes(array: Entry) -> dict[str, Any]:
    listed = array.get("attributes", {}).items()
    found = {name: value.get("value") if isinstance(value, dict) else value for name, value in listed}
    return ({"units": array["unit"]} if "unit" in array else {}) | found
