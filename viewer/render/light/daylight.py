"""The colours of sun and sky, for shaders/light/daylight.glsl."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from viewer.settings import Settings
from viewer.space.grid import Floats

# From the sunlight, the skylight and the sine of the sun's elevation, to the two lights as a style wants them.
Balance = Callable[[Floats, Floats, float], tuple[Floats, Floats]]

# The air's colours by the sun's elevation, in linear RGB.
_SUN_ELEVATIONS = (-12.0, -2.0, 3.0, 12.0, 35.0)
_AIR = {
    "zenith": ((0.004, 0.007, 0.02), (0.018, 0.055, 0.14), (0.04, 0.14, 0.32), (0.05, 0.18, 0.45), (0.04, 0.19, 0.54)),
    "horizon": ((0.02, 0.028, 0.05), (0.17, 0.18, 0.23), (0.44, 0.43, 0.43), (0.5, 0.58, 0.67), (0.47, 0.64, 0.82)),
    "glow": ((0.01, 0.008, 0.01), (0.9, 0.33, 0.04), (1.4, 0.7, 0.1), (0.85, 0.6, 0.25), (0.36, 0.34, 0.22)),
    "skylight": ((0.04, 0.055, 0.11), (0.24, 0.3, 0.46), (0.4, 0.5, 0.72), (0.37, 0.5, 0.74), (0.31, 0.42, 0.64)),
}
_EXTINCTION = np.array([0.018, 0.048, 0.108])  # for each air mass
_AIRLESS_SHADE = (-2.0, 12.0), (0.03, 0.25)  # by the sun's elevation; more than is true, so that shadows can be read


def natural_light(sunlight: Floats, skylight: Floats, rise: float) -> tuple[Floats, Floats]:
    """The eye adapts as the sun sinks, and to the shade."""
    return sunlight * 2.15 / (0.38 + max(rise, 0.1)), skylight * 1.3


@dataclass(frozen=True)
class MapLight:
    """Paler, flatter light, under which level ground has about its legend's colour wherever the sun stands."""

    sun_share: float = 0.74  # of the light on level ground; the sky gives the rest
    white: bool = True  # or else it keeps about half of its tint

    def __call__(self, sunlight: Floats, skylight: Floats, rise: float) -> tuple[Floats, Floats]:
        sunlight = (0.5 * sunlight + 0.5 * sunlight.max()) * self.sun_share / (0.18 + 0.82 * max(rise, 0.25))
        skylight = (0.45 * skylight + 0.55 * skylight.mean()) * (1.08 - self.sun_share) / 0.47  # a day sky's mean
        return (np.full(3, sunlight.mean()), np.full(3, skylight.mean())) if self.white else (sunlight, skylight)


MAP_LIGHT = MapLight()
FLAT_LIGHT = MapLight(sun_share=0.42)  # for colours that themselves follow the slopes


def sun_direction(settings: Settings) -> tuple[float, float, float]:
    azimuth, elevation = math.radians(settings["sun.azimuth"]), math.radians(settings["sun.elevation"])
    return math.sin(azimuth) * math.cos(elevation), math.sin(elevation), -math.cos(azimuth) * math.cos(elevation)


def daylight(settings: Settings, balance: Balance) -> dict[str, Any]:
    sun = {"sun": sun_direction(settings), "shadows": settings["shadows.enabled"]}
    return colours_at(settings, balance, settings["sun.elevation"]) | sun | {"occlusion": settings["light.occlusion"]}


def colours_at(settings: Settings, balance: Balance, degrees: float) -> dict[str, Floats]:
    """With the sun so high."""
    rise = max(math.sin(math.radians(degrees)), 0.0)
    risen = min(max(degrees + 1.0, 0.0) / 2, 1.0)  # it sets over two degrees
    if settings["light.air"]:
        air = {
            name: np.array([np.interp(degrees, _SUN_ELEVATIONS, channel) for channel in zip(*colours, strict=True)])
            for name, colours in _AIR.items()
        }
        air_mass = 1 / (rise + 0.025 * math.exp(-11 * rise))  # Rozenberg's formula
        sunlight = np.exp(-_EXTINCTION * (air_mass - 0.3)) * risen  # less 0.3, so that a high sun is nearly white
        air["backdrop"] = 0.13 * air["horizon"] + 0.02 * air["horizon"].mean()  # dark, and a little greyer
    else:
        air = dict.fromkeys(("zenith", "horizon", "glow"), np.zeros(3))
        air["skylight"] = np.full(3, np.interp(degrees, *_AIRLESS_SHADE))
        sunlight, air["backdrop"] = np.full(3, risen), 0.03 * air["skylight"]
    air["sunlight"], air["skylight"] = balance(sunlight, air["skylight"], rise)
    return {name: colour * 2.0 ** settings["light.exposure"] for name, colour in air.items()}
