"""The DEM of difference: what changed between two DEMs. It is worked out in pieces, so their size does not matter."""

import math
import os
from dataclasses import replace

import numpy as np

from viewer.analysis.alignment import align
from viewer.analysis.piecewise import Span, cell_areas
from viewer.analysis.region import PolygonMissesError, Region
from viewer.analysis.resampled import Resampled, Shift
from viewer.analysis.robust import biweight_mean, nmad
from viewer.analysis.sampled_ground import SampledGround, Samples
from viewer.analysis.stable_ground import FEWEST_CELLS, Mask, differences_at, find_stable_ground, surveyed
from viewer.analysis.totals import Totals
from viewer.analysis.unit_mismatch import unit_mismatch
from viewer.errors import LimitError, ViewerError
from viewer.query.user_numbers import Progress, whereabouts
from viewer.sources.height_field import Assumption, HeightField, Heights, Raster
from viewer.sources.placement.datum_warnings import datum_assumptions
from viewer.sources.reading_limit import check_window
from viewer.space.closure import turn_of
from viewer.space.grid import Floats, Grid
from viewer.text.credits import joined_credits

MAX_VALUES = 500_000_000  # cells that are held in memory at once
_NOTABLE_BIAS = 0.5  # of the noise
_NEGLIGIBLE_BIAS = 0.01  # metres
_WHOLE_SEA = 0.75  # of the cells at its height; the rest are its shore
_NOTABLE_SEA = 0.02  # of the ground


class Difference(HeightField):
    """`after` less `before`, on the grid of `after`. Both stay their owners' to close."""

    sample: Floats  # values from all over the ground that the two share
    noise: float  # metres: the NMAD of the values on stable ground; NaN if none was found
    moved_sea: str = ""  # the warning that aligning has made change of a sea, if it has

    def __init__(
        self,
        after: HeightField,
        before: HeightField,
        aligned: bool = False,
        stable: Region | None = None,
        progress: Progress = None,
    ) -> None:
        """`stable` is ground that is known not to have changed. Without it, what seems unchanged takes its place."""
        check_window(after, after.grid.width, after.grid.height, remedy="choose an area of it with --extent")
        self.after = after
        self.before = Resampled(before, after.grid)
        self.grid = after.grid
        self.aligned = aligned
        self.stable = stable
        self.name = f"Change since {before.name}"
        self.credit = joined_credits(after.credit, before.credit)
        shared = self.before.shared
        if not (shared.width and shared.height):
            raise self.apart()
        across, down = self.before.fineness
        check_window(before, shared.width * across, shared.height * down, remedy="compare a smaller terrain with it")

        everywhere = SampledGround(after, self.before, shared)
        stable_ground = self._sampled(stable) if stable else everywhere
        later, earlier = everywhere.read(after), everywhere.read(self.before)
        land = ~_sea(later, earlier)
        doubts = [unit_mismatch(later.heights[land], earlier.heights[land])]
        if aligned:
            alignment = align(after, before, stable, progress)
            self.before = Resampled(before, after.grid, alignment.shift)
            self.moved_sea = _moved_sea_in_words(1 - land.mean(), alignment.shift)
            earlier = everywhere.read(self.before)
            doubts += alignment.doubts
        differences = later.heights - earlier.heights
        self.sample = differences[np.isfinite(differences)]

        if stable:
            later = stable_ground.read(after)
            earlier = stable_ground.read(self.before)
        if not (usable := surveyed(later, earlier)).any():
            self.noise = math.nan
        elif stable:
            on_stable = differences_at(later, earlier, stable_ground.blocks, usable)
            self.noise = nmad(on_stable)
            if not aligned:
                doubts.append(_bias_in_words(biweight_mean(on_stable), self.noise))
        else:
            self.noise = find_stable_ground(later, earlier, everywhere.blocks, usable).noise

        self.assumptions = (
            *_system_assumptions(after, before, aligned),
            *(Assumption(doubt, "", warning=True) for doubt in doubts if doubt),
        )

    @property
    def shift(self) -> Shift:
        return self.before.shift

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
        """Gain and loss, of the cells that changed by more than `threshold` metres.

        The gap is the part of the polygon that cannot be compared; with none, the ground that only `after` has.
        """
        totals = Totals()
        cover = within.on(self.grid) if within else None
        for span in (cover.span if cover else Span.of(self.grid)).pieces(progress):
            if cover:
                shares = cover.shares(span)
            else:
                shares = np.isfinite(self.after.read(0, *span)) * _shares_of_one_turn(self.grid, span)
            if shares.any():
                totals = totals.plus(self.read(0, *span), shares * cell_areas(self.grid, span), threshold)
        return totals.with_gap(cover.beyond if cover else 0.0)

    def save(self, path: str | os.PathLike[str], progress: Progress = None) -> None:
        """Write the values as a GeoTIFF."""
        from viewer.sources.gdal.geotiff_writer import create_geotiff

        grid = replace(self.grid, crs=self.grid.geodesy.horizontal_crs)
        with create_geotiff(path, grid, "float32", credit=self.credit) as write:
            for span in Span.of(self.grid).pieces(progress):
                write(self.read(0, *span), span.column, span.row)

    def apart(self, where: str = "") -> ViewerError:
        """The error for DEMs that have no ground in common."""
        places = ", and ".join(
            f"{each.name} lies {whereabouts(each.grid)}" for each in (self.after, self.before.source)
        )
        return ViewerError(f"the two DEMs have no ground in common{where}: {places}; check their coordinate systems")

    def _sampled(self, stable: Region) -> SampledGround:
        try:
            ground = SampledGround(self.after, self.before, self.before.shared, stable.on(self.grid))
        except PolygonMissesError as error:
            raise ViewerError(f"the stable ground is elsewhere: {error}") from None
        if ground.count < FEWEST_CELLS:
            raise ViewerError(
                f"both DEMs have only {ground.count} cells of the stable ground, and {FEWEST_CELLS} are needed; "
                "name more of it"
            )
        return ground


def _shares_of_one_turn(grid: Grid, span: Span) -> Floats:
    """How much of each column lies within half a turn of the grid's middle, since many global grids repeat a column."""
    turn = turn_of(grid) if grid.is_georeferenced else None
    if turn is None or grid.transform[1]:
        return np.ones(span.width)
    half_turn = turn / abs(grid.transform[0]) / 2
    return np.clip(half_turn + 0.5 - np.abs(span.us - (grid.width - 1) / 2), 0, 1)


def _sea(later: Samples, earlier: Samples) -> Mask:
    """The cells of the widest level at which two DEMs, not yet aligned, agree exactly.

    There are none unless it holds most cells of that height, since a plain in whole metres has level patches too.
    """
    agreed = later.is_level & earlier.is_level & (later.heights == earlier.heights)
    if not agreed.any():
        return agreed
    levels, counts = np.unique(later.heights[agreed], return_counts=True)
    level = levels[counts.argmax()]
    at_level = (later.heights == level) | (earlier.heights == level)
    return agreed & at_level if counts.max() >= _WHOLE_SEA * at_level.sum() else np.zeros_like(agreed)


def _moved_sea_in_words(share: float, shift: Shift) -> str:
    """A warning if `shift` moves a sea that makes up a notable `share` of the ground."""
    if share < _NOTABLE_SEA or abs(shift.up) <= _NEGLIGIBLE_BIAS:
        return ""
    return (
        f"{share:.0%} of the ground lies at one level in both DEMs, as a sea does, and aligning makes "
        f"{abs(shift.up):,.2f} m of change there; count within polygons, or give that level as nodata"
    )


def _bias_in_words(bias: float, noise: float) -> str:
    if abs(bias) <= max(_NOTABLE_BIAS * noise, _NEGLIGIBLE_BIAS):
        return ""
    way = "risen" if bias > 0 else "sunk"
    return f"the stable ground seems to have {way} by {abs(bias):,.2f} m, which counts as change; align removes it"


def _system_assumptions(after: HeightField, before: HeightField, aligned: bool) -> tuple[Assumption, ...]:
    """What follows from the two coordinate systems: a missing one, a datum shift, and different vertical datums."""
    found = list(datum_assumptions(before.grid.crs, after.grid))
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
