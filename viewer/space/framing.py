"""The first view of a terrain: from a side where its ground shows, and as close as leaves all of it in the picture."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.space.moves import STEEPEST, placed, turn_between, unit
from viewer.space.world import World

_FILL = 0.95  # of the picture's half width or half height
_PLINTH = 0.008  # of the ground's diagonal: how far the walls go on below its lowest point
_WIDEST_PLINTH = 0.15  # radii: wider ground gets no deeper one, or a continent would float over its planet
# Maps are read with north ahead, and relief shows best from low down. So another view must show more ground to be
# chosen: its share of the picture is weighed by these.
_HEADING = -14.0  # a little off square, so that two walls show that it is a solid
_TURNS = {0: 1.0} | {side * turn: 0.72 - turn / 2000 for turn in range(30, 181, 30) for side in (-1, 1)}
_PITCHES = {-33.0: 1.0, -45.0: 0.76, -57.0: 0.64}
# On a round world, by the degrees from the ground's middle to its far edge: a region is framed as flat ground is, a
# continent from higher up with north ahead, and anything wider as a globe.
_REGION, _CONTINENT, _HEMISPHERE = 4.0, 25.0, 65.0
_REGION_PITCH = -50.0
_LIMB_MARGIN = 12.0  # degrees between a continent's edge and the horizon, where nothing could be made out
_MAP_FILL = 0.88  # leaves room for the window's coordinates
_GLOBE_FILL, _GLOBE_LATITUDE = 0.9, 20.0  # room for the air; and a little north, where the earth has its land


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
        if world.body:
            diagonal = min(diagonal, _WIDEST_PLINTH * world.body.semi_major)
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
    if world.body:
        return _framed_on_a_body(replace(camera, body=world.body), world, relief)
    xz = world.from_grid(np.stack(np.meshgrid(relief.u, relief.v), axis=-1))
    corners = np.stack([xz[..., 0], relief.corners * world.exaggeration, xz[..., 1]], axis=-1)
    tops = corners[~np.isnan(relief.corners)]
    solid = np.concatenate([tops, tops * (1, 0, 1) + (0, relief.base(world, relief.low), 0)])
    return _fitted(camera, tops) if camera.shows_map else _best_view(camera, corners, ~np.isnan(relief.tops), solid)


def _framed_on_a_body(camera: Camera, world: World, relief: Relief) -> Camera:
    map_xy = world.grid.to_map(np.stack(np.meshgrid(relief.u, relief.v), axis=-1))
    corners = world.from_map(np.dstack([map_xy, relief.corners]))
    known = np.isfinite(corners.sum(axis=-1))
    ground = ~np.isnan(relief.tops) & known[1:, 1:] & known[1:, :-1] & known[:-1, 1:] & known[:-1, :-1]
    if not ground.any():  # the projection's own corners are off the globe
        return _whole_globe(camera, world, relief, world.from_map((*world.grid.centre, 0.0)))
    middles, areas = _blocks(corners, ground)
    tops, sizes = corners[known], np.linalg.norm(areas, axis=1)
    middle = unit(sizes @ middles)
    spread = math.degrees(math.acos(np.clip(tops @ middle / np.linalg.norm(tops, axis=1), -1, 1).min()))
    if np.linalg.norm(sizes @ middles) < 0.2 * sizes @ np.linalg.norm(middles, axis=1):  # ground on all sides
        x, y, _ = (sizes * (relief.tops[ground] - relief.low) ** 2) @ middles  # so face its highlands
        middle = np.array([*unit((x + 1e-9, y)), math.tan(math.radians(_GLOBE_LATITUDE))])
    if spread > _HEMISPHERE:
        return _whole_globe(camera, world, relief, middle)

    # The rest is done on the plane that touches the body there.
    origin = middle * np.linalg.norm(tops, axis=1).mean()
    compass, flat = np.array(camera.at(origin).compass), replace(camera, body=None)
    base = np.full(len(tops), relief.base(world, relief.low) / world.exaggeration)
    solid = (np.concatenate([tops, world.from_map(np.column_stack([map_xy[known], base]))]) - origin) @ compass.T
    if spread < _REGION and not camera.shows_map:
        flat = _best_view(flat, (corners - origin) @ compass.T, ground, solid)
    else:
        pitch = np.interp(spread, (_REGION, _CONTINENT), (math.radians(_REGION_PITCH), -STEEPEST))
        flat = replace(flat, heading=0.0, pitch=-STEEPEST if camera.shows_map else float(pitch))
        flat = _fitted(flat, solid) if flat.orthographic else flat.at(_nearest_eyes(flat, flat.basis[None], solid)[0])
        if spread > _CONTINENT and not flat.orthographic:
            radius, (x, y, z) = float(np.linalg.norm(origin)), flat.eye
            least = radius / math.cos(math.radians(min(spread + _LIMB_MARGIN, _HEMISPHERE))) - radius
            flat = flat.at((x, max(y, least), z))
    eye, basis = origin + flat.eye @ compass, flat.basis @ compass
    if camera.orthographic and spread > _CONTINENT:  # a level camera looks straight down only over its own foot
        eye = unit(origin + flat.target @ compass) * np.linalg.norm(eye)
        basis = basis @ turn_between(middle, eye).T
    level = placed(replace(camera, reach=flat.reach), eye, basis)
    return replace(level, heading=0.0, pitch=-math.pi / 2) if camera.shows_map else level


def _whole_globe(camera: Camera, world: World, relief: Relief, towards: Floats) -> Camera:
    assert world.body
    radius = world.body.semi_major + max(relief.high, 0.0) * world.exaggeration
    slope = _GLOBE_FILL * min(camera.part[2:] if camera.part else camera.size) / 2 / camera.focal
    reach = radius / slope if camera.orthographic else radius / math.sin(math.atan(slope)) - radius
    above = replace(camera, heading=0.0, pitch=-math.pi / 2 if camera.shows_map else -STEEPEST, reach=reach)
    return above.at(unit(towards) * (radius + reach))


def _blocks(corners: Floats, ground: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """The middle of each that has ground, and a normal as long as the block is large."""
    middles = (corners[1:, 1:] + corners[:-1, :-1])[ground] / 2
    areas = np.cross((corners[1:, 1:] - corners[:-1, :-1])[ground], (corners[1:, :-1] - corners[:-1, 1:])[ground]) / 2
    return middles, areas


def _best_view(camera: Camera, corners: Floats, ground: NDArray[np.bool_], solid: Floats) -> Camera:
    middles, areas = _blocks(corners, ground)
    areas *= np.sign(areas[:, 1:2])  # upwards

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
    pixels = (_MAP_FILL if camera.shows_map else _FILL) * np.array(camera.part[2:] if camera.part else camera.size)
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
