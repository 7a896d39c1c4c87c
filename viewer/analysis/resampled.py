"""One terrain's heights on another's grid."""

import math
from typing import NamedTuple

import numpy as np

from viewer.analysis.cubic import MARGIN, cubic_along, cubic_at
from viewer.analysis.piecewise import Span, positions, smoothly
from viewer.sources.height_field import ON_SAMPLE, HeightField, Heights, Raster
from viewer.sources.levels import edge_repeated, halve, level_size, top_level
from viewer.sources.placement.reprojection import grid_to_grid, outline
from viewer.space.grid import Floats, Grid

_PLACE_ERROR = 0.002  # of the source's cells
_MOST_READ = 2048**2  # samples at a time
_MOST_PLACES = 600**2


class Shift(NamedTuple):
    """In metres."""

    east: float = 0.0
    north: float = 0.0
    up: float = 0.0

    @property
    def in_words(self) -> str:
        ways = ("east", "west"), ("north", "south"), ("up", "down")
        return ", ".join(f"{abs(metres):.2f} m {way[metres < 0]}" for metres, way in zip(self, ways, strict=True))


NO_SHIFT = Shift()


class Resampled(Raster):
    """A source's heights on another grid, moved by `shift`.

    They are interpolated by a limited cubic, and averaged over each cell where the source is finer. The source stays
    its owner's to close.
    """

    def __init__(self, source: HeightField, grid: Grid, shift: Shift = NO_SHIFT) -> None:
        self.source, self.grid, self.shift = source, grid, shift
        self.name, self.assumptions, self.has_coordinates = source.name, source.assumptions, True
        self.credit = source.credit
        self.in_memory = isinstance(source, Raster) and source.in_memory
        self.format = source.format if isinstance(source, Raster) else ""
        self._offset = np.linalg.solve(grid.ground_linear, shift[:2])
        self._unshifted = grid_to_grid(grid, source.grid)
        self._same_plane = grid.crs == source.grid.crs or not (grid.is_georeferenced and source.grid.is_georeferenced)
        self.shared = self._shared()  # the cells that the source may reach
        self.fineness = self._fineness()  # how many of the source's samples cross a cell, along u and along v

    @property
    def revision(self) -> int:  # type: ignore[override]
        return self.source.revision

    @property
    def elevation_range(self) -> tuple[float, float]:
        low, high = self.source.elevation_range
        return low + self.shift.up, high + self.shift.up

    def read(self, level: int, column: int, row: int, width: int, height: int) -> Heights:
        level = min(level, top_level(self.grid.width, self.grid.height))

        def inside(rows: slice, columns: slice) -> Heights:
            span = Span(columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start)
            return self._cells(level, span) + np.float32(self.shift.up)

        shape = level_size(self.grid.height, level), level_size(self.grid.width, level)
        return edge_repeated(inside, shape, column, row, width, height)

    def _to_source(self, uv: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return self._unshifted(uv - self._offset)

    def _shared(self) -> Span:
        """Each grid's samples are looked for on the other, since either may be a speck on it, or round a pole."""

        def spread(grid: Grid) -> Floats:
            u0, v0, u1, v1 = grid.extent
            inner = positions(np.linspace(u0, u1, 33), np.linspace(v0, v1, 33)).reshape(-1, 2)
            return np.concatenate([inner, outline(u0, v0, u1, v1)])

        with np.errstate(invalid="ignore"):
            theirs = grid_to_grid(self.source.grid, self.grid)(spread(self.source.grid)) + self._offset
        ours = spread(self.grid)
        ours = ours[self.source.grid.contains(self._to_source(ours))]
        found = np.concatenate([theirs[np.isfinite(theirs).all(axis=1)], ours])
        if not len(found):
            return Span(0, 0, 0, 0)
        low, high = found.min(axis=0), found.max(axis=0)
        slack = 0.0 if self._same_plane and not self.grid.is_geographic else (high - low) / 32  # between the probes
        return Span.of(self.grid, (*(low - slack).tolist(), *(high + slack).tolist()))

    def _fineness(self) -> Floats:
        span = self.shared
        us, vs = span.column + np.linspace(0, span.width, 7), span.row + np.linspace(0, span.height, 7)
        places = self._to_source(positions(us, vs).reshape(-1, 1, 2) + np.array([(0, 0), (0.01, 0), (0, 0.01)]))
        places = places[np.isfinite(places).all(axis=(1, 2))]
        if not len(places):
            return np.ones(2)
        return np.median(np.linalg.norm(places[:, 1:] - places[:, :1], axis=2), axis=0) / 0.01

    def _cells(self, level: int, span: Span) -> Heights:
        fineness = self.fineness * 2**level
        # The numbers come from level 0, by at least two of the source's means to a cell. Other levels are for show.
        halvings = max(math.floor(math.log2(max(fineness.min(), 1.0)) + 0.01) - (level == 0), 0)
        across, down = np.maximum(np.round(fineness / 2**halvings), 1).astype(int).tolist()
        if span.width * across * span.height * down > _MOST_PLACES and span.width * span.height > 1:
            return self._in_halves(level, span)
        us, vs = (
            (first + (np.arange(count * parts) + 0.5) / parts) * 2**level - 0.5
            for first, count, parts in ((span.column, span.width, across), (span.row, span.height, down))
        )
        us, vs = np.minimum(us, self.grid.width - 0.5), np.minimum(vs, self.grid.height - 0.5)
        heights = self._at(us, vs, halvings, exact=level == 0, divisible=span.width * span.height > 1)
        if heights is None:
            return self._in_halves(level, span)
        if across * down == 1:
            return heights
        return _cell_means(heights.reshape(span.height, down, span.width, across))

    def _in_halves(self, level: int, span: Span) -> Heights:
        column, row, width, height = span
        if width > height:
            halves = Span(column, row, width // 2, height), Span(column + width // 2, row, width - width // 2, height)
        else:
            halves = Span(column, row, width, height // 2), Span(column, row + height // 2, width, height - height // 2)
        return np.concatenate([self._cells(level, half) for half in halves], axis=int(width > height))

    def _at(self, us: Floats, vs: Floats, halvings: int, exact: bool, divisible: bool) -> Heights | None:
        """The source's heights at these columns and rows of ours; None if they are better asked for in parts."""
        grid = self.source.grid
        square = self._same_plane and not any(each.transform[i] for each in (grid, self.grid) for i in (1, 3))
        if square:  # a column is a column of the source too, so the two axes are done one after the other
            u = self._to_source(positions(us, vs[:1]))[:, :, 0]
            v = self._to_source(positions(us[:1], vs))[:, :, 1]
        else:
            u, v = np.moveaxis(smoothly(self._to_source, us, vs, _PLACE_ERROR), -1, 0)
        u0, v0, u1, v1 = grid.extent
        has_u, has_v = (u >= u0 - ON_SAMPLE) & (u <= u1 + ON_SAMPLE), (v >= v0 - ON_SAMPLE) & (v <= v1 + ON_SAMPLE)
        if not (inside := has_u & has_v).any():
            return np.full(inside.shape, np.nan, np.float32)
        if not square:
            has_u = has_v = inside
        (u, column, width), (v, row, height) = (
            _axis(u, has_u, grid.width, halvings),
            _axis(v, has_v, grid.height, halvings),
        )
        if divisible and width * height * 4 ** (halvings * exact) > _MOST_READ:
            return None
        window = self._with_margin(halvings, Span(column, row, width, height), exact)
        if square:
            heights = cubic_along(cubic_along(window, v[:, 0] + MARGIN, 0), u[0] + MARGIN, 1)
        else:
            heights = cubic_at(window, np.column_stack([u.ravel(), v.ravel()]) + MARGIN).reshape(u.shape)
        heights[~inside] = np.nan
        return heights

    def _with_margin(self, level: int, span: Span, exact: bool) -> Heights:
        """The source's means in a window and in the `MARGIN` round it.

        Past the source's edges the ground keeps its slope for one sample, and then is NaN.
        """
        grid = self.source.grid
        left = min(MARGIN, span.column)
        top = min(MARGIN, span.row)
        right = min(MARGIN, level_size(grid.width, level) - span.column - span.width)
        bottom = min(MARGIN, level_size(grid.height, level) - span.row - span.height)
        widened = Span(span.column - left, span.row - top, span.width + left + right, span.height + top + bottom)
        window = _extrapolated(self._means(level, widened, exact), MARGIN - top, MARGIN - bottom)
        return np.ascontiguousarray(_extrapolated(window.T, MARGIN - left, MARGIN - right).T)

    def _means(self, level: int, span: Span, exact: bool) -> Heights:
        """A file's overviews may have been made in any way, so exact means are made here."""
        if not exact:
            source = self.source
            return source.read_shown(level, *span) if isinstance(source, Raster) else source.read(level, *span)
        means, counts = self.source.read(0, *(each << level for each in span)), None
        for _ in range(level):
            means, counts = halve(means, counts)
        return means


def _cell_means(parts: Heights) -> Heights:
    """(rows, parts down a cell, columns, parts across a cell) to (rows, columns); NaN unless most parts are known.

    A part counts only with the one opposite it. On a slope, the mean of one side of a cell is not the cell's height.
    """
    means = parts.mean(axis=1, dtype=np.float64).mean(axis=2)
    rows, columns = np.nonzero(np.isnan(means))
    partial = parts[rows, :, columns].astype(np.float64)  # (N, down, across)
    pairs = partial + partial[:, ::-1, ::-1]
    paired_means = np.nansum(pairs, axis=(1, 2)) / np.maximum(2 * np.isfinite(pairs).sum(axis=(1, 2)), 1)
    means[rows, columns] = np.where(np.isfinite(partial).mean(axis=(1, 2)) > 0.5, paired_means, np.nan)
    return means.astype(np.float32)


def _extrapolated(window: Heights, above: int, below: int) -> Heights:
    """With this many more rows, of which the nearest continues the slope and the others are NaN."""
    padded = np.pad(window, ((above, below), (0, 0)), constant_values=np.nan)
    if above:
        padded[above - 1] = _row_before(window)
    if below:
        padded[-below] = _row_before(window[::-1])
    return padded


def _row_before(rows: Heights) -> Heights:
    """By the gentler of the first two slopes (minmod), so that a cliff at the edge is not continued."""
    if len(rows) < 3:
        return rows[0]
    first, second = np.diff(rows[:3], axis=0)
    return rows[0] - np.where(first * second > 0, np.where(abs(first) < abs(second), first, second), 0)


def _axis(places: Floats, wanted: np.ndarray, samples: int, level: int) -> tuple[Floats, int, int]:
    """Places along one axis, within the window of a level that holds the wanted ones; its start, and its length."""
    places = (np.where(wanted, places, places[wanted][0]) + 0.5) / 2**level - 0.5
    last = level_size(samples, level) - 1
    places = np.clip(places, -0.5, last + 0.5)
    nearest = np.round(places)
    places = np.where(np.abs(places - nearest) < ON_SAMPLE, nearest, places)
    first = max(math.floor(places.min()), 0)
    return places - first, first, min(math.ceil(places.max()), last) - first + 1
