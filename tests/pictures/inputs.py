"""The files that the scenes name."""

import numpy as np
import rasterio
from rasterio.transform import from_origin

import viewer

SIDE, SPACING = 200, 30.0
WEST, NORTH = 500_000.0, 4_106_000.0


def write_inputs(folder):
    row, column = np.indices((SIDE, SIDE))
    with viewer.open("alpine") as alpine:  # a released preset keeps its heights
        xy = np.column_stack([column.ravel() - SIDE / 2, SIDE / 2 - row.ravel()]) * SPACING
        valley = alpine.elevation(xy).reshape(SIDE, SIDE).astype("f4")
    ring = (np.hypot(row - 100, column - 100) < 96) & (np.hypot(row - 120, column - 85) > 28)
    towers = sum(
        height * (1 + np.tanh((radius - np.hypot(row - y, column - x)) / 2)) / 2
        for x, y, radius, height in ((80, 85, 7, 330), (108, 82, 4, 240), (88, 108, 6, 170))
    )
    squares = ((row // 20 + column // 20) % 2 == 0)[None]
    chart = np.where(squares, np.array([235, 225, 200])[:, None, None], [255 - row, 60 + 0 * row, 55 + column])

    write(folder / "valley.tif", valley[None])
    write(folder / "ring.tif", np.where(ring, valley, np.nan)[None])
    write(folder / "coast.tif", valley[None] - 1300)
    write(folder / "towers.tif", (100 + towers).astype("f4")[None])
    write(folder / "chart.tif", chart.astype("u1")[:, :, : SIDE * 3 // 4])


def write(path, bands):
    count, height, width = bands.shape
    place = {"crs": "EPSG:32611", "transform": from_origin(WEST, NORTH, SPACING, SPACING)}
    with rasterio.open(path, "w", "GTiff", width, height, count, dtype=bands.dtype, **place) as file:
        file.write(bands)
