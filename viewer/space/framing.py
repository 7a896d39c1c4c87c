"""The first view of a terrain: from a side where its ground shows, and as close as leaves all of it in the picture."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.space.world import World

_FILL = 0.95  # of the picture's half width or half height
_PLINTH = 0.008  # of the ground's diagonal: how far the walls go on below its lowest point
# Maps are read with north ahead, and relief shows best from low down. So another view must show more ground to be
# chosen: its share of the picture is weighed by these.
_HEADING = -14.0  # a little off square, so that two walls show that it is a solid
_TURNS = {0: 1.0} | {side * turn: 0.72 - turn / 2000 for turn in range(30, 181, 30) for side in (-1, 1)}
_PITCHES = {-33.0: 1.0, -45.0: 0.76, -57.0: 0.64}


@dataclass(frozen=True, eq=False)
class Relief:
    """A terrain's ground, roughly: blocks of its grid, each with a height."""

    u: Floats  # the blocks' borders
    v: Floats
    tops: NDArray[np.float32]  # (rows, columns): the highest elevation in each, or NaN for one with no ground
    low: float
    high: float

    def base(self, world: World, low: float) -> float:
        """The Y at which the walls end, under ground that goes down to `low`."""
        along_row, down_column = world.grid.spacing
        diagonal = math.hypot((self.u[-1] - self.u[0]) * along_row, (self.v[-1] - self.v[0]) * down_column)
        return low * world.exaggeration - _PLINTH * diagonal

    def within(self, first: Floats, last: Floats) -> "Relief | None":
        """The blocks that reach between two grid positions. None if they have no ground."""
        columns, rows = (
            slice(max(int(borders.searchsorted(low, "right")) - 1, 0), int(borders.searchsorted(high, "right")))
            for borders, low, high in zip((self.u, self.v), first, last, strict=True)
        )
        if np.isnan(tops := self.tops[rows, columns]).all():
            return None
        u, v = self.u[columns.start : columns.stop + 1], self.v[rows.start : rows.stop + 1]
        return Relief(u, v, tops, float(np.nanmin(tops)), float(np.nanmax(tops)))

    @cached_property
    def corners(self) -> NDArray[np.float32]:
        """At each crossing of the borders, the highest of the blocks that meet there."""
        padded = np.pad(self.tops, 1, constant_values=np.nan)
        return np.fmax(np.fmax(padded[1:, 1:], padded[1:, :-1]), np.fmax(padded[:-1, 1:], padded[:-1, :-1]))


def framed(camera: Camera, world: World, relief: Relief) -> Camera:
    """The camera, moved and turned. One that shows the map goes on doing so."""
    xz = world.from_grid(np.stack(np.meshgrid(relief.u, relief.v), axis=-1))
    corners = np.stack([xz[..., 0], relief.corners * world.exaggeration, xz[..., 1]], axis=-1)
    tops = corners[~np.isnan(relief.corners)]
    solid = np.concatenate([tops, tops * (1, 0, 1) + (0, relief.base(world, relief.low), 0)])
    if camera.shows_map:
        return _fitted(camera, tops)

    ground = ~np.isnan(relief.tops)
    middles = (corners[1:, 1:] + corners[:-1, :-1])[ground] / 2
    areas = np.cross((corners[1:, 1:] - corners[:-1, :-1])[ground], (corners[1:, :-1] - corners[:-1, 1:])[ground]) / 2
    areas *= np.sign(areas[:, 1:2])  # each block's upward normal, as long as the block is large

    views = [(turn, pitch) for pitch in _PITCHES for turn in _TURNS]
    turned = [
        replace(camera, heading=math.radians(_HEADING + turn), pitch=math.radians(pitch)) for turn, pitch in views
    ]
    eyes = _nearest_eyes(camera, np.array([each.axes for each in turned]), solid)
    # Ground that faces away counts against a view, since it hides as much again. All of it is taken to lie at its
    # mean distance, or a strip would be seen end on for the sake of its nearest part.
    facing = eyes @ areas.sum(axis=0) - np.sum(middles * areas)
    distance = np.sqrt(np.sum((eyes - middles.mean(axis=0)) ** 2, axis=1) + middles.var(axis=0).sum())
    best = int(np.argmax(facing / distance**3 * [_TURNS[turn] * _PITCHES[pitch] for turn, pitch in views]))
    return _fitted(turned[best], solid) if camera.orthographic else turned[best].at(eyes[best])


def _fitted(camera: Camera, points: Floats) -> Camera:
    """An orthographic camera, at the largest scale that shows all of the points."""
    in_view = points @ camera.basis.T
    low, high = in_view.min(axis=0), in_view.max(axis=0)
    pixels = _FILL * np.array(camera.part[2:] if camera.part else camera.size)
    return camera.facing((low + high) / 2 @ camera.basis, ((high - low)[:2] / pixels).max() * camera.focal)


def _nearest_eyes(camera: Camera, bases: Floats, points: Floats) -> Floats:
    """For each way of turning the camera, the nearest eye from which it sees all of the points."""
    slope = _FILL * np.array(camera.part[2:] if camera.part else camera.size) / 2 / camera.focal
    sideways, ahead = bases[:, :2], bases[:, 2:] * slope[:, None]
    # Slide each side plane of the frustum in until it touches a point; the eye is where opposite ones meet.
    upper = np.einsum("vak,kp->vap", sideways - ahead, points.T.copy()).max(axis=-1)
    lower = np.einsum("vak,kp->vap", sideways + ahead, points.T.copy()).min(axis=-1)
    in_view = np.column_stack([(upper + lower) / 2, ((lower - upper) / (2 * slope)).min(axis=1)])
    return np.einsum("va,vak->vk", in_view, bases)
