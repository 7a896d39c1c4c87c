"""xarray's DataArray and Dataset. xarray is never imported here: whoever has one of those has done that."""

import json
import math
import os
import sys
import threading
import uuid
from typing import Any

import numpy as np
from rasterio.control import GroundControlPoint

from viewer.errors import SourceError
from viewer.sources.formats.arrays import ArrayStored
from viewer.sources.formats.height_names import chosen_variable
from viewer.sources.height_field import Assumption, Heights
from viewer.sources.options import OpenOptions
from viewer.sources.placement.control_points import placed_by_control_points
from viewer.sources.placement.coordinate_variables import Axis, place_on_axes, read_grid_mapping
from viewer.sources.placement.corner_coordinates import transform_attribute
from viewer.sources.stored import Placement, Stored
from viewer.sources.values.cf_attributes import read_attributes

_ON_PLANE = 0.05  # cells by which 2-D coordinates may stray from an even grid


def is_labelled(source: Any) -> bool:
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(source, xarray.DataArray | xarray.Dataset)


def open_labelled(source: Any, options: OpenOptions) -> Stored:
    is_dataset = hasattr(source, "data_vars")
    array, guesses = _variable(source, options.variable) if is_dataset else (source, [])
    name = "array" if array.name is None else " ".join(str(array.name).split())
    if array.ndim < 2:
        raise SourceError(f"{name} has the shape {array.shape}; heights must be a 2-D array of rows and columns")
    plane, layer = _plane(array, name, options.band)
    is_lazy = plane.chunks is not None or "source" in plane.encoding
    stored = _LazyStored(name, plane) if is_lazy else ArrayStored(name, "xarray", plane.values)
    stored.assumptions += [*guesses, *layer]
    stored.options_used |= {"band", "variable"} if is_dataset else {"band"}
    read_attributes(stored, array.attrs, name, array.encoding)
    grid_mappings = _grid_mappings(source, array)
    for attributes in grid_mappings:
        read_grid_mapping(stored, attributes)
    rows, columns = (_axis(plane, dimension) for dimension in plane.dims)
    if stored.transform is None and (gcps := _control_points(grid_mappings, rows, columns)):
        stored.place(placed_by_control_points((stored.width, stored.height), gcps, stored.crs))
        return stored
    own_attributes = {**source.attrs, **array.attrs}
    if stored.transform is None and "epsg" in plane.coords and not plane["epsg"].ndim:  # stackstac's mark
        own_attributes["epsg"] = plane["epsg"].item()
        read_grid_mapping(stored, {"crs": own_attributes["epsg"]})
    if stored.transform is None and rows.values is None and columns.values is None:
        _place_by_attribute(stored, own_attributes)
    if "spatial_ref" in plane.coords and not (stored.crs or stored.transform) and _are_pixels(rows, columns):
        return stored
    if not any(axis.role and axis.values is not None for axis in (rows, columns)) and _fit_2d(stored, plane):
        return stored
    return place_on_axes(stored, rows, columns, options, own_attributes)


class _LazyStored(Stored):
    """An array in a file or in dask's chunks, of which only what is wanted is computed."""

    def __init__(self, name: str, plane: Any) -> None:
        super().__init__(name, "xarray", plane.shape[1], plane.shape[0], plane.dtype)
        self._variable, self._lock, self._token = plane.variable, threading.Lock(), uuid.uuid4().hex
        if plane.chunks:
            self.block = plane.chunks[0][0], plane.chunks[1][0]

    def values(self, level: int, rows: slice, columns: slice) -> Heights:
        try:
            with self._lock:
                window = self._variable[rows, columns].values
        except MemoryError:
            raise
        except Exception as error:  # each of xarray's backends has errors of its own
            cause = " ".join(str(error).split())[:160]
            raise SourceError(f"{self.name} cannot be read ({cause}); check its file, or load it first") from error
        return ArrayStored(self.name, self.format, window).read_whole()

    def identity(self) -> str:
        return self._token  # nothing says whether it has the values of an earlier one


def _variable(dataset: Any, wanted: str | None) -> tuple[Any, list[Assumption]]:
    vectors = {name: array for name, array in dataset.data_vars.items() if array.ndim == 1}
    dataset = dataset.set_coords([name for name, array in vectors.items() if Axis(str(name), None, array.attrs).role])
    grids = {str(name): array for name, array in dataset.data_vars.items() if array.ndim >= 2}
    if not grids:
        raise SourceError("the Dataset holds no grid of values; give one with a 2-D variable")
    labels = {name: (name, str(array.attrs.get("standard_name", ""))) for name, array in grids.items()}
    name, guesses = chosen_variable("the Dataset", labels, wanted)
    return grids[name], guesses if len(grids) > 1 else []


def _axis(array: Any, dimension: Any) -> Axis:
    """The dimension's own coordinates, unless others along it are more plainly x or y."""
    along = [name for name, each in array.coords.items() if each.dims == (dimension,)]
    axes = {name: Axis(str(name), array[name].values, array[name].attrs) for name in along}
    own = axes.get(dimension, Axis(str(dimension)))
    return next((axis for axis in (own, *axes.values()) if axis.role and axis.values is not None), own)


def _control_points(grid_mappings: list[Any], rows: Axis, columns: Axis) -> list[GroundControlPoint]:
    """Those that rioxarray keeps as GeoJSON in the grid mapping. They hold only while the array has no coordinates."""
    has_coordinates = rows.values is not None and columns.values is not None and not _are_pixels(rows, columns)
    collection = next((attributes["gcps"] for attributes in grid_mappings if "gcps" in attributes), None)
    if has_coordinates or collection is None:
        return []
    try:
        features = (json.loads(collection) if isinstance(collection, str) else collection)["features"]
        return [
            GroundControlPoint(each["properties"]["row"], each["properties"]["col"], *each["geometry"]["coordinates"])
            for each in features
        ]
    except (KeyError, TypeError, ValueError):
        return []


def _place_by_attribute(stored: Stored, attributes: dict[str, Any]) -> None:
    """Place an array with no coordinates by its `transform` attribute. Nothing says where a part of one lies."""
    stored.transform = transform_attribute(attributes)
    if stored.transform is None:
        return
    shape = stored.height, stored.width
    original_shape = getattr(attributes.get("spec"), "shape", None)
    text = "placed by the attribute `transform`, which is wrong if the array was cut from a larger one"
    if original_shape != shape:
        stored.assumptions.append(Assumption(text, "extent", warning=original_shape is not None))


def _are_pixels(*axes: Axis) -> bool:
    """rioxarray gives a picture that is on no map the centres of its pixels, with y counting downwards."""
    return all(np.array_equal(values, np.arange(values.size) + 0.5) for values in (np.asarray(a.values) for a in axes))


def _plane(array: Any, name: str, band: int | None) -> tuple[Any, list[Assumption]]:
    """One layer, with the other dimensions counted through as bands."""
    # Best are those that are x and y, then those longer than one, then the last.
    ranked = sorted(array.dims, key=lambda each: (_axis(array, each).role is not None, array.sizes[each] > 1))
    others = {each: array.sizes[each] for each in array.dims if each in ranked[:-2]}
    count = math.prod(others.values())
    if (band or 1) > count:
        raise SourceError(f"{name} has no band {band}; give --band from 1 to {count}")
    index = np.unravel_index((band or 1) - 1, tuple(others.values())) if others else ()
    text = f"the first of {count} layers along {' and '.join(map(str, others))} is taken as the heights"
    return array.isel(dict(zip(others, index, strict=True))), [Assumption(text, "band")] * (count > 1 and not band)


def _grid_mappings(source: Any, array: Any) -> list[Any]:
    """The attributes that may hold a CRS, the most binding first."""
    variables = {**array.coords, **getattr(source, "data_vars", {})}
    named = array.encoding.get("grid_mapping") or array.attrs.get("grid_mapping")
    if isinstance(named, str) and named in variables:
        return [variables[named].attrs]
    scalars = [each.attrs for each in variables.values() if not each.ndim]
    return [*scalars, array.attrs, source.attrs, _left_behind(array, named)]


def _left_behind(array: Any, named: Any) -> dict[str, Any]:
    """Taking a variable out of a Dataset drops its grid mapping, which is still in the file."""
    if not isinstance(named, str) or not os.path.exists(path := str(array.encoding.get("source", ""))):
        return {}
    try:
        with sys.modules["xarray"].open_dataset(path, decode_cf=False) as file:
            return {key: value for key, value in file[named].attrs.items() if key != "GeoTransform"}
    except (OSError, ValueError, KeyError):
        return {}


def _fit_2d(stored: Stored, plane: Any) -> bool:
    """Whether each sample has coordinates of its own. They place it if they lie on an even grid, rotated or not."""
    candidates = [(Axis(str(name), None, each.attrs), each) for name, each in plane.coords.items() if each.ndim == 2]
    is_projected = bool(stored.crs) and stored.crs.is_projected
    ranked = sorted(candidates, key=lambda pair: pair[0].is_named_for_degrees != is_projected)
    best = {axis.role: (axis, each) for axis, each in ranked}
    if not {"x", "y"} <= best.keys() or min(plane.shape) < 2:
        return False
    in_degrees = best["x"][0].is_named_for_degrees or best["x"][0].declares_degrees
    if in_degrees and is_projected:
        return False
    rows, columns = (np.unique(np.linspace(0, size - 1, 9).astype(int)) for size in plane.shape)
    xy = np.stack([best[role][1].transpose(*plane.dims)[rows, columns].values.ravel() for role in "xy"], axis=1)
    uv1 = np.array([(column + 0.5, row + 0.5, 1) for row in rows for column in columns])
    terms = np.linalg.lstsq(uv1, np.nan_to_num(xy.astype(np.float64)))[0]
    if np.abs(uv1 @ terms - xy).max() <= _ON_PLANE * np.linalg.norm(terms[:2], axis=1).min():
        a, b, c, d, e, f = terms.T.ravel().tolist()
        stored.transform = a, b, c, d, e, f
        if in_degrees:
            read_grid_mapping(stored, {"crs": "EPSG:4326"})
    else:
        stored.place(Placement(obstacle="each sample has coordinates of its own", warp_flag="-geoloc"))
    return True
