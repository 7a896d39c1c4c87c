"""Turns the settings into the values of shaders/shading/look_block.glsl."""

from typing import Any

from viewer.render.styles.colormaps import contour_interval
from viewer.render.styles.style import scale_of, style_named
from viewer.settings import Settings
from viewer.space.world import World

_SAND_WANDER = 0.01  # of the elevation range
_CLEAR_DAY = 35_000.0  # metres that one sees at least; on a large terrain, twice across it
_AIR_THICKNESS = 0.00125  # radii: the earth's 8 km
_VEIL = 0.04  # the optical depth of all the air, straight down
_SMOOTH_EARTH = 0.2  # over the root of a cell in metres: 38 times for a third of a degree
_CELLS_HIGH = 600.0  # from so high, a cell spans a pixel or two
_USUAL_CELL = 30.0  # metres


def terrain_look(settings: Settings, world: World, elevation_range: tuple[float, float]) -> dict[str, Any]:
    low, high = elevation_range
    span, diagonal, stretch = max(high - low, 1e-6), world.grid.diagonal, world.exaggeration
    visibility = max(2.0 * diagonal, _CLEAR_DAY) * style_named(settings["style"]).clearness
    scale = scale_of(settings, elevation_range)
    sand_end, sand_wander = _sand(settings, low, span)
    hazy = settings["camera.projection"] == "perspective" and settings["light.air"]
    floor, thickness = low * stretch, max(0.5 * span * stretch, 0.02 * diagonal)  # to mid height, or well over a plain
    if world.body:
        floor, thickness = 0.0, max(_AIR_THICKNESS * world.body.semi_major, 0.6 * high * stretch)
        visibility = thickness / _VEIL * style_named(settings["style"]).clearness ** 0.5
    return {
        "haze_density": hazy * settings["light.haze"] / visibility,
        "haze_floor": floor,
        "haze_thinning": 1 / thickness,
        "lowest": low,
        "per_range": 1 / span,
        "contour_interval": contour_interval(settings, elevation_range),
        **_steepening(world),
        "ramp_below": scale.below_zero if scale else 0,
        "ramp_above": scale.above_zero if scale else 0,
        "ramp_low": scale.low if scale else 0,
        "ramp_high": scale.high if scale else 0,
        "sand_end": sand_end,
        "sand_sharpness": 1 / sand_wander,
        "water_level": settings["water.level"],
        "murkiness": 1 / min(max(0.02 * span, 0.5), 30.0),  # the bottom shows in the shallows only, at any scale
    } | {name: settings[f"materials.{name}"] for name in ("grass_line", "snow_line", "warmth", "climate")}


def _steepening(world: World) -> dict[str, float]:
    """Wide cells average slopes away, so shading makes up for it as a cartographer's z-factor does.

    From orbit a pixel is such a cell. The earth is far smoother at that scale than the bodies that have no weather.
    """
    cell, stretch = max(world.grid.spacing), world.exaggeration
    usual = min(max(1.25 * (cell / _USUAL_CELL) ** 0.25 / stretch, 1.0), 6.0)
    if not (world.body and world.grid.geodesy.is_earth):
        return {"steepening": usual, "far_steepening": 0.0}
    per_root = _SMOOTH_EARTH / stretch
    return {"steepening": max(usual, per_root * cell**0.5), "far_steepening": per_root / _CELLS_HIGH**0.5}


def _sand(settings: Settings, low: float, span: float) -> tuple[float, float]:
    """The elevation at which sand ends, and how far that wanders: the sand line's, or a higher beach's.

    A preset's own beach gives way to a sand line that the user has moved.
    """
    line, beach = low + settings["materials.sand_line"] * span, settings["materials.beach"]
    moved = {name for name in ("materials.sand_line", "materials.beach") if settings[name] != settings.defaults[name]}
    if beach and moved != {"materials.sand_line"} and settings["water.level"] + beach > line:
        return settings["water.level"] + beach, beach
    return line, _SAND_WANDER * span
