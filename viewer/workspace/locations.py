"""Sources as a scene names them. Paths move with the scene; URLs and presets stay as they are."""

import os
import re
from pathlib import Path

from viewer.files import refuse_pipe_or_device
from viewer.sources.glsl_function import presets
from viewer.urls import is_template, template_folder

_REMOTE = re.compile(r"[A-Za-z][\w+.-]+://|/vsi\w+/")


def is_path(location: str) -> bool:
    return bool(location) and not _REMOTE.match(location) and location not in presets()


def is_missing(location: str) -> bool:
    """Whether it is a path that leads nowhere. A template needs only its folder."""
    return is_path(location) and not os.path.exists(template_folder(location) if is_template(location) else location)


def without_archive_prefix(location: str) -> str:
    """The path or URL behind `pmtiles://`, with which a MapLibre style names an archive."""
    return location.removeprefix("pmtiles://")


def refuse_special_file(location: str) -> None:
    """Raise SourceError if a location, as a scene gives it, is a pipe or a device."""
    refuse_pipe_or_device(os.path.expanduser(without_archive_prefix(location)))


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
