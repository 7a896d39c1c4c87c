"""Horizon culling, as far as the CPU goes: whether it applies to a view, and which tiles take part.

shaders/tiles/ridges.comp then finds how far each of them lies under the skyline of the ground before it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.tiles.layout import SEGMENTS
from viewer.tiles.quadtree import ERROR, HIGH, LOW, Quadtree, Slots
from viewer.tiles.screen_error import TileErrors

_OUT_OF_SIGHT = 6.0  # pixels under a ridge. On the way there, a tile's urgency fades
_STRAY = 2.0  # times a tile's error: how far finer ground may lie from its mesh
# Ridges on a round world are taken to stand upright: so only while they are this low, in radii, and in tiles that
# reach this many radians.
_UPRIGHT = 0.01
_WIDEST_SPREAD = 0.25


class RidgeQuery(NamedTuple):
    """The tiles that may hide each other, and the radians right of the heading at which the picture starts and ends."""

    slots: Slots
    first_bearing: float
    last_bearing: float


def ridge_query(tree: Quadtree, errors: TileErrors) -> RidgeQuery | None:
    """What to cull in this view. None where ridges hide little, or where the method does not hold."""
    camera = errors.camera
    low = tree.bounds.item(0, LOW) * errors.exaggeration
    high = tree.bounds.item(0, HIGH) * errors.exaggeration
    if camera.orthographic or not low < camera.height <= high:
        return None
    if tree.curves and high - low > _UPRIGHT * tree.curves.body.semi_major:
        return None
    bearings = _bearings(camera)
    splitting = errors.urgency > 1
    splitting[0] = splitting[tree.nowhere] = True
    if bearings is None or _eye_is_buried(tree, errors, splitting):  # one sees through the ground from under it
        return None
    reached = np.logical_and.reduce(splitting.take(tree.lineage))
    slots = (reached & (errors.seen + errors.urgency > 0)).nonzero()[0]
    if tree.curves:
        slots = slots[tree.curves.spread[slots] < _WIDEST_SPREAD]
    return RidgeQuery(slots, *bearings) if slots.size else None


def exposure(radians_under: Floats, focal: float) -> Floats:
    """1 for a tile that may show, falling to 0 as it sinks under the skyline. Infinity is for one out of the view."""
    faded = np.minimum(np.maximum(1 - radians_under * (focal / _OUT_OF_SIGHT), 0.0), 1.0)
    faded[radians_under == np.inf] = 1.0
    return faded


def _bearings(camera: Camera) -> tuple[float, float] | None:
    """The least and most of the picture's corners, unless it shows the ground straight below or behind."""
    (column, row), (width, height) = camera.centre, camera.size
    level = camera.focal * math.cos(camera.pitch)
    aheads = [level - up * math.sin(camera.pitch) for up in (row, row - height)]
    if min(aheads) <= 0:
        return None
    bearings = [math.atan2(aside, ahead) for aside in (-column, width - column) for ahead in aheads]
    return min(bearings), max(bearings)


def _eye_is_buried(tree: Quadtree, errors: TileErrors, splitting: NDArray[np.bool_]) -> bool:
    """Whether the eye is surely under the ground, or may be because it is in a hole."""
    place = tree.descend(splitting & tree.divided[: tree.used], *tree.layout.world.grid_under(errors.camera.eye))
    if place is None:
        return False
    column, x = divmod(place.x * SEGMENTS + 1, 1)
    row, y = divmod(place.y * SEGMENTS + 1, 1)
    (a, b), (c, d) = tree.heights[place.slot, int(row) : int(row) + 2, int(column) : int(column) + 2].tolist()
    ground = a + (b - a) * x + (c - a) * y + (a - b - c + d) * x * y
    surely_under = ground - _STRAY * tree.bounds.item(place.slot, ERROR)
    return not errors.camera.height > surely_under * errors.exaggeration
