"""Names of files: those that Windows forbids, and paths in the forms that libraries need."""

import os
import re
import sys
from urllib.parse import quote

_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')
_DEVICE = re.compile(r"(CON|CONIN\$|CONOUT\$|PRN|AUX|NUL|COM[\d¹²³]|LPT[\d¹²³]) *(?=\.|$)", re.IGNORECASE)


def name_fault(path: str | os.PathLike[str]) -> str | None:
    """Say why this system cannot have a file at `path`, or return None if its name is no obstacle.

    Windows reports neither fault itself: a colon names a hidden stream of another file, and NUL swallows the data.
    """
    if sys.platform != "win32":
        return None
    drive, rest = os.path.splitdrive(os.path.abspath(path))  # the system knows which names are devices on it
    if drive.startswith("\\\\.\\") and not drive.endswith(":"):
        return "Windows keeps that name for a device"
    if forbidden := _FORBIDDEN.search(rest):
        return f"Windows allows no {forbidden[0]!r} in a name"
    return None


def portable_name(name: str) -> str:
    """Return a name much like `name` that every system takes for an ordinary file in the folder at hand."""
    name = re.sub(r"[/\\]", "_", _FORBIDDEN.sub("_", name))
    return f"_{name}" if _DEVICE.match(name) else name


def is_same_file(first: str | os.PathLike[str], second: str | os.PathLike[str]) -> bool:
    """Whether two paths lead to one file that exists."""
    if not (os.path.isfile(first) and os.path.isfile(second)):
        return False
    if os.stat(first).st_ino:
        return os.path.samefile(first, second)
    # Some network and cloud drives give every file the number 0.
    return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))


def sqlite_uri(path: str | os.PathLike[str], query: str) -> str:
    r"""Return SQLite's URI for a file. `Path.as_uri` makes a host of \\server\share, and SQLite refuses any host."""
    return f"file:{quote(os.fsencode(os.path.abspath(path)), safe='')}?{query}"
