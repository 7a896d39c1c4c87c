"""Scene files: TOML, with paths relative to the file."""

import os
import re
import tomllib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from viewer.errors import SourceError, ViewerError
from viewer.files import atomic_path
from viewer.marks.size_limit import read_bytes
from viewer.text.decoding import decode_text
from viewer.workspace.locations import absolute, is_missing, refuse_special_file, relative
from viewer.workspace.scene import LayerEntry, Scene
from viewer.workspace.scene_schema import FORMAT, from_tables, to_tables
from viewer.workspace.terrain_settings import MATERIAL_SETTINGS

_NUMBER_LIST = re.compile(r"\[\n((?: +[-+.\de]+,\n)+) *\]")
# tomllib takes time by the square of a dotted key's length.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[A-Za-z0-9_-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){100}""")
_BACKSLASH_REMEDY = r"write a path with forward slashes, or in single quotes as 'C:\maps\dem.tif'"
_ESCAPES = str.maketrans({"\b": r"\b", "\t": r"\t", "\n": r"\n", "\f": r"\f", "\r": r"\r"})


class MovedSourceError(SourceError):
    """A file that a scene names is gone. The scene itself is whole, so a caller can point it elsewhere."""

    def __init__(self, message: str, scene: Scene, missing: str) -> None:
        super().__init__(message)
        self.scene, self.missing = scene, missing


def load_scene(path: str | os.PathLike[str]) -> Scene:
    """The scene with its paths made absolute. Raises MovedSourceError if one of them leads nowhere."""
    tables = _read_tables(path)
    if "format" not in tables:
        raise ViewerError(f"{path} is not a scene: it has no line `format = {FORMAT}`")
    _refuse_newer(tables, path, "upgrade terrain-viewer to open it")
    try:
        scene = from_tables(tables)
    except (ViewerError, RecursionError) as error:
        raise ViewerError(f"{path}: {error}") from None
    folder = Path(os.path.realpath(path)).parent
    scene = relocated(scene, lambda location: _as_typed(location, folder), folder)
    if missing := missing_file(scene):
        name = " ".join(missing.splitlines())
        message = f"{path} needs {name}, which is not there; put it back, or correct its path in the scene"
        raise MovedSourceError(message, scene, missing)
    return scene


def missing_file(scene: Scene) -> str | None:
    """The first that the scene cannot open without. A function whose text it holds needs no file."""
    sources = scene.sources if scene.function is None else ()
    needed = (*sources, scene.overlay, *(scene.settings.get(name) for name in MATERIAL_SETTINGS))
    return next((each for each in needed if isinstance(each, str) and is_missing(each)), None)


def save_scene(scene: Scene, path: str | os.PathLike[str]) -> None:
    """Replace the file in one step, and only with a scene that will load again."""
    try:
        existing = _read_tables(path)
    except ViewerError:
        existing = {}
    _refuse_newer(existing, path, "save under another name, so that nothing in it is lost")
    folder = Path(os.path.realpath(path)).parent
    scene = replace(scene, layers=tuple(layer for layer in scene.layers if layer.held is None))
    tables = to_tables(relocated(scene, lambda location: relative(location, folder)))
    try:
        from_tables(tables)
        data = _as_text(tables).encode()
    except (ViewerError, UnicodeError) as error:
        raise ViewerError(f"cannot save {path}: {error}") from None
    with atomic_path(path) as scratch:
        scratch.write_bytes(data)


def _as_text(tables: dict[str, Any]) -> str:
    """For a person to read: a position on one line, and a function's text as it was typed."""
    head: dict[str, Any] = {key: tables[key] for key in ("format", "function", "draft") if key in tables}
    rest = tomli_w.dumps({key: value for key, value in tables.items() if key not in head})
    rest = _NUMBER_LIST.sub(lambda match: f"[{' '.join(match[1].split())[:-1]}]", rest)
    return tomli_w.dumps(head, multiline_strings=True) + rest


def _read_tables(path: str | os.PathLike[str]) -> dict[str, Any]:
    refuse_special_file(os.fspath(path))
    text = decode_text(read_bytes(path), os.fspath(path))
    if _DEEP_KEY.search(text):
        raise ViewerError(f"{path} has a key of over 100 dotted parts, which no scene has; correct it in a text editor")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        remedy = _BACKSLASH_REMEDY if _is_about_backslashes(error, text) else "correct it in a text editor"
        raise ViewerError(f"{path} is not valid TOML: {error}; {remedy}") from None


def _is_about_backslashes(error: Exception, text: str) -> bool:
    """Whether tomllib stopped on a line with a backslash between double quotes, which it takes for an escape."""
    if not (place := re.search(r"at line (\d+)", str(error))):
        return False
    return bool(re.search(r'"[^"]*\\', text.split("\n")[int(place[1]) - 1]))


def _as_typed(location: str, folder: Path) -> str:
    r"""The absolute location. TOML reads a hand-typed "C:\temp\new.tif" with a tab and a line end, which is undone."""
    read = absolute(location, folder)
    typed = location.translate(_ESCAPES)
    return absolute(typed, folder) if typed != location and is_missing(read) else read


def _refuse_newer(tables: dict[str, Any], path: str | os.PathLike[str], remedy: str) -> None:
    if isinstance(version := tables.get("format"), int) and version > FORMAT:
        raise ViewerError(f"{path} is a scene of format {version}, and this version reads up to {FORMAT}; {remedy}")


def relocated(scene: Scene, move: Callable[[str], str], folder: Path = Path()) -> Scene:
    """The scene with `move` applied to every location in it.

    A layer's polygon counts as a location only if there is such a file, seen from `folder`. Otherwise it may be the
    name of a path that was deleted, and it stays as it is.
    """
    path_names = scene.path_names

    def moved(layer: LayerEntry) -> LayerEntry:
        texts = layer.polygon_files(path_names)
        files = {key: move(text) for key, text in texts.items() if os.path.exists(absolute(text, folder))}
        files |= {key: f"./{file}" for key, file in files.items() if file in path_names}
        return replace(layer, source=move(layer.source), style=layer.style | files)

    materials = {name: move(str(scene.settings[name])) for name in MATERIAL_SETTINGS if scene.settings.get(name)}
    return replace(
        scene,
        sources=tuple(move(os.fspath(source)) for source in scene.sources),
        overlay=move(os.fspath(scene.overlay)) if scene.overlay else None,
        layers=tuple(map(moved, scene.layers)),
        settings={**scene.settings, **materials},
    )
