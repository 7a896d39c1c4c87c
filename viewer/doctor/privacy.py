"""Takes what would identify a user out of text that is to be pasted in public."""

import getpass
import os
import platform
import re
import sys
import tempfile
from contextlib import suppress

from viewer.urls import for_message

_LONGEST = 600  # characters; a shader compiler's log can run to pages
# The folders of an absolute path, on Unix, on a drive or on a share. The file's own name is left.
_FOLDERS = re.compile(r"(?<![\w:/\\.])(?:[A-Za-z]:|<folder>|~)?[/\\]+(?:[^/\\'\"\n:;,()]+[/\\]+)*")


def anonymous(text: str) -> str:
    """One line, with no folders, no name of the user or the machine, and no secret of a URL."""
    text = for_message(text)
    for folder in _own_folders():  # first, since these may end in a name with spaces in it
        for spelling in (folder, folder.replace("\\", "\\\\"), folder.replace("\\", "/")):
            text = re.sub(re.escape(spelling) + r"(?!\w)", "<folder>", text, flags=re.IGNORECASE)
    text = _FOLDERS.sub(lambda path: path[0] if path[0] in ("/", "\\") else "<folder>/", text)
    for name in _own_names():
        text = re.sub(rf"(?<![\w<]){re.escape(name)}(?![\w>])", "<name>", text, flags=re.IGNORECASE)
    return " ".join(text.split())[:_LONGEST]


def _own_folders() -> list[str]:
    """Longest first, so that none is cut out of the middle of another."""
    folders = {os.path.expanduser("~"), sys.prefix, sys.base_prefix}
    with suppress(OSError):
        folders.add(tempfile.gettempdir())
    with suppress(OSError):
        folders.add(os.getcwd())
    return sorted((folder for folder in folders if len(folder) > len("C:\\")), key=len, reverse=True)


def _own_names() -> list[str]:
    names = [platform.node()]
    with suppress(OSError, KeyError, ImportError):  # a container's user may have no name
        names.append(getpass.getuser())
    return [name for name in names if len(name) > 1]
