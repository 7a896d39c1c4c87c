"""Choose the leaves for a camera: refine by screen-space error, balance, cull and sort."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.space.plan import Plan
from viewer.tiles.layout import FINE, Layout
from viewer.tiles.quadtree import BLUR, HIGH, LOW, OUTLINE, RAGGED, RELIEF, STRAY, UNDERFOOT, Quadtree, Slots
from viewer.tiles.ridges import pixels_hidden

_TEXEL_PER_ERROR = 0.8  # a baked texel may span this many pixels for each pixel of error allowed
_SMALLEST_TEXEL = 0.6  # pixels; finer ones add nothing
_FORCED = 2.0  # the urgency of a split that only the balance needs
_MIRROR_ERROR = 1.5  # times the pixel error: ripples blur a reflection
_ENTERED = 4.0  # a tile is well in view by this many times UNDERFOOT: a quarter of its side
_OUT_OF_SIGHT = 6.0  # pixels under a ridge. On the way there, a tile's urgency fades
_MIRROR_CEILING = 0.002  # radii: from higher up, a round sea is too curved for one mirror and shows little in it
# Ridges on a round world are taken to stand upright: so only while they are this low, in radii, and in tiles that
# reach this many radians.
_UPRIGHT, _WIDEST_SPREAD = 0.01, 0.25
_EDGE_ON = 0.02  # the least share of its texels that ground is taken to show
_HIDDEN_FROM_ABOVE = 0.4  # the share of its error that ground does not show from straight above


@dataclass(frozen=True)
class Selection:
    split: NDArray[np.bool_]  # by slot
    leaves: Slots  # they cover the terrain
    drawn: Slots  # the leaves in view, near to far
    wanted: Slots  # tiles whose children should be made next, the most needed first
    complete: bool  # nothing is missing, not even what is on its way
    gap: float  # no ground in view is nearer than this
    # By slot, as far as slots are used:
    urgency: Floats  # how many times over it breaks the allowed error
    distance: Floats
    seen: Floats  # 0 out of view, rising to 1 as it comes well in
    walled: Slots  # the leaves whose walls may show: all but those behind a round world's horizon
    mirrored: Slots | None = None  # the leaves that water mirrors, near to far; None unless water is in view

    @property
    def lit(self) -> Slots:
        """The leaves that need their light."""
        if self.mirrored is None:
            return self.drawn
        return np.concatenate([self.drawn, self.mirrored[~np.isin(self.mirrored, self.drawn)]])


def texel_weights(layout: Layout, detail_cells: float, least: float, most: float = 1.0) -> list[float]:
    """By level, how much a finer bake would add: less and less once texels are as small as the finest detail."""
    texels = (layout.step(level) / FINE / detail_cells for level in range(layout.last_level + 1))
    return [min(max(0.8 * texel**0.6, least), most) for texel in texels]  # a curve matched by eye


def select(
    tree: Quadtree, camera: Camera, exaggeration: float, pixel_error: float, water: float | None = None
) -> Selection:
    """The same view always settles on the same leaves. The families that it needs are marked as in use.

    `water` is the elevation of its surface, if there is any.
    """
    urgency, distance, seen = _urgency(tree, camera, exaggeration, pixel_error)
    clear = _clear_of_ridges(tree, camera, exaggeration, urgency, seen, water)
    urgency, seen = urgency * clear, seen * clear
    in_mirror = None
    if water is not None and _shows_water(tree, camera, exaggeration, urgency, clear, water):
        wish, _, seen_mirrored = _urgency(tree, camera.mirrored(water * exaggeration), exaggeration, pixel_error)
        in_mirror = (seen_mirrored > 0) & ((tree.centre[1] + tree.half[1])[: tree.used] > water)
        urgency = np.maximum(urgency, np.where(in_mirror, wish / _MIRROR_ERROR, 0.0))
    want = np.zeros(tree.capacity + 1, bool)
    want[: tree.used] = urgency > 1
    want[0] = want[tree.nowhere] = True  # the root has no parent to be lit by, so it is never drawn
    want[: tree.used] &= want[tree.ancestors.T[:, : tree.used]].all(axis=0)
    forced, priority = want.nonzero()[0], urgency.copy()
    while forced.size:  # 2:1 balance
        needed = tree.needs[forced]
        forced = needed[~want[needed]]
        want[forced] = True
        priority[forced] = _FORCED
    tree.touch(want.nonzero()[0])

    split = want & tree.divided
    leaves = (tree.ready & ~split & split[tree.needs[:, 0]]).nonzero()[0]
    drawn = leaves[seen[leaves] > 0]
    missing = (want & ~tree.divided).nonzero()[0]
    wanted = missing[(tree.family[missing] < 0) & tree.divided[tree.needs[missing]].all(axis=1)]
    drawn, wanted = drawn[distance[drawn].argsort()], wanted[(-priority[wanted]).argsort()]
    gap = distance[drawn[0]] if drawn.size else np.inf
    mirrored = None if in_mirror is None else leaves[in_mirror[leaves]]
    if mirrored is not None:
        mirrored = mirrored[distance[mirrored].argsort()]
    walled = leaves
    if tree.curves:
        low, high = np.fmax(tree.bounds[: tree.used, [LOW, HIGH]], np.nan_to_num(tree.bounds[0, LOW])).T * exaggeration
        walled = leaves[tree.curves.over_horizon(camera, high, low[0])[leaves] > 0]
    return Selection(split, leaves, drawn, wanted, missing.size == 0, gap, urgency, distance, seen, walled, mirrored)


def _clear_of_ridges(
    tree: Quadtree, camera: Camera, exaggeration: float, urgency: Floats, seen: Floats, water: float | None
) -> Floats:
    """By slot: 1 unless nearer ground hides all of it, and of the water on it; then falling to 0."""
    clear = np.ones(tree.capacity + 1)
    low, high = tree.bounds[0, [LOW, HIGH]] * exaggeration
    if camera.orthographic or camera.height > high:  # little is hidden from above
        return clear[: tree.used]
    if tree.curves and high - low > _UPRIGHT * tree.curves.body.semi_major:
        return clear[: tree.used]
    ancestors, splitting = tree.ancestors.T[:, : tree.used], np.ones(tree.capacity + 1, bool)
    splitting[1 : tree.used] = urgency[1:] > 1
    slots = (((seen > 0) | (urgency > 0)) & splitting[ancestors].all(axis=0)).nonzero()[0]
    if tree.curves:
        slots = slots[tree.curves.spread[slots] < _WIDEST_SPREAD]
    hidden = pixels_hidden(tree, slots, camera, exaggeration, -np.inf if water is None else water)
    clear[slots] = np.maximum(1 - hidden / _OUT_OF_SIGHT, 0.0)
    return np.minimum(clear[: tree.used], clear[ancestors].min(axis=0))


def over_water(camera: Camera, level: float) -> bool:
    """Whether it would see a surface at this height from above."""
    return camera.pitch < 0 or camera.body is not None if camera.orthographic else camera.height > level


def _shows_water(
    tree: Quadtree, camera: Camera, exaggeration: float, urgency: Floats, clear: Floats, water: float
) -> bool:
    """Whether the eye is above it and may see it. It lies over low ground and over nodata, and stands in the walls."""
    if not over_water(camera, water * exaggeration):
        return False
    used = slice(tree.used)
    low = (tree.centre[1] - tree.half[1])[used]
    bed = np.where(np.isnan(low) | (tree.bounds[used, RAGGED] > 0), np.fmin(low[0], water), low)
    wet = tree.ready[used] & ((urgency <= 1) | ~tree.divided[used]) & (bed <= water) & (clear > 0)
    if curves := tree.curves:
        low_enough = camera.height - water * exaggeration < _MIRROR_CEILING * curves.body.semi_major
        if camera.orthographic or not low_enough:
            return False
        surface = np.full(tree.used, water * exaggeration)
        inside = curves.boxes(camera, bed * exaggeration, surface)[1]
        return bool((np.minimum(inside, curves.over_horizon(camera, surface, water * exaggeration))[wet] >= 0).any())
    box = tree.facts[:6, used][:, wet]
    box[1], box[4] = (water + bed[wet]) / 2 * exaggeration, (water - bed[wet]) / 2 * exaggeration
    box[:3] -= np.array(camera.eye)[:, None]
    return bool((_inside(camera, box) >= 0).any())


def _inside(camera: Camera, box: Floats) -> Floats:
    """How far boxes reach into the view. Each column is one: its centre from the eye, then its half sides."""
    planes = np.array([(*plane, *map(abs, plane)) for plane in camera.planes])
    return (planes @ box + np.array(camera.plane_offsets)[:, None]).min(axis=0)


def boxes_from(tree: Quadtree, camera: Camera, exaggeration: float) -> tuple[Floats, Floats]:
    """By slot, a box as `_inside` takes it and how far it reaches into the view. A round world's lie on its ground."""
    box = tree.facts[:6, : tree.used] * np.array([1.0, exaggeration, 1.0] * 2)[:, None]
    if curves := tree.curves:
        low, high = box[1] - box[4], box[1] + box[4]
        box, inside = curves.boxes(camera, low, high)
        return box, np.minimum(inside, curves.over_horizon(camera, high, low[0]))
    box[:3] -= np.array(camera.eye)[:, None]
    return box, _inside(camera, box)


def _urgency(tree: Quadtree, camera: Camera, exaggeration: float, pixel_error: float) -> tuple[Floats, Floats, Floats]:
    """By slot: how many times over it breaks the allowed error, its distance, and how far it is in view (0 to 1)."""
    facts, ready = tree.facts[:, : tree.used], tree.ready[: tree.used]
    (box, inside), curves = boxes_from(tree, camera, exaggeration), tree.curves
    seen = np.where(ready, np.fmin(np.fmax(inside / (_ENTERED * facts[UNDERFOOT]), 0.0), 1.0), 0.0)

    if camera.orthographic:  # every tile looks as the target does
        forward = curves.turned(camera.basis[2], tree.used) if curves else camera.basis[2, :, None]
        box[:3], box[3:] = forward * camera.reach, 0.0
    away = np.abs(box[:3])
    gap2 = np.maximum(away - box[3:], 1e-9) ** 2
    distance2 = gap2.sum(axis=0)
    distance = np.sqrt(distance2)
    # Ground seen edge on shows fewer of its texels, and ground seen from above less of its error.
    tilt = facts[RELIEF] * exaggeration + (curves.spread[: tree.used] if curves else 0.0)
    facing = np.sqrt(np.minimum(away[1] / distance + tilt + _EDGE_ON, 1.0))
    blur = facts[BLUR] * facing * (pixel_error / max(_TEXEL_PER_ERROR * pixel_error, _SMALLEST_TEXEL))
    stray = facts[STRAY] * (exaggeration - _HIDDEN_FROM_ABOVE * exaggeration * gap2[1] / distance2)
    urgency = np.maximum(np.maximum(blur, stray), facts[OUTLINE]) * (camera.focal / pixel_error) / distance
    if curves:
        urgency = np.minimum(urgency, curves.most_urgency(camera, tree.used))
    if isinstance(camera, Plan):
        urgency = np.where(tree.keys[: tree.used, 0] < camera.level, _FORCED, 0.0)
    # The camera needs true ground below it, in view or not.
    underfoot = ready & (distance < facts[UNDERFOOT]) & (not camera.orthographic)
    return np.where((seen > 0) | underfoot, urgency, 0.0), distance, seen
