"""The two views that a key glides to: the whole terrain, and the map from straight above."""

import math
from dataclasses import replace

from viewer.navigation.rig import Rig
from viewer.sources.values.bulk import bulk_of
from viewer.space.camera import Camera
from viewer.space.framing import framed
from viewer.space.moves import aimed_at, at_height, height_of, placed
from viewer.viewport import Viewport

_OBLIQUE = math.radians(-35)  # the pitch on leaving a map view that nothing came before


class Overview:
    def __init__(self, viewport: Viewport, rig: Rig) -> None:
        self._viewport, self._rig = viewport, rig
        self._before_map: Camera | None = None

    def home(self) -> None:
        self._rig.use("map")
        self._rig.glide_to(self._viewport.home(), self._viewport.go_home)

    @property
    def on_map(self) -> bool:
        """Whether the map view shows, or the camera is on its way there."""
        flight = self._rig.flight
        return (flight.pose(1.0) if flight else self._viewport.camera).shows_map

    def toggle_map(self) -> None:
        """To the map view of what is in the middle, or back to the tilt and the projection from before it."""
        viewport, at_home, leaving = self._viewport, self._viewport.at_home, self.on_map
        self._rig.use("map")
        now = viewport.camera = viewport.grounded(viewport.camera)
        if leaving:
            wanted = self._before_map or replace(now, pitch=_OBLIQUE, orthographic=False)
        else:
            self._before_map = placed(now, now.target, now.basis) if now.body else now  # as its target has it
            wanted = replace(now, heading=0.0, pitch=-math.pi / 2, orthographic=True)
        viewport.settings.set("camera.projection", "orthographic" if wanted.orthographic else "perspective")
        if viewport.camera.body != now.body:  # a globe has turned into its map, or back
            now = viewport.grounded(viewport.camera)
        wanted = replace(wanted, size=now.size, fov=now.fov, body=now.body)
        if wanted.body and not leaving:
            wanted = at_height(wanted.at(now.target), height_of(now, now.target) + now.reach)
        else:
            wanted = aimed_at(wanted, now.target, now.reach)
        if at_home:
            self._rig.glide_to(framed(wanted, viewport.world, bulk_of(viewport.workspace.field)), viewport.go_home)
        else:
            self._rig.glide_to(wanted)
