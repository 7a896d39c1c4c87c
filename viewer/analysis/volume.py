"""Cut and fill: the ground's volume above and below a base, inside each of some polygons."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from viewer.analysis.ground_path import elevations
from viewer.analysis.piecewise import Span, cell_areas, positions, scaled
from viewer.analysis.region import PolygonMissesError, Region, true_area
from viewer.analysis.rim_plane import Base, NoPlaneError, rim_plane
from viewer.analysis.totals import Totals, area_in_words, gap_in_words, names_in_words, progress_of_part, save_table
from viewer.errors import ViewerError
from viewer.query.user_numbers import Progress, coordinates
from viewer.sources.height_field import HeightField, Raster, bilinear
from viewer.sources.reading_limit import check_window
from viewer.sources.vectors.periodic_plane import polygons_among
from viewer.space.grid import Grid

FIGURES = ("above", "below", "area", "gap", "base", "rim_gap", "noise")  # of a result, as its table has them

_ENOUGH_CELLS = 400**2  # a polygon of fewer has its cells divided, to follow the surface between the samples
_ENOUGH_CELLS_OF_MANY = 100**2  # the same for each of more than `_FEW` polygons
_FEW = 100
_MOST_DIVISIONS = 63
_DOUBTFUL_BASE = 0.5  # of the volumes: what moving the base by the rim's noise would make
_NEGLIGIBLE_NOISE = 0.02  # metres
_NEGLIGIBLE_OVERLAP = 1e-4  # of the area
_EVENER_BASE = "draw the outline on even ground, or give a level as the base"


@dataclass(frozen=True)
class Volume:
    """Cut and fill, in cubic metres, square metres and metres. A polygon that could not be measured has NaN."""

    above: float  # ground above the base: the cut
    below: float  # room under the base: the fill
    area: float  # that was measured
    gap: float  # the area that is in neither volume, since it has no ground
    base: float  # the level, or the mean elevation of the rim
    rim_gap: float = 0.0  # the share of the rim that has no ground, and so no say in its plane
    noise: float = 0.0  # how far the rim lies from its plane, as a root mean square; 0 for a level
    name: str = ""
    parts: tuple["Volume", ...] = field(default=(), repr=False)  # one for each polygon
    warnings: list[str] = field(default_factory=list, repr=False, compare=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .csv table with a row for each polygon."""
        save_table(path, self.parts or (self,), FIGURES)


@dataclass(frozen=True)
class _Measured:
    """One polygon's result, and what the total needs of it."""

    region: Region
    volume: Volume
    base: Base | None = None
    error: ViewerError | None = None  # why it has no volume


def volume(ground: HeightField, region: Region, base: float | None = None, progress: Progress = None) -> Volume:
    """Each polygon against the elevation `base`, or else against the plane of its own rim; and their total."""
    level = None if base is None else Base(float(coordinates(base, (), "the base is an elevation in metres")))
    polygons = region.parts
    enough_cells = _ENOUGH_CELLS if len(polygons) <= _FEW else _ENOUGH_CELLS_OF_MANY
    whole = region.on(ground.grid).span
    check_window(ground, whole.width, whole.height)
    results = [
        _measured(ground, polygon, level, enough_cells, progress_of_part(progress, index, len(polygons)))
        for index, polygon in enumerate(polygons)
    ]
    errors = [result.error for result in results if result.error]
    if len(errors) == len(results):
        raise errors[0]
    if len(results) == 1:
        return replace(results[0].volume, parts=(results[0].volume,))
    return _total(ground, results, enough_cells)


def _measured(
    ground: HeightField, polygon: Region, level: Base | None, enough_cells: int, progress: Progress
) -> _Measured:
    try:
        polygon.on(ground.grid)  # a polygon that misses is told so, not that its rim has no ground
        base = level or rim_plane(ground, polygon.shape)
        totals = _totals(ground, polygon, base, enough_cells, progress)
        if not totals.area:
            raise PolygonMissesError(f"{ground.name} is all nodata inside the polygon; draw it over ground")
    except (PolygonMissesError, NoPlaneError) as error:
        gap = true_area(polygon.shape, ground.grid)
        nothing = Volume(math.nan, math.nan, 0.0, gap, math.nan, name=polygon.name, warnings=[str(error)])
        return _Measured(polygon, nothing, error=error)
    result = Volume(
        totals.positive, totals.negative, totals.area, totals.gap, base.level, base.rim_gap, base.noise, polygon.name
    )
    result.warnings.extend(_gap_warnings(result))
    if _has_doubtful_base(result):
        result.warnings.append(
            f"the rim strays {result.noise:,.2f} m from its plane, so the base is in doubt; {_EVENER_BASE}"
        )
    return _Measured(polygon, result, base)


def _total(ground: HeightField, results: Sequence[_Measured], enough_cells: int) -> Volume:
    """Ground that polygons share counts once, for the first of them."""
    parts = tuple(result.volume for result in results)
    measured = [result for result in results if result.base]
    above = sum(result.volume.above for result in measured)
    below = sum(result.volume.below for result in measured)
    area = sum(part.area for part in parts)
    gap = sum(part.gap for part in parts)

    overlap = 0.0
    for base, shared in _overlaps(measured):
        try:
            twice = _totals(ground, shared, base, enough_cells, None)
        except PolygonMissesError:
            twice = Totals(gap=true_area(shared.shape, ground.grid))
        above = max(above - twice.positive, 0.0)
        below = max(below - twice.negative, 0.0)
        area -= twice.area
        gap = max(gap - twice.gap, 0.0)
        overlap += twice.area

    rims = [result.region.shape.length for result in measured]
    total = Volume(
        above,
        below,
        area,
        gap,
        base=float(np.average([result.volume.base for result in measured], weights=rims)),
        rim_gap=float(np.average([result.volume.rim_gap for result in measured], weights=rims)),
        noise=math.sqrt(np.average([result.volume.noise**2 for result in measured], weights=rims)),
        parts=parts,
    )
    total.warnings.extend(_gap_warnings(total))
    if failed := [result.volume.name for result in results if result.error]:
        total.warnings.append(f"no volume for {names_in_words(failed)}: too little ground inside or along the rim")
    if doubtful := [part.name for part in parts if _has_doubtful_base(part)]:
        total.warnings.append(
            f"the rim of {names_in_words(doubtful)} strays far from its plane, so the base is in doubt; {_EVENER_BASE}"
        )
    if overlap > _NEGLIGIBLE_OVERLAP * area:
        total.warnings.append(
            f"the polygons overlap by {area_in_words(overlap)}, which the total counts once; each row has all its own"
        )
    return total


def _overlaps(measured: Sequence[_Measured]) -> list[tuple[Base, Region]]:
    """For each polygon that overlaps earlier ones, its base and the ground that it shares with them."""
    shapes = np.array([result.region.shape for result in measured])
    tree = shapely.STRtree(shapes)
    found = []
    for index, result in enumerate(measured):
        neighbours = tree.query(shapes[index], predicate="intersects")
        shared = shapes[index] & shapely.union_all(shapes[neighbours[neighbours < index]])
        if result.base and shared.area:
            found.append((result.base, Region(polygons_among(shared))))
    return found


def _gap_warnings(result: Volume) -> list[str]:
    found = [gap_in_words(result.gap, result.area, "no ground")] if result.gap else []
    if result.rim_gap:
        found.append(f"{result.rim_gap:.1%} of the rim has no ground; the base is the plane of the rest")
    return found


def _has_doubtful_base(result: Volume) -> bool:
    is_rough = result.noise > _NEGLIGIBLE_NOISE
    return is_rough and result.noise * result.area > _DOUBTFUL_BASE * (result.above + result.below)


def _totals(ground: HeightField, region: Region, base: Base, enough_cells: int, progress: Progress) -> Totals:
    whole = region.on(ground.grid).span
    # An odd number of divisions leaves one on each sample.
    divisions = min(math.isqrt(enough_cells // (whole.width * whole.height)) | 1, _MOST_DIVISIONS)
    grid = scaled(ground.grid, 1 / divisions) if divisions > 1 else ground.grid
    cover = region.on(grid)
    totals = Totals()
    for span in cover.span.pieces(progress):
        if (shares := cover.shares(span)).any():
            floor = base.at(grid.to_map(positions(span.us, span.vs)))
            totals = totals.plus(_heights(ground, grid, divisions, span) - floor, shares * cell_areas(grid, span))
    return totals.with_gap(cover.beyond)


def _heights(ground: HeightField, grid: Grid, divisions: int, span: Span) -> np.ndarray:
    """The ground in a window of `grid`, which is its own with each cell's side cut into `divisions`."""
    if divisions == 1:
        return ground.read(0, *span)
    if not isinstance(ground, Raster):  # a function has detail between its samples
        return elevations(ground, grid.to_map(positions(span.us, span.vs)).reshape(-1, 2)).reshape(span.height, -1)
    uv = (positions(span.us, span.vs).reshape(-1, 2) - divisions // 2) / divisions
    first = np.floor(uv[0]).astype(int)
    last = np.ceil(uv[-1]).astype(int)
    samples = ground.read(0, *first.tolist(), *(last - first + 1).tolist())
    heights = bilinear(samples, uv - first)
    # Beside a hole nothing can be interpolated, but a cell that has a sample is no part of the hole.
    missing = np.isnan(heights)
    column, row = np.round(uv[missing] - first).astype(np.intp).T
    heights[missing] = samples[row, column]
    return heights.reshape(span.height, span.width)
