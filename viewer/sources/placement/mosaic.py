"""Several rasters as one, on the grid of the finest."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rasterio.crs import CRS
from rasterio.transform import Affine

from viewer.errors import SourceError
from viewer.sources.height_field import Assumption, Heights
from viewer.sources.options import OpenOptions
from viewer.sources.placement.datum_warnings import datum_assumptions
from viewer.sources.placement.georeferencing import own_grid
from viewer.sources.placement.rectified import rectified
from viewer.sources.placement.reprojection import grid_to_grid, outline
from viewer.sources.stored import Category, Stored, Transform
from viewer.sources.values.calibration import Calibration, as_lengths
from viewer.sources.values.survey import survey
from viewer.space.grid import Grid

_ALIGNED = 0.01  # cells; a file whose samples are this near the mosaic's is copied, not resampled
_OPEN_FILES = 16
_SPARSEST = 1000  # cells of the mosaic for each that a file covers

_Read = Callable[[Stored, slice, slice], NDArray[Any]]  # a file's rows and columns, with NaN for holes


class _Box(NamedTuple):
    """In the reference file's cells."""

    left: int
    top: int
    right: int
    bottom: int


@dataclass(frozen=True)
class _Part:
    stored: Stored
    grid: Grid
    calibration: Calibration
    box: _Box
    aligned: bool


class Mosaic(Stored):
    """Where files overlap, the last one with data wins, and one copied beats one resampled.

    Heights are turned into metres. A layer's values stay as they are, and are resampled to the nearest cell.
    """

    def __init__(self, name: str, files: list[Stored], options: OpenOptions) -> None:
        files = [rectified(file, options) for file in files]
        grids = _grids(files)
        self._reference = min(grids, key=lambda grid: float(f"{math.prod(grid.spacing):.3g}"))
        if self._reference.is_geographic:  # the same cell in degrees is smaller nearer the pole
            alike = [grid for grid in grids if grid.crs == self._reference.crs]
            self._reference = min(alike, key=lambda grid: float(f"{abs(np.linalg.det(grid.linear)):.3g}"))
        parts = [_part(file, grid, self._reference, options) for file, grid in zip(files, grids, strict=True)]
        self._parts = sorted(parts, key=lambda part: part.aligned)
        boxes = np.array([part.box for part in parts])
        (self._left, self._top), (right, bottom) = boxes[:, :2].min(axis=0).tolist(), boxes[:, 2:].max(axis=0).tolist()
        width, height = right - self._left, bottom - self._top
        if width * height > _SPARSEST * (boxes[:, 2:] - boxes[:, :2]).prod(axis=1, dtype=float).sum():
            raise SourceError(f"the files of {name} lie too far apart to be one terrain; open those of one area")
        formats = ", ".join(dict.fromkeys(file.format for file in files))
        coarse = all(part.stored.dtype.itemsize == 1 and part.calibration.scale == 1 for part in parts)
        super().__init__(name, f"mosaic of {len(files)} files ({formats})", width, height, "i1" if coarse else "f4")
        self.transform = _starting_at(self._reference, self._left, self._top)
        self.crs, self.unit, self.settled = self._reference.crs, "m", True
        if not files[0].holds_heights:
            self._keep_values(files)
        self.nodata = next((file.nodata for file in files if file.nodata is not None), None)
        self.remote, self.slow_windows = any(f.remote for f in files), any(f.sequential for f in files)
        self.block = (512, 2048) if self.slow_windows else (256, 1024)  # wide, since most files are in strips
        self.options_used = set().union(*(file.options_used for file in files))
        self.assumptions += [
            guess for part in parts for guess in (*part.stored.assumptions, *part.calibration.assumptions)
        ]
        self.assumptions += _overlaps(self._parts)
        if resampled := [part.stored.name for part in parts if not part.aligned]:
            text = f"{len(resampled)} of the files, such as {resampled[0]}, are resampled onto the finest one's grid"
            self.assumptions.append(Assumption(text, ""))
        if self.crs is not None and (bare := [file.name for file in files if file.crs is None]):
            text = f"{bare[0]} has no coordinate system: taken to share the others'"
            self.assumptions.append(Assumption(text, "crs", warning=True))
        mosaic_grid = Grid(width, height, self.transform, self.crs)
        for crs in dict.fromkeys(file.crs for file in files):
            self.assumptions += datum_assumptions(crs, mosaic_grid)
        self._recent: dict[Stored, None] = {}
        self._lock = threading.Lock()
        self._categories: dict[float, Category] | None = None  # read when first wanted

    def values(self, level: int, rows: slice, columns: slice) -> Heights:
        return self._composed(rows, columns, np.float32, lambda file, *window: file.read(0, *window))

    def unrounded(self, rows: slice, columns: slice) -> NDArray[Any]:
        return self._composed(rows, columns, np.float64, _read_as_float64)

    def categories(self) -> Mapping[float, Category]:
        """Each tile's table may list only its own classes."""
        if self._categories is None:
            self._categories = {}
            for part in self._parts:
                self._categories |= part.stored.categories()
                self._used(part.stored)
        return self._categories

    def _keep_values(self, files: list[Stored]) -> None:
        """Describe a layer's values as its files do, and not as metres."""
        self.holds_heights = False
        self.unit = next((file.unit for file in files if file.unit), "")
        if other := next((file for file in files if file.unit not in ("", self.unit)), None):
            text = f"{other.name} is in {other.unit} and others are in {self.unit}: no unit is converted"
            self.assumptions.append(Assumption(text, "", warning=True))
        self.bands = files[0].bands
        if all((file.scale, file.offset) == (files[0].scale, files[0].offset) for file in files):
            self.scale = files[0].scale
            self.offset = files[0].offset
            self.dtype = np.result_type(*(file.dtype for file in files))
            self._parts = [replace(part, calibration=Calibration(1.0, 0.0, (0.0, 1.0))) for part in self._parts]
            if all(file.palette is not None and file.dtype == self.dtype for file in files):
                self.palette = files[0].palette
        else:
            self.dtype = np.dtype("f8")

    def _composed(self, rows: slice, columns: slice, dtype: Any, read: _Read) -> NDArray[Any]:
        """A window of the mosaic from those of its files, with NaN for holes."""
        result = np.full((rows.stop - rows.start, columns.stop - columns.start), np.nan, dtype)
        x, y = columns.start + self._left, rows.start + self._top
        for part in self._parts:
            left, top = max(part.box.left, x), max(part.box.top, y)
            right, bottom = min(part.box.right, x + result.shape[1]), min(part.box.bottom, y + result.shape[0])
            if left >= right or top >= bottom:
                continue
            if part.aligned:
                u, v = part.box.left, part.box.top
                values = read(part.stored, slice(top - v, bottom - v), slice(left - u, right - u))
            else:
                values = self._resampled(part, _Box(left, top, right, bottom), dtype, read)
            target = result[top - y : bottom - y, left - x : right - x]
            np.copyto(target, part.calibration.apply(values), where=~np.isnan(values))
            self._used(part.stored)
        return result

    def _resampled(self, part: _Part, box: _Box, dtype: Any, read: _Read) -> NDArray[Any]:
        from rasterio.warp import Resampling, reproject

        left, top, right, bottom = box
        result = np.full((bottom - top, right - left), np.nan, dtype)
        reach = grid_to_grid(self._reference, part.grid)(outline(left - 0.5, top - 0.5, right - 0.5, bottom - 0.5))
        size = (part.grid.width, part.grid.height)
        u0, v0 = np.clip(np.floor(reach.min(axis=0)) - 2, 0, size).astype(int).tolist()
        u1, v1 = np.clip(np.ceil(reach.max(axis=0)) + 3, 0, size).astype(int).tolist()
        if u0 < u1 and v0 < v1:
            any_plane = CRS.from_epsg(3857)  # GDAL wants a system even where both sides have none
            reproject(
                read(part.stored, slice(v0, v1), slice(u0, u1)),
                result,
                src_transform=Affine(*_starting_at(part.grid, u0, v0)),
                src_crs=part.grid.crs or any_plane,
                src_nodata=np.nan,
                dst_transform=Affine(*_starting_at(self._reference, left, top)),
                dst_crs=self.crs or any_plane,
                dst_nodata=np.nan,
                resampling=Resampling.bilinear if self.holds_heights else Resampling.nearest,
                XSCALE=1,  # or the filter's width would depend on the window
                YSCALE=1,
            )
        return result

    def _used(self, file: Stored) -> None:
        """Keep only the files read last open."""
        with self._lock:
            self._recent.pop(file, None)
            self._recent[file] = None
            if len(self._recent) > _OPEN_FILES:
                del self._recent[oldest := next(iter(self._recent))]
                oldest.release()

    def identity(self) -> str:
        lines = []
        for part in self._parts:
            scaling = part.calibration.scale, part.calibration.offset
            lines.append(repr((part.stored.identity(), part.stored.hole_rules(), scaling, tuple(part.box))))
            self._used(part.stored)
        return "\n".join(lines)

    def release(self) -> None:
        for part in self._parts:
            part.stored.release()


def _read_as_float64(file: Stored, rows: slice, columns: slice) -> NDArray[np.float64]:
    rounded = file.read(0, rows, columns)
    unrounded = file.unrounded(rows, columns)
    return np.where(np.isnan(rounded), np.nan, (rounded if unrounded is None else unrounded).astype(np.float64))


def _overlaps(parts: list[_Part]) -> list[Assumption]:
    """Tiles may share a margin. A file that is mostly under another is more likely a slope map or another version."""
    boxes = np.array([part.box for part in parts], float)
    for number, (part, box) in enumerate(zip(parts[:-1], boxes, strict=False)):
        later = boxes[number + 1 :]
        shared = np.maximum(np.minimum(later[:, 2:], box[2:]) - np.maximum(later[:, :2], box[:2]), 0).prod(axis=1)
        if shared.max() > 0.5 * (box[2:] - box[:2]).prod():
            over = parts[number + 1 + int(shared.argmax())].stored.name
            text = f"{over} lies over {part.stored.name} and hides it; leave it out if it is no DEM"
            return [Assumption(text, "", warning=True)]
    return []


def _starting_at(grid: Grid, column: int, row: int) -> Transform:
    a, b, c, d, e, f = grid.transform
    return a, b, c + a * column + b * row, d, e, f + d * column + e * row


def _grids(files: list[Stored]) -> list[Grid]:
    """Each file's grid, with longitudes turned to lie next to the first's."""
    if unplaced := [file.name for file in files if file.transform is None]:
        raise SourceError(f"{unplaced[0]} has no coordinates, so it has no place in a mosaic; open it on its own")
    crs = next((file.crs for file in files if file.crs is not None), None)
    grids = [replace(own_grid(file), crs=file.crs or crs) for file in files]
    degrees = [grid for grid in grids if grid.is_geographic]
    if not degrees or np.ptp([grid.centre[0] for grid in degrees]) <= 180:
        return grids
    longitudes = np.sort([grid.centre[0] % 360 for grid in degrees])
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    if gaps.max() <= 360 - np.ptp([grid.centre[0] for grid in degrees]) + 1e-6:
        return grids
    first = longitudes[(gaps.argmax() + 1) % len(gaps)]  # the mosaic begins after the widest gap
    for index, grid in enumerate(grids):
        if grid.is_geographic:
            a, b, c, d, e, f = grid.transform
            turns = math.ceil((first - grid.centre[0]) / 360 - 1e-9)
            grids[index] = replace(grid, transform=(a, b, c + 360 * turns, d, e, f))
    return grids


def _part(file: Stored, grid: Grid, reference: Grid, options: OpenOptions) -> _Part:
    seen = survey(file, options, brief=True)
    file.release()
    if file.holds_heights:
        calibration = as_lengths(file, options, seen.low, seen.high)
    else:
        calibration = Calibration(file.scale, file.offset, (seen.low, seen.high))
    edge = outline(*grid.extent)
    if grid.crs == reference.crs:  # as they are: a mosaic may reach more than half way round the globe
        placed = (grid.to_map(edge) - reference.to_map((0, 0))) @ np.linalg.inv(reference.linear).T
    else:
        placed = grid_to_grid(grid, reference)(edge)
    if not (np.abs(placed) < 1e9).all():
        raise SourceError(f"{file.name} lies outside the other files' coordinate system; open it on its own")
    shift = np.round(placed[0] - edge[0])
    aligned = bool(np.abs(placed - edge - shift).max() < _ALIGNED)
    left, top = np.ceil(placed.min(axis=0)).astype(int).tolist()
    right, bottom = (np.floor(placed.max(axis=0)).astype(int) + 1).tolist()
    return _Part(file, grid, calibration, _Box(left, top, right, bottom), aligned)
