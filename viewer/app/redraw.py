"""Decides whether this frame draws the terrain and how finely, and puts the latest picture on the screen."""

import time

from imgui_bundle import imgui

from viewer.app.messages import Messages
from viewer.app.widgets.theme import Rect
from viewer.app.windowing.window import Window
from viewer.errors import ViewerError
from viewer.navigation.pace import REST, Pace
from viewer.navigation.picture_inputs import PictureInputs, loading_delay
from viewer.viewport import Viewport

_MOST_OVERHEAD = 0.06  # seconds; a longer frame without terrain was held up by something else
_SMOOTHING = 0.2  # of the latest frame in the running mean


class Redraw:
    def __init__(self, window: Window, viewport: Viewport, messages: Messages) -> None:
        self._window, self._viewport, self._messages = window, viewport, messages
        self._pace = Pace(window.device.driver.starting_scale)
        self.scale = 1.0  # of the latest picture
        self.seconds = 0.0  # of the last frame that drew the terrain
        self.moving = False
        self.shown = False  # whether any terrain has reached the screen
        self.elevation_range = 0.0, 1.0  # that its colours are scaled to
        self._drawn: PictureInputs | None = None
        self._failed: PictureInputs | None = None
        self._activity: object = None
        self._moved_at = 0.0
        self._overhead = 0.0  # seconds of a frame without terrain, which no lower resolution would save
        self._drew = self._tried = self._paced = False

    @property
    def unfinished(self) -> bool:
        return self._viewport.busy and self._failed != PictureInputs.of(self._viewport)

    @property
    def outdated(self) -> bool:
        """Whether the source has changed of its own accord, as when its overviews are ready."""
        return PictureInputs.of(self._viewport) != self._drawn or self._viewport.activity != self._activity

    @property
    def trouble(self) -> ViewerError | None:
        """Why tiles are not arriving."""
        renderer = self._viewport.renderer
        return renderer.detail.trouble() if renderer else None

    def update(self, rect: Rect, in_full: bool = False) -> None:
        """`in_full` keeps the whole resolution even in motion."""
        window, viewport, now = self._window, self._viewport, time.perf_counter()
        if self._drew:
            self.seconds, self.shown = window.frame_seconds, True
            if self._paced:
                self._pace.record(window.frame_seconds - self._overhead)
        elif self.shown and not self._tried:
            self._overhead += _SMOOTHING * (min(window.frame_seconds, _MOST_OVERHEAD) - self._overhead)
        state, self._activity = PictureInputs.of(self._viewport), self._viewport.activity
        changed = state != self._drawn
        # A switch thrown once is drawn in full straight away; a camera, a slider or a drag is followed.
        moved = changed and self.shown and (self._camera_moved(state) or imgui.is_mouse_down(0))
        self.moving = moved or now < self._moved_at + REST
        scale = self._pace.scale if self.moving and viewport.settings["lod.adaptive"] and not in_full else 1.0
        # Smoothing a finished picture can wait until the hand is still.
        wanted = changed or scale != self.scale or viewport.loading or (viewport.busy and not self.moving)
        polishing = not changed and scale == self.scale and not viewport.loading
        self._drew = self._tried = False
        if wanted and state != self._failed and (in_full or not (window.backlog or (polishing and window.touched))):
            self._draw(state, scale)
        if moved:
            self._moved_at = time.perf_counter()
        self._paced = self._drew and moved and viewport.settings["lod.adaptive"]
        if self.moving:
            window.again(REST)
        if self.unfinished and (viewport.loading or not self.moving):
            window.again(0.0 if self._drew else loading_delay(viewport))
        if viewport.renderer and (targets := viewport.renderer.targets) and targets.samples:
            window.present(targets.result.color_attachments[0], rect)  # type: ignore[arg-type]

    def _camera_moved(self, state: PictureInputs) -> bool:
        return self._drawn is not None and state.camera != self._drawn.camera

    def _draw(self, state: PictureInputs, scale: float) -> None:
        self._drawn, self.scale, self._tried = state, scale, True
        try:
            self._drew = self._viewport.frame(scale, plain=scale < 1)
            self.elevation_range = self._viewport.elevation_range
        except ViewerError as error:
            self._failed = state
            self._messages.complain(error)
