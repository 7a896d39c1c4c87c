"""The ground from straight above, on any grid of the terrain's own system, a piece at a time.

It is the picture's own renderer under a `Plan`. All pieces share a level, and a tile's light does not depend on the
view, so there is no seam.
"""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

import moderngl
import numpy as np
from numpy.typing import NDArray

from viewer.gpu.context import Device, Owner, current_device
from viewer.gpu.textures import EXACT, texture
from viewer.render.drawn_terrain import Drape, Subject
from viewer.render.lines.strokes import Strokes
from viewer.render.renderer import Renderer
from viewer.render.shot import Shot
from viewer.settings import TABLE, Settings, Value
from viewer.sources.reading_limit import TiledLayer
from viewer.space.grid import Grid
from viewer.space.plan import Plan
from viewer.space.world import World
from viewer.tiles.layout import FINE

PIECE = 512  # pixels along one

_CAPACITY = 2048  # tiles, at most; a piece needs a few hundred
_MARGIN, _PEN_MARGIN = 4, 36  # pixels drawn round a piece: for ground beside nodata, and for the widest dot
_AS_A_MAP: dict[str, Value] = {"camera.projection": "orthographic"} | {
    each.name: False for each in TABLE if each.name.startswith("debug.")
}


class Appearance(NamedTuple):
    """All that decides how the ground is drawn."""

    subject: Subject
    settings: Settings
    drape: Drape | None = None
    strokes: tuple[Strokes, ...] = ()
    tile_layers: tuple[TiledLayer, ...] = ()  # those of the drape's layers that are sets of tiles
    credit: str = ""  # the attribution of the ground and of the layers that show

    def overridden(self, values: Mapping[str, Value]) -> "Appearance":
        settings = Settings()
        settings.adopt({setting.name: self.settings[setting.name] for setting in TABLE} | dict(values))
        return self._replace(settings=settings)


def texel_size(source: Grid, pixels: Grid, texels_per_pixel: int) -> float:
    """The side of the texels with which these pixels are drawn, in the source's cells. It is a power of two."""
    narrow, wide = sorted(np.linalg.norm(np.linalg.inv(source.linear) @ pixels.linear, axis=0).tolist())
    return 2.0 ** round(math.log2(max(narrow, wide / 2) / texels_per_pixel))


class TopDown(Owner):
    """Its methods take the device themselves, so that it is free between pieces."""

    def __init__(self, device: Device, appearance: Appearance, grid: Grid, texels_per_pixel: int, piece: int) -> None:
        super().__init__(device)
        self._appearance, self._grid = appearance, grid
        self._settings = settings = appearance.overridden(_AS_A_MAP).settings
        source = appearance.subject.field.grid
        self._world = World(source, settings["exaggeration"])
        self._renderer = self.own(Renderer(device, min(_CAPACITY, device.array_layers), interactive=False))
        detail = self._renderer.detail
        detail.colours.follow(appearance.drape)
        detail.follow(appearance.subject)

        layout = detail.tree.layout
        texel = texel_size(source, grid, texels_per_pixel)
        self._level = min(max(round(math.log2(layout.step(0) / FINE / texel)), 1), layout.last_level)
        self.texel = layout.step(self._level) / FINE
        self._margin = _PEN_MARGIN if appearance.strokes else _MARGIN
        self._size = min(piece, grid.width) + 2 * self._margin, min(piece, grid.height) + 2 * self._margin
        self._outputs: moderngl.Framebuffer | None = None

    def picture(self, column: int, row: int) -> NDArray[np.uint8]:
        """(rows, columns, 3): the finished picture of the piece that begins at this pixel. Nodata has a colour too."""
        with self.device:
            shot, renderer = self._settled(column, row), self._renderer
            while renderer.draw(shot):
                pass
            assert renderer.targets is not None
            return self._cropped(renderer.targets.read_picture(), column, row)

    def shaded_by(self, fragment: str, outputs: int, column: int, row: int) -> NDArray[np.uint8]:
        """(outputs, rows, columns, 4): the colours that a shader of the caller's writes for the piece's ground."""
        with self.device:
            shot = self._settled(column, row)
            if self._outputs is None:
                colours = [texture(self, self._size, 4, "f1", EXACT) for _ in range(outputs)]
                self._outputs = self.own(self.ctx.framebuffer(colours))
            self._renderer.draw_by(fragment, shot, self._outputs)
            self.device.rest.use()
            written = [np.frombuffer(each.read(), np.uint8) for each in self._outputs.color_attachments]  # type: ignore[union-attr]
        return np.array([self._cropped(each.reshape(*self._size[::-1], 4), column, row) for each in written])

    def _settled(self, column: int, row: int) -> Shot:
        detail, first = self._renderer.detail, (column - self._margin, row - self._margin)
        middle = (detail.relief.low + detail.relief.high) / 2
        plan = Plan.over(self._world, self._grid, first, self._size, middle, self._level)
        detail.settle(plan, self._world, self._settings)
        return Shot(plan, self._world, self._settings, strokes=self._appearance.strokes)

    def _cropped(self, pixels: NDArray[np.uint8], column: int, row: int) -> NDArray[np.uint8]:
        inner = slice(self._margin, -self._margin)
        return pixels[inner, inner][: self._grid.height - row, : self._grid.width - column]


@contextmanager
def top_down(appearance: Appearance, grid: Grid, texels_per_pixel: int, piece: int = PIECE) -> Iterator[TopDown]:
    """For the length of one job. A tile's shadows have half as many texels as its slopes."""
    while (activity := appearance.subject.field.activity) is not None and activity.progress is not None:
        time.sleep(0.05)  # overviews are being built
    owner = Owner(device := current_device())
    try:
        with device:
            ground = owner.own(TopDown(device, appearance, grid, texels_per_pixel, piece))
        yield ground
    finally:
        with device:
            owner.release()
