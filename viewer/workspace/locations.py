"""Sources as a scene names them. Paths move with the scene; URLs and presets stay as they are."""

import os
import re
from pathlib import Path

from viewer.sources.glsl_function import presets
from viewer.urls import is_template

_REMOTE = re.compile(r"[A-Za-z][\w+.-]+://|/vsi\w+/")


def is_path(location: str) -> bool:
    return bool(location) and not _REMOTE.match(location) and location not in presets()


def is_missing(location: str) -> bool:
    """Whether it is a path that leads nowhere. A template needs only its folder."""
    folder = os.path.dirname(location.partition("{z}")[0]) or os.curdir
    return is_path(location) and not os.path.exists(folder if is_template(location) else location)


def absolute(location: str, folder: Path) -> str:
    return os.path.normpath(folder / os.path.expanduser(location)) if is_path(location) else location


def relative(location: str, folder: Path) -> str:
    """From a folder that has no links in its path, with forward slashes on every system."""
    if not is_path(location):
        return location
    given = Path(os.path.abspath(os.path.expanduser(location)))
    path = Path(os.path.realpath(given.parent), given.name)
    try:
        steps = Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()
    return steps if is_path(steps) and not steps.startswith("~") else f"./{steps}"
