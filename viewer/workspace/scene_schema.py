"""A Scene to and from the tables of its TOML file. Whatever does not fit is named by its place in the file."""

import math
from collections.abc import Callable, Iterator
from dataclasses import MISSING, Field, fields, is_dataclass
from typing import Any

from viewer.errors import ViewerError
from viewer.marks.kinds import Bookmark, Point, SightLine, Track, Viewpoint
from viewer.settings import Value
from viewer.sources.options import OpenOptions
from viewer.workspace.scene import UNSAVED, LayerEntry, Pose, Scene

FORMAT = 2  # it only adds keys to format 1, so one reader serves both

Reader = Callable[[Any, str], Any]  # a TOML value and its place -> the checked value

_LARGEST = 1e12


def to_tables(scene: Scene) -> dict[str, Any]:
    return {"format": FORMAT} | _plain(scene)


def from_tables(tables: dict[str, Any]) -> Scene:
    values = _table(tables, "", _SCENE, required=("format",))
    if values.pop("format") == 1:  # it knew only a flat world, and its cameras were placed on one
        values["settings"] = {"shape": "flat"} | values.get("settings", {})
    return Scene(**values)


def _plain(value: Any) -> Any:
    """As TOML holds it: no numpy, and nothing that is absent, empty or unknown."""
    if is_dataclass(value):
        given = ((f, _plain(getattr(value, f.name))) for f in fields(value) if f.metadata != UNSAVED)
        return {f.name: item for f, item in given if not _is_left_out(f, item)}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _is_left_out(part: Field[Any], value: Any) -> bool:
    required = part.default is MISSING and part.default_factory is MISSING
    return not required and (value in (None, [], {}) or (part.name == "elevation" and math.isnan(value)))


def _refusal(place: str, expected: str, value: Any) -> ViewerError:
    return ViewerError(f"{place} should be {expected}, not {repr(value)[:60]}")


def _typed(kind: type, expected: str) -> Reader:
    def read(value: Any, place: str) -> Any:
        if type(value) is not kind:
            raise _refusal(place, expected, value)
        return value

    return read


def _number(value: Any, place: str) -> float:
    if type(value) not in (int, float) or not abs(value) < _LARGEST:
        raise _refusal(place, "a number", value)
    return float(value)


def _length(value: Any, place: str) -> float:
    if _number(value, place) < 0:
        raise _refusal(place, "0 or more", value)
    return float(value)


def _location(value: Any, place: str) -> str:
    if not isinstance(value, str) or not value or "\0" in value:
        raise _refusal(place, "a path or URL in quotes", value)
    return value


def _list(item: Reader, length: int | None = None) -> Reader:
    def read(value: Any, place: str) -> tuple[Any, ...]:
        if not isinstance(value, list) or length not in (None, len(value)):
            raise _refusal(place, f"a list of {length} values" if length else "a list in [ ]", value)
        return tuple(item(each, f"{place}[{number}]") for number, each in enumerate(value, 1))

    return read


def _table(value: Any, place: str, readers: dict[str, Reader], required: tuple[str, ...]) -> dict[str, Any]:
    prefix = f"{place}." if place else ""
    for key in _dictionary(value, place):
        if key not in readers:
            raise ViewerError(f"{prefix + key!r} is not part of a scene; the keys there are {', '.join(readers)}")
    for key in required:
        if key not in value:
            raise ViewerError(f"{prefix}{key} is missing")
    return {key: readers[key](item, prefix + key) for key, item in value.items()}


def _record(kind: type, **readers: Reader) -> Reader:
    required = tuple(f.name for f in fields(kind) if f.default is MISSING and f.default_factory is MISSING)
    return lambda value, place: kind(**_table(value, place, readers, required))


def _settings(table: Any, place: str) -> Iterator[tuple[str, Value]]:
    """`sun.azimuth = 90` is a table within a table to TOML, and the same as `"sun.azimuth" = 90` here."""
    for name, value in _dictionary(table, place).items():
        if isinstance(value, dict):
            yield from ((f"{name}.{inner}", item) for inner, item in _settings(value, f"{place}.{name}"))
        elif isinstance(value, list):
            raise _refusal(repr(f"{place}.{name}"), "one value", value)
        else:
            yield name, value.isoformat() if hasattr(value, "isoformat") else value


_text, _switch = _typed(str, "text in quotes"), _typed(bool, "true or false")
_dictionary = _typed(dict, "a table")
_xy, _xyz = _list(_number, 2), _list(_number, 3)
_SEEING: dict[str, Reader] = {"observer": _xy, "height": _length, "target_height": _length, "curvature": _switch}
_SCENE: dict[str, Reader] = {
    "format": _typed(int, "a whole number"),
    "sources": _list(_location),
    "function": _text,
    "draft": _text,
    "overlay": _location,
    "layers": _list(_record(LayerEntry, source=_location, style=_dictionary)),
    "options": lambda value, place: OpenOptions.parse(_dictionary(value, place)).given(),
    "settings": lambda value, place: dict(_settings(value, place)),
    "camera": _record(Pose, eye=_xyz, target=_xyz),
    "bookmarks": _list(_record(Bookmark, name=_text, eye=_xyz, target=_xyz)),
    "points": _list(
        _record(
            Point, name=_text, x=_number, y=_number, elevation=_number, reach=_length, columns=_list(_list(_text, 2))
        )
    ),
    "paths": _list(_record(Track, name=_text, xy=_list(_xy), closed=_switch)),
    "sight": _record(SightLine, target=_xy, **_SEEING),
    "viewshed": _record(Viewpoint, radius=_length, **_SEEING),
}
