"""Settings that belong to a terrain: its own defaults, and the settings that need it to be understood."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress

from viewer.errors import ViewerError
from viewer.gpu.function_field import FunctionField
from viewer.render.materials.material_textures import GROUND_MATERIALS, material
from viewer.settings import TABLE, YIELDING, Settings, Value
from viewer.sources.height_field import HeightField, Raster
from viewer.sources.values.bulk import bulk_of
from viewer.workspace.locations import refuse_special_file

MATERIAL_SETTINGS = [f"materials.{name}" for name in GROUND_MATERIALS]  # each holds a path

_GRASS_LINE, _SNOW_LINE = 2100.0, 2900.0  # metres, for real places
_SEA_SHARE = 0.05  # of the range below 0 m, before it is taken for a sea floor
_LEAST_SEA = 10.0  # metres deep
_LAKE = 0.15  # of the range, where water starts on ground that has no sea level
_COAST = 20_000.0  # metres across, past which a lowest elevation of exactly 0 is taken for the sea
_BARREN: dict[str, Value] = {  # another body has no blue sky, no sea, no grass and no snow
    "light.air": False,
    "colormap": "grey",
    "materials.grass_line": -0.5,
    "materials.snow_line": 1.5,
}


class TerrainSettings(Settings):
    """The settings of a workspace or of one view of it."""

    def __init__(self, field: HeightField, chosen: Mapping[str, Value] | None = None) -> None:
        super().__init__()
        self.changed: Callable[[], object] = lambda: None  # hears of each `set` and `reset`
        self.show_overlay: Callable[[], object] = lambda: None  # opens one that was hidden; copies share it
        self.attach(field, chosen or {})

    def copy(self) -> "TerrainSettings":
        other = TerrainSettings(self._field, self.chosen)
        other.show_overlay = self.show_overlay
        return other

    def attach(self, field: HeightField, chosen: Mapping[str, Value]) -> None:
        """Turn to a terrain, with those of the choices that apply to it."""
        self._field, self.chosen = field, dict(chosen)
        function = field.source if isinstance(field, FunctionField) else None
        self.parameters = {parameter.name for parameter in function.parameters} if function else set()
        self.adopt(*((function.defaults, function.parameters) if function else (_raster_defaults(field), ())))
        try:
            self._place_sun(self["sun.time"])
        except ViewerError:  # the terrain no longer lies anywhere on earth
            super().reset("sun.time")

    def load(self, stored: Mapping[str, Value]) -> None:
        """A scene's choices. One that is no good is refused, except a parameter that its function has since lost."""
        for name in sorted(stored, key=lambda name: name == "sun.time"):
            if name in YIELDING:  # it may be the setting's value where a parameter has the name, or the reverse
                with suppress(ViewerError) if self.parameters else nullcontext():
                    self.set(name, stored[name])
            elif "." in name or name in self.declared:
                self.set(name, stored[name])

    def set(self, name: str, value: object) -> None:
        parsed = self.declaration(name).parse(value)
        if name == "sun.time":
            self._place_sun(str(parsed))
        elif name in MATERIAL_SETTINGS and parsed:
            refuse_special_file(str(parsed))
            material(str(parsed))  # so that a bad folder is refused here, and not in a later frame
        elif name == "overlay.opacity" and parsed:
            self.show_overlay()
        super().set(name, parsed)
        self._follow_up(name)

    def reset(self, name: str) -> None:
        if name == "overlay.opacity":
            self.show_overlay()
        super().reset(name)
        self._follow_up(name)

    def _place_sun(self, time: str) -> None:
        if time:
            from viewer.analysis.sun import sun_position

            azimuth, elevation = sun_position(self._field.grid, time)
            super().set("sun.azimuth", azimuth)
            super().set("sun.elevation", elevation)

    def _follow_up(self, name: str) -> None:
        if name in ("sun.azimuth", "sun.elevation"):
            super().reset("sun.time")
        self.changed()


def _raster_defaults(field: HeightField) -> dict[str, Value]:
    relief = bulk_of(field)
    low, high = relief.low, relief.high
    span = max(high - low, 1e-6)
    defaults: dict[str, Value] = {"water.level": 0.0 if low <= 0 <= high else low + _LAKE * span}
    if field.grid.is_georeferenced or (isinstance(field, Raster) and field.has_coordinates):
        sea = -low > max(_SEA_SHARE * span, _LEAST_SEA) or (low == 0 and field.grid.diagonal > _COAST)
        defaults |= {
            "style": "elevation",
            "colormap": "land-and-sea" if sea else "relief",
            "sun.azimuth": 315.0,  # where map readers expect it
            "sun.elevation": 35.0,
            "materials.grass_line": (_GRASS_LINE - low) / span,
            "materials.snow_line": (_SNOW_LINE - low) / span,
        }
        if not field.grid.geodesy.is_earth:
            defaults |= _BARREN
    limits = {setting.name: setting.limits for setting in TABLE if setting.limits}
    return defaults | {
        name: min(max(value, limits[name][0]), limits[name][1])
        for name, value in defaults.items()
        if isinstance(value, float)
    }
