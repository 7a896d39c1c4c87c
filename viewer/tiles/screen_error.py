"""Each resident tile's screen-space error, distance and place in the view frustum."""

from dataclasses import dataclass

import numpy as np

from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.space.plan import Plan
from viewer.tiles.layout import FINE, Layout
from viewer.tiles.quadtree import BLUR, OUTLINE, RELIEF, STRAY, UNDERFOOT, Quadtree

FORCED = 2.0  # the urgency of a split that is needed for another reason than its error

_TEXEL_PER_ERROR = 0.8  # a baked texel may span this many pixels for each pixel of error allowed
_SMALLEST_TEXEL = 0.6  # pixels; finer ones add nothing
_ENTERED = 4.0  # a tile is well in view by this many times UNDERFOOT: a quarter of its side
_EDGE_ON = 0.02  # the least share of its texels that ground is taken to show
_HIDDEN_FROM_ABOVE = 0.4  # the share of its error that ground does not show from straight above


@dataclass(frozen=True, eq=False)
class TileErrors:
    """A quadtree as one camera sees it, before ridges hide anything. Arrays are by slot, as far as slots are used."""

    camera: Camera
    exaggeration: float
    pixel_error: float
    water: float | None  # the elevation of its surface, if there is any
    urgency: Floats  # how many times over it breaks the allowed error
    distance: Floats  # metres from the eye to its box
    seen: Floats  # 0 out of the frustum, rising to 1 as it comes well in


def measure(
    tree: Quadtree, camera: Camera, exaggeration: float, pixel_error: float, water: float | None = None
) -> TileErrors:
    """Measure every resident tile against `pixel_error`, the pixels by which the ground may be off."""
    urgency, distance, seen = _urgency(tree, camera, exaggeration, pixel_error)
    return TileErrors(camera, exaggeration, pixel_error, water, urgency, distance, seen)


def texel_weights(layout: Layout, detail_cells: float, least: float, most: float = 1.0) -> list[float]:
    """By level, how much a finer bake would add: less and less once texels are as small as the finest detail."""
    texels = (layout.step(level) / FINE / detail_cells for level in range(layout.last_level + 1))
    return [min(max(0.8 * texel**0.6, least), most) for texel in texels]  # a curve matched by eye


def reach_into_view(camera: Camera, box: Floats) -> Floats:
    """How far boxes reach into the frustum. Each column is one: its centre from the eye, then its half sides."""
    planes = np.array([(x, y, z, abs(x), abs(y), abs(z)) for x, y, z in camera.planes])
    reach = planes.dot(box)
    if camera.orthographic:
        reach += np.array(camera.plane_offsets)[:, None]
    return np.minimum.reduce(reach)


def boxes_from(tree: Quadtree, camera: Camera, exaggeration: float) -> tuple[Floats, Floats]:
    """By slot, a box as `reach_into_view` takes it, and its reach. A round world's boxes lie on its ground."""
    box = tree.facts[:6, : tree.used].copy()
    box[1::3] *= exaggeration
    if curves := tree.curves:
        low = box[1] - box[4]
        high = box[1] + box[4]
        box, inside = curves.boxes(camera, low, high)
        return box, np.minimum(inside, curves.over_horizon(camera, high, low[0]))
    box[:3] -= np.array(camera.eye)[:, None]
    return box, reach_into_view(camera, box)


def _urgency(tree: Quadtree, camera: Camera, exaggeration: float, pixel_error: float) -> tuple[Floats, Floats, Floats]:
    """`TileErrors.urgency`, `.distance` and `.seen`."""
    facts = tree.facts[:, : tree.used]
    ready = tree.ready[: tree.used]
    curves = tree.curves
    box, inside = boxes_from(tree, camera, exaggeration)
    seen = np.fmin(np.fmax(inside / (_ENTERED * facts[UNDERFOOT]), 0.0), ready)

    if camera.orthographic:  # every tile looks as the target does
        forward = curves.turned(camera.basis[2], tree.used) if curves else camera.basis[2, :, None]
        box[:3] = forward * camera.reach
        box[3:] = 0.0
    away = np.abs(box[:3])
    gap = np.maximum(away - box[3:], 1e-9)
    gap_squared = gap * gap
    distance_squared = np.add.reduce(gap_squared)
    distance = np.sqrt(distance_squared)

    # Ground seen edge on shows fewer of its texels, and ground seen from above less of its error.
    tilt = facts[RELIEF] * exaggeration + _EDGE_ON
    if curves:
        tilt += curves.spread[: tree.used]
    facing = np.sqrt(np.minimum(away[1] / distance + tilt, 1.0))
    blur = facts[BLUR] * facing * (pixel_error / max(_TEXEL_PER_ERROR * pixel_error, _SMALLEST_TEXEL))
    stray = facts[STRAY] * (exaggeration - _HIDDEN_FROM_ABOVE * exaggeration * gap_squared[1] / distance_squared)
    urgency = np.maximum(np.maximum(blur, stray), facts[OUTLINE]) * (camera.focal / pixel_error) / distance
    if curves:
        urgency = np.minimum(urgency, curves.most_urgency(camera, tree.used))
    if isinstance(camera, Plan):
        urgency = np.where(tree.keys[: tree.used, 0] < camera.level, FORCED, 0.0)

    matters = seen > 0
    if not camera.orthographic:  # the camera needs true ground below it, in view or not
        matters |= ready & (distance < facts[UNDERFOOT])
    return np.where(matters, urgency, 0.0), distance, seen
