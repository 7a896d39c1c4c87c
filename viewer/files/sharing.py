"""Files that another program has open. Windows will not replace, move or delete them, and may not let them be read.

Excel or a GIS holds a file until the user closes it. A virus scanner or the search indexer holds each new file for a
moment, so it pays to wait a little.
"""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

_PAUSES = (0.01, 0.03, 0.06, 0.1, 0.3, 0.5)  # seconds between tries
_SHARING_ERRORS = (32, 33)  # ERROR_SHARING_VIOLATION and ERROR_LOCK_VIOLATION


def patiently(action: Callable[[], T]) -> T:
    """Return the result of an action on a file. If Windows denies access, it is tried again for a second."""
    for pause in _PAUSES if sys.platform == "win32" else ():
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()


def move(source: Path, target: Path) -> None:
    """Rename a file in one step, over any file that is at `target`."""
    patiently(lambda: os.replace(source, target))


def is_held_open(path: str | os.PathLike[str]) -> bool:
    """Whether some program, which may be this one, has the file open in a way that forbids replacing it."""
    if sys.platform != "win32" or not os.path.isfile(path):
        return False
    spelt = os.path.realpath(path)  # as the disk has it
    try:
        patiently(lambda: os.rename(spelt, spelt))  # which changes nothing, but needs the same access
    except OSError as error:
        return getattr(error, "winerror", None) in _SHARING_ERRORS
    return False


def held_file(error: OSError) -> str | None:
    """The file that caused an error by being open elsewhere, if one did. Windows mostly says only "access denied"."""
    if not isinstance(error, PermissionError):
        return None
    paths = [os.fspath(path) for path in (error.filename2, error.filename) if isinstance(path, str | os.PathLike)]
    return next(filter(is_held_open, paths), None)
