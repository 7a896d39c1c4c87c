"""What each game engine takes, and the numbers to type into it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from viewer.errors import ViewerError
from viewer.exports.export_grid import Size, export_grid, with_square_cells
from viewer.exports.heights_on_disk import Spool
from viewer.sources.formats.heightmap_record import WHITE
from viewer.space.grid import Grid

Rows = list[tuple[str, str]]

_LARGEST_UNASKED = 4097
_CENTIMETRES = 100
_UNREAL_MIDDLE, _UNREAL_STEPS = 32768, 128  # a height is (value - middle) / steps, times the Z scale


@dataclass(frozen=True)
class Engine:
    name: str
    sides: tuple[int, ...]
    heightmap: str
    numbers: Callable[[Spool], Rows]
    south_first: bool = False  # the heightmap's rows; pictures always have north at the top
    green_south: bool = False  # a normal map in DirectX's way
    square_cells: bool = False
    maps_between_samples: bool = False  # one pixel for each cell, which makes a power of two
    splat_for_each: bool = False  # a grey picture for each material, rather than four to a picture

    def grid(self, source: Grid, size: Size | None, bounds: ArrayLike | None) -> Grid:
        """By default at the size that is nearest to the source's own."""
        if size is None:
            own = export_grid(source, None, bounds, _LARGEST_UNASKED)
            size = min(self.sides, key=lambda side: abs(math.log(side / max(own.width, own.height))))
        grid = export_grid(source, size, bounds)
        if grid.width != grid.height or grid.width not in self.sides:
            sides = ", ".join(map(str, self.sides))
            raise ViewerError(f"{self.name} takes no {grid.width} x {grid.height} samples; give one of {sides}")
        return with_square_cells(grid) if self.square_cells else grid


def _step(spool: Spool) -> float:
    """Metres from one value to the next. Level ground gets some room to be sculpted in."""
    return (spool.high - spool.low or 100.0) / WHITE


def _unity(spool: Spool) -> Rows:
    cells, (east, south) = spool.grid.width - 1, spool.grid.spacing
    return [
        ("Import Raw", "height.raw"),
        ("Depth", "Bit 16"),
        ("Resolution", str(spool.grid.width)),
        ("Byte Order", "Windows"),
        ("Flip Vertically", "off"),
        ("Terrain Size", f"X {cells * east:.7g}, Y {_step(spool) * (WHITE + 1):.7g}, Z {cells * south:.7g}"),
        ("Position", f"Y {spool.low:.7g}"),
    ]


def _unreal(spool: Spool) -> Rows:
    (east, south), step = spool.grid.spacing, _step(spool)
    x, y, z = (_CENTIMETRES * metres for metres in (east, south, step * _UNREAL_STEPS))
    return [
        ("Heightmap File", "height.png"),
        ("Resolution", f"{spool.grid.width} x {spool.grid.height}"),
        ("Scale", f"X {x:.7g}, Y {y:.7g}, Z {z:.7g}"),
        ("Location", f"Z {_CENTIMETRES * (spool.low + _UNREAL_MIDDLE * step):.7g}"),
    ]


def _godot(spool: Spool) -> Rows:
    return [
        ("Height File Name", "height.r16, in Terrain3D's importer"),
        ("R16 Size", f"X {spool.grid.width}, Y {spool.grid.height}"),
        ("R16 Range", f"X {spool.low:.7g}, Y {spool.low + WHITE * _step(spool):.7g}"),
        ("Vertex Spacing", f"{spool.grid.spacing[0]:.7g}"),
    ]


ENGINES = {
    "unity": Engine(
        "Unity",
        (33, 65, 129, 257, 513, 1025, 2049, 4097),
        "height.raw",
        _unity,
        south_first=True,
        maps_between_samples=True,
    ),
    "unreal": Engine(
        "Unreal", (127, 253, 505, 1009, 2017, 4033, 8129), "height.png", _unreal, green_south=True, splat_for_each=True
    ),
    "godot": Engine("Godot", (256, 512, 1024, 2048, 4096, 8192), "height.r16", _godot, square_cells=True),
}
