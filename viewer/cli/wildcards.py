"""Does to a command's words what a Unix shell would have done, and the shells of Windows leave to each program."""

import glob
import os
import re
from collections.abc import Sequence

_TAKE_TEXT = ("--title", "--set", "--style", "--before-option", "--variable")
_NAME_NEW_FILES = ("-o", "--output")
_REPEATED = ("--layer",)


def expanded(words: Sequence[str]) -> list[str]:
    """Return the words with `~` as the home folder, and each pattern replaced by the files that fit it."""
    result: list[str] = []
    for flag, word in zip(["", *words], words, strict=False):
        if flag in _TAKE_TEXT or word.startswith("-"):
            result.append(word)
        elif flag in _NAME_NEW_FILES:
            result.append(_as_meant(word))
        else:
            first, *others = matching_files(_as_meant(word))
            result.append(first)
            for other in others:
                result += [flag, other] if flag in _REPEATED else [other]
    return result


def matching_files(pattern: str) -> list[str]:
    """Return the sorted paths that fit a pattern with `*` or `?`, or else the pattern. Brackets are not special."""
    drive, rest = os.path.splitdrive(pattern)
    if "://" in pattern or not re.search(r"[*?]", rest) or os.path.exists(pattern):
        return [pattern]
    return sorted(glob.glob(drive + rest.replace("[", "[[]"))) or [pattern]


def _as_meant(word: str) -> str:
    r"""PowerShell completes a folder's name as "C:\my maps\", and Windows takes that last quote for part of it."""
    if word.endswith('"') and os.path.isdir(word[:-1]):
        return word[:-1]
    return os.path.expanduser(word) if word.startswith(("~/", "~\\")) else word
