"""What a style is. Each name in `settings.STYLES` has a file here, NAME_style.py, which defines `STYLE`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module

from viewer.render.light.daylight import MAP_LIGHT, Balance
from viewer.render.styles.colormaps import Scale
from viewer.settings import STYLES, Settings


@dataclass(frozen=True)
class Style:
    """How the ground is coloured and lit."""

    glsl: str  # defines `vec3 style_colour(Ground g)`, or with `materials` `Finish natural_finish(Ground g)`
    scale: Callable[[Settings, tuple[float, float]], Scale] | None = None  # from the settings and the elevation range
    light: Balance = MAP_LIGHT
    clearness: float = 2.5  # how many times farther one sees than through natural haze
    materials: bool = False


@cache
def style_named(name: str) -> Style:
    return import_module(f"viewer.render.styles.{name}_style").STYLE


def glsl_of_kin(style: Style) -> tuple[str, int]:
    """For a general program: GLSL that all the map styles share, and the `style_number` that chooses this one.

    A style with materials has its own GLSL, so that map styles do not pay for its registers.
    """
    if style.materials:
        return style.glsl, 0
    glsl, numbers = _map_styles()
    return glsl, numbers[style.glsl]


@cache
def _map_styles() -> tuple[str, dict[str, int]]:
    """One `style_colour` that calls any map style's, and each style's number by its own GLSL."""
    sources = [style.glsl for style in map(style_named, STYLES) if not style.materials]
    lines = ["uniform int style_number;"]
    for number, source in enumerate(sources):
        lines += [f"#define style_colour style_colour_{number}", source, "#undef style_colour"]
    lines.append("vec3 style_colour(Ground g) {")
    lines += [f"    if (style_number == {number}) return style_colour_{number}(g);" for number in range(len(sources))]
    lines += ["    return vec3(0.0);", "}"]
    return "\n".join(lines), {source: number for number, source in enumerate(sources)}


def scale_of(settings: Settings, elevation_range: tuple[float, float]) -> Scale | None:
    """The colours in use and their range, over ground with this range. None for a style that has no scale."""
    scale = style_named(settings["style"]).scale
    return scale(settings, elevation_range) if scale else None
