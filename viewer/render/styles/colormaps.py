"""The styles' colour scales, for the shader and for the legend."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from viewer.settings import AUTO, Settings

RAMP_SIZE = 256
_CONTOURS = 40  # at most, unless their interval is set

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
    "magma": "bids:magma",
    "turbo": "google:turbo",
    "grey": "crameri:grayC",
}


@dataclass(frozen=True)
class Scale:
    title: str
    unit: str
    ramp: str  # one of `settings.COLOUR_MAPS`, or a name in the cmap library
    low: float
    high: float
    bearings: bool = False  # its legend is marked with the points of the compass

    @property
    def colours(self) -> NDArray[np.uint8]:
        """(RAMP_SIZE, 4) sRGB."""
        return _ramp(self.ramp)

    @property
    def below_zero(self) -> tuple[float, float]:
        """A value's position on the ramp is this times (value, 1), within the scale."""
        if self.ramp != "land-and-sea":
            return self.above_zero
        per_depth = _HALF / max(min(self.high, 0.0) - self.low, 1e-6)
        return (per_depth, -self.low * per_depth) if self.low < 0 else (0.0, _SHALLOWS)

    @property
    def above_zero(self) -> tuple[float, float]:
        low, share = (max(self.low, 0.0), _HALF) if self.ramp == "land-and-sea" else (self.low, 1.0)
        slope = share / (self.high - low if self.high > low else 1e-6)
        return slope, 1 - share - low * slope

    def places(self, values: NDArray[np.float64]) -> NDArray[np.intp]:
        """For each of these finite values, its row of `colours`."""
        values = np.clip(values, self.low, self.high)
        positions = np.polyval(self.above_zero, values)
        if self.below_zero != self.above_zero:
            positions = np.where(values <= 0, np.polyval(self.below_zero, values), positions)
        return (np.clip(positions, 0, 1) * (RAMP_SIZE - 1) + 0.5).astype(np.intp)

    def colour(self, value: float) -> tuple[int, int, int]:
        red, green, blue = self.colours[self.places(np.array(value)), :3].tolist()
        return red, green, blue


def chosen_ends(
    settings: Settings, automatic: tuple[float, float], limits: tuple[float, float] = (-math.inf, math.inf)
) -> tuple[float, float]:
    """The ends are set one at a time, so they may cross. An automatic one then gives way, and chosen ones swap."""
    style = settings["style"]
    low, high, span = settings[f"{style}.low"], settings[f"{style}.high"], automatic[1] - automatic[0]
    if low == AUTO:
        low = automatic[0] if high == AUTO or high > automatic[0] else max(high - span, limits[0])
    if high == AUTO:
        high = automatic[1] if low < automatic[1] else min(low + span, limits[1])
    return min(low, high), max(low, high)


def round_step(span: float, count: float) -> float:
    """The 1, 2 or 5 times a power of ten that cuts a span into at most this many parts."""
    rough = (span if span > 0 else 1e-6) / count
    power = 10.0 ** math.floor(math.log10(rough))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= rough * 0.999)


def contour_interval(settings: Settings, elevation_range: tuple[float, float]) -> float:
    return float(settings["contours.interval"]) or round_step(elevation_range[1] - elevation_range[0], _CONTOURS)


@cache
def _ramp(name: str) -> NDArray[np.uint8]:
    if name == "relief":
        return _between(_RELIEF, RAMP_SIZE)
    if name == "land-and-sea":
        return np.concatenate([_between(_SEA, RAMP_SIZE // 2), _between(_RELIEF, RAMP_SIZE // 2)])
    from cmap import Colormap  # the default picture does without it

    return np.asarray(Colormap(_FROM_LIBRARY.get(name, name))(np.linspace(0, 1, RAMP_SIZE), bytes=True))


def _between(stops: str, size: int) -> NDArray[np.uint8]:
    colours = np.array([[*bytes.fromhex(stop[1:]), 255] for stop in stops.split()])
    positions = np.linspace(0, len(colours) - 1, size)
    return np.stack([np.interp(positions, range(len(colours)), c) for c in colours.T], axis=1).round().astype(np.uint8)
