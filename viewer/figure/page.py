"""Lays out all that a figure has over its picture: what goes where, and what gives way."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from viewer.figure.annotations import Line, Markers
from viewer.figure.board import Board
from viewer.figure.cards import CORNERS, PADDING, Cornered, beside_frame, in_corners
from viewer.figure.contour_labels import contour_labels
from viewer.figure.drawn_shapes import Area, Block, Box, Group, Shape
from viewer.figure.gauges import cross, gauge, north_arrow, scale_bar
from viewer.figure.hiding import behind_ground
from viewer.figure.inks import ON_BLACK, ON_WHITE, Inks
from viewer.figure.labels import Label, chosen_labels, label_shapes
from viewer.figure.legend_entries import LegendEntry, legend_entries
from viewer.figure.legend_layout import ROW, WIDEST_LEGEND, legend_block
from viewer.figure.map_view import Contours, is_map_view, terrain_area
from viewer.figure.mark_layout import MarkLayout, Projected
from viewer.figure.page_words import small_print, title_block
from viewer.figure.scene_marks import Mark
from viewer.figure.ticks import MARGIN, map_frame
from viewer.layers.layer import Bounds
from viewer.layers.vectors.linework import labelled_layers
from viewer.query.query import Query
from viewer.viewport import Viewport

# The side of a square picture, in units. At a journal's 170 mm, the smallest text is then about 6 points high.
_SIDE, _LEAST_SIDE = 760.0, 420.0
_EDGE = 14.0
_ARROW_ROOM, _WIDEST_NOTE = 90.0, 0.6  # beside the title; a share of the picture
_COLUMN = 30.0  # that the margin needs, besides the legend's width
_LEAST_ZOOM = 0.7  # a map gives up no more of its size to have the legend beside it
_SMALLEST_FRAME = 120.0
_TALLEST_LEGEND = 0.6  # of the frame


@dataclass(frozen=True)
class Page:
    shapes: Sequence[Shape]
    scale: float  # pixels to a unit
    frame: Area  # where the picture shows, on whole pixels; outside it is bare paper
    inks: Inks
    labels: Sequence[Label]  # of layers, for a film's next frame to keep


def page_scale(size: tuple[int, int], text_size: float = 1.0) -> float:
    """Pixels to a unit. Pictures of one shape have one layout, whatever their size."""
    return min(math.sqrt(size[0] * size[1]) / _SIDE, min(size) / _LEAST_SIDE) * text_size


def frame_map(viewport: Viewport) -> None:
    """Turn to the map view, with all of the terrain in its frame, and room for a line of title and for the legend."""
    viewport.show_map()
    camera, settings = viewport.camera, viewport.settings
    scale = page_scale(camera.size, settings["figure.text_size"])
    sheet, ground = Area(0, 0, camera.size[0] / scale, camera.size[1] / scale), terrain_area(viewport, scale)
    words = title_block("Title", sheet.width, ON_WHITE), small_print(viewport, True, sheet.width / 2, ON_WHITE)
    room = _between(sheet, *words).inset(1)
    if ground is None or min(room.width, room.height) <= 0:
        return
    column = WIDEST_LEGEND + _COLUMN if any(settings[f"figure.{part}"] for part in ("legend", "scale_bar")) else 0
    alone, beside = (
        min(width / ground.width, room.height / ground.height) for width in (room.width, room.width - column)
    )
    zoom, column = (beside, column) if beside > _LEAST_ZOOM * alone else (alone, 0)
    now, wanted = (area.corners.mean(axis=0) - sheet.corners.mean(axis=0) for area in (ground, room))
    across, down = (now - (wanted - (column / 2, 0)) / zoom) * scale * camera.reach / camera.focal
    target = camera.target + across * camera.basis[0] - down * camera.basis[1]
    reach = camera.reach / zoom
    # Heading and pitch count from the ground under the eye, so on a round world too it stays a map.
    viewport.camera = replace(camera.at(target + viewport.world.up(target) * reach), reach=float(reach))


def laid_out(
    viewport: Viewport,
    marks: Sequence[Mark],
    title: str,
    bare: Callable[[Area], bool] = lambda _: False,
    before: Sequence[Label] | None = None,
) -> Page:
    """For a viewport that has settled on the whole picture. A legend on a `bare` part of it needs no card.

    A film gives the labels of the frame `before`.
    """
    settings, camera, world = viewport.settings, viewport.camera, viewport.world
    scale = page_scale(camera.size, settings["figure.text_size"])
    sheet = Area(0, 0, camera.size[0] / scale, camera.size[1] / scale)
    inks = ON_BLACK if settings.built_in("background") == "black" else ON_WHITE
    framed = _frame(viewport, sheet, scale, title, inks) if settings["figure.ticks"] and is_map_view(viewport) else None
    frame, shapes = framed or (sheet, [])
    board, room = Board(frame), frame.inset(PADDING)

    projected = [_projected(viewport, mark, scale) for mark in marks]
    measure = gauge(viewport, frame, scale, np.vstack([np.empty((0, 2)), *(each.xy for each in projected)]))
    legend = north = bar = None
    if settings["figure.legend"]:
        seen = [mark for mark, each in zip(marks, projected, strict=True) if len(each.rows_in(board.within))]
        own = [LegendEntry(swatches=(mark.swatch,)) for mark in reversed(seen) if mark.swatch]
        rows = max(room.height * _TALLEST_LEGEND // ROW - len(own), 4)
        if entries := (*own, *legend_entries(viewport, rows, partial(_may_show, viewport, frame, scale))):
            legend = legend_block(entries, inks)
    if settings["figure.north"]:
        north = north_arrow(camera, world, measure.position if measure else np.append(world.grid.centre, 0), inks)
    if settings["figure.scale_bar"] and measure:
        bar = scale_bar(measure, inks)
        if not measure.everywhere:
            shapes += cross(measure)
            board.mark(*measure.at, 8)
    words = []
    if not framed:
        words.append((title_block(title, room.width - _ARROW_ROOM, inks), "top-left"))
        words.append((small_print(viewport, False, _WIDEST_NOTE * room.width, inks), "bottom-right"))
    if beside := beside_frame(frame, sheet, north, legend, bar):
        shapes, north, legend, bar = shapes + beside, None, None, None
    corner = settings["figure.legend_corner"]
    corners = [corner] if corner in CORNERS else CORNERS if before is None else CORNERS[:1]  # in a film it would jump
    arrangements = (in_corners(room, [*words, *_round_legend(each, legend, north, bar)]) for each in corners)
    for area, block in min(arrangements, key=partial(_covered, projected)):
        board.cover(area)
        shapes += [] if bare(area) else [Box(area, inks.card, inks.rounding)]
        shapes.append(Group(block.shapes, area.left + PADDING, area.top + PADDING / 2))

    layout = MarkLayout(board, inks)
    for mark, each in zip(marks, projected, strict=True):
        layout.add(mark.drawn, each)
    names, labels = list[Shape](), list[Label]()
    if settings["figure.labels"]:
        names = layout.names()
        for mark, each in zip(marks, projected, strict=True):
            if isinstance(mark.drawn, Line):
                board.trace(each.xy)
        labels = _labels(viewport, scale, board, before or ())
    on_ground = Group([*label_shapes(labels, camera, world, scale), *layout.shapes, *names], clip=frame)
    return Page([on_ground, *shapes], scale, board.within, inks, [each for each in labels if each.place])


def _may_show(viewport: Viewport, frame: Area, scale: float, bounds: Bounds) -> bool:
    """Not if the box that these bounds make with the terrain's heights lies wholly to one side of the frame."""
    camera, world, own = viewport.camera, viewport.world, viewport.world.grid.bounds
    if world.body:  # its corners do not bound it
        return True
    sides = np.clip(np.reshape(bounds, (2, 2)), own[:2], own[2:]).T
    corners = world.from_map(list(product(*sides, viewport.elevation_range)))
    ahead = (corners - camera.eye) @ camera.basis[2] - world.near
    if not camera.orthographic:  # only what is in front of the eye counts
        pairs = product(np.flatnonzero(ahead > 0), np.flatnonzero(ahead <= 0))
        cuts = [corners[a] + (corners[b] - corners[a]) * ahead[a] / (ahead[a] - ahead[b]) for a, b in pairs]
        corners = np.vstack([corners[ahead > 0], *cuts])
    xy = camera.project(corners) / scale
    return not ((xy < frame[:2]).all(axis=0).any() or (xy > frame[2:]).all(axis=0).any())


def _projected(viewport: Viewport, mark: Mark, scale: float) -> Projected:
    xyz = mark.drawn.xyz
    if isinstance(mark.drawn, Markers):  # one with no ground under it stands where the window puts it
        xyz = np.where(np.isnan(xyz), (np.nan, np.nan, sum(viewport.elevation_range) / 2), xyz)
    places = viewport.world.from_map(xyz)
    hidden = behind_ground(viewport, places, scale) if len(places) else np.zeros(0, bool)
    return Projected.of(viewport.camera.project(places), scale, hidden)


def _labels(viewport: Viewport, scale: float, board: Board, before: Sequence[Label]) -> list[Label]:
    view = viewport.camera, viewport.world, Query(viewport.snapshot), scale
    captions = [layer.captions(attribute) for layer, attribute in labelled_layers(viewport.workspace.stack)]
    labels = chosen_labels(captions, *view, before, board)
    if contours := Contours.to_label(viewport):
        labels += contour_labels(contours, *view, board)
    return labels


def _frame(viewport: Viewport, sheet: Area, scale: float, title: str, inks: Inks) -> tuple[Area, list[Shape]] | None:
    """Round the terrain, or as much of it as leaves room for the words. None if that is next to nothing."""
    ground = terrain_area(viewport, scale) or sheet
    left = max(MARGIN + PADDING, ground.left)
    width = sheet.right - _EDGE - left
    above, below = title_block(title, width, inks), small_print(viewport, True, width, inks)
    room = _between(sheet, above, below)
    frame = Area(
        math.ceil(left * scale) / scale,
        math.ceil(max(room.top, ground.top) * scale) / scale,
        math.floor(min(room.right, ground.right) * scale) / scale,
        math.floor(min(room.bottom, ground.bottom) * scale) / scale,
    )
    if min(frame.width, frame.height) <= 0 or max(frame.width, frame.height) < _SMALLEST_FRAME:
        return None
    shapes = map_frame(viewport, frame, scale, inks)
    shapes += [Group(above.shapes, left, frame.top - above.height - PADDING - 2)] if above else []
    return frame, [*shapes, *([Group(below.shapes, left, frame.bottom + MARGIN + 2)] if below else [])]


def _between(sheet: Area, above: Block | None, below: Block | None) -> Area:
    """The largest frame that leaves room for these words and its own numbers."""
    top, bottom = (block.height + PADDING if block else 0 for block in (above, below))
    return Area(MARGIN + PADDING, _EDGE + top, sheet.right - _EDGE, sheet.bottom - MARGIN - max(bottom, PADDING) - 2)


def _round_legend(corner: str, legend: Block | None, north: Block | None, bar: Block | None) -> Cornered:
    """The arrow and the scale bar keep to the right, unless the legend has their corner."""
    return [
        (legend, corner),
        (north, "top-left" if corner == "top-right" else "top-right"),
        (bar, "bottom-left" if corner == "bottom-right" else "bottom-right"),
    ]


def _covered(marks: Sequence[Projected], cards: Sequence[tuple[Area, Block]]) -> float:
    """The shares of each mark that lie under the cards, added up."""
    return sum(len(mark.rows_in(area)) / max(len(mark.xy), 1) for mark in marks for area, _ in cards)
