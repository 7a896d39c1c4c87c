"""Which of the layers' labels a view shows, and where. They avoid each other, and hide behind the ground."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from viewer.figure.board import CELL, Board
from viewer.figure.drawn_shapes import Area, Shape, Stroke, Text
from viewer.figure.inks import HALO, LABEL
from viewer.figure.lettering import lettered, measured, text_width
from viewer.layers.layer_keys import Colour
from viewer.layers.vectors.captions import Captions
from viewer.query.hidden import hidden_from
from viewer.query.query import Query
from viewer.sources.vectors.runs import LINE, POINT
from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.space.world import World

# Lengths are pixels, at a scale of 1.
_SIZES = (14.0, 12.0, 13.0)  # to the em, by the kind of run
_OFF_A_DOT, _OFF_A_LINE = 7.0, 1.0
_REPEAT = 340.0  # between two of a line's labels
_THINNING = 20.0  # only the best place in each square this wide is tried
_LEAST_FEATURE = (0.0, 0.9, 0.3)  # of its label's width, by the kind of run
_SMALLEST_FEATURE = 10.0
_SUNK = 2.0  # how far under the drawn ground a place may be without counting as hidden
_STEEPEST = math.radians(65)  # text that would lean more stands level beside its line
_MOST_TRIED, _MOST_SHOWN = 500, 120  # of a layer, and in all
_MOST_PLACES = 150_000  # of a layer: those nearest to the eye


@dataclass(frozen=True)
class Label:
    text: str
    size: float  # pixels to the em
    position: tuple[float, float, float]  # on the map
    offset: tuple[float, float]  # pixels from there to its middle
    angle: float  # radians clockwise
    place: tuple[Captions, int] | None = None  # that it was chosen from; a contour's has none
    colour: Colour = LABEL


class _Candidate(NamedTuple):
    row: int
    position: tuple[float, float, float]
    x: float
    y: float
    angle: float
    extent: float  # of its feature, in pixels


def chosen_labels(
    layers: Sequence[Captions],
    camera: Camera,
    world: World,
    ground: Query,
    scale: float = 1.0,
    before: Collection[Label] = (),
    board: Board | None = None,
) -> list[Label]:
    """The top layer, which is the last, chooses first. Those shown `before` keep their places if they can."""
    board = board or Board(Area(0, 0, camera.size[0] / scale, camera.size[1] / scale))
    labels, spots = list[Label](), dict[str, list[tuple[float, float]]]()
    found = []
    for captions in reversed(layers):
        kept = [label.place[1] for label in before if label.place and label.place[0] is captions]
        found.append((captions, candidates := _candidates(captions, camera, world, ground, scale, kept)))
        for each in candidates:
            if captions.kind[each.row] == POINT:
                board.mark(each.x / scale, each.y / scale, _OFF_A_DOT - CELL)
    for captions, candidates in found:
        for row, position, x, y, angle, extent in candidates:
            text, kind = captions.texts[captions.text[row]], int(captions.kind[row])
            if len(labels) == _MOST_SHOWN:
                return labels
            if kind != POINT and any(math.dist((x, y), other) < _REPEAT * scale for other in spots.get(text, ())):
                continue
            width, height = measured(text, size := _SIZES[kind] * scale)
            if extent < _LEAST_FEATURE[kind] * width:
                continue
            for dx, dy, lean in _poses(kind, angle, width, height, scale):
                if board.take((x + dx) / scale, (y + dy) / scale, lean, width / scale, height / scale):
                    labels.append(Label(text, size, position, (dx, dy), lean, (captions, row)))
                    spots.setdefault(text, []).append((x, y))
                    break
    return labels


def label_shapes(labels: Sequence[Label], camera: Camera, world: World, scale: float) -> list[Shape]:
    """Those that are in front of the camera."""
    shapes: list[Shape] = []
    for label, (x, y) in zip(labels, (_middles(labels, camera, world) / scale).tolist(), strict=True):
        if math.isfinite(x):
            size = label.size / scale
            if label.place is None:  # between two digits, its own contour would pass for a decimal point
                half = np.multiply((math.cos(label.angle), math.sin(label.angle)), text_width(label.text, size) / 2 - 3)
                shapes.append(Stroke(np.add((x, y), [-half, half]), HALO, size / 2))
            shapes.append(Text(x, y, label.text, size, label.colour, 0.5, angle=label.angle, halo=HALO))
    return shapes


def _middles(labels: Sequence[Label], camera: Camera, world: World) -> Floats:
    places = camera.project(world.from_map(np.reshape([label.position for label in labels], (-1, 3))))
    return places + np.reshape([label.offset for label in labels], (-1, 2))


def label_corners(labels: Sequence[Label], camera: Camera, world: World) -> Floats:
    """(N, 4, 2) pixels, clockwise from the top left; NaN behind the camera. Level ones lie on whole pixels."""
    middles = _middles(labels, camera, world)
    halves = np.reshape([measured(label.text, label.size) for label in labels], (-1, 2)) / 2
    corners = halves[:, None] * [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    turned = (corners @ [1, 1j]) * np.exp(1j * np.array([label.angle for label in labels]))[:, None]
    return np.stack([turned.real, turned.imag], axis=-1) + (np.round(middles - halves) + halves)[:, None]


def paint_labels(picture: Image.Image, labels: Sequence[Label], camera: Camera, world: World) -> None:
    for label, corners in zip(labels, label_corners(labels, camera, world), strict=True):
        image = lettered(label.text, label.size)
        if label.angle:
            image = image.rotate(-math.degrees(label.angle), Image.Resampling.BICUBIC, expand=True)
        left, top = np.round(corners.mean(axis=0) - np.divide(image.size, 2)).astype(int).tolist()
        if picture.mode == "RGBA":
            picture.alpha_composite(image, (max(left, 0), max(top, 0)), (max(-left, 0), max(-top, 0)))
        else:
            picture.paste(image, (left, top), image)


def _candidates(
    captions: Captions, camera: Camera, world: World, ground: Query, scale: float, kept: list[int]
) -> list[_Candidate]:
    rows, eye = np.arange(len(captions.xy)), world.to_map(camera.target if camera.orthographic else camera.eye)
    if len(rows) > _MOST_PLACES:
        rows = np.sort(np.abs(captions.xy - eye[:2]).sum(axis=1).argpartition(_MOST_PLACES)[:_MOST_PLACES])
    rows = np.concatenate([np.array(kept, int), rows])
    if not len(rows):
        return []
    xyz = np.column_stack([captions.xy[rows], ground.sample(captions.xy[rows]).elevation])
    places = world.from_map(xyz)
    pixels, distance = camera.project(places), camera.apparent_distance(places)
    extent = captions.size[rows] * camera.focal / np.maximum(distance, world.near)
    shown = (pixels >= 0).all(axis=1) & (pixels < camera.size).all(axis=1) & (extent > _SMALLEST_FEATURE * scale)
    best = np.flatnonzero(shown)
    squares = (pixels[best] // (_THINNING * scale)).astype(int) @ (1, 1 << 16)
    rounds = _first_few(squares)
    lifted = places[best[rounds]] + world.up(places[best[rounds]]) * (
        distance[best[rounds], None] * _SUNK * scale / camera.focal
    )
    rounds = rounds[~hidden_from(camera, world, ground, lifted, leeway=0.005)]
    best = best[np.sort(rounds[np.unique(squares[rounds], return_index=True)[1]])][:_MOST_TRIED]
    if not len(best):
        return []

    ends = [captions.xy[rows[best]] + way * captions.heading[rows[best]] for way in (-0.5, 0.5)]
    heights = [ground.sample(xy).elevation for xy in ends]
    one, other = (camera.project(world.from_map(np.column_stack(end))) for end in zip(ends, heights, strict=True))
    dx, dy = np.nan_to_num(other - one).T
    angles = (np.arctan2(dy, dx) + math.pi / 2) % math.pi - math.pi / 2  # never upside down
    columns = rows[best].tolist(), map(tuple, xyz[best].tolist()), *pixels[best].T.tolist()
    return list(map(_Candidate, *columns, angles.tolist(), extent[best].tolist()))


def _first_few(squares: NDArray[np.int64], few: int = 4) -> NDArray[np.int64]:
    """The indices of the first few in each square, in order. The very first may turn out to be hidden."""
    order = squares.argsort(kind="stable")
    return np.sort(order[np.append(np.ones(few, bool), squares[order[few:]] != squares[order[:-few]])[: len(order)]])


def _poses(kind: int, angle: float, width: int, height: int, scale: float) -> Iterator[tuple[float, float, float]]:
    """Offsets and angles to try, the best first."""
    if kind == LINE and abs(angle) < _STEEPEST:
        off = height / 2 + _OFF_A_LINE * scale
        yield off * math.sin(angle), -off * math.cos(angle), angle
        yield -off * math.sin(angle), off * math.cos(angle), angle
    elif kind in (POINT, LINE):
        across, down = width / 2 + _OFF_A_DOT * scale, height / 2 + _OFF_A_DOT * scale
        yield from ((0.0, -down, 0.0), (0.0, down, 0.0)) if kind == POINT else ()
        yield from ((across, 0.0, 0.0), (-across, 0.0, 0.0))
    else:
        yield 0.0, 0.0, 0.0
