"""What `Terrain.difference` returns, and the `difference` command prints."""

import os
from functools import cached_property
from typing import Any

from viewer.analysis.difference import Difference
from viewer.analysis.region import Region
from viewer.analysis.resampled import Shift
from viewer.query.user_numbers import Progress
from viewer.sources.height_field import Heights


class Change:
    """After less before, on the grid of after."""

    gain: float  # cubic metres, of the cells that rose by more than the threshold
    loss: float  # and of those that fell; positive too
    area: float  # square metres that were compared
    gap: float  # square metres that could not be: of the polygon, or else of the ground of after
    shift: Shift  # (east, north, up) metres by which before was moved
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
        totals = difference.totals(within, threshold, progress)
        self.gain, self.loss, self.area, self.gap = totals.positive, totals.negative, totals.area, totals.gap
        self.shift, self.warnings = difference.shift, difference.warnings(totals, within)
        self._difference, self._within, self._threshold, self._origin = difference, within, threshold, origin

    @cached_property
    def values(self) -> Heights:
        """(rows, columns) metres, NaN where either has no ground. Neither polygon nor threshold masks them."""
        return self._difference.values()

    def save(self, path: str | os.PathLike[str]) -> None:
        """The values as a GeoTIFF, without holding them in memory."""
        self._difference.save(path)

    def as_layer(self) -> tuple[str, dict[str, Any], Any]:
        """For `Terrain.add_layer`: a source, a style, and the heights if no file holds them."""
        before = self._difference.before.source
        source, options = self._origin or (before.name, {})
        style = {
            "kind": "difference",
            "align": self._difference.aligned,
            "threshold": self._threshold,
            "within": self._within.shape.wkt if self._within else None,
            "reading": options,
        }
        return source, {key: value for key, value in style.items() if value}, None if self._origin else before

    def __repr__(self) -> str:
        return f"<Change: {self.gain:,.0f} m³ gained, {self.loss:,.0f} m³ lost>"
