"""The `--path` of `profile` and `measure`."""

import os
import re
from argparse import ArgumentTypeError
from typing import TYPE_CHECKING

from viewer.cli.arguments import Parser, numbers
from viewer.cli.output import note
from viewer.errors import ViewerError

if TYPE_CHECKING:
    from viewer.marks.kinds import Track
    from viewer.workspace.workspace import Workspace


def add_path(parser: Parser) -> None:
    meaning = (
        "two or more positions; a table or vector file, and a line's name or ATTRIBUTE=VALUE if it has several; "
        "or a name in the scene (default: its only path)"
    )
    parser.add_argument("--path", nargs="+", metavar="X,Y", help=meaning)


def read_path(words: list[str] | None, workspace: "Workspace") -> "list[Track]":
    """A file gives its one path, in parts if it was paused or has several rings, or else its points in order."""
    from viewer.marks.chosen_path import path_in_file
    from viewer.marks.kinds import Track

    stored = workspace.scene.paths
    if words is None:
        if len({path.name for path in stored}) != 1:
            names = ", ".join(repr(path.name) for path in stored[:10])
            raise ViewerError(
                f"the scene has {len(stored)} paths; give --path and one of {names}"
                if stored
                else "there is no path; give --path, or a scene that has one as the source"
            )
        return list(stored)
    if not os.path.exists(words[0]) and (named := [path for path in stored if [path.name] == words]):
        return named
    if len(words) == 2 and os.path.exists(words[0]):
        return path_in_file(words[0], words[1], workspace.field, note)
    if typed := typed_positions(words, "--path"):
        return [Track("", typed)]
    return path_in_file(words[0], None, workspace.field, note)


def typed_positions(words: list[str], flag: str) -> tuple[tuple[float, float], ...]:
    """None of them if the one word is a name."""
    if len(words) == 1 and (not re.fullmatch(r"[-+.,\d]+", words[0]) or os.path.exists(words[0])):
        return ()
    try:
        return tuple((x, y) for x, y in map(numbers("X,Y"), words))
    except ArgumentTypeError as error:
        raise ViewerError(f"argument {flag}: {error}") from None


def joined(parts: "list[Track]") -> "Track":
    """One path that goes straight across the pauses."""
    from viewer.marks.kinds import Track

    return parts[0] if len(parts) == 1 else Track("", tuple(xy for part in parts for xy in part.outline))
