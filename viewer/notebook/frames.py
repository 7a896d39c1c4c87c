"""Draws the terrain for a widget: coarsely while the camera moves, then in full, then smoothly, then not at all."""

import math
import time

import numpy as np
from numpy.typing import NDArray

from viewer.figure.flattening import flattened
from viewer.navigation.pace import REST, Pace
from viewer.navigation.picture_inputs import PictureInputs, loading_delay
from viewer.space.camera import Camera
from viewer.viewport import Viewport

_IMPROVEMENTS = 0.3  # seconds between pictures that only add detail, which may have a slow link to cross


class Frames:
    def __init__(self, viewport: Viewport) -> None:
        self._viewport, self._pace = viewport, Pace(viewport.device.driver.starting_scale)
        self.picture: NDArray[np.uint8] | None = None  # the latest; a moving one is smaller than the view
        self.moving = self.failed = False
        self._pictured: Camera | None = None
        self._drawn: PictureInputs | None = None
        self._drew = self._unread = self._asleep = False
        self._scale, self._moved_at, self._read_at = 1.0, -math.inf, -math.inf

    @property
    def outdated(self) -> bool:
        return PictureInputs.of(self._viewport) != self._drawn

    @property
    def shows_view(self) -> bool:
        """Whether `picture` is from where the camera is now, so that marks would land in their places on it."""
        return self._pictured == self._viewport.camera

    def delay(self, now: float) -> float | None:
        """Seconds until `update` has something to do; None if it has nothing."""
        viewport = self._viewport
        if self.outdated:
            return 0.0
        if self.failed or self._asleep:
            return None
        if viewport.loading:
            return 0.0 if self._drew else loading_delay(viewport)
        if self.moving:
            return max(self._moved_at + REST - now, 0.0)
        return 0.0 if viewport.busy or self._unread else None

    def update(self, now: float) -> bool:
        """Says whether there is a new `picture`. A frame that raises is not tried again until something changes."""
        viewport, inputs = self._viewport, PictureInputs.of(self._viewport)
        changed = inputs != self._drawn
        if not changed and (self.failed or self._asleep):
            return False
        moved = self.picture is not None and self._drawn is not None and inputs.camera != self._drawn.camera
        self.moving = moved or now < self._moved_at + REST
        scale = self._pace.scale if self.moving and viewport.settings["lod.adaptive"] else 1.0
        urgent, start = changed or scale != self._scale, time.perf_counter()
        self._drawn, self._scale, self.failed, self._asleep = inputs, scale, True, False
        with viewport.device:
            wanted = urgent or viewport.loading or (viewport.busy and not self.moving)
            self._drew = wanted and viewport.frame(scale, plain=scale < 1)
            self._unread |= self._drew
            due = urgent or not self.shows_view or not viewport.busy or now >= self._read_at + _IMPROVEMENTS
            if fresh := self._unread and due:
                self.picture, self._unread, self._read_at = flattened(viewport.picture()), False, now
                self._pictured = viewport.camera
        self.failed = False
        if moved:
            self._pace.record(seconds := time.perf_counter() - start)
            self._moved_at = now + seconds
        return fresh

    def sleep(self) -> None:
        """Give back the tiles and the textures. The next change loads them again."""
        viewport = self._viewport
        self._asleep = self._drawn is not None and not (viewport.busy or self.moving or self._unread)
        with viewport.device:
            viewport.disown(viewport.renderer)
        viewport.renderer = None
