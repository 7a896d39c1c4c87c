"""What a PDS3 label says of its image's place and unit, beyond what GDAL takes from it.

A label places its image twice: by the pixel offsets of the projection's origin, and by bounds in degrees. GDAL reads
only the offsets, which missions count from 0 or from 1 and with either sign, and a map scale that is often rounded to
three digits. The bounds have no such conventions, so they decide wherever they describe the image's own edges.
"""

import json
import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
from rasterio.crs import CRS

from viewer.errors import SourceError
from viewer.sources.height_field import Assumption
from viewer.sources.stored import Placement, Transform
from viewer.space.geodesy import geodesy
from viewer.space.grid import Floats, Grid

Label = dict[str, Any]

_EXACT = 0.02  # cells within which bounds must span the image to be its edges
_NOTICED = 0.1  # cells; a smaller correction is rounding, and is not listed
_CONVENTIONS = 1.1  # cells by which the ways of counting an offset differ at most
_INSET = 1e-9  # degrees, so that longitudes of 0 and 360 are projected to opposite edges


def read_label(file: Any) -> Label:
    """The label of an open PDS3 dataset as nested dictionaries; empty for any other format."""
    if file.driver != "PDS":
        return {}
    # GDAL gives one JSON text, which rasterio splits at its first colon as if it were a name and a value.
    text = "".join(f"{name}:{value}" for name, value in file.tags(ns="json:PDS").items())
    try:
        return dict(json.loads(text, strict=False))
    except ValueError:
        return {}


def unit_in(label: Label) -> str:
    """The unit of the image's values after scaling, as the label spells it; empty if it names none."""
    unit = _object(label, "IMAGE").get("UNIT", "")
    return unit.strip("'\" ") if isinstance(unit, str) and "N/A" not in unit else ""


def corrected_by_label(placement: Placement, size: tuple[int, int], label: Label) -> Placement:
    """GDAL's placement of an image of `size` columns and rows, moved to the label's own bounds."""
    projection = _object(label, "IMAGE_MAP_PROJECTION")
    if not projection or placement.transform is None or not geodesy(placement.crs).is_projected:
        return placement
    counts_westwards = "WEST" in str(projection.get("POSITIVE_LONGITUDE_DIRECTION", "")).upper()
    if counts_westwards:
        placement = _with_eastward_meridian(placement, _number(projection, "CENTER_LONGITUDE"))
    assert placement.transform is not None
    grid = Grid(*size, placement.transform, placement.crs)
    is_rotated = bool(grid.transform[1] or grid.transform[3])
    if is_rotated:
        return placement

    box = _projected_bounds(projection, grid, counts_westwards)
    transform = _centred_on_pole(grid, projection)
    if transform is None and box is not None:
        transform = _spanning(box, grid, projection) or _unmirrored(box, grid)
    if transform is None:
        if box is None or grid.contains(grid.to_grid(box.mean(axis=0))) or _holds(box, grid.centre):
            return placement
        text = "the label's projection offsets put the image outside the label's own bounds: the offsets are followed"
        return replace(placement, assumptions=(*placement.assumptions, Assumption(text, "extent", warning=True)))
    moved = np.abs(Grid(*size, transform).landmarks - grid.landmarks).max() / transform[0]
    if moved > _NOTICED:
        text = f"placed by the label's bounds, which lie {moved:,.1f} cells from where its projection offsets point"
        placement = replace(placement, assumptions=(*placement.assumptions, Assumption(text, "extent")))
    return replace(placement, transform=transform)


def _object(label: Label, name: str) -> Label:
    """An object at the top of the label, or within the description of a file."""
    for parent in (label, label.get("UNCOMPRESSED_FILE"), label.get("FILE")):
        if isinstance(parent, dict) and isinstance(found := parent.get(name), dict):
            return found
    return {}


def _number(projection: Label, *names: str) -> float:
    """The first of these keywords that is a number, with or without a unit; NaN if none is."""
    for name in names:
        value = projection.get(name)
        value = value.get("value") if isinstance(value, dict) else value
        if isinstance(value, int | float):
            return float(value)
    return math.nan


def _with_eastward_meridian(placement: Placement, degrees_west: float) -> Placement:
    """GDAL takes the central meridian for degrees east, whichever way the label counts."""

    def mirrored(parameter: re.Match[str]) -> str:
        return f"{parameter[1]}{-degrees_west!r}" if math.isclose(float(parameter[2]), degrees_west) else parameter[0]

    if not degrees_west % 180:
        return placement
    wkt = re.sub(r'("(?:central_meridian|longitude_of_center)",)([^\]]+)', mirrored, placement.crs.to_wkt())
    return replace(placement, crs=CRS.from_wkt(wkt))


def _projected_bounds(projection: Label, grid: Grid, counts_westwards: bool) -> Floats | None:
    """[[west, south], [east, north]] in map space round the label's bounds; None if it has none that project."""
    south = _number(projection, "MINIMUM_LATITUDE")
    north = _number(projection, "MAXIMUM_LATITUDE")
    west = _number(
        projection, "WESTERNMOST_LONGITUDE", "MAXIMUM_LONGITUDE" if counts_westwards else "MINIMUM_LONGITUDE"
    )
    east = _number(
        projection, "EASTERNMOST_LONGITUDE", "MINIMUM_LONGITUDE" if counts_westwards else "MAXIMUM_LONGITUDE"
    )
    if not (math.isfinite(west + east) and -90 <= south < north <= 90):
        return None
    if counts_westwards:
        west, east = -west, -east
    width = (east - west) % 360 or 360
    longitudes = np.linspace(west + _INSET, west + width - _INSET, 33)
    latitudes = [south, min(max(0.0, south), north), north]  # a box is widest nearest to the equator
    try:
        points = grid.geodesy.from_body(np.stack(np.meshgrid(longitudes, latitudes), axis=-1).reshape(-1, 2))
    except SourceError:
        return None
    return np.array([points.min(axis=0), points.max(axis=0)]) if np.isfinite(points).all() else None


def _spanning(box: Floats, grid: Grid, projection: Label) -> Transform | None:
    """The transform by which the box is the image's outer edges or its outermost samples, if its size is either."""
    span = box[1] - box[0]
    size = np.array([grid.width, grid.height])
    pixels_per_degree = _number(projection, "MAP_RESOLUTION")
    stated_cells = [abs(grid.transform[0])]
    if pixels_per_degree > 0:
        stated_cells.append(math.radians(grid.geodesy.ellipsoid.semi_major) / pixels_per_degree)
    for margin in (0.0, 0.5):
        steps = size - 2 * margin
        if steps.all() and any(np.abs(span / cell - steps).max() <= _EXACT for cell in stated_cells):
            cell_width, cell_height = (span / steps).tolist()
            west = float(box[0, 0]) - margin * cell_width
            north = float(box[1, 1]) + margin * cell_height
            return cell_width, 0.0, west, 0.0, -cell_height, north
    return None


def _centred_on_pole(grid: Grid, projection: Label) -> Transform | None:
    """A map of a polar cap has the pole in its middle. Its label may give no longitudes, and its edges no parallel."""
    cell = grid.transform[0]
    is_polar = abs(_number(projection, "CENTER_LATITUDE")) == 90
    if not is_polar or grid.width != grid.height or np.abs(grid.centre).max() > _CONVENTIONS * cell:
        return None
    half_side = cell * grid.width / 2
    return cell, 0.0, -half_side, 0.0, -cell, half_side


def _unmirrored(box: Floats, grid: Grid) -> Transform | None:
    """Magellan's and Viking's offsets have the opposite sign. Turned round, they point to the box's top left corner."""
    cell, _, left, _, _, top = grid.transform
    corner = np.array([box[0, 0], box[1, 1]])
    stated = np.array([left, top])
    reach = 2 * _CONVENTIONS * cell
    if np.abs(stated - corner).max() <= reach or np.abs(np.abs(stated) - np.abs(corner)).max() > reach:
        return None
    west, north = corner.tolist()
    return cell, 0.0, west, 0.0, -cell, north


def _holds(box: Floats, point: Floats) -> bool:
    return bool(((box[0] <= point) & (point <= box[1])).all())
