"""What each game engine's importer takes, and the numbers to type into it.

docs/exports.md says where each rule comes from. tests/exports/engine_importers.py has a model of each importer.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

from numpy.typing import ArrayLike

from viewer.errors import ViewerError
from viewer.exports.export_grid import Size, export_grid, with_square_cells
from viewer.exports.heights_on_disk import Spool
from viewer.sources.formats.heightmap_record import WHITE
from viewer.space.grid import Grid

Rows = list[tuple[str, str]]

_LARGEST_UNASKED = 4097

_UNITY_LONGEST_SIDE = 100_000.0
_UNITY_TALLEST = 10_000.0

_CENTIMETRES = 100
_UNREAL_MIDDLE = 32768  # a height is (value - middle) / steps, times the Z scale
_UNREAL_STEPS = 128
# By the samples along the longer side: the quads along a section, and the sections along a component.
_UNREAL_LAYOUTS = {
    127: (63, 1),
    253: (63, 1),
    505: (63, 1),
    1009: (63, 1),
    2017: (63, 1),
    4033: (63, 2),
    8129: (127, 2),
}

_TERRAIN3D_LEAST_SPACING = 0.25
_TERRAIN3D_MOST_SPACING = 100.0
_TERRAIN3D_REACH = 4096  # vertices from the origin to the edge of its world, with regions of the default size
_TERRAIN3D_SPACING_STEP = 0.05  # to which the inspector of version 1.0 rounds


@dataclass(frozen=True)
class Scale:
    """Engine metres to one true metre, alike on all three axes so that slopes stay true."""

    factor: float = 1.0
    limit: str = ""  # in words, the engine's limit that rules out true size

    @property
    def ratio(self) -> str:
        """As on a map, such as 1:20."""
        return f"1:{1 / self.factor:,.0f}" if self.factor <= 1 else f"{self.factor:,.0f}:1"


@dataclass(frozen=True)
class Engine:
    """The sizes, files and conventions of one engine's terrain importer."""

    name: str
    sides: tuple[int, ...]  # samples along the longer side
    heightmap: str
    numbers: Callable[[Spool, float], Rows]  # the importer's fields, for heights and a `Scale.factor`
    holes_note: str  # for import.txt: what holes.png shows, and how the engine takes it
    scale: Callable[[Spool], Scale] = lambda _: Scale()
    extended: Callable[[Grid], Grid] = lambda region: region  # adds the samples that it needs beyond a region's
    remarks: Callable[[Spool, float], list[str]] = lambda *_: []  # for import.txt, under the numbers
    square_cells: bool = False
    south_first: bool = False  # the heightmap's rows; pictures always have north at the top
    green_south: bool = False  # a normal map in DirectX's way
    maps_between_samples: bool = False  # one pixel for each cell, which makes a power of two
    splat_for_each: bool = False  # a grey picture for each material, rather than four to a picture
    white_holes: bool = False  # whether holes.png is white, not black, where there is no ground
    control_map: bool = False  # whether its importer takes holes only from Terrain3D's control map

    def grid(self, source: Grid, size: Size | None, bounds: ArrayLike | None) -> Grid:
        """The samples of the region, by default at the size that is nearest to the source's own."""
        if size is None:
            own = export_grid(source, None, bounds, _LARGEST_UNASKED)
            size = min(self.sides, key=lambda side: abs(math.log(side / max(own.width, own.height))))
        grid = export_grid(source, size, bounds)
        if grid.width != grid.height or grid.width not in self.sides:
            sides = ", ".join(map(str, self.sides))
            raise ViewerError(f"{self.name} takes no {grid.width} x {grid.height} samples; give one of {sides}")
        return with_square_cells(grid) if self.square_cells else grid


def _step(spool: Spool) -> float:
    """Metres from one 16-bit value to the next. Level ground gets some room to be sculpted in."""
    return (spool.high - spool.low or 100.0) / WHITE


def _round_ratio(least: float) -> int:
    """The first of 1, 2, 5, 10, 20, 50 and so on that is at least this."""
    ratios = (digit * 10**power for power in count() for digit in (1, 2, 5))
    return next(ratio for ratio in ratios if ratio >= least * (1 - 1e-9))


def _unity_size(spool: Spool) -> tuple[float, float, float]:
    """True metres along X, Y and Z. Unity divides a raw value by 65536, not by 65535."""
    cells = spool.grid.width - 1
    east, south = spool.grid.spacing
    return cells * east, _step(spool) * (WHITE + 1), cells * south


def _unity_scale(spool: Spool) -> Scale:
    x, y, z = _unity_size(spool)
    excess = max(x / _UNITY_LONGEST_SIDE, y / _UNITY_TALLEST, z / _UNITY_LONGEST_SIDE)
    limit = f"a terrain is at most {_UNITY_LONGEST_SIDE:,.0f} m a side and {_UNITY_TALLEST:,.0f} m high"
    return Scale(1 / _round_ratio(excess), limit)


def _unity_numbers(spool: Spool, factor: float) -> Rows:
    x, y, z = (factor * metres for metres in _unity_size(spool))
    return [
        ("Import Raw", "height.raw"),
        ("Depth", "Bit 16"),
        ("Resolution", str(spool.grid.width)),
        ("Byte Order", "Windows"),
        ("Flip Vertically", "off"),
        ("Terrain Size", f"X {x:.7g}, Y {y:.7g}, Z {z:.7g}"),
        ("Position", f"Y {factor * spool.low:.7g}"),
    ]


def _unity_remarks(spool: Spool, _factor: float) -> list[str]:
    return [f"For the splat maps, set the terrain's Control Texture Resolution to {spool.grid.width - 1}."]


def _whole_components(region: Grid) -> Grid:
    """The grid with its shorter side extended east or south, since a landscape is built of whole components."""
    quads = math.prod(_UNREAL_LAYOUTS[max(region.width, region.height)])
    width, height = (quads * math.ceil((side - 1) / quads) + 1 for side in (region.width, region.height))
    return replace(region, width=width, height=height)


def _unreal_numbers(spool: Spool, factor: float) -> Rows:
    grid = spool.grid
    quads, sections = _UNREAL_LAYOUTS[max(grid.width, grid.height)]
    across, down = ((side - 1) // (quads * sections) for side in (grid.width, grid.height))
    units = _CENTIMETRES * factor
    spacing = units * (spool.region or grid).spacing[0]
    return [
        ("Heightmap File", "height.png"),
        ("Flip Y Axis", "off"),
        ("Resolution", f"{grid.width} x {grid.height}"),
        ("Section Size", f"{quads}x{quads} Quads"),
        ("Sections Per Component", f"{sections}x{sections}"),
        ("Number of Components", f"{across} x {down}"),
        ("Scale", f"X {spacing:.7g}, Y {spacing:.7g}, Z {units * _step(spool) * _UNREAL_STEPS:.7g}"),
        ("Location", f"Z {units * (spool.low + _UNREAL_MIDDLE * _step(spool)):.7g}"),
    ]


def _unreal_remarks(spool: Spool, _factor: float) -> list[str]:
    if not spool.holes:
        return []
    return [
        "Nodata, and any strip that fills the last components past the terrain's edge, lies at the lowest elevation "
        "until holes.png hides it."
    ]


def _godot_scale(spool: Spool) -> Scale:
    spacing = spool.grid.spacing[0]
    shrinking = _round_ratio(spacing / _TERRAIN3D_MOST_SPACING)
    enlarging = _round_ratio(_TERRAIN3D_LEAST_SPACING / spacing)
    limit = f"Terrain3D's vertices are {_TERRAIN3D_LEAST_SPACING:g} to {_TERRAIN3D_MOST_SPACING:g} m apart"
    return Scale(enlarging / shrinking, limit)


def _godot_numbers(spool: Spool, factor: float) -> Rows:
    grid = spool.grid
    low = factor * spool.low
    high = factor * (spool.low + WHITE * _step(spool))
    x, y = (-_TERRAIN3D_REACH if side > _TERRAIN3D_REACH else 0 for side in (grid.width, grid.height))
    rows = [("Vertex Spacing", f"{factor * grid.spacing[0]:.7g}")]
    if x or y:  # version 1.0 counts the position in metres, not in vertices; larger regions make room either way
        rows.append(("Region Size", "1024"))
    rows.append(("Height File Name", "height.r16, in Terrain3D's importer"))
    if spool.holes:
        rows.append(("Control File Name", "control.exr"))
    return [
        *rows,
        ("Color File Name", "color.png"),
        ("Import Position", f"X {x}, Y {y}"),
        ("R16 Range", f"X {low:.7g}, Y {high:.7g}"),
        ("R16 Size", f"X {grid.width}, Y {grid.height}"),
    ]


def _godot_remarks(spool: Spool, factor: float) -> list[str]:
    spacing = factor * spool.grid.spacing[0]
    rounded = _TERRAIN3D_SPACING_STEP * round(spacing / _TERRAIN3D_SPACING_STEP)
    remarks = ["Give the Terrain3D node that shows the data the same Vertex Spacing."]
    if not math.isclose(rounded, spacing, rel_tol=1e-3):
        remarks.append(
            f"Terrain3D 1.0 rounds that to {rounded:.2f}. If yours does, "
            f"set Import Scale to {rounded / spacing:.5f} to keep the slopes true."
        )
    return remarks


ENGINES = {
    "unity": Engine(
        "Unity",
        sides=(33, 65, 129, 257, 513, 1025, 2049, 4097),
        heightmap="height.raw",
        numbers=_unity_numbers,
        holes_note="black where there is no ground; give TerrainData.SetHoles true for each white pixel",
        scale=_unity_scale,
        remarks=_unity_remarks,
        south_first=True,
        maps_between_samples=True,
    ),
    "unreal": Engine(
        "Unreal",
        sides=tuple(_UNREAL_LAYOUTS),
        heightmap="height.png",
        numbers=_unreal_numbers,
        holes_note="white where there is no ground; import it into the Visibility layer, "
        "whose material needs a Landscape Visibility Mask",
        extended=_whole_components,
        remarks=_unreal_remarks,
        square_cells=True,  # its Y scale is tied to its X scale
        green_south=True,
        splat_for_each=True,
        white_holes=True,
    ),
    "godot": Engine(
        "Godot",
        sides=(256, 512, 1024, 2048, 4096, 8192),
        heightmap="height.r16",
        numbers=_godot_numbers,
        holes_note="black where there is no ground; control.exr gives the importer the same holes",
        scale=_godot_scale,
        remarks=_godot_remarks,
        square_cells=True,
        control_map=True,
    ),
}
