"""Cut and fill: the ground's volume above and below a base, inside a polygon."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from viewer.analysis.ground_path import elevations
from viewer.analysis.piecewise import Span, cell_areas, positions, scaled
from viewer.analysis.region import Region
from viewer.analysis.resampled import Resampled
from viewer.errors import ViewerError
from viewer.query.user_numbers import Progress, coordinates
from viewer.sources.height_field import HeightField, Raster
from viewer.sources.reading_limit import check_window
from viewer.space.grid import Floats, Grid

_ENOUGH_CELLS = 400**2  # a polygon of fewer has its cells divided, to follow the surface between the samples
_MOST_PARTS = 63
_RIM_SAMPLES = (2_000, 200_000)
_LEAST_SPREAD = 0.05  # of the whole rim's variance in its narrowest direction, that the part with ground must have
_SLIVER = 1e-9  # of the area: rounding, not a gap


@dataclass(frozen=True)
class Volume:
    """In cubic metres, square metres and metres."""

    above: float  # ground above the base: the cut
    below: float  # room under the base: the fill
    area: float  # that was measured
    gap: float  # the area that has no ground, and is in neither volume
    base: float  # the level, or the mean elevation of the rim
    rim_gap: float = 0.0  # the share of the rim that has no ground, and so no say in its plane

    @property
    def warnings(self) -> list[str]:
        found = [gap_in_words(self.gap, self.area, "no ground")] if self.gap else []
        if self.rim_gap:
            found.append(f"{self.rim_gap:.1%} of the rim has no ground; the base is the plane of the rest")
        return found


@dataclass(frozen=True)
class Totals:
    """Of heights over cells."""

    positive: float = 0.0  # cubic metres
    negative: float = 0.0  # as a positive number
    area: float = 0.0  # square metres that have a height
    gap: float = 0.0  # and that have none

    def plus(self, heights: np.ndarray, areas: Floats, threshold: float = 0.0) -> "Totals":
        volumes, missing = heights * areas, np.isnan(heights)
        return Totals(
            self.positive + float(volumes.sum(where=heights > threshold)),
            self.negative - float(volumes.sum(where=heights < -threshold)),
            self.area + float(areas.sum(where=~missing)),
            self.gap + float(areas.sum(where=missing)),
        )

    def gap_with(self, beyond: float) -> float:
        return gap if (gap := self.gap + beyond) > _SLIVER * self.area else 0.0


def gap_in_words(gap: float, area: float, lack: str) -> str:
    size = f"{gap / 1e6:,.2f} km²" if gap >= 1e6 else f"{gap:,.{0 if gap >= 100 else 2}f} m²"
    return f"{size} ({100 * gap / (gap + area):.3g}% of the area) has {lack}, and is left out"


def volume(field: HeightField, region: Region, base: float | None = None, progress: Progress = None) -> Volume:
    """Against the elevation `base`, or else the plane that fits the ground along the rim best."""
    whole = region.on(field.grid).span
    check_window(field, whole.width, whole.height)
    # An odd number of parts leaves one on each sample.
    parts = min(math.isqrt(_ENOUGH_CELLS // (whole.width * whole.height)) | 1, _MOST_PARTS)
    grid = scaled(field.grid, 1 / parts) if parts > 1 else field.grid
    cover, totals = region.on(grid), Totals()
    if base is None:
        plane, level, rim_gap = _rim_plane(field, region)
    else:
        level, rim_gap = float(coordinates(base, (), "the base is an elevation in metres")), 0.0
    for span in cover.span.pieces(progress):
        if (shares := cover.shares(span)).any():
            floor = plane(grid.to_map(positions(span.us, span.vs))) if base is None else np.float64(level)
            totals = totals.plus(_heights(field, grid, parts, span) - floor, shares * cell_areas(grid, span))
    if not totals.area:
        raise ViewerError(f"{field.name} is all nodata inside the polygon; draw it over ground")
    return Volume(totals.positive, totals.negative, totals.area, totals.gap_with(cover.beyond), level, rim_gap)


def _heights(field: HeightField, grid: Grid, parts: int, span: Span) -> np.ndarray:
    if parts == 1:
        return field.read(0, *span)
    if not isinstance(field, Raster):  # a function has detail between its samples
        return elevations(field, grid.to_map(positions(span.us, span.vs)).reshape(-1, 2)).reshape(span.height, -1)
    heights = Resampled(field, grid).read(0, *span)
    # Beside a hole nothing can be interpolated, but a cell that has a sample is no part of the hole.
    columns, rows = span.us.astype(np.intp) // parts, span.vs.astype(np.intp) // parts
    column, row = int(columns[0]), int(rows[0])
    samples = field.read(0, column, row, int(columns[-1]) - column + 1, int(rows[-1]) - row + 1)
    return np.where(np.isnan(heights), samples[np.ix_(rows - row, columns - column)], heights)


def _rim_plane(field: HeightField, region: Region) -> tuple[Callable[[Floats], Floats], float, float]:
    """The plane as a function of map positions, the rim's mean elevation, and the share of it that has none."""
    grid, rings = field.grid, region.rings
    marks = [np.append(0, np.linalg.norm(np.diff(ring, axis=0) @ grid.metric.T, axis=1).cumsum()) for ring in rings]
    length = sum(each[-1] for each in marks)
    step = length / np.clip(2 * length / min(grid.spacing), *_RIM_SAMPLES)
    samples = []
    for ring, along in zip(rings, marks, strict=True):
        count = math.ceil(along[-1] / step)
        stops = (np.arange(count) + 0.5) * along[-1] / count
        samples.append(np.column_stack([np.interp(stops, along, axis) for axis in ring.T]))
    xy = np.concatenate(samples)
    heights = elevations(field, xy)
    known = np.isfinite(heights)

    def narrowest(places: Floats) -> float:
        return float(np.linalg.eigvalsh(np.cov(grid.metric @ places.T))[0])

    if known.sum() < 3 or narrowest(xy[known]) < _LEAST_SPREAD * narrowest(xy):
        raise ViewerError("too little of the rim has ground under it to fit a plane; give a level as the base")
    middle, level = xy[known].mean(axis=0), float(heights[known].mean())
    tilt = np.linalg.lstsq(xy[known] - middle, heights[known] - level)[0]
    return lambda places: level + (places - middle) @ tilt, level, float(1 - known.mean())
