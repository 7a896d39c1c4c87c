"""Gain and loss between two DEMs: what `Terrain.difference` returns, the command prints and the panel shows."""

import math
import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from viewer.analysis.difference import Difference
from viewer.analysis.region import PolygonMissesError, Region, true_area
from viewer.analysis.resampled import Shift
from viewer.analysis.totals import Totals, gap_in_words, is_table_name, progress_of_part, save_table
from viewer.errors import ViewerError
from viewer.query.user_numbers import Progress, metres
from viewer.sources.height_field import Heights

FIGURES = ("gain", "loss", "area", "gap")  # of a part, as the table has them

_NOTABLE_GAP = 0.05  # of the compared area. Two surveys never share a rim exactly, so a sliver goes unsaid


@dataclass(frozen=True)
class PartChange:
    """The change inside one polygon, in cubic and square metres. Gain and loss are NaN if nothing could be compared."""

    name: str
    gain: float
    loss: float
    area: float
    gap: float


class Change:
    """After less before, on the grid of after."""

    gain: float  # cubic metres, of the cells that rose by more than the threshold
    loss: float  # and of those that fell; positive too
    area: float  # square metres that were compared
    gap: float  # square metres that could not be: of the polygons, or else of the ground of after
    noise: float  # metres: the spread (NMAD) of the difference on stable ground
    shift: Shift  # (east, north, up) metres by which before was moved
    parts: tuple[PartChange, ...]  # one for each polygon that it counts within
    warnings: list[str]

    def __init__(
        self,
        difference: Difference,
        within: Region | None,
        threshold: float,
        origin: tuple[str, dict[str, Any]] | None = None,
        progress: Progress = None,
    ) -> None:
        """`origin` is the file of before and its reading options, if a scene could name it."""
        self._difference = difference
        self._within = within
        self._threshold = metres(threshold, "the threshold", zero_allowed=True)
        self._origin = origin

        several = within.members if within else ()
        totals = difference.totals(within, self._threshold, progress_of_part(progress, 0, 2) if several else progress)
        if not totals.area:
            raise difference.apart(" inside the polygon" if within else "")
        self.gain = totals.positive
        self.loss = totals.negative
        self.area = totals.area
        self.gap = totals.gap
        self.noise = difference.noise
        self.shift = difference.shift
        if several:
            self.parts = tuple(
                self._part(polygon, progress_of_part(progress, len(several) + index, 2 * len(several)))
                for index, polygon in enumerate(several)
            )
        else:
            self.parts = (_named(within.name, totals),) if within else ()

        self.warnings = [guess.text for guess in difference.assumptions if guess.warning]
        if difference.moved_sea and not within:
            self.warnings.append(difference.moved_sea)
        if totals.gap and (within or totals.gap > _NOTABLE_GAP * totals.area):
            self.warnings.append(gap_in_words(totals.gap, totals.area, "no ground in one of the DEMs"))

    @cached_property
    def values(self) -> Heights:
        """(rows, columns) metres, NaN where either has no ground. Neither polygon nor threshold masks them."""
        return self._difference.values()

    def save(self, path: str | os.PathLike[str], progress: Progress = None) -> None:
        """Write the values as a .tif, without holding them in memory; or a .csv with a row for each polygon."""
        check_output_name(path)
        if is_table_name(path):
            everywhere = PartChange("everywhere", self.gain, self.loss, self.area, self.gap)
            save_table(path, self.parts or (everywhere,), FIGURES)
        else:
            self._difference.save(path, progress)

    def as_layer(self) -> tuple[str, dict[str, Any], Any]:
        """For `Terrain.add_layer`: a source, a style, and the heights if no file holds them."""
        difference = self._difference
        before = difference.before.source
        source, options = self._origin or (before.name, {})
        style = {
            "kind": "difference",
            "align": difference.aligned,
            "threshold": self._threshold,
            "within": self._within.shape.wkt if self._within else None,
            "stable": difference.stable.shape.wkt if difference.stable else None,
            "reading": options,
        }
        return source, {key: value for key, value in style.items() if value}, None if self._origin else before

    def __repr__(self) -> str:
        return f"<Change: {self.gain:,.0f} m³ gained, {self.loss:,.0f} m³ lost, with noise of {self.noise:.2f} m>"

    def _part(self, polygon: Region, progress: Progress) -> PartChange:
        try:
            totals = self._difference.totals(polygon, self._threshold, progress)
        except PolygonMissesError:
            totals = Totals(gap=true_area(polygon.shape, self._difference.grid))
        return _named(polygon.name, totals)


def check_output_name(path: str | os.PathLike[str]) -> None:
    if not os.fspath(path).lower().endswith((".tif", ".tiff", ".csv")):
        raise ViewerError(
            f"a difference is written as a GeoTIFF or a table, not as {os.fspath(path)}; end the name in .tif or .csv"
        )


def _named(name: str, totals: Totals) -> PartChange:
    if not totals.area:
        return PartChange(name, math.nan, math.nan, 0.0, totals.gap)
    return PartChange(name, totals.positive, totals.negative, totals.area, totals.gap)
