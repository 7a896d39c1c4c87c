"""The labels of layers and of contours. They follow the ground in every frame, and are chosen anew on a thread."""

import time
from typing import TYPE_CHECKING

from imgui_bundle import imgui

from viewer.app.hud.painter import Painter, stamp_of
from viewer.app.jobs import Jobs
from viewer.app.widgets.theme import Rect
from viewer.app.windowing.window import Window
from viewer.figure.board import Board
from viewer.figure.drawn_shapes import Area
from viewer.figure.inks import HALO
from viewer.figure.map_view import Contours
from viewer.layers.vectors.linework import labelled_layers
from viewer.query.query import Query
from viewer.viewport import Viewport

if TYPE_CHECKING:
    from viewer.figure.labels import Label

_REFRESH = 0.25  # seconds between choices


class LayerLabels:
    def __init__(self, window: Window, viewport: Viewport, painter: Painter, jobs: Jobs) -> None:
        self._window, self._viewport, self._painter, self._jobs = window, viewport, painter, jobs
        self.shown: list[Label] = []
        self._labelled: object = None
        self._chosen_for: object = None
        self._due, self._choosing = 0.0, False

    def draw(self, draw: imgui.ImDrawList, view: Rect, moving: bool) -> None:
        viewport = self._viewport
        layers, contours = labelled_layers(viewport.workspace.stack), Contours.to_label(viewport)
        if (layers, contours) != self._labelled:
            self._labelled, self._chosen_for, self.shown = (layers, contours), None, []
        if (layers or contours) and not self._choosing:
            self._choose(contours, moving)
        if self.shown:
            from viewer.figure.labels import label_shapes

            shapes = label_shapes(self.shown, viewport.camera, viewport.world, self._painter.scale)
            self._painter.paint(draw, shapes, (view.left, view.top))

    def _choose(self, contours: Contours | None, moving: bool) -> None:
        viewport, scale = self._viewport, self._painter.scale
        layers, camera, world = labelled_layers(viewport.workspace.stack), viewport.camera, viewport.world
        state = camera, world, scale, viewport.loading, viewport.workspace.ground
        if state == self._chosen_for:
            return
        if (wait := self._due - time.perf_counter()) > 0 and moving:
            return self._window.again(wait)
        if (snapshot := viewport.snapshot) is None:
            return
        before, self._chosen_for, self._choosing = self.shown, state, True

        def work(_: object) -> "list[Label]":
            from viewer.figure.contour_labels import contour_labels
            from viewer.figure.labels import chosen_labels

            try:
                board = Board(Area(0, 0, camera.size[0] / scale, camera.size[1] / scale))
                captions, ground = [layer.captions(attribute) for layer, attribute in layers], Query(snapshot)
                labels = chosen_labels(captions, camera, world, ground, scale, before, board)
                if contours and moving:  # tracing them again would take the frames' time, and make them jump
                    labels, self._chosen_for = labels + [label for label in before if not label.place], None
                elif contours:
                    labels += contour_labels(contours, camera, world, ground, scale, board)
                for label in labels:
                    stamp_of(label.text, label.size, label.angle, label.colour, HALO)  # so that no frame waits for it
                return labels
            finally:
                self._choosing, self._due = False, time.perf_counter() + _REFRESH

        def done(labels: "list[Label]") -> None:
            self.shown = labels if (layers, contours) == self._labelled else []

        self._jobs.start(work, done)
