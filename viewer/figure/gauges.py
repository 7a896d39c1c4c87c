"""The scale bar and the north arrow, and the place on the ground where they hold."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from viewer.figure.drawn_shapes import Area, Block, Box, Group, Polygon, Shape, Stroke, Text, segment
from viewer.figure.inks import HALO, LABEL, Inks
from viewer.figure.lettering import text_width
from viewer.figure.map_view import is_map_view, under_pixels
from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.space.world import World
from viewer.viewport import Viewport

_EVEN = 0.02  # a scale that differs by less than this share holds everywhere
_NUDGE = 1e-5  # of the terrain's diagonal: a step so short that the map is linear over it
_LONGEST_BAR, _BAR, _SIZE = 190.0, 5.0, 11.0
_RADIUS, _FLATTEST = 17.0, 0.45  # of the north arrow; from lower down than this it could not be read
_CLEAR_OF_MARKS = 45.0
# Shares of the frame at which ground is looked for, from the middle outwards.
_TRIED = sorted(product(np.linspace(0.2, 0.8, 7), np.linspace(0.2, 0.85, 14)), key=lambda at: math.dist(at, (0.5, 0.5)))


@dataclass(frozen=True)
class Gauge:
    position: Floats  # on the map
    at: tuple[float, float]  # in the picture
    metres: float  # on the ellipsoid, to each unit from left to right
    everywhere: bool  # and in every direction


def gauge(viewport: Viewport, frame: Area, scale: float, marks: Floats | None = None) -> Gauge | None:
    """At ground near the frame's middle, and away from the (N, 2) `marks`. None if no ground is found."""
    camera, world, grid = viewport.camera, viewport.world, viewport.world.grid
    places = np.array(_TRIED) * (frame.width, frame.height) + frame[:2]
    if marks is not None and len(marks):
        crowded = [(np.abs(marks - place).max(axis=1) < _CLEAR_OF_MARKS).any() for place in places]
        places = places[np.argsort(crowded, kind="stable")]
    if not is_map_view(viewport):
        for x, y in places.tolist():
            if pick := viewport.pick(x * scale, y * scale):
                across = _metres_per_pixel(camera, world, pick.position[None], camera.basis[0])[0]
                return Gauge(pick.position, (x, y), float(across) * scale, False)
        return None
    places = np.vstack([places, frame.corners])
    xy = under_pixels(camera, world, places * scale)
    if not len(rows := np.flatnonzero(grid.contains(grid.to_grid(xy)))):
        return None
    xyz = np.pad(xy[rows], ((0, 0), (0, 1)))
    metres = np.array([_metres_per_pixel(camera, world, xyz, way) for way in camera.basis[:2]])
    if not (here := float(metres[0, 0])) > 0:
        return None
    x, y = places[rows[0]].tolist()
    return Gauge(xyz[0], (x, y), here * scale, bool((np.abs(metres / here - 1) < _EVEN).all()))


def _metres_per_pixel(camera: Camera, world: World, map_xyz: Floats, way: Floats) -> Floats:
    start = world.from_map(map_xyz)
    end = start + way * _NUDGE * world.grid.diagonal
    metres = world.grid.geodesy.legs(map_xyz[:, :2], world.to_map(end)[:, :2])[1]
    return metres / np.linalg.norm(camera.project(end) - camera.project(start), axis=1)


def scale_bar(measure: Gauge, inks: Inks) -> Block:
    most = _LONGEST_BAR * measure.metres
    power = 10.0 ** math.floor(math.log10(most))
    lead = next(lead for lead in (5, 2, 1) if lead * power <= most * (1 + 1e-9))
    metres, parts = lead * power, 5 if lead == 5 else 4
    length, (per_unit, unit) = metres / measure.metres, (1000, "km") if metres >= 2000 else (1, "m")
    number = f"{metres / per_unit:,.10g}"
    note = "" if measure.everywhere else "Scale at +, from left to right"
    before, after = text_width("0", _SIZE) / 2, text_width(number, _SIZE) / 2 + text_width(f" {unit}", _SIZE)
    width = max(before + length + after, text_width(note, _SIZE))
    bar = Area(before, 17, before + length, 17 + _BAR)
    shapes: list[Shape] = [Box(bar, (*inks.card[:3], 255)), Stroke(bar.corners, inks.text, 0.8, closed=True)]
    for part in range(0, parts, 2):
        left, right = (before + length * end / parts for end in (part, part + 1))
        shapes.append(Box(Area(left, bar.top, right, bar.bottom), inks.text))
    shapes.append(Text(before, 8, "0", _SIZE, inks.text, 0.5))
    if parts == 4 and length / 2 > 2 * text_width(number, _SIZE):
        shapes.append(Text(before + length / 2, 8, f"{metres / per_unit / 2:,.10g}", _SIZE, inks.text, 0.5))
    shapes.append(Text(bar.right + after, 8, f"{number} {unit}", _SIZE, inks.text, 1.0))
    if note:
        shapes.append(Text(0, bar.bottom + 12, note, _SIZE, inks.muted))
    return Block(width, bar.bottom + (19 if note else 4), shapes)


def cross(measure: Gauge) -> list[Shape]:
    """Where the scale bar holds."""
    x, y = measure.at
    return [
        segment((x - dx * reach, y - dy * reach), (x + dx * reach, y + dy * reach), colour, width)
        for colour, width, reach in ((HALO, 4.0, 7.0), (LABEL, 1.5, 7.0))
        for dx, dy in ((1, 0), (0, 1))
    ]


def north_arrow(camera: Camera, world: World, map_xyz: Floats, inks: Inks) -> Block:
    """To true north from that position. In a slanting view it lies on the ground, within a ring."""
    here = world.from_map(map_xyz)
    north = world.from_map([*_northwards(world, map_xyz[:2]), map_xyz[2]]) - here
    up, right = world.up(here), camera.basis[0]
    turn = math.atan2(north @ right, north @ np.cross(up, right))
    squash = max(abs(float(up @ camera.basis[2])), _FLATTEST)

    def placed(*corners: tuple[float, float]) -> Floats:
        """From radii to the east and north."""
        turned = np.array(corners) @ (1, 1j) * np.exp(-1j * turn) * _RADIUS
        return np.column_stack([turned.real, -turned.imag * squash])

    tip, notch, west, east = (0, 1), (0, -0.45), (-0.45, -0.89), (0.45, -0.89)
    shapes: list[Shape] = []
    if slanting := squash < 0.99:
        ring = placed(*((math.cos(angle), math.sin(angle)) for angle in np.linspace(0, math.tau, 48, endpoint=False)))
        shapes.append(Stroke(ring, inks.muted, 0.7, closed=True))
    point = placed(tip)[0]
    x, y = (point * (1 + 9 / np.linalg.norm(point))).tolist()
    outline = placed(tip, east, notch, west)
    shapes += [
        Polygon(outline, (*inks.card[:3], 255)),
        Polygon(placed(tip, notch, west), inks.text),
        Stroke(outline, inks.text, 0.8, closed=True),
        Text(x, y, "N", 13, inks.text, 0.5, bold=True),
    ]
    reach = np.vstack([ring if slanting else outline, (x - 6, y - 7), (x + 6, y + 7)])
    (left, top), (width, height) = reach.min(axis=0).tolist(), np.ptp(reach, axis=0).tolist()
    return Block(width, height + 5, [Group(shapes, -left, 1 - top)])


def _northwards(world: World, map_xy: Floats) -> Floats:
    """A position a little to the north. Without a globe that is the map's north."""
    grid = world.grid
    if not grid.is_georeferenced:
        return map_xy + grid.inverse_metric[:, 1]
    longitude, latitude = grid.geodesy.to_body(map_xy).tolist()
    way = -1 if latitude > 0 else 1  # towards the equator, so as never to step over a pole
    return map_xy + way * (grid.wrapped(grid.geodesy.from_body([longitude, latitude + way * 1e-4])) - map_xy)
