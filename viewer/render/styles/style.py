"""What a style is. Each name in `settings.STYLES` has a file here, NAME_style.py, which defines `STYLE`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module

from viewer.render.light.daylight import MAP_LIGHT, Balance
from viewer.render.styles.colormaps import Scale
from viewer.settings import Settings


@dataclass(frozen=True)
class Style:
    glsl: str  # defines `vec3 style_colour(Ground g)`, or with `materials` `Finish natural_finish(Ground g)`
    scale: Callable[[Settings, tuple[float, float]], Scale] | None = None  # from the settings and the elevation range
    light: Balance = MAP_LIGHT
    clearness: float = 2.5  # how many times farther one sees than through natural haze
    materials: bool = False


@cache
def style_named(name: str) -> Style:
    return import_module(f"viewer.render.styles.{name}_style").STYLE


def scale_of(settings: Settings, elevation_range: tuple[float, float]) -> Scale | None:
    """The colours in use and their range, over ground with this range. None for a style that has no scale."""
    scale = style_named(settings["style"]).scale
    return scale(settings, elevation_range) if scale else None
