"""The terrains that the driver is tested on. Each has a formula, which NumPy evaluates without the driver."""

from pathlib import Path

import numpy as np

from viewer.space.grid import Floats
from viewer.terrain import Terrain
from viewer.terrain import open as open_terrain

SIDE = 4000.0  # metres across the flat terrains, which are centred on (0, 0)
# Each hill's x, y, radius and height, in metres. GLSL promises the precision of exp, and not that of sin.
_HILLS = (
    (-700.0, 500.0, 600.0, 520.0),
    (900.0, 700.0, 450.0, 380.0),
    (300.0, -600.0, 500.0, -220.0),
    (-1100.0, -900.0, 350.0, 200.0),
)
_TILT = 0.03  # upwards to the east, so that no ground is level
_RASTER_SAMPLES = 400


def hills(map_xy: Floats) -> Floats:
    """(N, 2) metres east and north -> (N,) elevations in metres."""
    x, y = map_xy.T
    bumps = [
        height * np.exp(-((x - east) ** 2 + (y - north) ** 2) / radius**2) for east, north, radius, height in _HILLS
    ]
    return _TILT * x + np.sum(bumps, axis=0)


def swells(lonlat: Floats) -> Floats:
    """(N, 2) degrees -> (N,) elevations in metres. It depends on the direction in space, so it has no seam."""
    longitude, latitude = np.radians(lonlat.T)
    x = np.cos(latitude) * np.cos(longitude)
    y = np.cos(latitude) * np.sin(longitude)
    return 2000 * np.sin(9 * x + 1) * np.cos(7 * y) + 1500 * np.sin(8 * np.sin(latitude) + 4 * y)


def hills_as_function(folder: Path) -> Terrain:
    """`hills` in GLSL, which the driver evaluates itself. The text is written to the folder."""
    bumps = "".join(f"\n        + hill(p, vec2({x}, {y}), {radius}, {height})" for x, y, radius, height in _HILLS)
    path = folder / "hills.glsl"
    path.write_text(
        f"// @size {SIDE:g}\n"
        "float hill(vec2 p, vec2 centre, float radius, float height) {\n"
        "    vec2 away = (p - centre) / radius;\n"
        "    return height * exp(-dot(away, away));\n"
        "}\n"
        f"float elevation(vec2 p) {{\n    return {_TILT} * p.x{bumps};\n}}\n",
        encoding="utf-8",
    )
    return open_terrain(path)


def hills_as_raster() -> Terrain:
    """`hills` as samples, in a CRS that layers can be placed in."""
    extent = -SIDE / 2, -SIDE / 2, SIDE / 2, SIDE / 2
    samples = hills(_centres(extent, _RASTER_SAMPLES, _RASTER_SAMPLES)).reshape(_RASTER_SAMPLES, -1)
    return open_terrain(samples.astype(np.float32), crs="EPSG:3857", extent=extent)


def swells_as_globe() -> Terrain:
    """`swells` as samples half a degree apart, round the whole earth."""
    extent = -180.0, -90.0, 180.0, 90.0
    samples = swells(_centres(extent, 720, 360)).reshape(360, 720)
    return open_terrain(samples.astype(np.float32), crs="EPSG:4326", extent=extent)


def _centres(extent: tuple[float, float, float, float], columns: int, rows: int) -> Floats:
    """(rows * columns, 2) map positions of a raster's samples, from its north-west corner on."""
    west, south, east, north = extent
    x = west + (np.arange(columns) + 0.5) * (east - west) / columns
    y = north - (np.arange(rows) + 0.5) * (north - south) / rows
    return np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
