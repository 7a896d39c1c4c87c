"""A workspace on whatever a user names: files, URLs, a preset, a scene, or heights in memory."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from viewer.sources.glsl_function import presets
from viewer.sources.options import OpenOptions
from viewer.workspace.scene import Scene
from viewer.workspace.servers import Trust
from viewer.workspace.workspace import Workspace


def open_workspace(source: Any = None, overlay: str | os.PathLike[str] | None = None, **options: Any) -> Workspace:
    """Open a source, contacting whatever servers it names. The overlay and the options override a scene's own."""
    return open_trusting(None, source, overlay, options)


def open_trusting(
    trusts: Trust | None, source: Any, overlay: str | os.PathLike[str] | None, options: dict[str, Any]
) -> Workspace:
    """As `open_workspace`, but only the servers that `trusts` allows are contacted, now or later."""
    given = [] if source is None else source if isinstance(source, list | tuple) and source else [source]
    scene, path, data = Scene(), None, None
    if not all(isinstance(each, str | os.PathLike) for each in given):
        data = source
    elif len(given) == 1 and os.fspath(given[0]).lower().endswith(".toml"):
        from viewer.workspace.scene_file import load_scene

        scene, path = load_scene(given[0]), Path(given[0])
    else:
        scene = Scene(tuple(map(_location, given)))
    chosen = OpenOptions.parse(scene.options | {name: value for name, value in options.items() if value is not None})
    scene = replace(scene, options=chosen.given(), overlay=os.fspath(overlay) if overlay else scene.overlay)
    return Workspace(scene, path, data, trusts)


def _location(source: str | os.PathLike[str]) -> str:
    """Only text can name a preset: a Path is always a path."""
    name = os.fspath(source)
    return f"./{name}" if not isinstance(source, str) and name in presets() else name
