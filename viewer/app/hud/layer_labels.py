"""The layers' labels over the terrain. They follow the ground in every frame, and are chosen anew on a thread."""

import math
import time
from typing import TYPE_CHECKING

import moderngl
from imgui_bundle import imgui

from viewer.app.ground.probe import Probe
from viewer.app.jobs import Jobs
from viewer.app.widgets.theme import Rect, px
from viewer.app.windowing.window import Window
from viewer.gpu.context import Owner
from viewer.gpu.textures import SMOOTH, texture
from viewer.layers.vectors.linework import labelled_layers
from viewer.query.query import Query
from viewer.viewport import Viewport

if TYPE_CHECKING:
    from viewer.figure.labels import Label

_REFRESH = 0.25  # seconds between choices
_MOST_TEXTURES = 600


class LayerLabels(Owner):
    def __init__(self, window: Window, viewport: Viewport, probe: Probe, jobs: Jobs) -> None:
        super().__init__(window.device)
        self._window, self._viewport, self._probe, self._jobs = window, viewport, probe, jobs
        self.shown: list[Label] = []
        self._textures: dict[tuple[str, float], moderngl.Texture] = {}
        self._layers: object = None
        self._chosen_for: object = None
        self._due, self._choosing = 0.0, False

    def draw(self, draw: imgui.ImDrawList, view: Rect, moving: bool) -> None:
        if (layers := labelled_layers(self._viewport.workspace.stack)) != self._layers:
            self._layers, self._chosen_for, self.shown = layers, None, []
        if layers and not self._choosing:
            self._choose(moving)
        if not self.shown:
            return
        from viewer.figure.labels import label_corners

        if len(self._textures) > _MOST_TEXTURES:
            self._textures.clear()
            self.release()
        corners = label_corners(self.shown, self._viewport.camera, self._viewport.world) / self._window.density
        for label, quad in zip(self.shown, (corners + view[:2]).tolist(), strict=True):
            if math.isfinite(quad[0][0]):
                draw.add_image_quad(imgui.ImTextureRef(self._texture(label).glo), *quad)

    def _choose(self, moving: bool) -> None:
        viewport, scale = self._viewport, px(100) / 100 * self._window.density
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
            from viewer.figure.labels import chosen_labels
            from viewer.figure.lettering import lettered

            try:
                captions = [layer.captions(attribute) for layer, attribute in layers]
                labels = chosen_labels(captions, camera, world, Query(snapshot), scale, before)
                for label in labels:
                    lettered(label.text, label.size)  # so that no frame waits for it
                return labels
            finally:
                self._choosing, self._due = False, time.perf_counter() + _REFRESH

        def done(labels: "list[Label]") -> None:
            self.shown = labels if layers == self._layers else []

        self._jobs.start(work, done)

    def _texture(self, label: "Label") -> moderngl.Texture:
        if (key := (label.text, label.size)) not in self._textures:
            from viewer.figure.lettering import lettered

            image = lettered(*key)
            self._textures[key] = texture(self, image.size, 4, "f1", SMOOTH, image.tobytes())
        return self._textures[key]
