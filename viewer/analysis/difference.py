"""What changed between two DEMs. It is worked out a piece at a time, so their size does not matter."""

import os
from dataclasses import replace
from functools import cached_property

import numpy as np

from viewer.analysis.alignment import align
from viewer.analysis.piecewise import Span, cell_areas
from viewer.analysis.region import Region
from viewer.analysis.resampled import Resampled, Shift
from viewer.analysis.volume import Totals, gap_in_words
from viewer.errors import LimitError, ViewerError
from viewer.query.user_numbers import Progress, metres, whereabouts
from viewer.sources.height_field import Assumption, HeightField, Heights, Raster
from viewer.sources.reading_limit import check_window

MAX_VALUES = 500_000_000  # cells that are held in memory at once
_NOTABLE_GAP = 0.05  # of the compared area


class Difference(HeightField):
    """`after` less `before`, on the grid of `after`. Both stay their owners' to close."""

    def __init__(
        self, after: HeightField, before: HeightField, aligned: bool = False, progress: Progress = None
    ) -> None:
        check_window(after, after.grid.width, after.grid.height, remedy="choose an area of it with --extent")
        self.after, self.before, self.grid = after, Resampled(before, after.grid), after.grid
        self.aligned = aligned
        self.name = f"Change since {before.name}"
        if not (self.before.shared.width and self.before.shared.height):
            raise self._apart()
        shared, (across, down) = self.before.shared, self.before.fineness
        check_window(before, shared.width * across, shared.height * down, remedy="compare a smaller terrain with it")
        self.assumptions = _assumptions(after, before, aligned)
        if aligned:
            alignment = align(after, before, progress)
            self.before = Resampled(before, after.grid, alignment.shift)
            self.assumptions += (Assumption(alignment.doubt, "", warning=True),) if alignment.doubt else ()

    @property
    def shift(self) -> Shift:
        return self.before.shift

    @cached_property
    def sample(self) -> Heights:
        """Values from all over the ground that the two share."""
        values = np.concatenate([self.read(0, *patch).ravel() for patch in self.before.shared.patches()])
        return values[np.isfinite(values)]

    @property
    def elevation_range(self) -> tuple[float, float]:
        return float(self.sample.min(initial=0.0)), float(self.sample.max(initial=0.0))

    def read(self, level: int, column: int, row: int, width: int, height: int) -> Heights:
        """NaN where either has no ground."""
        after, window = self.after, (level, column, row, width, height)
        heights = after.read_shown(*window) if level and isinstance(after, Raster) else after.read(*window)
        return heights - self.before.read(*window)

    def values(self) -> Heights:
        grid = self.grid
        if grid.width * grid.height > MAX_VALUES:
            raise LimitError(f"{grid.width} x {grid.height} values are past the limit of {MAX_VALUES:,}; save them")
        values = np.full((grid.height, grid.width), np.nan, np.float32)
        for span in self.before.shared.pieces():
            values[span.row : span.row + span.height, span.column : span.column + span.width] = self.read(0, *span)
        return values

    def totals(self, within: Region | None = None, threshold: float = 0.0, progress: Progress = None) -> Totals:
        """Gain and loss, of the cells that changed by more than the threshold.

        The gap is the part of the polygon that cannot be compared; with none, the ground that only `after` has.
        """
        threshold, totals = metres(threshold, "the threshold", zero_allowed=True), Totals()
        cover = within.on(self.grid) if within else None
        for span in (cover.span if cover else Span.of(self.grid)).pieces(progress):
            shares = cover.shares(span) if cover else np.isfinite(self.after.read(0, *span))
            if shares.any():
                totals = totals.plus(self.read(0, *span), shares * cell_areas(self.grid, span), threshold)
        if not totals.area:
            raise self._apart(" inside the polygon" if within else "")
        return replace(totals, gap=totals.gap_with(cover.beyond if cover else 0.0))

    def warnings(self, totals: Totals, within: Region | None) -> list[str]:
        """All that should be said with the totals. Two surveys never share a rim exactly, so a sliver goes unsaid."""
        found = [guess.text for guess in self.assumptions if guess.warning]
        if totals.gap and (within or totals.gap > _NOTABLE_GAP * totals.area):
            found.append(gap_in_words(totals.gap, totals.area, "no ground in one of the DEMs"))
        return found

    def save(self, path: str | os.PathLike[str], progress: Progress = None) -> None:
        from viewer.sources.gdal.geotiff_writer import create_geotiff

        check_geotiff_name(path)
        with create_geotiff(path, replace(self.grid, crs=self.grid.geodesy.horizontal_crs), "float32") as write:
            for span in Span.of(self.grid).pieces(progress):
                write(self.read(0, *span), span.column, span.row)

    def _apart(self, where: str = "") -> ViewerError:
        places = ", and ".join(
            f"{each.name} lies {whereabouts(each.grid)}" for each in (self.after, self.before.source)
        )
        return ViewerError(f"the two DEMs have no ground in common{where}: {places}; check their coordinate systems")


def check_geotiff_name(path: str | os.PathLike[str]) -> None:
    if not os.fspath(path).lower().endswith((".tif", ".tiff")):
        raise ViewerError(f"a difference is written as a GeoTIFF, not as {os.fspath(path)}; end the name in .tif")


def _assumptions(after: HeightField, before: HeightField, aligned: bool) -> tuple[Assumption, ...]:
    found = []
    if after.grid.is_georeferenced != before.grid.is_georeferenced:
        lacking, other = (before, after) if after.grid.is_georeferenced else (after, before)
        found.append(Assumption(f"{lacking.name} has no CRS: taken to be that of {other.name}", "", warning=True))
    first, second = after.grid.geodesy.vertical_datum, before.grid.geodesy.vertical_datum
    if first and second and first != second:
        effect = "aligning removes only a constant step between them" if aligned else "the step counts as change"
        text = f"the vertical datums differ, {first} in {after.name} and {second} in {before.name}: {effect}"
        found.append(Assumption(text, "", warning=True))
    elif first != second:
        lacking = before if first else after
        found.append(Assumption(f"{lacking.name} names no vertical datum: taken to be {first or second}", ""))
    return tuple(found)
