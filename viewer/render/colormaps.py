"""The styles' colour scales, for the shader and for the legend."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from viewer.settings import Settings

RAMP_SIZE = 256
STEEPEST = 60.0  # degrees at the end of the slope scale

# Lowland green through tan to pale summits, kept light so that the shading carries the relief.
_RELIEF = "#6f9a6b #94b27c #c2c78f #dccd9a #cfac80 #b8927a #c7b5ac #f4f1ee"
_SEA = "#132c55 #1f4f85 #3d7fb3 #7db7d6 #c5e6ee"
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
        """A value's position on the ramp is a * value + b up to zero and c * value + d above."""
        if self.ramp == "land-and-sea":
            sea = (0.495 / -self.low, 0.495) if self.low < 0 else (0.0, 0.38)
            return *sea, 0.495 / max(self.high, 1e-6), 0.505
        slope = 1 / max(self.high - self.low, 1e-6)
        return slope, -self.low * slope, slope, -self.low * slope

    def colour(self, value: float) -> tuple[int, int, int]:
        a, b, c, d = self.coefficients
        position = min(max(a * value + b if value <= 0 else c * value + d, 0.0), 1.0)
        red, green, blue = self.colours[round(position * (RAMP_SIZE - 1)), :3].tolist()
        return red, green, blue


def scale_of(settings: Settings, elevation_range: tuple[float, float]) -> Scale | None:
    """None for a style that has no scale."""
    return {
        "elevation": Scale("Elevation", "m", settings["colormap"], *elevation_range),
        "slope": Scale("Slope", "°", "slope", 0.0, STEEPEST),
        "aspect": Scale("Aspect", "°", "aspect", 0.0, 360.0),
    }.get(settings["style"])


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
