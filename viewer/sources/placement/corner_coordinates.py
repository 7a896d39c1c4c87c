"""Arrays whose coordinates are their cells' corners, as stackstac makes them by default.

CF, rioxarray and odc give centres. The sign of corners is a `transform` attribute on whose grid lines the coordinates
lie. Cropping and thinning leave that attribute stale, but they leave the coordinates on its lines.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from viewer.sources.height_field import Assumption
from viewer.sources.stored import Transform
from viewer.space.grid import Floats

_ON_LINE = 0.01  # cells


class Centring(NamedTuple):
    """What to add to an array's x and y coordinates to reach its cells' centres, in the coordinates' unit."""

    x: float = 0.0
    y: float = 0.0
    assumptions: tuple[Assumption, ...] = ()


class _Readings(NamedTuple):
    """Whether one axis's coordinates can have come from corners, and whether from centres."""

    corners: bool
    centres: bool


def transform_attribute(attributes: Mapping[str, Any]) -> Transform | None:
    """The `transform` attribute: an Affine, its six or nine numbers, or GDAL's six for a north-up grid."""
    # rioxarray removes the attribute when it clips, and leaves stackstac's own description of the grid.
    stated = attributes.get("transform", getattr(attributes.get("spec"), "transform", ()))
    try:
        terms = [float(term) for term in tuple(stated)]
    except (TypeError, ValueError):
        return None
    if len(terms) not in (6, 9) or not np.isfinite(terms).all():
        return None
    a, b, c, d, e, f = terms[:6]
    if len(terms) == 6 and c == e == 0:
        c, a, b, f, d, e = terms
    return (a, b, c, d, e, f) if a * e != b * d else None


def centring_of(x: Floats, y: Floats, attributes: Mapping[str, Any]) -> Centring:
    """For an array with these coordinates and attributes."""
    transform = transform_attribute(attributes)
    is_from_stackstac = "spec" in attributes or "epsg" in attributes
    if transform is None and "epsg" in attributes and min(len(x), len(y)) > 1:
        # Arithmetic drops the attributes, and keeps the coordinate `epsg`. stackstac aligns its grids to the origin.
        transform = abs(float(x[1] - x[0])), 0.0, 0.0, 0.0, -abs(float(y[1] - y[0])), 0.0
        if not (transform[0] and transform[4] and _is_whole(x / transform[0]) and _is_whole(y / transform[4])):
            return Centring()
    if transform is None or transform[1] or transform[3]:
        return Centring()

    a, _, c, _, e, f = transform
    across = _readings((x - c) / a)
    down = _readings((y - f) / e)
    if not (across.corners and down.corners):
        return Centring()
    may_be_centres = across.centres and down.centres
    if may_be_centres and not is_from_stackstac:
        return Centring()
    text = "the coordinates are taken as the cells' corners, as stackstac gives them"
    if may_be_centres:
        text += "; if they are centres, the samples lie half a cell off"
    return Centring(a / 2, e / 2, (Assumption(text, "extent", warning=may_be_centres),))


def _readings(cells: Floats) -> _Readings:
    """For coordinates in cells from the transform's origin, which may have been thinned or averaged in blocks."""
    stride = max(round(abs(float(cells[1] - cells[0]))), 1) if len(cells) > 1 else 1

    def fits(original: Floats) -> bool:
        is_thinned = _is_whole(original)
        is_averaged = _is_whole((original - (stride - 1) / 2) / stride)
        return is_thinned or is_averaged

    return _Readings(corners=fits(cells), centres=fits(cells - 0.5))


def _is_whole(numbers: Floats) -> bool:
    return bool(np.abs(numbers - np.round(numbers)).max() <= _ON_LINE)
