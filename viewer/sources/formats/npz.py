"""NumPy's archives of named arrays."""

import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from viewer.errors import SourceError
from viewer.sources.formats.arrays import ArrayStored, read_npy_header
from viewer.sources.formats.height_names import chosen_variable
from viewer.sources.height_field import Assumption
from viewer.sources.options import OpenOptions
from viewer.sources.placement.coordinate_variables import Axis, place_on_axes
from viewer.sources.stored import MAX_SIDE, MAX_WHOLE, Stored, check_size

_STEPS = ("dx", "spacing", "cellsize", "cell_size", "resolution", "res")


def open_npz(path: Path, options: OpenOptions) -> Stored:
    try:
        with zipfile.ZipFile(path) as archive:
            shapes = _shapes(archive, path.name)
            grids = {name: (name,) for name, shape in shapes.items() if len(shape) == 2}
            if not grids:
                raise SourceError(f"{path.name} holds no 2-D array of numbers; save the heights as rows and columns")
            variable, guesses = chosen_variable(path.name, grids, options.variable)
            check_size(path.name, shapes[variable][1], shapes[variable][0], MAX_WHOLE)
            stored = ArrayStored(path.name, "NumPy", _load(archive, variable))
            small = [name for name, shape in shapes.items() if len(shape) < 2 and max(shape, default=0) <= MAX_SIDE]
            beside = {name.lower(): _load(archive, name) for name in small}
            meshes = [name for name in grids if Axis(name).role and shapes[name] == shapes[variable]]
            beside |= {name.lower(): _along(_load(archive, name)) for name in meshes}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        raise SourceError(f"{path.name} is damaged or not a NumPy archive; write it again with numpy.savez") from None
    stored.label, stored.options_used = variable, {"variable"}
    stored.assumptions += guesses if len(grids) > 1 else []
    return _placed(stored, beside, options)


def _shapes(archive: zipfile.ZipFile, name: str) -> dict[str, tuple[int, ...]]:
    """Of the arrays of numbers, from their headers alone."""
    shapes = {}
    for member in archive.namelist():
        if member.endswith(".npy"):
            with archive.open(member) as file:
                shape, _, dtype = read_npy_header(file, name)
            if dtype.kind in "buif":
                shapes[member.removesuffix(".npy")] = shape
    return shapes


def _load(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    with archive.open(f"{name}.npy") as file:
        return npy.read_array(file, allow_pickle=False)


def _along(mesh: NDArray[Any]) -> NDArray[Any]:
    """The vector that `numpy.meshgrid` repeated; nothing if it is no such array."""
    return mesh[0] if (mesh == mesh[:1]).all() else mesh[:, 0] if (mesh == mesh[:, :1]).all() else np.empty(0)


def _placed(stored: Stored, beside: dict[str, NDArray[Any]], options: OpenOptions) -> Stored:
    """By what is usually saved with the heights: coordinates for the rows and columns, or a step."""
    axes = {axis.role: axis for axis in (Axis(name, array) for name, array in beside.items() if array.size > 1)}
    if "x" in axes and "y" in axes:
        for rows, columns in ((axes["y"], axes["x"]), (axes["x"], axes["y"])):
            if (beside[rows.name].size, beside[columns.name].size) == (stored.height, stored.width):
                return place_on_axes(stored, rows, columns, options)
    numbers = {name: float(array.item()) for name, array in beside.items() if array.size == 1}
    if not (name := next((name for name in _STEPS if numbers.get(name, 0) > 0), None)):
        return stored
    dx, dy = numbers[name], abs(numbers.get("dy", 0)) or numbers[name]
    # Files differ in which of the two they call the first row's.
    top = max((numbers[end] for end in ("ymin", "ymax") if end in numbers), default=stored.height * dy)
    stored.transform = dx, 0.0, numbers.get("xmin", 0.0), 0.0, -dy, top
    text = f"{name} = {dx:g} is taken as the distance between samples, with the first row to the north"
    stored.assumptions.append(Assumption(text, "spacing"))
    return stored
