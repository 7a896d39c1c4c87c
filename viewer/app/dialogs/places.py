"""The folders and drives that a file dialog offers at its side."""

import ctypes
import getpass
import os
import string
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import platformdirs

_NETWORK_DRIVE = 4  # DRIVE_REMOTE


class Place(NamedTuple):
    """A folder, with what it is called and the name of its icon."""

    name: str
    folder: Path
    icon: str


def places() -> list[Place]:
    """Return those of the user's usual folders that exist, and then the drives."""
    usual = [
        Place("Desktop", platformdirs.user_desktop_path(), "desktop"),
        Place("Documents", platformdirs.user_documents_path(), "file-lines"),
        Place("Downloads", platformdirs.user_downloads_path(), "download"),
        Place("Pictures", platformdirs.user_pictures_path(), "image"),  # where screenshots go
    ]
    home = Place("Home", Path.home(), "house")
    existing = [place for place in usual if place.folder != home.folder and os.path.isdir(place.folder)]
    return [home, *existing, *_drives()]


def _drives() -> list[Place]:
    """No drive is touched: one whose server is away would keep the window waiting."""
    if sys.platform == "win32":
        system = ctypes.windll.kernel32
        in_use = system.GetLogicalDrives()  # a bit for each letter
        letters = [letter for bit, letter in enumerate(string.ascii_uppercase) if in_use >> bit & 1]
        icons = {_NETWORK_DRIVE: "network-wired"}
        return [
            Place(f"{letter}:", Path(f"{letter}:\\"), icons.get(system.GetDriveTypeW(f"{letter}:\\"), "hard-drive"))
            for letter in letters
        ]
    drives = [Place("Computer", Path("/"), "hard-drive")]
    for media in ("/media", "/run/media"):  # where desktops mount a user's disks
        with suppress(OSError, KeyError):
            folder = Path(media, getpass.getuser())
            drives += [Place(name, folder / name, "hard-drive") for name in sorted(os.listdir(folder))]
    return drives
