"""Choose the leaves for a camera: refine by screen-space error, balance, cull and sort."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.tiles.layout import FINE, TEXELS, Layout
from viewer.tiles.quadtree import ERROR, RAGGED, Quadtree, Slots

_TEXEL_PER_ERROR = 0.8  # a baked texel may span this many pixels for each pixel of error allowed
_SMALLEST_TEXEL = 0.6  # pixels; finer ones add nothing


@dataclass(frozen=True)
class Selection:
    split: NDArray[np.bool_]  # by slot
    leaves: Slots  # they cover the terrain
    drawn: Slots  # the leaves in view, near to far
    wanted: Slots  # tiles whose children should be made next, the most needed first
    complete: bool  # nothing is missing, not even what is on its way
    gap: float  # no ground in view is nearer than this


def texel_weights(layout: Layout, detail_cells: float, smooth_weight: float) -> Floats:
    """By level, how much a finer bake would add: 1 while texels are larger than the finest detail, then less."""
    texel = np.array([layout.step(level) / FINE for level in range(layout.last_level + 1)]) / detail_cells
    return np.where(texel > 1, 1.0, np.maximum(0.8 * texel**0.6, smooth_weight))


def select(tree: Quadtree, camera: Camera, exaggeration: float, pixel_error: float, weights: Floats) -> Selection:
    """A pure function of its arguments: the same view always settles on the same leaves."""
    urgency, distance, visible = _urgency(tree, camera, exaggeration, pixel_error, weights)
    want = urgency > 1
    want[0] = want[tree.nowhere] = True  # the root has no parent to be lit by, so it is never drawn
    want &= want[tree.ancestors].all(axis=1)
    forced = np.flatnonzero(want)
    while forced.size:  # 2:1 balance
        needed = tree.needs[forced]
        forced = needed[~want[needed]]
        want[forced] = True
        urgency[forced] = 2.0
    tree.touch(np.flatnonzero(want))

    split = want & tree.divided
    leaves = np.flatnonzero(tree.ready & ~split & split[tree.needs[:, 0]])
    drawn = leaves[visible[leaves]]
    missing = np.flatnonzero(want & ~tree.divided)
    wanted = missing[(tree.family[missing] < 0) & tree.divided[tree.needs[missing]].all(axis=1)]
    drawn, wanted = drawn[distance[drawn].argsort()], wanted[(-urgency[wanted]).argsort()]
    return Selection(split, leaves, drawn, wanted, missing.size == 0, distance[drawn[0]] if drawn.size else np.inf)


def _urgency(
    tree: Quadtree, camera: Camera, exaggeration: float, pixel_error: float, weights: Floats
) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """By slot: how many times over it breaks the allowed error, its distance, and whether it is in view."""
    level = tree.keys[:, 0]
    texel = (max(tree.layout.grid.spacing) * tree.layout.step(0) / FINE * 0.5 ** np.arange(len(weights)))[level]
    error = tree.bounds[:, ERROR] * exaggeration
    offset, half = tree.centre.copy(), tree.half.copy()
    offset[1] *= exaggeration
    offset -= np.array(camera.eye)[:, None]
    half[1] *= exaggeration
    relief = half[1] * (2 / TEXELS) / texel
    half[1] += error  # finer tiles may reach past this one's bounds

    gap = np.maximum(np.abs(offset) - half, 0.0)
    distance = np.sqrt((gap * gap).sum(axis=0)) + 1e-9
    planes = camera.frustum.T
    visible = tree.ready & ((planes @ offset + np.abs(planes) @ half).min(axis=0) >= 0)

    # Ground seen edge on shows fewer of its texels, and ground seen from above less of its error.
    steepness = np.minimum(np.abs(offset[1]) / distance, 1.0)
    facing = np.sqrt(np.minimum(steepness + relief + 0.02, 1.0))
    blur = texel * weights[level] * facing / max(_TEXEL_PER_ERROR * pixel_error, _SMALLEST_TEXEL)
    # A hole's outline is cut along mesh cells, so until the source's level those count as error too.
    outline = tree.bounds[:, RAGGED] * (level < tree.layout.source_level) * texel * (FINE * 0.6)
    stray = np.maximum(error * (1.0 - 0.4 * (gap[1] / distance) ** 2), outline) / pixel_error
    underfoot = tree.ready & (distance < texel * 8)  # the camera needs true ground below it, in view or not
    refinable = (visible | underfoot) & (level < tree.layout.last_level)
    return np.where(refinable, np.maximum(blur, stray) * camera.focal / distance, 0.0), distance, visible
