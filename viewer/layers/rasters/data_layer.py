"""One band of a raster: numbers through a colour map, or classes in their own colours."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from viewer.layers.layer import Finding, Layer, Pixels, Request, Texels
from viewer.layers.layer_keys import Key
from viewer.layers.layer_style import FRESH_COLOUR_MAPS, LayerStyle, first_free
from viewer.layers.rasters.band import Band, open_band
from viewer.layers.rasters.class_styles import class_swatches
from viewer.layers.rasters.footprint import corners, footprint_of, hidden_share, in_parts, on_level
from viewer.render.styles.colormaps import Scale
from viewer.sources.height_field import Activity, Assumption, Heights
from viewer.sources.stored import Category, Placement
from viewer.space.grid import Floats, Grid

_CRISP = 2  # texels across a cell of classes, so that its edges stay edges from close by
_LONG_NUMBER = 1e7  # from here on, nine digits would cut the hundredths off a scaled value
_TAILS = 0.5, 99.5  # percentiles
_CROWDED = 0.25  # if they span less of the range than this, a few extremes would leave the rest one colour


class DataLayer(Layer):
    """A band's values as the file has them, after its scale and offset."""

    def __init__(self, band: Band, terrain: Grid) -> None:
        self._band, stored = band, band.stored
        self.name, self.fields = stored.name, stored.bands if len(stored.bands) > 1 else ()
        placement = stored.unusable_placement or Placement(stored.transform, stored.crs, stored.curved)
        self._footprint = footprint = footprint_of(self.name, (stored.width, stored.height), placement, terrain)
        self.bounds, self.cell_size = footprint.bounds, footprint.cell_size / (1 if band.codes is None else _CRISP)
        placing = (replace(guess, warning=guess.warning or footprint.stretched) for guess in footprint.assumptions)
        self.assumptions = (*band.assumptions, *placing)
        self.takes = ("field",) if stored.palette is not None else ("field", "colormap", "range")
        self._range = self._automatic_range()
        self._categories = stored.categories() if band.codes is not None else {}
        self._classes = class_swatches(band)
        self._class_key = Key(swatches=tuple(dict.fromkeys(each for each in self._classes.values() if each.colour[3])))
        self._class_codes = np.array(list(self._classes))
        self._class_colours = _packed(np.array([each.colour for each in self._classes.values()], np.uint8))
        low, high = sorted(self._true(np.array([band.low, band.high])).tolist())
        self._extremes = low, high
        values = f"{'Values' if band.complete else 'Values seen'} from {low:.7g} to {high:.7g} {stored.unit}".strip()
        self.notes = (f"{stored.width:,} × {stored.height:,} cells", values)
        if self._classes and stored.palette is None and not self._categories:
            self.assumptions += (Assumption("its few whole numbers are taken as classes", ""),)
        self.coverage = hidden_share(self, terrain)

    @property
    def activity(self) -> Activity | None:  # type: ignore[override]
        return self._band.means.activity if self._band.means else None

    @property
    def revision(self) -> int:  # type: ignore[override]
        return self._band.means.revision if self._band.means else 0

    def colours(self, texels: Texels, style: LayerStyle) -> Pixels | None:
        if (spots := self._footprint.spots(texels)) is None:
            return None
        cells = on_level(spots, self._band.shape(spots.level))
        if self._band.codes is not None:
            cells = np.floor(cells + 0.5)
        values = in_parts(cells, partial(self._bilinear, spots.level))
        holes, palette = np.isnan(values), self._band.stored.palette
        values[holes] = 0
        if palette is not None:
            colours = _packed(palette).take(values.astype(np.intp))
        elif self._in_classes(style):
            codes, table = self._class_codes, self._class_colours
            places = np.minimum(codes.searchsorted(values), len(codes) - 1)
            colours = np.where(codes[places] == values, table[places], _packed(np.array([[128, 128, 128, 255]], "u1")))
        else:
            scale = self._scale(style)
            colours = _packed(scale.colours).take(scale.places(self._true(self._band.stored_values(values))))
        colours[holes] = 0
        return spots.spread(colours)

    def sample(self, map_xy: Floats, style: LayerStyle) -> Floats:
        found, stored_values = self._stored_at(map_xy)
        values = np.full(len(map_xy), np.nan)
        values[found] = self._true(stored_values)
        return values

    def find(self, map_xy: Floats, reach: float, style: LayerStyle) -> list[Finding | None]:
        findings: list[Finding | None] = [None] * len(map_xy)
        found, stored_values = self._stored_at(map_xy)
        for index, value in zip(found.tolist(), stored_values.tolist(), strict=True):
            values = [("", self._text(value))]
            if name := self._categories.get(value, Category()).name:
                values.append(("class", name))
            findings[index] = Finding(tuple(values))
        return findings

    def key(self, style: LayerStyle) -> Key:
        return self._class_key if self._in_classes(style) else Key(self._scale(style), extremes=self._extremes)

    def suggested(self, taken: Collection[str]) -> dict[str, Any]:
        return {} if self._classes else {"colormap": first_free(FRESH_COLOUR_MAPS, taken)}

    def close(self) -> None:
        self._band.close()

    def _in_classes(self, style: LayerStyle) -> bool:
        chose_a_scale = style.colormap is not None or style.range is not None
        return self._band.stored.palette is not None or (bool(self._classes) and not chose_a_scale)

    def _scale(self, style: LayerStyle) -> Scale:
        stored = self._band.stored
        return Scale("", stored.unit, style.colormap or FRESH_COLOUR_MAPS[0], *(style.range or self._range))

    def _true(self, values: NDArray[Any]) -> Floats:
        return values.astype(np.float64) * self._band.stored.scale + self._band.stored.offset

    def _stored_at(self, map_xy: Floats) -> tuple[NDArray[np.intp], NDArray[Any]]:
        """The indices of those of (N, 2) positions that have a value, and those values before scale and offset."""
        inside, cells = self._footprint.cells_at(map_xy)
        known, values = self._band.values(cells)
        return np.flatnonzero(inside)[known], values[known]

    def _text(self, stored_value: float) -> str:
        """The true value, with the digits that the file has and none that arithmetic added."""
        stored = self._band.stored
        if stored.dtype == np.float32:
            stored_value = float(str(np.float32(stored_value)))
        if (stored.scale, stored.offset) == (1, 0):
            return repr(stored_value).removesuffix(".0")
        value = stored_value * stored.scale + stored.offset
        digits = 15 if stored.dtype.itemsize > 2 and abs(value) >= _LONG_NUMBER else 9
        return f"{value:.{digits}g}"

    def _automatic_range(self) -> tuple[float, float]:
        band = self._band
        low, high = band.low, band.high
        if band.sketch is not None and band.codes is None and (seen := band.sketch[np.isfinite(band.sketch)]).size:
            first, last = np.percentile(seen, _TAILS).tolist()
            low, high = (first, last) if 0 < last - first < _CROWDED * (high - low) else (low, high)
        low, high = sorted(self._true(np.array([low, high])).tolist())
        return (low, high) if low < high else (low - (abs(low) or 1) / 2, low + (abs(low) or 1) / 2)

    def _bilinear(self, level: int, cells: Floats) -> Heights:
        """A hole keeps its own outline, and takes no part in the values beside it."""
        near = corners(cells)
        window = self._band.read(level, near.rows, near.columns).ravel()
        if self._band.codes is not None:
            return window.take(near.places[0])
        four = np.stack([window.take(place) for place in near.places])
        if np.isnan(window).any():
            nearest = np.choose((near.across >= 0.5) + 2 * (near.down >= 0.5), four)
            four = np.where(np.isnan(four) | np.isnan(nearest), nearest, four)
        upper, lower = four[::2] + (four[1::2] - four[::2]) * near.across
        return upper + (lower - upper) * near.down


def open_data(request: Request) -> DataLayer:
    band = open_band(request.location, request.style.field, request.style.sublayer, request.progress)
    try:
        return DataLayer(band, request.terrain.grid)
    except BaseException:
        band.close()
        raise


def _packed(colours: Pixels) -> NDArray[np.uint32]:
    return np.ascontiguousarray(colours).view(np.uint32).ravel()
