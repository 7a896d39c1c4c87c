"""The terrains and scenes opened last. Trouble with the list never stops anything else.

A URL with a secret is left out: with it the list would give the secret away, and without it the URL would not open.
"""

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from viewer.errors import ViewerError
from viewer.files import atomic_path, state_folder
from viewer.urls import holds_secret
from viewer.workspace.locations import absolute, is_missing

_KEPT = 12


def recent_files() -> list[tuple[str, ...]]:
    """Newest first, each the sources that were opened together. Those whose files are gone are left out."""
    return [entry for entry in _entries() if not any(map(is_missing, entry))]


def remember(sources: Iterable[str | os.PathLike[str]]) -> None:
    with suppress(OSError, ViewerError):
        entry = tuple(absolute(os.fspath(source), Path.cwd()) for source in sources)
        if _fit(entry):
            entries = list(dict.fromkeys([entry, *_entries()]))[:_KEPT]
            state_folder().mkdir(parents=True, exist_ok=True)
            with atomic_path(state_folder() / "recent.json") as scratch:
                scratch.write_text(json.dumps(entries, indent=1))


def _fit(entry: tuple[str, ...]) -> bool:
    return bool(entry) and not any(map(holds_secret, entry))


def _entries() -> list[tuple[str, ...]]:
    try:
        stored = json.loads((state_folder() / "recent.json").read_bytes())
        return list(filter(_fit, (tuple(map(str, entry)) for entry in stored if isinstance(entry, list))))
    except (OSError, ValueError, TypeError):
        return []
