"""Settings that belong to a terrain: its own defaults, and the settings that need it to be understood."""

from collections.abc import Mapping

from viewer.gpu.function import FunctionField
from viewer.render.materials import GROUND_MATERIALS, material
from viewer.settings import Settings, Value
from viewer.sources.base import HeightField, Raster
from viewer.sources.bulk import bulk_of

_GRASS_LINE, _SNOW_LINE = 2100.0, 2900.0  # metres, for real places
_SEA_SHARE = 0.05  # of the range below 0 m, before it is taken for a sea floor
_COAST = 20_000.0  # metres across, past which a lowest elevation of exactly 0 is taken for the sea


class Tuning(Settings):
    def __init__(self, field: HeightField, chosen: Mapping[str, Value] | None = None) -> None:
        super().__init__()
        self.chosen = dict(chosen or {})
        self.attach(field)

    def attach(self, field: HeightField) -> None:
        """Turn to another terrain, or to an edited function, keeping the choices that still apply."""
        self._field = field
        if isinstance(field, FunctionField):
            self.adopt(field.source.defaults, field.source.parameters)
            field.set_parameters(self.chosen)
        else:
            self.adopt(_raster_defaults(field))
        if self["sun.time"] and field.grid.is_georeferenced:
            self.set("sun.time", self["sun.time"])
        else:
            super().reset("sun.time")

    def set(self, name: str, value: object) -> None:
        parsed = self.declaration(name).parse(value)
        if name == "sun.time" and parsed:
            from viewer.analysis.sun import sun_position

            azimuth, elevation = sun_position(self._field.grid, str(parsed))
            super().set("sun.azimuth", azimuth)
            super().set("sun.elevation", elevation)
        elif name.removeprefix("materials.") in GROUND_MATERIALS and name.startswith("materials.") and parsed:
            material(str(parsed))  # so that a bad folder is refused here, and not in a later frame
        super().set(name, parsed)
        self._follow_up(name)

    def reset(self, name: str) -> None:
        super().reset(name)
        self._follow_up(name)

    def _follow_up(self, name: str) -> None:
        if name in ("sun.azimuth", "sun.elevation"):
            super().reset("sun.time")
        elif isinstance(self._field, FunctionField) and any(p.name == name for p in self._field.source.parameters):
            self._field.set_parameters(self._field.parameters | {name: self[name]})


def _raster_defaults(field: HeightField) -> dict[str, Value]:
    relief = bulk_of(field)
    low, high = relief.low, relief.high
    span = max(high - low, 1e-6)
    defaults: dict[str, Value] = {"water.level": min(max(0.0 if low <= 0 <= high else low + 0.15 * span, -12e3), 30e3)}
    if field.grid.is_georeferenced or (isinstance(field, Raster) and field.has_coordinates):
        sea = -low > max(_SEA_SHARE * span, 10.0) or (low == 0 and field.grid.diagonal > _COAST)
        defaults |= {
            "style": "elevation",
            "colormap": "land-and-sea" if sea else "relief",
            "sun.azimuth": 315.0,  # where map readers expect it
            "sun.elevation": 35.0,
            "materials.grass_line": min(max((_GRASS_LINE - low) / span, -0.5), 1.5),
            "materials.snow_line": min(max((_SNOW_LINE - low) / span, 0.0), 1.5),
        }
    return defaults
