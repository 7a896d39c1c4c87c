"""Paints marks, labels, the legend and the north arrow over a widget's picture, as the window shows them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from viewer.figure.annotations import Line, Markers, point_markers
from viewer.figure.board import Board
from viewer.figure.contour_labels import contour_labels
from viewer.figure.credits import credit_of
from viewer.figure.drawn_shapes import Area, Block, Box, Group, Shape, Text
from viewer.figure.gauges import cross, gauge, north_arrow, scale_bar
from viewer.figure.inks import WHITE, WINDOW
from viewer.figure.labels import Label, chosen_labels, label_shapes
from viewer.figure.legend_entries import legend_entries
from viewer.figure.legend_layout import ROW, legend_block
from viewer.figure.lettering import shortened, text_width
from viewer.figure.map_view import Contours, is_map_view
from viewer.figure.mark_layout import MarkLayout, dot
from viewer.figure.printing import paint_over
from viewer.figure.scene_marks import SceneMarks
from viewer.layers.vectors.linework import labelled_layers
from viewer.marks.kinds import Point
from viewer.navigation.probe import Probe
from viewer.navigation.projection import Projection
from viewer.query.query import Query
from viewer.render.change_tracking import Task
from viewer.space.grid import Floats
from viewer.viewport import Viewport

_MOST_DOTS = 3000  # of one kind; a frame has no time for more
_EDGE, _PADDING, _CREDIT_SIZE = 10.0, 8.0, 10.5
_TALLEST_LEGEND, _WIDEST_CREDIT = 0.6, 0.5  # of the picture
_REACH = 9  # from a marker's middle, for the pointer


class Annotator:
    def __init__(self, viewport: Viewport, probe: Probe) -> None:
        self._viewport, self._probe = viewport, probe
        self.shapes: list[Shape] = []  # of the last picture
        self._scene_marks = SceneMarks(viewport.workspace)
        self._marks: list[tuple[Line | Markers, Projection]] = []
        self._marks_task, self._scene_task = Task(), Task()
        self._points: Sequence[Point] = ()
        self._markers = point_markers(())
        self._projected_points = self._projection(self._markers)
        self._point_xy = np.empty((0, 2))
        self._labels: list[Label] = []
        self._covered: list[Area] = []  # by cards

    def follow_scene(self) -> None:
        """Its paths, sight line and viewshed. What raises is left out, and not tried again until something changes."""
        viewport = self._viewport
        workspace, settings = viewport.workspace, viewport.settings
        if self._scene_task.due(workspace.ground):
            self._scene_marks = SceneMarks(workspace)
        if self._marks_task.due(workspace.ground, settings.revision):
            self._marks, viewport.paint = [], None
            shown = [mark.drawn for mark in self._scene_marks.shown(settings)]
            others = [mark for mark in shown if not (isinstance(mark, Markers) and mark.named_by_user)]
            self._marks = [(mark, self._projection(mark)) for mark in others]
            viewport.paint = self._scene_marks.paint(settings)

    def lay_out(
        self, points: Sequence[Point], selected: int | None, pivot: Floats | None, scale: float, moving: bool
    ) -> None:
        """`scale` is the pixels to a unit."""
        camera = self._viewport.camera
        board = Board(Area(0, 0, camera.size[0] / scale, camera.size[1] / scale))
        cards, layout = self._cards(board, scale), MarkLayout(board, WINDOW, _MOST_DOTS)
        self._probe.begin_frame()
        if points is not self._points:
            self._points, self._markers = points, point_markers(points)
            self._projected_points = self._projection(self._markers)
        projected = self._projected_points.on_screen(scale, moving)
        self._point_xy = projected.xy
        for mark, projection in self._marks:
            layout.add(mark, projection.on_screen(scale, moving))
        layout.add(replace(self._markers, selected=selected), projected)
        if pivot is not None:
            x, y = (camera.project(pivot[None])[0] / scale).tolist()
            layout.shapes += dot(x, y, WHITE, hidden=True, radius=4)
        names = layout.names()
        if not moving:
            self._choose_labels(board, scale)
        labels = label_shapes(self._labels, camera, self._viewport.world, scale)
        self.shapes = [*labels, *layout.shapes, *names, *cards]

    def painted(self, picture: NDArray[np.uint8], scale: float) -> NDArray[np.uint8]:
        """(H, W, 3) at the view's full size, so that words stay sharp over a coarse picture."""
        image = Image.fromarray(picture).resize(self._viewport.camera.size, Image.Resampling.BILINEAR)
        pixels = np.array(image.convert("RGBA"))
        paint_over(pixels, self.shapes, scale)
        return pixels[..., :3]

    def point_at(self, position: tuple[float, float]) -> Point | None:
        """The one whose marker is there."""
        apart = np.nan_to_num(np.hypot(*(self._point_xy - position).T), nan=np.inf)
        return self._points[int(apart.argmin())] if apart.min(initial=np.inf) <= _REACH else None

    def covers(self, position: tuple[float, float]) -> bool:
        """Whether a card hides the ground there."""
        x, y = position
        return any(left <= x < right and top <= y < bottom for left, top, right, bottom in self._covered)

    def _projection(self, mark: Line | Markers) -> Projection:
        return Projection(self._viewport, self._probe, mark.xyz, drop=isinstance(mark, Markers))

    def _choose_labels(self, board: Board, scale: float) -> None:
        viewport = self._viewport
        view = viewport.camera, viewport.world, Query(viewport.snapshot), scale
        captions = [layer.captions(attribute) for layer, attribute in labelled_layers(viewport.workspace.stack)]
        self._labels = chosen_labels(captions, *view, [label for label in self._labels if label.place], board)
        if contours := Contours.to_label(viewport):
            self._labels += contour_labels(contours, *view, board)

    def _cards(self, board: Board, scale: float) -> list[Shape]:
        viewport, settings, sheet = self._viewport, self._viewport.settings, board.within
        room, world = sheet.inset(_EDGE), viewport.world
        shapes: list[Shape] = []
        self._covered = []

        def card(block: Block, on_left: bool, bottom: float) -> Area:
            width, height = block.width + 2 * _PADDING, block.height + 2 * _PADDING
            left = room.left if on_left else room.right - width
            board.cover(area := Area(left, bottom - height, left + width, bottom))
            self._covered.append(area)
            shapes.append(Box(area, WINDOW.card, WINDOW.rounding))
            shapes.append(Group(block.shapes, left + _PADDING, area.top + _PADDING))
            return area

        rows = max(room.height * _TALLEST_LEGEND // ROW, 4)
        if settings["figure.legend"] and (entries := legend_entries(viewport, rows)):
            card(legend_block(entries, WINDOW), True, room.bottom)
        floor = room.bottom
        if settings["figure.credit"] and (credit := credit_of(viewport)):
            credit = shortened(credit, _CREDIT_SIZE, _WIDEST_CREDIT * room.width)
            text = Text(0, _CREDIT_SIZE / 2, credit, _CREDIT_SIZE, WINDOW.muted)
            floor = card(Block(text_width(credit, _CREDIT_SIZE), _CREDIT_SIZE, [text]), False, floor).top - _PADDING
        measure = gauge(viewport, sheet, scale) if is_map_view(viewport) else None
        if settings["figure.scale_bar"] and measure:
            card(scale_bar(measure, WINDOW), False, floor)
            shapes += [] if measure.everywhere else cross(measure)
        if settings["figure.north"]:
            at = measure.position if measure else np.append(world.grid.centre, 0)
            arrow = north_arrow(viewport.camera, world, at, WINDOW)
            card(arrow, False, room.top + arrow.height + 2 * _PADDING)
        return shapes
