"""Features with attributes, as a layer."""

from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.layers.layer import Finding, Pixels, Texels
from viewer.layers.layer_keys import Key
from viewer.layers.layer_style import FRESH_COLOURS, LayerStyle, first_free
from viewer.layers.vectors.captions import Captions, captions_of
from viewer.layers.vectors.feature_colours import Colouring, Shape, by_attribute, in_classes, plain
from viewer.layers.vectors.linework import Linework
from viewer.layers.vectors.own_colours import own_colours
from viewer.render.lines import line_kernels
from viewer.render.lines.strokes import Strokes
from viewer.sources.vectors.attribute_table import Attributes, Column, cells_of, name_column
from viewer.sources.vectors.kml_documents import OwnStyle
from viewer.sources.vectors.map_shapes import Draped
from viewer.sources.vectors.runs import LINE, POINT, RING
from viewer.space.grid import Floats, Grid

_SHAPES: dict[int, Shape] = {POINT: "point", LINE: "line", RING: "area"}
_WIDTHS = {POINT: 11.0, LINE: 2.0, RING: 1.25}  # pixels, unless set
_CROWD, _CROWDED_DOT, _CROWDED_LINE = 5000, 7.0, 1.25  # past so many features, those are thinner
_FILL, _CLASSED_FILL = 0.4, 0.7  # opacity, unless the colour has its own or there is no outline
_FINEST_FILL = 0.25  # metres
_STYLES_KEPT = 4


class VectorLayer(Linework):
    """Points, lines and polygons in a terrain's map space, with a row of attributes for each feature."""

    takes = ("color", "width", "field", "colormap", "range", "label", "sublayer")
    header: list[str] | None = None  # as typed, if it is a table that has its positions among its columns
    own_styles: list[OwnStyle] | None = None  # of each feature, if its file gives colours

    def __init__(
        self, name: str, grid: Grid, shapes: Draped, attributes: Attributes, count: int, parts: Column | None = None
    ) -> None:
        """`shapes` are on the terrain's map, and belong to `count` features. `parts` names each one's sublayer."""
        self.name = name
        self.grid = grid
        self.runs = runs = shapes.runs
        self.attributes = attributes
        self.count = count
        self.fields = tuple(attributes)
        self.has_points = bool((runs.kind == POINT).any())
        self.paints = bool((runs.kind == RING).any())
        self._parts = parts
        self._stroked_runs = shapes.strokes
        line_kernels.load()
        self.pieces = line_kernels.cut(grid, shapes.strokes.xy, shapes.strokes.starts)
        (west, east), (south, north) = ((float(each.min()), float(each.max())) for each in runs.xy.T)
        self.bounds = west, south, east, north
        self._polygons = None
        if self.paints:
            from viewer.layers.vectors.polygons import Polygons

            filled = self.pieces if shapes.strokes is runs else line_kernels.cut(grid, runs.xy, runs.starts)
            self._polygons = Polygons(runs, filled.uv, grid.extent)
            self.cell_size = min(max(_FINEST_FILL / min(grid.spacing), 0.5), 1.0)
        self._colouring = lru_cache(_STYLES_KEPT)(self._coloured)
        self._strokes = lru_cache(_STYLES_KEPT)(self._stroked)
        self._captions = lru_cache(_STYLES_KEPT)(lambda name: captions_of(runs, attributes[name].texts, grid))

    @property
    def meets_terrain(self) -> bool:
        boxes, extent = self.pieces.boxes, self.grid.extent
        if ((boxes[:, :2] <= extent[2:]) & (boxes[:, 2:] >= extent[:2])).all(axis=1).any():
            return True
        return self._polygons is not None and bool(self._polygons.at(np.zeros((1, 2)))[0] >= 0)

    def line_of(self, feature: int) -> Floats | None:
        """None unless the feature is one unbroken line."""
        first, end = np.searchsorted(self._stroked_runs.feature, [feature, feature + 1]).tolist()
        return self._line(first) if end == first + 1 else None

    def strokes(self, style: LayerStyle) -> Strokes:
        return self._strokes(replace(style, name=None, label=None))

    def captions(self, attribute: str) -> Captions:
        return self._captions(attribute)

    def colours(self, texels: Texels, style: LayerStyle) -> Pixels | None:
        if self._polygons is None:
            return None
        colouring = self._colouring(_of_colour(style))
        rows = colouring.rows[self._polygons.features]
        if colouring.fills is not None:
            return self._polygons.filled(texels, colouring.fills[rows])
        colours = colouring.palette[rows]
        if style.width != 0 and (style.field or not style.color or style.color[3] == 255):
            colours[:, 3] = round(255 * (_CLASSED_FILL if style.field else _FILL))
        return self._polygons.filled(texels, colours)

    def find(self, map_xy: Floats, reach: float, style: LayerStyle) -> list[Finding | None]:
        found: list[Finding | None] = []
        for feature, run in self._features_at(map_xy, reach):
            values = tuple(cell for cell in cells_of(self.attributes, feature) if cell[1]) if feature >= 0 else ()
            line = self._line(run) if run >= 0 else None
            found.append(Finding(values or (("feature", str(feature + 1)),), line) if feature >= 0 else None)
        return found

    def sample(self, map_xy: Floats, style: LayerStyle) -> Floats:
        numbers = self.attributes[style.field].numbers if style.field else None
        if numbers is None or self._polygons is None:
            raise ViewerError(f"{self.name} has no numbers to sample; that takes polygons, and numbers as their field")
        return np.append(numbers, np.nan)[self._polygons.at(self.grid.to_grid(map_xy))]

    def key(self, style: LayerStyle) -> Key:
        return self._colouring(_of_colour(style)).key

    def check(self, style: LayerStyle) -> None:
        for name in (style.field, style.label):
            if name is not None and name not in self.attributes:
                known = ", ".join(self.fields[:30]) + ", …" * (len(self.fields) > 30)
                raise ViewerError(f"{self.name} has no attribute {name!r}; it has {known or 'none'}")

    def suggested(self, taken: Collection[str]) -> dict[str, Any]:
        return {} if self._parts or self.own_styles else {"color": first_free(FRESH_COLOURS, taken)}

    def _line(self, run: int) -> Floats | None:
        runs = self._stroked_runs
        return runs.xy[runs.starts[run] : runs.starts[run + 1]] if runs.kind[run] == LINE else None

    def _coloured(self, style: LayerStyle) -> Colouring:
        shown, shape = (
            np.flatnonzero(np.bincount(self.runs.feature)),
            _SHAPES[int(np.bincount(self.runs.kind).argmax())],
        )
        if style.field:
            return by_attribute(style.field, self.attributes[style.field], shown, style, shape)
        if style.color or not (self._parts or self.own_styles):
            return plain(self.count, style.color, shape)
        kinds = np.zeros(self.count, int)
        np.maximum.at(kinds, self.runs.feature, self.runs.kind)
        shapes = [_SHAPES[kind] for kind in kinds.tolist()]
        if self._parts and (style.colormap or not self.own_styles):
            return in_classes(self._parts, shown, style.colormap, shapes)
        titles = filter(None, (name_column(self.attributes), "sublayer" if self._parts else None))
        labels = [self.attributes[title].texts for title in titles]
        return own_colours(self.own_styles or (), {feature: shapes[feature] for feature in shown.tolist()}, labels)

    def _stroked(self, style: LayerStyle) -> Strokes:
        colouring, kind = self._colouring(_of_colour(style)), self._stroked_runs.kind
        widths, counts = np.array(list(_WIDTHS.values()), np.float32), np.bincount(kind, minlength=len(_WIDTHS))
        widths[:RING] = np.where(counts[:RING] > _CROWD, (_CROWDED_DOT, _CROWDED_LINE), widths[:RING])
        if style.width is not None:
            widths[LINE:] = style.width
            if counts[POINT] == len(kind):  # among lines, a dot of their width would be lost
                widths[POINT] = style.width
        palette = colouring.palette.copy()
        outlined = counts[RING] == len(kind) and colouring.fills is None  # then a colour's alpha is the fill's
        palette[:, 3] = np.round((255 if outlined else palette[:, 3]) * style.opacity)
        run = self.pieces.run
        return Strokes(self.pieces, colouring.rows[self._stroked_runs.feature[run]], widths[kind[run]], palette)

    def _features_at(self, map_xy: Floats, reach: float) -> list[tuple[int, int]]:
        """Each position's feature and run, or -1: a point or a line within reach, or else the polygon round it."""
        uv = self.grid.to_grid(map_xy)
        inside = self._polygons.at(uv).tolist() if self._polygons else [-1] * len(uv)
        nearest = [self._nearest_run(each, reach) for each in uv]
        runs = self._stroked_runs
        return [
            (int(runs.feature[run]), run) if run >= 0 and (runs.kind[run] != RING or area < 0) else (area, -1)
            for run, area in zip(nearest, inside, strict=True)
        ]

    def _nearest_run(self, uv: Floats, reach: float) -> int:
        pieces, to_metres = self.pieces, self.grid.metric_at(self.grid.to_map(uv)) @ self.grid.linear
        if not np.isfinite(to_metres).all() or not np.isfinite(uv).all():
            return -1
        reach = max(reach, 1e-3)  # a position that was copied from a feature finds it
        (du, dv), (u, v), boxes = reach * np.linalg.norm(np.linalg.inv(to_metres), axis=1), uv, pieces.boxes
        near = np.flatnonzero((boxes[:, 0] <= u + du) & (boxes[:, 2] >= u - du))
        near = near[(boxes[near, 1] <= v + dv) & (boxes[near, 3] >= v - dv)]
        if not len(near):
            return -1
        first, last = pieces.first[near, None], pieces.last[near, None]
        corners = (pieces.uv[np.minimum(first + np.arange((last - first).max() + 2), last)] - uv) @ to_metres.T
        start, step = corners[:, :-1], np.diff(corners, axis=1)
        share = np.clip(-(start * step).sum(axis=-1) / np.maximum((step * step).sum(axis=-1), 1e-300), 0, 1)
        apart = np.linalg.norm(start + step * share[..., None], axis=-1).min(axis=1)
        # A point on a line, and a line along a polygon's edge, could otherwise never be found.
        best = np.where(apart <= reach, apart + reach * self._stroked_runs.kind[pieces.run[near]], np.inf).argmin()
        return int(pieces.run[near[best]]) if apart[best] <= reach else -1


def _of_colour(style: LayerStyle) -> LayerStyle:
    return LayerStyle(color=style.color, field=style.field, colormap=style.colormap, range=style.range)
