"""The styles' colour scales, for the shader and for the legend."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from viewer.settings import AUTO, Settings

RAMP_SIZE = 256
STEEPEST = 60.0  # degrees at the end of the slope scale, unless it is set

# Lowland green through tan to pale summits, kept light so that the shading carries the relief.
_RELIEF = "#6f9a6b #94b27c #c2c78f #dccd9a #cfac80 #b8927a #c7b5ac #f4f1ee"
_SEA = "#132c55 #1f4f85 #3d7fb3 #7db7d6 #c5e6ee"
_HALF = 0.495  # of `land-and-sea`, for each of the two: short of the middle, where their colours would blend
_SHALLOWS = 0.38  # the place on it of a sea with no depths
_FROM_LIBRARY = {
    "terrain": "matplotlib:terrain",
    "earth": "yorick:earth",
    "batlow": "crameri:batlow",
    "viridis": "bids:viridis",
    "cividis": "cividis",
    "magma": "bids:magma",
    "turbo": "google:turbo",
    "grey": "crameri:grayC",
    "slope": "colorbrewer:YlOrRd",
    "aspect": "crameri:romaO",
}


@dataclass(frozen=True)
class Scale:
    title: str
    unit: str
    ramp: str
    low: float
    high: float

    @property
    def colours(self) -> NDArray[np.uint8]:
        """(RAMP_SIZE, 4) sRGB."""
        return _ramp(self.ramp)

    @property
    def coefficients(self) -> tuple[float, float, float, float]:
        """A value's position on the ramp is a * value + b up to zero and c * value + d above, within the scale."""
        if self.ramp == "land-and-sea":
            per_depth = _HALF / max(min(self.high, 0.0) - self.low, 1e-6)
            per_height = _HALF / max(self.high - max(self.low, 0.0), 1e-6)
            sea = (per_depth, -self.low * per_depth) if self.low < 0 else (0.0, _SHALLOWS)
            return *sea, per_height, 1 - _HALF - max(self.low, 0.0) * per_height
        slope = 1 / max(self.high - self.low, 1e-6)
        return slope, -self.low * slope, slope, -self.low * slope

    def colour(self, value: float) -> tuple[int, int, int]:
        a, b, c, d = self.coefficients
        value = min(max(value, self.low), self.high)
        position = min(max(a * value + b if value <= 0 else c * value + d, 0.0), 1.0)
        red, green, blue = self.colours[round(position * (RAMP_SIZE - 1)), :3].tolist()
        return red, green, blue


def scale_of(settings: Settings, elevation_range: tuple[float, float]) -> Scale | None:
    """The colours in use and their range, over ground with this range. None for a style that has no scale."""
    return {
        "elevation": Scale("Elevation", "m", settings["colormap"], *_ends(settings, "elevation", elevation_range)),
        "slope": Scale("Slope", "°", "slope", *_ends(settings, "slope", (0.0, STEEPEST), (0.0, 90.0))),
        "aspect": Scale("Aspect", "°", "aspect", 0.0, 360.0),
    }.get(settings["style"])


def _ends(
    settings: Settings, style: str, automatic: tuple[float, float], limits: tuple[float, float] = (-math.inf, math.inf)
) -> tuple[float, float]:
    """The ends are set one at a time, so they may cross. An automatic one then gives way, and chosen ones swap."""
    low, high, span = settings[f"{style}.low"], settings[f"{style}.high"], automatic[1] - automatic[0]
    if low == AUTO:
        low = automatic[0] if high == AUTO or high > automatic[0] else max(high - span, limits[0])
    if high == AUTO:
        high = automatic[1] if low < automatic[1] else min(low + span, limits[1])
    return min(low, high), max(low, high)


def round_step(span: float, count: float) -> float:
    """The 1, 2 or 5 times a power of ten that cuts a span into at most this many parts."""
    rough = max(span, 1e-6) / count
    power = 10.0 ** math.floor(math.log10(rough))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= rough * 0.999)


def contour_interval(settings: Settings, elevation_range: tuple[float, float]) -> float:
    return float(settings["contours.interval"]) or round_step(elevation_range[1] - elevation_range[0], 40)


@cache
def _ramp(name: str) -> NDArray[np.uint8]:
    if name == "relief":
        return _between(_RELIEF, RAMP_SIZE)
    if name == "land-and-sea":
        return np.concatenate([_between(_SEA, RAMP_SIZE // 2), _between(_RELIEF, RAMP_SIZE // 2)])
    from cmap import Colormap  # the default picture does without it

    return np.asarray(Colormap(_FROM_LIBRARY[name])(np.linspace(0, 1, RAMP_SIZE), bytes=True))


def _between(stops: str, size: int) -> NDArray[np.uint8]:
    colours = np.array([[*bytes.fromhex(stop[1:]), 255] for stop in stops.split()])
    positions = np.linspace(0, len(colours) - 1, size)
    return np.stack([np.interp(positions, range(len(colours)), c) for c in colours.T], axis=1).round().astype(np.uint8)
