"""Fills what shaders/globe/ reads: each tile's vertices and scale, and the body as the eye has it."""

import math

from viewer.gpu.context import Device, Owner
from viewer.gpu.shader_blocks import Uniforms
from viewer.gpu.slot_layers import SlotLayers
from viewer.gpu.textures import EXACT, SMOOTH
from viewer.render.globe.station import Station
from viewer.space.camera import Camera, Vector
from viewer.space.grid import Floats
from viewer.space.vectors import moved, whole_steps
from viewer.tiles.curves import Curves, Slots
from viewer.tiles.layout import SEGMENTS
from viewer.tiles.placement import METRIC_CELLS, lattice_step

_LATTICES, _METRICS = 28, 29  # texture units


class GlobeInputs(Owner):
    def __init__(self, device: Device, capacity: int) -> None:
        super().__init__(device)
        self._lattices = self.own(SlotLayers(device, (SEGMENTS + 1, SEGMENTS + 1, capacity), 4, "i4", EXACT))
        self._metrics = self.own(SlotLayers(device, (METRIC_CELLS + 1, METRIC_CELLS + 1, capacity), 4, "f4", SMOOTH))
        self._globe = self.own(Uniforms(device, "globe/globe_block.glsl", "Globe"))
        self._placing = self.own(Uniforms(device, "globe/placing.glsl", "Placing"))
        self._sun = self.own(Uniforms(device, "globe/local_sun.glsl", "GlobeSun"))

    def write_tiles(self, curves: Curves, slots: Slots) -> None:
        """Upload these tiles, with one call for each run of consecutive slots. A family is such a run."""
        for first, end in _runs(slots.tolist()):
            for layers, tiles in ((self._lattices, curves.lattices), (self._metrics, curves.metrics)):
                layers.holding(end - 1).write(tiles[first:end], (0, 0, first, *tiles.shape[1:3], end - first))

    def use(self) -> None:
        self._lattices.use(_LATTICES)
        self._metrics.use(_METRICS)

    def write_view(self, curves: Curves, camera: Camera, station: Station, sun: Floats, fixed: Vector | None) -> None:
        """`sun` is its direction from the eye, in world space."""
        axes = station.axes
        step = lattice_step(curves.body)
        body_x, body_y, body_z = axes.T.tolist()
        x, y, z = moved(camera.eye, camera.up, -camera.height)
        self._globe.write(
            north_pole=body_z,
            body_radius=curves.body.semi_major,
            north=axes.dot(curves.north),
            squash=curves.body.bulge,
            outward=math.hypot(x, y, z * (1 + curves.body.bulge)),
        )
        whole, rest = whole_steps([part / step for part in camera.eye])
        self._placing.write(
            eye_steps=whole,
            eye_rest=rest,
            step_metres=step,
            body_squash=curves.body.bulge,
            body_x=body_x,
            body_y=body_y,
            body_z=body_z,
        )
        self._sun.write(eye_sun=axes.dot(sun), sun_is_fixed=fixed is not None)
        self.use()


def _runs(slots: list[int]) -> list[tuple[int, int]]:
    """The first slot of each run, and the one after its last."""
    present = set(slots)
    firsts = sorted(slot for slot in present if slot - 1 not in present)
    ends = sorted(slot + 1 for slot in present if slot + 1 not in present)
    return list(zip(firsts, ends, strict=True))
