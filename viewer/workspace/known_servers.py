"""The servers that this user has named, allowed or declined, kept in the state folder."""

import json
import threading
from collections.abc import Iterable
from contextlib import suppress

from viewer.errors import ViewerError
from viewer.files import atomic_path, state_folder
from viewer.workspace.servers import servers_of

_FILE = "servers.json"


class KnownServers:
    """What a window asks before a scene contacts a server. It suits any thread.

    If the state folder cannot be written, answers last as long as this object.
    """

    def __init__(self) -> None:
        self._answers = _stored_answers()
        self._lock = threading.Lock()

    def allows(self, server: str) -> bool:
        return self._answers.get(server, False)

    def has_answer(self, server: str) -> bool:
        """Whether the user has named it, or has said yes or no to it."""
        return server in self._answers

    def note_named(self, *locations: str) -> None:
        """Allow the servers of sources that the user gave. It reads a local TileJSON or VRT, so it may wait."""
        self.answer(servers_of(*locations), allowed=True)

    def allow_for_now(self, servers: Iterable[str]) -> None:
        """Allow them in this window only."""
        self._answers.update(dict.fromkeys(servers, True))

    def answer(self, servers: Iterable[str], allowed: bool) -> None:
        """Remember an answer, beside any that other windows have stored meanwhile."""
        if not (answers := dict.fromkeys(servers, allowed)):
            return
        with self._lock, suppress(OSError, ViewerError):
            self._answers.update(answers)
            stored = _stored_answers()
            if not answers.items() <= stored.items():
                state_folder().mkdir(parents=True, exist_ok=True)
                with atomic_path(state_folder() / _FILE) as scratch:
                    scratch.write_text(json.dumps(stored | answers, indent=1))


def _stored_answers() -> dict[str, bool]:
    """Empty if the file is missing or damaged, so that the user is asked again."""
    try:
        stored = json.loads((state_folder() / _FILE).read_bytes())
        return {server: answer for server, answer in stored.items() if isinstance(answer, bool)}
    except (OSError, ValueError, AttributeError, RecursionError):
        return {}
