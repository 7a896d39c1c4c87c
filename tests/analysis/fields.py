"""Height fields with known answers."""

import numpy as np
import rasterio
from rasterio.crs import CRS

from viewer.sources.height_field import HeightField, Raster
from viewer.space.grid import Grid


class ArrayField(Raster):
    name = "array"

    def __init__(self, heights, transform=None, crs=None):
        self.heights = np.asarray(heights, dtype=np.float32)
        rows, columns = self.heights.shape
        transform = transform or (10, 0, 0, 0, -10, 10 * rows)
        self.grid = Grid(columns, rows, tuple(transform), crs and CRS.from_user_input(crs))

    @classmethod
    def from_file(cls, path):
        with rasterio.open(path) as file:
            return cls(file.read(1, masked=True).astype(np.float32).filled(np.nan), file.transform[:6], file.crs)

    @property
    def elevation_range(self):
        return float(np.nanmin(self.heights)), float(np.nanmax(self.heights))

    def read(self, level, column, row, width, height):
        size = 1 << level
        rows = np.clip(np.arange(row * size, (row + height) * size), 0, self.grid.height - 1)
        columns = np.clip(np.arange(column * size, (column + width) * size), 0, self.grid.width - 1)
        return self.heights[np.ix_(rows, columns)].reshape(height, size, width, size).mean(axis=(1, 3))


class FormulaField(HeightField):
    """Like an elevation function: exact between its nominal samples."""

    name = "formula"
    elevation_range = (-1000.0, 1000.0)

    def __init__(self, formula, side=1000.0, samples=65):
        step = side / (samples - 1)
        self.formula = formula
        self.grid = Grid(samples, samples, (step, 0, -(side + step) / 2, 0, -step, (side + step) / 2), margin=0)

    def elevation(self, map_xy):
        return np.where(self.grid.contains(self.grid.to_grid(map_xy)), self.formula(*map_xy.T), np.nan)

    def read(self, level, column, row, width, height):
        uv = np.stack(np.meshgrid(np.arange(column, column + width), np.arange(row, row + height)), axis=-1)
        uv = np.clip((uv + 0.5) * 2.0**level - 0.5, 0, self.grid.width - 1)
        return self.formula(*np.moveaxis(self.grid.to_map(uv), -1, 0)).astype(np.float32)


def samples_xy(grid):
    """The map position of every sample: (rows, columns, 2)."""
    return grid.to_map(np.stack(np.meshgrid(np.arange(grid.width), np.arange(grid.height)), axis=-1))
