"""Every setting, declared once. Panels, `--set`, scene files and docs/settings.md derive from this table."""

import difflib
import math
import numbers
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from viewer.errors import ViewerError

Value = bool | int | float | str

AUTO = "auto"  # the default of a number that is chosen for the user until they give one

_WORDS = {"true": True, "on": True, "yes": True, "1": True, "false": False, "off": False, "no": False, "0": False}


@dataclass(frozen=True)
class Setting:
    name: str
    label: str
    default: Value  # its type is the setting's type, except that AUTO with no choices stands for a float
    help: str
    limits: tuple[float, float] | None = None
    unit: str = ""
    choices: tuple[str, ...] = ()
    logarithmic: bool = False  # how its slider moves
    choice_labels: tuple[str, ...] = ()  # what the panels call the choices, in their order
    only_with: Mapping[str, tuple[Value, ...]] = field(default_factory=dict, hash=False)  # or else panels hide it

    def parse(self, value: object) -> Value:
        """The value in this setting's type, from that type or from text."""
        if isinstance(self.default, bool):
            if (word := str(value).strip().lower()) not in _WORDS:
                raise ViewerError(f"{self.name} is on or off, not {value!r}")
            return _WORDS[word]
        if self.default == AUTO and not self.choices:
            return AUTO if str(value).strip().lower() == AUTO else self._number(value)
        if isinstance(self.default, str):
            if not self.choices:
                return str(value)
            if (word := str(value).strip().lower()) not in self.choices:
                raise ViewerError(f"{self.name} is one of {', '.join(self.choices)}, not {value!r}")
            return word
        return self._number(value)

    def _number(self, value: object) -> int | float:
        whole = isinstance(self.default, int)
        low, high = self.limits or (-math.inf, math.inf)
        try:
            number = float(value) if isinstance(value, str | numbers.Real) and not isinstance(value, bool) else math.nan
        except (ValueError, OverflowError):
            number = math.nan
        if not (math.isfinite(number) and low <= number <= high) or (whole and not number.is_integer()):
            kind = "a whole number" if whole else f"{AUTO} or a number" if self.default == AUTO else "a number"
            raise ViewerError(f"{self.name} is {kind} from {low:g} to {high:g}, not {value!r}")
        return int(number) if whole else number


STYLES = ("natural", "elevation", "slope", "aspect", "hillshade")  # each has a file in render/styles/
COLOUR_MAPS = ("relief", "land-and-sea", "terrain", "earth", "batlow", "viridis", "cividis", "magma", "turbo", "grey")
_ANY_ELEVATION = (-1e7, 1e7)

# fmt: off
SECTIONS: dict[str, tuple[Setting, ...]] = {  # by their titles in the window's panels
  "Shape": (
    Setting("exaggeration", "Exaggeration", 1.0, "Stretches heights in the picture. Numbers stay true.",
            (0.01, 1000), "×", logarithmic=True),
    Setting("shape", "World", "auto",
            "`round` lays terrain that has coordinates on its planet. `auto` does past 200 km, except in the map view.",
            choices=("auto", "flat", "round"), choice_labels=("By size", "Flat", "Round")),
  ), "Detail": (
    Setting("lod.pixel_error", "Coarseness", 2.0, "How far the mesh may stray on screen; a lone crag, twice that.",
            (0.25, 16), "px", logarithmic=True),
    Setting("geometry", "Geometry", "tiles", "How the heights are meshed.", choices=("tiles", "slices"),
            choice_labels=("Tiles", "Slices")),
    Setting("antialias.samples", "Smoothing", 8, "Jittered frames averaged in a still view.", (1, 64), "frames",
            logarithmic=True),
    Setting("lod.adaptive", "Stay responsive", True,
            "On a slow driver, the window lowers resolution and effects while the camera moves."),
    Setting("pick.method", "Clicks", "maxmip", "`maxmip` is exact; `march` can step over a thin ridge.",
            choices=("maxmip", "march"), choice_labels=("Exact", "Fixed steps")),
  ), "Style": (
    Setting("style", "Style", "natural", "What colours the ground. A DEM with coordinates starts in `elevation`.",
            choices=STYLES, choice_labels=tuple(map(str.capitalize, STYLES))),
    Setting("colormap", "Colour map", "relief",
            "Colours of the elevation style. `land-and-sea` hinges at 0 m; terrain with a sea starts in it.",
            choices=COLOUR_MAPS, choice_labels=("Relief", "Land and sea", "Terrain", "Earth", "Batlow", "Viridis",
                                                "Cividis", "Magma", "Turbo", "Grey"),
            only_with={"style": ("elevation",)}),
    Setting("elevation.low", "Colours from", AUTO,
            "The elevation at which the colour map starts. By itself, the lowest ground, leaving out pits.",
            _ANY_ELEVATION, "m",
            only_with={"style": ("elevation",)}),
    Setting("elevation.high", "Colours to", AUTO,
            "The elevation at which the colour map ends. By itself, the highest ground, leaving out spikes.",
            _ANY_ELEVATION, "m",
            only_with={"style": ("elevation",)}),
    Setting("slope.low", "Colours from", AUTO, "The slope at which the slope style's colours start. By itself, 0°.",
            (0, 90), "°",
            only_with={"style": ("slope",)}),
    Setting("slope.high", "Colours to", AUTO, "The slope at which the slope style's colours end. By itself, 60°.",
            (0, 90), "°",
            only_with={"style": ("slope",)}),
    Setting("materials.map_relief", "Stones", 1.0,
            "Colourless stones on near ground in the map styles, for a sense of scale. They are not data.", (0, 2),
            only_with={"style": tuple(style for style in STYLES if style != "natural")}),
    Setting("contours.enabled", "Contours", False, "Draws contour lines; every fifth is heavier."),
    Setting("contours.interval", "Interval", 0.0, "Height between contour lines; 0 chooses one from the range.",
            (0, 5000), "m", logarithmic=True,
            only_with={"contours.enabled": (True,)}),
    Setting("water.enabled", "Water", False, "Floods the terrain up to the water level."),
    Setting("water.level", "Water level", 0.0, "Elevation of the water's surface.", (-12000, 30000), "m",
            only_with={"water.enabled": (True,)}),
  ), "Draped picture": (
    Setting("overlay.opacity", "Opacity", 1.0, "How much a draped picture covers the style.", (0, 1)),
  ), "Ground cover": (
    Setting("materials.snow_line", "Snow line", 0.68, "Where snow starts, as a share of the elevation range.",
            (0, 1.5)),
    Setting("materials.grass_line", "Grass line", 0.45, "Where grass ends, as a share of the elevation range.",
            (-0.5, 1.5)),
    Setting("materials.sand_line", "Sand line", -0.1, "Where sand ends, as a share of the elevation range.",
            (-0.5, 1.5)),
    Setting("materials.beach", "Beach", 0.0, "Sand also reaches this far above the water level; 0 for no beach.",
            (0, 200), "m", logarithmic=True),
    Setting("materials.warmth", "Warmth", 0.0, "Turns rock and sand from grey to banded desert red.", (0, 1)),
    Setting("materials.climate", "Climate", 0.0,
            "On a round world, brings snow down to the sea towards the poles, and dries the subtropics.", (0, 1)),
  ), "Close up": (
    Setting("pom.mode", "Relief", "pom", "How a material's height map shows up close.",
            choices=("flat", "parallax", "pom"), choice_labels=("Flat", "Simple depth", "Full depth")),
    Setting("pom.amplitude", "Depth", 0.12, "From a material's deepest point to its highest.", (0, 1), "m",
            only_with={"pom.mode": ("parallax", "pom")}),
    Setting("pom.steps", "Steps", 8, "Layers that the view ray is marched through.", (1, 128), logarithmic=True,
            only_with={"pom.mode": ("pom",)}),
    Setting("pom.secant", "Sharpen", True, "Refines the hit between the last two layers.",
            only_with={"pom.mode": ("pom",)}),
  ), "Materials": (
    *(Setting(f"materials.{name}", name.capitalize(), "", f"A folder or zip of texture maps to use as {name}.")
      for name in ("rock", "scree", "grass", "sand", "snow")),
  ), "Sun": (
    Setting("sun.azimuth", "Direction", 300.0, "Where the sun stands, clockwise from north. A DEM starts at 315.",
            (0, 360), "°"),
    Setting("sun.elevation", "Height", 28.0, "The sun's height above the horizon. A DEM starts at 35.",
            (-90, 90), "°"),
  ), "Sun by date": (
    Setting("sun.time", "Date and time", "",
            "Places the sun over georeferenced terrain, such as 2026-06-21T18:30-07:00; UTC without an offset."),
  ), "Shadows": (
    Setting("shadows.enabled", "Shadows", True, "Lets the terrain cast shadows."),
    Setting("shadows.softness", "Softness", 1.5, "Angular width of a shadow's edge.", (0.1, 10), "°",
            only_with={"shadows.enabled": (True,)}),
    Setting("shadows.method", "Method", "maxmip", "`march` takes fixed steps, and is there for comparison.",
            choices=("maxmip", "march"), choice_labels=("Fast", "Fixed steps"),
            only_with={"shadows.enabled": (True,)}),
  ), "Air": (
    Setting("background", "Background", "sky",
            "What shows where there is no ground. The window draws `transparent` as a chequerboard.",
            choices=("sky", "white", "black", "transparent"), choice_labels=("Sky", "White", "Black", "Transparent")),
    Setting("light.occlusion", "Valley shade", 1.0, "How much valleys and gullies are cut off from the sky.", (0, 2)),
    Setting("light.air", "Air", True, "Without it the sky is black and nothing is hazy. Off on bodies but the earth."),
    Setting("light.haze", "Haze", 1.0, "Strength of aerial perspective.", (0, 5),
            only_with={"light.air": (True,)}),
    Setting("light.exposure", "Exposure", 0.0, "Brightens or darkens the picture.", (-3, 3), "EV"),
  ), "Camera": (
    Setting("camera.projection", "Projection", "perspective",
            "`orthographic` has one scale everywhere, that of perspective at the target, and no haze.",
            choices=("perspective", "orthographic"), choice_labels=("Perspective", "Orthographic")),
    Setting("camera.fov", "Field of view", 45.0, "From the top of the picture to the bottom.", (5, 120), "°"),
  ), "Figure": (
    Setting("figure.title", "Title", "", "A figure's title."),
    Setting("figure.credit_text", "Credit", "", "Where the data is from. By itself, what the source and layers say."),
    Setting("figure.text_size", "Text size", 1.0, "Enlarges a figure's text and marks.", (0.5, 3), "×",
            logarithmic=True),
    Setting("figure.legend", "Legend", True, "Says what the colours mean, in a figure and in the window."),
    Setting("figure.legend_corner", "Its corner", "free",
            "Where a figure's legend stands, unless there is room beside a map. `free` covers the fewest marks.",
            choices=("free", "bottom-left", "bottom-right", "top-left", "top-right"),
            choice_labels=("Clear of marks", "Bottom left", "Bottom right", "Top left", "Top right")),
    Setting("figure.scale_bar", "Scale bar", True, "In a figure, and in the window's map view."),
    Setting("figure.north", "North arrow", True, "Points to true north in a figure."),
    Setting("figure.ticks", "Coordinates", True, "A frame with coordinates round the map view."),
    Setting("figure.labels", "Labels", True, "A figure's names of marks, labels of layers and heights of contours."),
    Setting("figure.points", "Points", True, "Shows the points in a figure."),
    Setting("figure.paths", "Paths", True, "Shows the paths in a figure."),
    Setting("figure.sight", "Sight line", True, "Shows the line of sight in a figure."),
    Setting("figure.viewshed", "Viewshed", True, "Shows the viewshed in a figure."),
    Setting("figure.exaggeration", "Exaggeration", True, "A figure says by how much its heights are stretched."),
    Setting("figure.credit", "Show credit", True, "Names the data's source, in a figure and in the window."),
  ), "Show": (
    Setting("debug.wireframe", "Wireframe", False, "Draws the mesh's edges."),
    Setting("debug.levels", "Colour by level", False, "Tints each tile by its depth in the quadtree."),
    Setting("debug.boxes", "Bounding boxes", False, "Draws each tile's bounds."),
    Setting("debug.freeze", "Freeze detail", False, "Keeps the current tiles while the camera moves."),
  ),
}
# fmt: on
TABLE = tuple(setting for section in SECTIONS.values() for setting in section)
# Functions were free to give a parameter these names before they were settings, and so still are.
YIELDING = {setting.name: setting for setting in TABLE if setting.name in ("shape", "background")}
DPI = Setting("the dpi", "", 300.0, "", (10, 4800))  # of a file, so no scene keeps it


def fitting(values: Mapping[str, Value], settings: Iterable[Setting]) -> dict[str, Value]:
    """Those of the values that one of these settings takes."""
    declared, kept = {setting.name: setting for setting in settings}, {}
    for name, value in values.items():
        with suppress(KeyError, ViewerError):
            kept[name] = declared[name].parse(value)
    return kept


class Settings:
    """Current values, over defaults that depend on the terrain."""

    def __init__(self) -> None:
        self.declared: dict[str, Setting] = {setting.name: setting for setting in TABLE}
        self.defaults: dict[str, Value] = {setting.name: setting.default for setting in TABLE}
        self.chosen: dict[str, Value] = {}  # what the user set: all that a scene needs to keep
        self.revision = 0  # goes up with every change
        self._values = dict(self.defaults)

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def built_in(self, name: str) -> Any:
        """For one of `YIELDING`: the table's own setting, which keeps its default while a parameter has its name."""
        return self[name] if self.declared[name] is YIELDING[name] else YIELDING[name].default

    def declaration(self, name: str) -> Setting:
        if name not in self.declared:
            near = difflib.get_close_matches(str(name), self.declared, n=1)
            remedy = f"did you mean {near[0]}?" if near else "`terrain-viewer settings` lists them"
            raise ViewerError(f"there is no setting {name!r}; {remedy}")
        return self.declared[name]

    def set(self, name: str, value: object) -> None:
        self.chosen[name] = self.declaration(name).parse(value)
        self._refresh()

    def reset(self, name: str) -> None:
        self.chosen.pop(name, None)
        self._refresh()

    def adopt(self, defaults: Mapping[str, Value], parameters: Iterable[Setting] = ()) -> None:
        """Take a terrain's own defaults and its function's parameters, keeping the choices that still fit."""
        self.declared = {setting.name: setting for setting in (*TABLE, *parameters)}
        self.defaults = {name: setting.default for name, setting in self.declared.items()} | dict(defaults)
        self.chosen = fitting(self.chosen, self.declared.values())
        self.revision += 1
        self._refresh()

    def _refresh(self) -> None:
        values = self.defaults | self.chosen
        if values != self._values:
            self._values = values
            self.revision += 1
