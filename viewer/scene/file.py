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
from viewer.scene.locations import absolute, is_path, relative
from viewer.scene.model import Scene
from viewer.scene.reading import read_bytes
from viewer.scene.schema import FORMAT, from_tables, to_tables
from viewer.settings import TABLE
from viewer.sources.text import decode_text

_PATH_SETTINGS = [s.name for s in TABLE if s.name.startswith("materials.") and isinstance(s.default, str)]
_NUMBER_LIST = re.compile(r"\[\n((?: +[-+.\de]+,\n)+) *\]")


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
    scene = _relocated(scene, lambda location: absolute(location, folder))
    materials = (scene.settings.get(name) for name in _PATH_SETTINGS)
    for location in (*scene.sources, scene.overlay, *materials):
        if isinstance(location, str) and is_path(location) and not os.path.exists(location):
            message = f"{path} needs {location}, which is not there; put it back, or correct its path in the scene"
            raise MovedSourceError(message, scene, location)
    return scene


def save_scene(scene: Scene, path: str | os.PathLike[str]) -> None:
    """Replace the file in one step, and only with a scene that will load again."""
    try:
        existing = _read_tables(path)
    except ViewerError:
        existing = {}
    _refuse_newer(existing, path, "save under another name, so that nothing in it is lost")
    folder = Path(os.path.realpath(path)).parent
    tables = to_tables(_relocated(scene, lambda location: relative(location, folder)))
    try:
        from_tables(tables)
        text = _NUMBER_LIST.sub(lambda match: f"[{' '.join(match[1].split())[:-1]}]", tomli_w.dumps(tables))
        data = text.encode()
    except (ViewerError, UnicodeError) as error:
        raise ViewerError(f"cannot save {path}: {error}") from None
    with atomic_path(path) as scratch:
        scratch.write_bytes(data)


def _read_tables(path: str | os.PathLike[str]) -> dict[str, Any]:
    text = decode_text(read_bytes(path), os.fspath(path))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ViewerError(f"{path} is not valid TOML: {error}; correct it in a text editor") from None


def _refuse_newer(tables: dict[str, Any], path: str | os.PathLike[str], remedy: str) -> None:
    if isinstance(version := tables.get("format"), int) and version > FORMAT:
        raise ViewerError(f"{path} is a scene of format {version}, and this version reads up to {FORMAT}; {remedy}")


def _relocated(scene: Scene, move: Callable[[str], str]) -> Scene:
    materials = {name: move(str(scene.settings[name])) for name in _PATH_SETTINGS if scene.settings.get(name)}
    return replace(
        scene,
        sources=tuple(move(os.fspath(source)) for source in scene.sources),
        overlay=move(os.fspath(scene.overlay)) if scene.overlay else None,
        settings={**scene.settings, **materials},
    )
