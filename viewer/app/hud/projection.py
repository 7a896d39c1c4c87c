"""Map positions on the screen, worked out again only when the camera or the ground has changed."""

import time
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from imgui_bundle import ImVec2
from numpy.typing import NDArray

from viewer.app.work.session import Session
from viewer.space.grid import Floats

_REFRESH = 0.3  # seconds between looks at what is hidden, while the camera moves
_FAR_OUT = 30_000.0  # a line to a position further off screen than this is left out
_MOST_DROPPED = 300


@dataclass(frozen=True, eq=False)
class Projected:
    xy: Floats  # (N, 2) in ImGui's units; NaN where there is nothing to draw
    hidden: NDArray[np.bool_]

    @cached_property
    def spots(self) -> list[tuple[int, float, float, bool]]:
        """Index, x, y, and whether it is behind the ground."""
        shown = np.flatnonzero(np.isfinite(self.xy[:, 0]))
        return list(zip(shown.tolist(), *self.xy[shown].T.tolist(), self.hidden[shown].tolist(), strict=True))

    @cached_property
    def runs(self) -> list[tuple[bool, list[ImVec2]]]:
        """As a line: its unbroken stretches, each wholly hidden or wholly seen."""
        drawn = np.isfinite(self.xy[:, 0])
        state = np.where(drawn[:-1] & drawn[1:], self.hidden[:-1] & self.hidden[1:], -1)
        cuts = [0, *(np.flatnonzero(np.diff(state)) + 1).tolist(), len(state)] if len(state) else []
        corners = list(map(ImVec2, *self.xy.T.tolist()))
        return [(bool(state[a]), corners[a : b + 1]) for a, b in pairwise(cuts) if state[a] >= 0]


class Projection:
    """Of one set of positions, whose NaN elevations stand for the drawn ground if `drop` is set."""

    def __init__(self, session: Session, map_xyz: Floats, drop: bool) -> None:
        self._session, self._map, self._drop = session, map_xyz, drop
        self._world: Floats | None = None
        self._hidden = np.zeros(len(map_xyz), bool)
        self._placed_for: tuple[object, ...] = ()
        self._placed_at = 0.0
        self._projected: tuple[tuple[object, ...], Projected] | None = None

    def on_screen(self, density: float, origin: tuple[float, float], moving: bool) -> Projected:
        viewport, now = self._session.viewport, time.monotonic()
        camera, world = viewport.camera, viewport.world
        state = world, camera, viewport.loading, self._session.ground, self._session.probe.sees_hidden
        if (
            self._world is None
            or world is not self._placed_for[0]
            or (state != self._placed_for and not (moving and now < self._placed_at + _REFRESH))
        ):
            self._world, self._projected = self._placed(), None
            self._placed_for, self._placed_at = state, now
        if self._projected is None or self._projected[0] != (camera, density, origin):
            xy = camera.project(self._world) / density + origin
            xy[~(np.abs(xy) < _FAR_OUT).all(axis=1)] = np.nan
            self._projected = (camera, density, origin), Projected(xy, self._hidden)
        return self._projected[1]

    def _placed(self) -> Floats:
        probe, positions = self._session.probe, self._session.viewport.world.from_map(self._map)
        if self._drop:
            for index in np.flatnonzero(np.isnan(self._map[:, 2]))[-_MOST_DROPPED:].tolist():
                positions[index] = probe.on_ground(*self._map[index, :2])
        if probe.sees_hidden and len(positions):
            self._hidden = probe.hidden(positions)
        return positions
