"""The natural style's ground as maps for other programs, by the picture's own rules."""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from viewer.gpu.context import Owner, current_device
from viewer.gpu.shader_blocks import Block, Uniforms
from viewer.render.drawn_terrain import Drape, Subject
from viewer.render.light.daylight import daylight
from viewer.render.materials.material_textures import GROUND_MATERIALS, Materials
from viewer.render.shading.look_block import terrain_look
from viewer.render.styles.style import style_named
from viewer.render.top_down import SIDE, TopDown
from viewer.settings import Settings
from viewer.sources.values.bulk import bulk_of
from viewer.space.grid import Grid
from viewer.space.world import World


class Appearance(NamedTuple):
    subject: Subject
    settings: Settings
    drape: Drape | None = None


class CoverBand(NamedTuple):
    colour: NDArray[np.uint8]  # (rows, columns, 3): sRGB, unlit, with the layers over it
    shares: NDArray[np.uint8]  # of each of GROUND_MATERIALS; they add up to 255
    normal: NDArray[np.uint8]  # east, north and up


def cover_bands(appearance: Appearance, grid: Grid) -> Generator[CoverBand, None, None]:
    """From the grid's first row to its last. The device is free between blocks."""
    subject, settings, drape = appearance
    relief, world = bulk_of(subject.field), World(subject.field.grid, settings["exaggeration"])
    device = current_device()
    owner = Owner(device)
    try:
        with device:
            ground = owner.own(TopDown(device, subject, drape, grid, outputs=len(CoverBand._fields)))
            names = tuple(settings[f"materials.{name}"] or name for name in GROUND_MATERIALS)
            look = terrain_look(settings, world, (relief.low, relief.high))
            inputs: list[Materials | Uniforms] = [
                owner.own(Materials(device, names)),
                _filled(owner, "camera_block.glsl", "Camera", {"exaggeration": world.exaggeration}),
                _filled(owner, "shading/look_block.glsl", "Look", look),
                _filled(owner, "light/daylight.glsl", "Daylight", daylight(settings, style_named("natural").light)),
            ]
        for row in range(0, grid.height, SIDE):
            blocks = []
            for column in range(0, grid.width, SIDE):
                with device:
                    ground.bake(column, row)
                    for each in inputs:
                        each.use()
                    blocks.append(ground.shade("materials/cover_map.frag"))
            colour, sums, normal = np.concatenate(blocks, axis=2)[:, : grid.height - row, : grid.width]
            shares = np.diff(np.maximum.accumulate(sums, axis=2), prepend=np.uint8(0), append=np.uint8(255))
            yield CoverBand(colour[..., :3], shares, normal[..., :3])
    finally:
        with device:
            owner.release()


def _filled(owner: Owner, file: str, name: str, values: dict[str, Any]) -> Uniforms:
    """What is not given belongs to a camera, and is left at 0."""
    uniforms = owner.own(Uniforms(owner.device, file, name))
    uniforms.write(**dict.fromkeys(Block(file, name).dtype.names or (), 0) | values)
    return uniforms
