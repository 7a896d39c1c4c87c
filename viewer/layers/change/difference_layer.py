"""The terrain less a second DEM, on a diverging scale."""

import math
from collections.abc import Sequence

import numpy as np

from viewer.analysis.difference import Difference
from viewer.errors import SourceError
from viewer.layers.layer import Finding, Layer, Pixels, Request, Surfaces, Texels
from viewer.layers.layer_keys import Key
from viewer.layers.layer_style import LayerStyle
from viewer.marks.regions import region_of
from viewer.render.styles.colormaps import RAMP_SIZE, Scale, round_step
from viewer.sources.height_field import Assumption, HeightField, bilinear
from viewer.sources.open_raster import open_raster
from viewer.sources.options import OpenOptions
from viewer.sources.values.bulk import borrow_bulk
from viewer.space.grid import Floats

_RAMP = "colorbrewer:RdBu"  # red for loss and blue for gain, as geomorphologists draw them
_QUANTILES = (0.5, 0.95, 0.999)  # of the sizes of change: the noise, most of them, and all but spikes
_PAST_NOISE = 10  # times the noise that a scale reaches, so that stable ground stays pale
_LEAST_REACH = 0.01  # metres


class DifferenceLayer(Layer):
    takes = ("colormap", "range", "threshold", "align", "within", "stable")

    def __init__(self, difference: Difference, owned: HeightField | None, notes: Sequence[str] = ()) -> None:
        """`owned` is closed with it. `notes` are the guesses that were made in reading its stable ground."""
        self.difference, self._owned, grid = difference, owned, difference.grid
        self.name, self.surfaces = difference.name, Surfaces(difference.after, difference.before)
        borrow_bulk(difference.before, difference.after)
        self.credit = difference.before.credit
        guesses = (Assumption(text, "", warning=True) for text in notes)
        self.assumptions = (*difference.before.assumptions, *guesses, *difference.assumptions)
        self.doubts = tuple(guess for guess in difference.assumptions if guess.warning)
        shared = difference.before.shared
        corners = grid.to_map([(u, v) for u in shared.us[[0, -1]] for v in shared.vs[[0, -1]]])
        (west, south), (east, north) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
        self.bounds = west, south, east, north
        self.coverage = shared.width * shared.height / (grid.width * grid.height)
        self._reach = _reach(difference.sample)
        self._extremes = difference.elevation_range

    @property
    def revision(self) -> int:  # type: ignore[override]
        return self.difference.after.revision + self.difference.before.revision

    def colours(self, texels: Texels, style: LayerStyle) -> Pixels | None:
        grid, scale = self.difference.grid, self._scale(style)
        level = max(math.floor(math.log2(texels.step)), 0)
        uv = (texels.positions(grid).reshape(-1, 2) + 0.5) / 2**level - 0.5
        first, last = np.floor(uv.min(axis=0)).astype(int), np.ceil(uv.max(axis=0)).astype(int)
        values = bilinear(self.difference.read(level, *first.tolist(), *(last - first + 1).tolist()), uv - first)
        if np.isnan(values).all():
            return None
        places = np.clip((np.nan_to_num(values) - scale.low) / (scale.high - scale.low), 0, 1)
        pixels = scale.colours[np.round(places * (RAMP_SIZE - 1)).astype(np.intp)]
        pixels[np.isnan(values) | (np.abs(values) <= (style.threshold or -1.0)), 3] = 0
        return pixels.reshape(texels.rows, texels.columns, 4)

    def find(self, map_xy: Floats, reach: float, style: LayerStyle) -> list[Finding | None]:
        return [
            None if math.isnan(change) else Finding((("", f"{change:.2f}"),))
            for change in self.sample(map_xy, style).tolist()
        ]

    def sample(self, map_xy: Floats, style: LayerStyle) -> Floats:
        return self.difference.elevation(map_xy)

    def key(self, style: LayerStyle) -> Key:
        return Key(self._scale(style), extremes=self._extremes)

    def close(self) -> None:
        if self._owned:
            self._owned.close()

    def _scale(self, style: LayerStyle) -> Scale:
        return Scale("", "m", style.colormap or _RAMP, *(style.range or (-self._reach, self._reach)))


def _reach(values: Floats) -> float:
    """The round number of metres at which an automatic scale ends, both ways."""
    if not len(sizes := np.abs(values[values != 0])):
        return 1.0
    noise, most, largest = np.quantile(sizes, _QUANTILES).tolist()
    reach = max(min(max(most, _PAST_NOISE * noise), largest), _LEAST_REACH)
    step = round_step(reach, 5)
    return step * math.ceil(reach / step - 1e-3)


def open_difference(request: Request) -> DifferenceLayer:
    style = request.style
    notes: list[str] = []
    stable = region_of(style.stable, request.terrain, request.stable_paths, notes.append) if style.stable else None
    owned = None if request.held is not None else open_raster(request.location, style.reading or OpenOptions())
    try:
        if not isinstance(before := owned or request.held, HeightField):
            raise SourceError(f"{request.location} is no terrain; add what `terrain.difference` returns")
        return DifferenceLayer(Difference(request.terrain, before, style.align, stable, request.progress), owned, notes)
    except BaseException:
        if owned:
            owned.close()
        raise
