"""What every source of heights offers to the rest of the program."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from viewer.space.grid import Floats, Grid

Heights = NDArray[np.float32]

_BLOCK = 256  # scattered points are answered one block of samples at a time
ON_SAMPLE = 1e-6  # cells; a point this near a grid line is on it, so nodata beyond the line plays no part


@dataclass(frozen=True)
class Assumption:
    """A guess made in reading a source."""

    text: str  # "no spacing in the file: 10 m between samples"
    option: str  # the option of `viewer.open` that overrides it, such as "spacing"; empty if none does
    warning: bool = False  # the guess may be badly wrong, so users see it without asking


@dataclass(frozen=True)
class Activity:
    """Background work or trouble that the window should mention."""

    text: str
    progress: float | None = None  # 0 to 1


class HeightField(ABC):
    """Heights in true metres on a grid, with NaN for nodata. Safe to read from several threads."""

    name: str
    grid: Grid
    assumptions: tuple[Assumption, ...] = ()
    revision: int = 0  # goes up when a function's heights change, or a raster has better ones to show
    activity: Activity | None = None
    credit: str = ""  # whom its makers ask to be named, as plain text
    tile_side: int = 0  # samples along a tile, if it is a set of tiles; such a source is never searched or scanned
    most_tiles: int = 0  # that one answer may then read

    @property
    @abstractmethod
    def elevation_range(self) -> tuple[float, float]:
        """The lowest and highest elevation; an estimate where the source is too large to scan."""

    @property
    def glimpse(self) -> Heights | None:
        """Evenly spread heights that were seen on opening, for as long as a coarse level would be slow to read."""
        return None

    @abstractmethod
    def read(self, level: int, column: int, row: int, width: int, height: int) -> Heights:
        """A (height, width) window, waiting for it if need be. Past the grid's edge the edge value repeats.

        Level 0 is the samples themselves. Cell i of level k stands for samples [i * 2^k, (i + 1) * 2^k): their
        mean, leaving nodata out, or whatever the file's overview holds. Every k >= 0 works, and a cell has the
        same value in every window that holds it. Raises SourceError.
        """

    def elevation(self, map_xy: Floats) -> Floats:
        """(N, 2) -> (N,): the bilinear surface through the samples; NaN outside or in nodata."""
        uv = self.grid.to_grid(map_xy)
        result = np.full(len(uv), np.nan)
        inside = np.flatnonzero(self.grid.contains(uv))
        uv = np.clip(uv[inside], 0, (self.grid.width - 1, self.grid.height - 1))
        nearest = np.round(uv)
        uv = np.where(np.abs(uv - nearest) < ON_SAMPLE, nearest, uv)
        cell = np.floor(uv).astype(np.int64)
        block = (cell[:, 1] // _BLOCK << 32) + cell[:, 0] // _BLOCK
        order = np.argsort(block, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(block[order])) + 1) if len(order) else ():
            first, last = cell[group].min(axis=0), cell[group].max(axis=0)
            window = self.read(0, *first.tolist(), *(last - first + 2).tolist())
            result[inside[group]] = bilinear(window, uv[group] - first)
        return result

    def close(self) -> None:  # noqa: B027 - most fields hold nothing open
        """Release files and threads. Calling it twice is harmless."""


class Raster(HeightField):
    """A file, a mosaic or an array."""

    format: str = ""  # for `info`: "GeoTIFF"
    nodata: float | None = None  # the value that marks holes in the file, declared or detected
    has_coordinates: bool = False  # whether the source says where it lies, with or without a CRS
    in_memory: bool = True  # whether `read_shown` never waits for a disk or a network
    range_is_estimate: bool = False  # whether `elevation_range` comes from a part of the samples
    height_range: tuple[float, float] = (0.0, 0.0)  # the value of that option which gives the present heights

    def read_shown(self, level: int, column: int, row: int, width: int, height: int) -> Heights:
        """`read` for pictures: it may smooth terraces away, and be rough while overviews are being built."""
        return self.read(level, column, row, width, height)


def bilinear(window: Heights, uv: Floats) -> Floats:
    """Interpolate at (column, row) positions within the window. A sample with no weight is not looked at."""
    low, high = np.floor(uv).astype(np.intp), np.ceil(uv).astype(np.intp)
    fu, fv = (uv - low).T
    top = window[low[:, 1], low[:, 0]] * (1 - fu) + window[low[:, 1], high[:, 0]] * fu
    bottom = window[high[:, 1], low[:, 0]] * (1 - fu) + window[high[:, 1], high[:, 0]] * fu
    return top * (1 - fv) + bottom * fv
