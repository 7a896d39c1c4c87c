"""A layer's polygons, for filling and for finding."""

import numpy as np
from numpy.typing import NDArray

from viewer.layers.layer import Pixels, Texels
from viewer.layers.vectors.polygon_kernels import cover
from viewer.sources.vectors.runs import RING, Runs
from viewer.space.grid import Floats

_SAMPLES = 3  # along a texel; an odd number, so that one is at its centre
_INSET = 1e-7  # cells; a pole or 180° is on the edge of a map of the world, and so of the polygon that holds it


class Polygons:
    """The rings among some runs. `uv` has the runs' vertices in grid space, and `extent` is the terrain's."""

    def __init__(self, runs: Runs, uv: Floats, extent: tuple[float, float, float, float]) -> None:
        self._extent = np.reshape(extent, (2, 2))
        self._uv, self._starts = uv, runs.starts
        same = (runs.polygon[1:] == runs.polygon[:-1]) & (runs.feature[1:] == runs.feature[:-1])
        rings = runs.kind == RING
        self._first = np.flatnonzero(rings & ~np.append(False, same))
        self._last = np.flatnonzero(rings & ~np.append(same, False))
        self.features = runs.feature[self._first]
        corners = [extreme.reduceat(uv, self._starts[:-1])[self._first] for extreme in (np.minimum, np.maximum)]
        self._boxes = np.ascontiguousarray(np.hstack(corners))
        self._order = (-np.prod(corners[1] - corners[0], axis=1)).argsort(kind="stable")  # small ones lie on top

    def at(self, uv: Floats) -> NDArray[np.int64]:
        """The feature that holds each of (N, 2) grid positions, or -1."""
        inside = np.clip(uv, self._extent[0] + _INSET, self._extent[1] - _INSET)
        uv = np.where(np.abs(uv - inside) < 2 * _INSET, inside, uv)
        found = [self._covering(u, v, 1.0, (1, 1)).item() if np.isfinite(u + v) else -1 for u, v in uv.tolist()]
        return np.append(self.features, -1)[found]

    def filled(self, texels: Texels, colours: Pixels) -> Pixels | None:
        """`colours` has a row for each polygon."""
        step, shape = texels.step / _SAMPLES, (texels.rows * _SAMPLES, texels.columns * _SAMPLES)
        back = step * (_SAMPLES // 2)
        numbers = self._covering(texels.u - back, texels.v - back, step, shape)
        if numbers.max() < 0:
            return None
        samples = [numbers[j::_SAMPLES, i::_SAMPLES] for j in range(_SAMPLES) for i in range(_SAMPLES)]
        middle, share = samples[len(samples) // 2], sum(each >= 0 for each in samples) / len(samples)
        pixels = colours[np.where(middle < 0, np.maximum.reduce(samples), middle)]
        pixels[..., 3] = pixels[..., 3] * share + 0.5
        return pixels

    def _covering(self, u: float, v: float, step: float, shape: tuple[int, int]) -> NDArray[np.int32]:
        out = np.full(shape, -1, np.int32)
        cover(self._uv, self._starts, self._first, self._last, self._order, self._boxes, u, v, step, out)
        return out
