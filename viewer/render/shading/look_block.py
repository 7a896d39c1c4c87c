"""Turns the settings into the values of shaders/shading/look_block.glsl."""

import math
import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from viewer.gpu.shaders import expanded
from viewer.render.styles.colormaps import contour_interval, scale_of
from viewer.settings import Settings
from viewer.space.world import World

# The air's colours by the sun's elevation, in linear RGB.
_SUN_ELEVATIONS = (-12.0, -2.0, 3.0, 12.0, 35.0)
_AIR = {
    "zenith": ((0.004, 0.007, 0.02), (0.018, 0.055, 0.14), (0.04, 0.14, 0.32), (0.05, 0.18, 0.45), (0.04, 0.19, 0.54)),
    "horizon": ((0.02, 0.028, 0.05), (0.17, 0.18, 0.23), (0.44, 0.43, 0.43), (0.5, 0.58, 0.67), (0.47, 0.64, 0.82)),
    "glow": ((0.01, 0.008, 0.01), (0.9, 0.33, 0.04), (1.4, 0.7, 0.1), (0.85, 0.6, 0.25), (0.36, 0.34, 0.22)),
    "skylight": ((0.04, 0.055, 0.11), (0.24, 0.3, 0.46), (0.4, 0.5, 0.72), (0.37, 0.5, 0.74), (0.31, 0.42, 0.64)),
}
_EXTINCTION = np.array([0.018, 0.048, 0.108])  # for each air mass
_SAND_WANDER = 0.01  # of the elevation range


@cache
def look_fields() -> list[tuple[str, int]]:
    """Each member's name and its number of floats, in the block's order."""
    members = re.findall(r"vec4 (\w+)(?:\[(\d+)\])?;", expanded("shading/look_block.glsl", set()))
    return [(name, 4 * int(count or 1)) for name, count in members]


def look_block(values: Mapping[str, Any]) -> bytes:
    """What is left out is zero."""
    block = np.zeros(sum(size for _, size in look_fields()), np.float32)
    start = 0
    for name, size in look_fields():
        given = np.ravel(values.get(name, ()))
        block[start : start + len(given)] = given
        start += size
    return block.tobytes()


def daylight(settings: Settings, natural: bool) -> dict[str, Any]:
    """Sun and sky. A map style gets whiter, flatter light, so that its colours can be read against the legend."""
    azimuth, degrees = math.radians(settings["sun.azimuth"]), settings["sun.elevation"]
    rise, level = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
    air = {
        name: np.array([np.interp(degrees, _SUN_ELEVATIONS, channel) for channel in zip(*colours, strict=True)])
        for name, colours in _AIR.items()
    }
    air_mass = 1 / (max(rise, 0.0) + 0.025 * math.exp(-11 * max(rise, 0.0)))
    sunlight = np.exp(-_EXTINCTION * (air_mass - 0.3)) * min(max(degrees + 1.0, 0.0) / 2, 1.0)
    if natural:
        sunlight *= 2.15 / (0.38 + max(rise, 0.1))  # the eye adapts as the sun sinks
        air["skylight"] *= 1.3  # and to the shade
    else:
        share = 0.42 if settings["style"] in ("slope", "aspect") else 0.74
        sunlight = (0.5 * sunlight + 0.5 * sunlight.max()) * share / (0.18 + 0.82 * max(rise, 0.25))
        air["skylight"] = (0.45 * air["skylight"] + 0.55 * air["skylight"].mean()) * (1.08 - share) / 0.47
        if settings["style"] != "elevation":
            sunlight[:], air["skylight"][:] = sunlight.mean(), air["skylight"].mean()
    air["backdrop"] = 0.13 * air["horizon"] + 0.02 * air["horizon"].mean()
    exposure = 2.0 ** settings["light.exposure"]
    return {name: colour * exposure for name, colour in air.items()} | {
        "sun": (math.sin(azimuth) * level, rise, -math.cos(azimuth) * level, settings["shadows.enabled"]),
        "sunlight": (*sunlight * exposure, settings["light.occlusion"]),
    }


def terrain_look(settings: Settings, world: World, elevation_range: tuple[float, float]) -> dict[str, Any]:
    natural = settings["style"] == "natural"
    low, high = elevation_range
    span, diagonal = max(high - low, 1e-6), world.grid.diagonal
    visibility = max(2.0 * diagonal, 35_000.0) * (1.0 if natural else 2.5)
    scale = scale_of(settings, elevation_range)
    return daylight(settings, natural) | {
        "haze": (
            settings["light.haze"] / visibility,
            low * world.exaggeration,
            1 / max(0.5 * span * world.exaggeration, 0.02 * diagonal),
        ),
        "relief": (low, 1 / span, contour_interval(settings, elevation_range), settings["overlay.opacity"]),
        # Wide cells average slopes away, so shading makes up for it as a cartographer's z-factor does.
        "detail": (0.0, min(max(1.25 * (max(world.grid.spacing) / 30) ** 0.25 / world.exaggeration, 1.0), 6.0)),
        "ramp": scale.coefficients if scale else (),
        "ramp_ends": (scale.low, scale.high) if scale else (),
        "sand": _sand(settings, low, span),
        "water": (settings["water.level"], 1 / min(max(0.02 * span, 0.5), 30.0)),
        "lines": (0.0, *(settings[f"materials.{name}"] for name in ("grass_line", "snow_line", "warmth"))),
    }


def _sand(settings: Settings, low: float, span: float) -> tuple[float, float]:
    """The elevation at which sand ends, and 1 / how far that wanders: the sand line's, or a higher beach's.

    A preset's own beach gives way to a sand line that the user has moved.
    """
    line, beach = low + settings["materials.sand_line"] * span, settings["materials.beach"]
    moved = {name for name in ("materials.sand_line", "materials.beach") if settings[name] != settings.defaults[name]}
    if beach and moved != {"materials.sand_line"} and settings["water.level"] + beach > line:
        return settings["water.level"] + beach, 1 / beach
    return line, 1 / (_SAND_WANDER * span)
