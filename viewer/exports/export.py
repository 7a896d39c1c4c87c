"""Write a terrain, or a region of it, for a GIS, a game engine, a modeller or a printer."""

import dataclasses
import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from viewer.errors import ViewerError
from viewer.exports.choices import PRINT_BASE, PRINT_SIZE, Choices
from viewer.exports.contour_files import write_contours
from viewer.exports.contours import contours
from viewer.exports.engine_set import (
    SET_FILES,
    check_map_tiles,
    colour_picture,
    map_grid,
    set_folder,
    texture_grid,
    write_set,
)
from viewer.exports.engines import ENGINES, Rows
from viewer.exports.export_grid import Size, angle_bands, bands, export_grid, stretch_range
from viewer.exports.gltf import DEFAULT_MESH_SIDE, check_mesh_size, write_gltf
from viewer.exports.heightmap import record_of, write_png, write_r16
from viewer.exports.heights_on_disk import Spool
from viewer.exports.simplified import Mesh, check_simplifiable, simplified
from viewer.exports.stl import header_holds, write_stl
from viewer.files import RECORD_SUFFIX, atomic_path, atomic_raster, write_failure
from viewer.files.scratch import scratch_file
from viewer.query.user_numbers import Progress
from viewer.render.drawn_terrain import Subject
from viewer.render.styles.colormaps import contour_interval
from viewer.render.top_down import Appearance
from viewer.settings import Settings
from viewer.sources.gdal.geotiff_writer import create_geotiff
from viewer.sources.height_field import HeightField, Heights
from viewer.sources.reading_limit import check_area
from viewer.sources.values.bulk import bulk_of
from viewer.space.grid import Grid

_PRINT_ERROR = 0.025  # millimetres: less than a printer's finest layer
_MOST_STRETCH = 1.1  # of distances by one spacing for the whole region, past which the user is warned
_READING = 0.3  # the share of the progress bar before anything is written


@dataclass(frozen=True)
class ExportReport:
    """What an export wrote. Its lengths are true metres, whatever scale an engine or a print needs."""

    path: Path
    format: str
    size: tuple[int, int]  # samples: width, height
    spacing: tuple[float, float]  # metres between them, east and south
    height_range: tuple[float, float]  # in a 16-bit file, the elevations of 0 and 65535; degrees for slope and aspect
    holes: int  # samples in nodata; a 16-bit file has them at 0
    unit: str  # of the range, as it follows a number
    details: Rows  # what belongs to the format, such as an engine's numbers
    warnings: list[str]  # what the user should know before using the files

    @property
    def extent(self) -> tuple[float, float]:
        """Metres from the first sample to the last: a game engine's terrain width and length."""
        return (self.size[0] - 1) * self.spacing[0], (self.size[1] - 1) * self.spacing[1]

    def rows(self) -> Rows:
        return [
            ("size", "{} x {} samples".format(*self.size)),
            ("spacing", "{:.7g} x {:.7g} m".format(*self.spacing)),
            ("extent", "{:.7g} x {:.7g} m".format(*self.extent)),
            (
                "range" if self.unit == "°" else "height range",
                "{:.7g} to {:.7g}".format(*self.height_range) + self.unit,
            ),
            *([("nodata", f"{self.holes:,} samples")] if self.holes else []),
            *self.details,
        ]


def planned_grid(source: Grid, kind: str, size: Size | None, bounds: ArrayLike | None, choices: Choices) -> Grid:
    """An error is measured at the source's own samples unless a size is given, so only other meshes are thinned."""
    if kind in ENGINES:
        return ENGINES[kind].grid(source, size, bounds)
    is_thinned = kind in ("glTF", "STL") and choices.max_error is None
    grid = export_grid(source, size, bounds, DEFAULT_MESH_SIDE if is_thinned else None)
    if kind == "STL" or choices.max_error:
        check_simplifiable(grid)
    elif kind == "glTF":
        check_mesh_size(grid)
    return grid


def export(
    field: HeightField,
    path: str | os.PathLike[str],
    size: Size | None = None,
    bounds: ArrayLike | None = None,
    progress: Progress = None,
    choices: Choices | None = None,
    appearance: Appearance | None = None,
    is_read: Callable[[Path], bool] = lambda _: False,
) -> ExportReport:
    """Write the format that the suffix names, or an engine's folder. One number for `size` makes a square.

    A file that `is_read` is never written over.
    """
    choices, path = choices or Choices(), Path(path)
    kind = choices.format_of(path)
    for file in filter(is_read, [path / name for name in SET_FILES] if choices.engine else [path]):
        raise ViewerError(f"{file} is being read, and writing it would destroy it; give another name")
    region = planned_grid(field.grid, kind, size, bounds, choices)
    grid = ENGINES[kind].extended(region) if kind in ENGINES else region
    check_area(field, grid.landmarks, grid.width * grid.height)
    appearance = appearance or Appearance(Subject(field), Settings(), credit=field.credit)
    job = _Export(appearance, grid, region, path, choices, progress)
    writers = {"GeoTIFF": job.geotiff, "PNG": job.png, "R16": job.r16, "glTF": job.gltf, "STL": job.stl}
    details = (job.engine_set if choices.engine else job.contours if kind == "contours" else writers[kind])() or []
    if kind not in ("GeoTIFF", "contours"):
        job.warnings += _stretch_warnings(region)
    unit = " m" if choices.values == "elevation" else "°"
    return ExportReport(
        path,
        kind,
        (grid.width, grid.height),
        region.spacing,
        (job.low, job.high),
        job.holes,
        unit,
        details,
        job.warnings,
    )


def _stretch_warnings(grid: Grid) -> list[str]:
    """For formats that other programs lay out at one spacing, knowing nothing of the projection."""
    least, most = stretch_range(grid)
    if most <= _MOST_STRETCH and least >= 1 / _MOST_STRETCH:
        return []
    upper = f"{most:.2f}" if most < 10 else "over 10"
    return [
        f"the spacing is true only at the region's centre; elsewhere distances come out {least:.2f} to {upper} times "
        "their true length, and slopes are off to match. Export a smaller region, or reproject the DEM first"
    ]


@dataclass
class _Export:
    """One export under way, with a method for each format. Each returns the report's rows for that format."""

    appearance: Appearance
    grid: Grid
    region: Grid  # the same, less any samples that an engine needs beyond it
    path: Path
    choices: Choices
    progress: Progress
    low: float = math.inf  # of the values read so far
    high: float = -math.inf
    holes: int = 0
    warnings: list[str] = dataclasses.field(default_factory=list)

    @property
    def credit(self) -> str:
        """The attribution of the heights alone, for files that show no layers."""
        return self.appearance.subject.field.credit

    def geotiff(self) -> None:
        unit = "metre" if self.choices.values == "elevation" else "degree"
        with create_geotiff(self.path, self.grid, "float32", unit, self.credit) as write:
            for row, band in self._tallied(1.0):
                write(band, 0, row)

    def png(self) -> None:
        with atomic_raster(self.path) as scratch, self._spooled(scratch.parent) as spool:
            write_png(scratch, spool, self._writing)

    def r16(self) -> None:
        with (
            atomic_path(f"{self.path}{RECORD_SUFFIX}") as record,
            atomic_raster(self.path) as scratch,
            self._spooled(scratch.parent) as spool,
        ):
            write_r16(scratch, spool, self._writing)
            record.write_text(record_of(spool))

    def gltf(self) -> Rows:
        error, colours = self.choices.max_error, self.choices.colors
        credit = self.appearance.credit if colours else self.credit
        pixels = texture_grid(self.grid)
        if colours:
            check_map_tiles(self.appearance, pixels)
        with atomic_path(self.path) as scratch, self._spooled(scratch.parent) as spool:
            mesh = self._simplified(spool, error) if error else None
            png = colour_picture(self.appearance, pixels, self._writing) if colours else b""
            count = write_gltf(scratch, spool, lambda done: self._writing(1.0 if colours else done), mesh, png, credit)
            self._writing(1.0)
        return [("triangles", f"{count:,}" + (f", within {error:g} m of every sample" if error else ""))]

    def stl(self) -> Rows:
        grid, choices, stretch = self.grid, self.choices, self.appearance.settings["exaggeration"]
        longer = max((grid.width - 1) * grid.spacing[0], (grid.height - 1) * grid.spacing[1])
        scale = (choices.print_size or PRINT_SIZE) / longer
        with atomic_path(self.path) as scratch, self._spooled(scratch.parent) as spool:
            mesh = self._simplified(spool, choices.max_error or _PRINT_ERROR / (scale * stretch))
            sizes, count = write_stl(scratch, spool, mesh, scale, scale * stretch, choices.base or PRINT_BASE)
            self._writing(1.0)
        if not header_holds(self.credit):
            self.warnings.append(f"an STL has room for only part of the credit; pass it on in full: {self.credit}")
        ratio = f"1:{1000 / scale:,.0f}" if scale < 100 else f"{scale / 1000:.3g} times life size"
        return [
            ("print", "{:.1f} x {:.1f} x {:.1f} mm".format(*sizes)),
            ("scale", ratio + (f", with heights exaggerated {stretch:g} times" if stretch != 1 else "")),
            ("triangles", f"{count:,}"),
        ]

    def contours(self) -> Rows:
        relief = bulk_of(self.appearance.subject.field)
        interval = self.choices.interval or contour_interval(self.appearance.settings, (relief.low, relief.high))
        try:
            with self._spooled(self.path.parent) as spool:
                count = write_contours(self.path, self.grid, contours(spool, interval, self._writing), self.credit)
        except OSError as error:
            raise write_failure(self.path, error) from error
        if not count:
            self.warnings.append(
                f"there are no contours: the ground, from {self.low:g} to {self.high:g} m, crosses no multiple of "
                f"{interval:g} m; give a smaller interval"
            )
        return [("contours", f"{count:,} lines, every {interval:g} m")]

    def engine_set(self) -> Rows:
        engine = ENGINES[str(self.choices.engine)]
        check_map_tiles(self.appearance, map_grid(engine, self.grid))
        with set_folder(self.path) as folder, self._spooled(folder.parent) as spool:
            numbers, self.warnings = write_set(folder, engine, spool, self.appearance, self._writing)
        return numbers

    def _simplified(self, spool: Spool, error: float) -> Mesh:
        return simplified(spool, error, (lambda: self._writing(0.0)) if self.progress else None)

    def _tell(self, done: float) -> None:
        if self.progress:
            self.progress(done)

    def _writing(self, done: float) -> None:
        self._tell(_READING + done * (1 - _READING))

    @contextmanager
    def _spooled(self, folder: Path) -> Iterator[Spool]:
        """For formats that need the range before the first height is written."""
        with scratch_file(folder) as stream:
            for _, band in self._tallied(_READING):
                stream.write(band.tobytes())
            yield Spool(stream, self.grid, self.low, self.high, self.holes, self.credit, self.region)

    def _tallied(self, share: float) -> Iterator[tuple[int, Heights]]:
        field, grid, values = self.appearance.subject.field, self.grid, self.choices.values
        for row, band in bands(field, grid) if values == "elevation" else angle_bands(field, grid, values == "aspect"):
            self.low = float(np.fmin.reduce(band, axis=None, initial=self.low))
            self.high = float(np.fmax.reduce(band, axis=None, initial=self.high))
            self.holes += int(np.isnan(band).sum())
            yield row, band
            self._tell(share * (row + len(band)) / grid.height)
        if self.low > self.high:
            raise ViewerError(
                f"the region to export is all {'level or ' * (values == 'aspect')}nodata; give other bounds"
            )
