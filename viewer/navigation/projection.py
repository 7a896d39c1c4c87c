"""Map positions on the screen, worked out again only when the camera or the ground has changed."""

import time

import numpy as np

from viewer.figure.mark_layout import Projected
from viewer.navigation.probe import Probe
from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.viewport import Viewport

_REFRESH = 0.3  # seconds between looks at what is hidden, while the camera moves
_MOST_DROPPED = 300  # markers that are set on the drawn ground while their elevations are being read


class Projection:
    """Of one set of positions, whose NaN elevations stand for the drawn ground if `drop` is set."""

    def __init__(self, viewport: Viewport, probe: Probe, map_xyz: Floats, drop: bool) -> None:
        self._viewport, self._probe, self._map, self._drop = viewport, probe, map_xyz, drop
        self._placed_in: object = None  # the world
        self._world: Floats | None = None
        self._hidden = np.zeros(len(map_xyz), bool)
        self._turn, self._unchecked = 0, 0  # the next row to ask about, and how many have an outdated answer
        self._placed_for: tuple[object, ...] = ()
        self._placed_at = 0.0
        self._projected: Projected | None = None
        self._projected_for: tuple[Camera, float] | None = None

    def on_screen(self, scale: float, moving: bool) -> Projected:
        """`scale` is the pixels to a unit."""
        viewport, now = self._viewport, time.perf_counter()
        camera, world = viewport.camera, viewport.world
        state = world, camera, viewport.loading, viewport.workspace.ground
        if (
            self._world is None
            or world is not self._placed_in
            or (state != self._placed_for and not (moving and now < self._placed_at + _REFRESH))
        ):
            self._world, self._projected = self._placed(), None
            self._placed_in, self._placed_for, self._placed_at = world, state, now
            self._unchecked = len(self._map)
        if self._unchecked:
            self._check(self._world)
        if self._projected is None or self._projected_for != (camera, scale):
            self._projected = Projected.of(camera.project(self._world), scale, self._hidden)
            self._projected_for = camera, scale
        return self._projected

    def _placed(self) -> Floats:
        probe, positions = self._probe, self._viewport.world.from_map(self._map)
        if self._drop:
            for index in np.flatnonzero(np.isnan(self._map[:, 2]))[-_MOST_DROPPED:].tolist():
                positions[index] = probe.on_ground(*self._map[index, :2])
        return positions

    def _check(self, positions: Floats) -> None:
        """Find out which are hidden, going on from where the last frame stopped."""
        rows = (self._turn + np.arange(self._unchecked)) % len(positions)
        if len(found := self._probe.hidden(positions[rows])):
            self._hidden[rows[: len(found)]], self._projected = found, None
            self._turn, self._unchecked = self._turn + len(found), self._unchecked - len(found)
