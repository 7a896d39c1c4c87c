"""Choose the leaves for a camera: refine by screen-space error, balance, cull and sort."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.tiles.quadtree import HIGH, LOW, RAGGED, Quadtree, Slots
from viewer.tiles.screen_error import FORCED, TileErrors, measure, reach_into_view

BAND = 0.15  # a split begins at an urgency of 1, and is whole this much past it

_SOON = 0.92  # the urgency from which a moving view asks for a tile's children ahead of need
_ROOM_TO_SPARE = 0.6  # it does so only while less than this share of the slots is in use
_BARELY = 1e-9  # the share of a split that is wanted, but does not show yet
_MIRROR_ERROR = 1.5  # times the pixel error: ripples blur a reflection
_MIRROR_CEILING = 0.002  # radii: from higher up, a round sea is too curved for one mirror and shows little in it


@dataclass(frozen=True, eq=False)
class Selection:
    """The tiles of one view."""

    split: NDArray[np.bool_]  # by slot
    leaves: Slots  # they cover the terrain
    drawn: Slots  # the leaves in view, near to far
    wanted: Slots  # tiles whose children should be made next, the most needed first
    complete: bool  # nothing is missing, not even what is on its way
    gap: float  # no ground in view is nearer than this
    # By slot, as far as slots are used:
    shares: Floats  # how far its split should be carried out, from 0 to 1. They change smoothly with the view
    distance: Floats
    walled: Slots  # the leaves whose walls may show: all but those behind a round world's horizon
    mirrored: Slots | None = None  # the leaves that water mirrors, near to far; None unless water is in view

    @cached_property
    def lit(self) -> Slots:
        """The leaves that need their light."""
        if self.mirrored is None:
            return self.drawn
        is_drawn = np.zeros(len(self.split), bool)
        is_drawn[self.drawn] = True
        return np.concatenate([self.drawn, self.mirrored[~is_drawn[self.mirrored]]])


def select(
    tree: Quadtree, errors: TileErrors, exposure: Floats | None = None, exact: bool = True, prefetch: bool = False
) -> Selection:
    """The same view always settles on the same leaves. The families that it needs are marked as in use.

    `exposure` says by slot how far ridges leave each tile in sight. Unless it is `exact`, it was found for an earlier
    view: hidden tiles are then still drawn, and the selection is not complete. With `prefetch`, tiles that are nearly
    due to split are wanted too.
    """
    urgency = errors.urgency
    seen = errors.seen
    distance = errors.distance
    if exposure is not None:
        exposure = exposure[: tree.used]
        urgency = urgency * exposure
        seen = seen * exposure
    in_mirror = None
    if errors.water is not None and _shows_water(tree, errors, urgency, exposure if exact else None):
        urgency, in_mirror = _with_mirror(tree, errors, urgency)

    shares = _balanced_shares(tree, urgency, seen)
    want = np.zeros(tree.capacity, bool)
    np.greater(shares, 0, out=want[: tree.used])
    split = want & tree.divided
    leaves = ((tree.ready > split) & split.take(tree.parents)).nonzero()[0]
    drawn = _near_to_far(leaves[(seen if exact else errors.seen).take(leaves) > 0], distance)
    complete = exact and not np.count_nonzero(want > split)
    in_use = want
    if prefetch and len(leaves) < _ROOM_TO_SPARE * tree.capacity:
        soon = leaves[urgency.take(leaves) > _SOON]
        want[soon] = True
        in_use = want.copy()
        in_use[tree.needs.take(soon, axis=0)] = True  # or their neighbours might make way for their children
    tree.touch(in_use.nonzero()[0])
    missing = (want > tree.divided).nonzero()[0]
    return Selection(
        split=split,
        shares=shares * split[: tree.used],
        leaves=leaves,
        drawn=drawn,
        wanted=_ready_to_split(tree, missing, urgency) if missing.size else missing,
        complete=complete,
        gap=distance.item(drawn.item(0)) if drawn.size else np.inf,
        distance=distance,
        walled=_before_the_horizon(tree, errors, leaves) if tree.curves else leaves,
        mirrored=None if in_mirror is None else _near_to_far(leaves[in_mirror[leaves]], distance),
    )


def culled_again(selection: Selection, errors: TileErrors) -> Selection:
    """The same leaves, of which those are drawn that another view has in its frustum. It must have no water."""
    drawn = _near_to_far(selection.leaves[errors.seen.take(selection.leaves) > 0], errors.distance)
    gap = errors.distance.item(drawn.item(0)) if drawn.size else np.inf
    return replace(selection, drawn=drawn, gap=gap, distance=errors.distance, complete=False)


def over_water(camera: Camera, level: float) -> bool:
    """Whether it would see a surface at this height from above."""
    return camera.pitch < 0 or camera.body is not None if camera.orthographic else camera.height > level


def _balanced_shares(tree: Quadtree, urgency: Floats, seen: Floats) -> Floats:
    """By slot, the share of each split that the urgencies ask for, or that the 2:1 balance adds; 0 for the rest."""
    shares = np.minimum(np.fmax((urgency - 1) / BAND, 0.0), 1.0)
    shares[0] = 1.0  # the root has no parent to be lit by, so it is never drawn
    shares[tree.nowhere] = 1.0
    shares = np.minimum(shares, np.minimum.reduce(shares.take(tree.lineage)))

    # A split that the balance needs keeps up with the one that needs it, which has less say as it leaves the picture.
    slots = shares.nonzero()[0]
    asked = np.maximum((shares * seen).take(slots), _BARELY)
    while slots.size:
        needed = tree.needs.take(slots, axis=0).ravel()
        asked = asked.repeat(4)
        short = shares.take(needed) < asked
        slots = needed[short]
        asked = asked[short]
        np.maximum.at(shares, slots, asked)
    return shares


def _ready_to_split(tree: Quadtree, missing: Slots, urgency: Floats) -> Slots:
    """Those whose children are not on their way and whose neighbours are there, the most urgent first."""
    has_neighbours = np.logical_and.reduce(tree.divided.take(tree.needs.take(missing, axis=0)), axis=1)
    slots = missing[has_neighbours & (tree.family.take(missing) < 0)]
    priority = urgency.take(slots)
    priority[priority <= _SOON] = FORCED
    return slots.take((-priority).argsort())


def _near_to_far(slots: Slots, distance: Floats) -> Slots:
    return slots.take(distance.take(slots).argsort())


def _before_the_horizon(tree: Quadtree, errors: TileErrors, leaves: Slots) -> Slots:
    """The leaves that a round world's bulge does not hide."""
    assert tree.curves is not None
    floor = tree.bounds.item(0, LOW)
    floor = 0.0 if floor != floor else floor
    high = np.fmax(tree.bounds[: tree.used, HIGH], floor) * errors.exaggeration
    return leaves[tree.curves.over_horizon(errors.camera, high, floor * errors.exaggeration)[leaves] > 0]


def _with_mirror(tree: Quadtree, errors: TileErrors, urgency: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """The urgencies with those of the water's reflection, and by slot whether that shows a tile."""
    assert errors.water is not None
    camera = errors.camera.mirrored(errors.water * errors.exaggeration)
    mirrored = measure(tree, camera, errors.exaggeration, errors.pixel_error)
    in_mirror = (mirrored.seen > 0) & ((tree.centre[1] + tree.half[1])[: tree.used] > errors.water)
    return np.maximum(urgency, np.where(in_mirror, mirrored.urgency / _MIRROR_ERROR, 0.0)), in_mirror


def _shows_water(tree: Quadtree, errors: TileErrors, urgency: Floats, exposure: Floats | None) -> bool:
    """Whether the eye is above it and may see it. It lies over low ground and over nodata, and stands in the walls."""
    assert errors.water is not None
    camera = errors.camera
    exaggeration = errors.exaggeration
    water = errors.water
    if not over_water(camera, water * exaggeration):
        return False
    used = slice(tree.used)
    low = (tree.centre[1] - tree.half[1])[used]
    bed = np.where(np.isnan(low) | (tree.bounds[used, RAGGED] > 0), np.fmin(low[0], water), low)
    wet = tree.ready[used] & ((urgency <= 1) | ~tree.divided[used]) & (bed <= water)
    if exposure is not None:
        wet &= exposure > 0
    if curves := tree.curves:
        low_enough = camera.height - water * exaggeration < _MIRROR_CEILING * curves.body.semi_major
        if camera.orthographic or not low_enough:
            return False
        surface = np.full(tree.used, water * exaggeration)
        inside = curves.boxes(camera, bed * exaggeration, surface)[1]
        return bool((np.minimum(inside, curves.over_horizon(camera, surface, water * exaggeration))[wet] >= 0).any())
    box = tree.facts[:6, used][:, wet]
    box[1] = (water + bed[wet]) / 2 * exaggeration
    box[4] = (water - bed[wet]) / 2 * exaggeration
    box[:3] -= np.array(camera.eye)[:, None]
    return bool((reach_into_view(camera, box) >= 0).any())
