"""Unsaved work, kept in the state folder so that it outlives a crash.

A running window holds a lock beside its file. The system drops the lock when the process goes, however it goes.
"""

import secrets
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from viewer.errors import ViewerError
from viewer.files import state_folder
from viewer.workspace.scene import Pose, Scene
from viewer.workspace.scene_file import MovedSourceError, load_scene, save_scene
from viewer.workspace.workspace import Workspace


class Autosave:
    """One for each window."""

    def __init__(self) -> None:
        self._path = _folder() / f"{secrets.token_hex(8)}.toml"
        self._lock: Any = None
        self._kept: Scene | None = None

    def update(self, workspace: Workspace, camera: Callable[[], Pose]) -> None:
        """Call it every frame: it writes only after an edit, and not during a drag.

        Raises ViewerError, once for each edit, if the state folder cannot be written.
        """
        if not workspace.unsaved or workspace.data is not None:
            self.close()
        elif not workspace.dragging and self._kept is not workspace.scene:
            self._kept = workspace.scene
            try:
                self._path.parent.mkdir(0o700, parents=True, exist_ok=True)
                self._path.parent.chmod(0o700)  # a scene may hold a URL's secret
                self._lock = self._lock or _acquire(self._path)
            except OSError as error:
                raise ViewerError(f"cannot keep unsaved work in {self._path.parent}: {error.strerror}") from None
            save_scene(replace(workspace.scene, camera=camera()), self._path)

    def close(self) -> None:
        """Forget the work, because it was saved or given up. Leave this out when the window ends in an error."""
        self._kept = None
        if self._lock:
            self._lock.release()
            self._lock = None
            _remove(self._path)


@dataclass(frozen=True)
class Recovered:
    scene: Scene
    when: datetime
    path: Path  # an ordinary scene file, which stays until it is discarded

    def discard(self) -> None:
        _remove(self.path)


def recoverable() -> list[Recovered]:
    """The work of windows that are gone, newest first."""
    found = []
    for path in _folder().glob("[!.]*.toml"):
        with suppress(OSError, ViewerError):  # its window is alive, or it is unreadable and best left alone
            _acquire(path).release()
            try:
                scene = load_scene(path)
            except MovedSourceError as error:
                scene = error.scene
            found.append(Recovered(scene, datetime.fromtimestamp(path.stat().st_mtime), path))
    return sorted(found, key=lambda each: each.when, reverse=True)


def _folder() -> Path:
    return state_folder() / "recovery"


def _acquire(path: Path) -> Any:
    from filelock import FileLock  # brings asyncio with it, and most starts have nothing to recover

    lock = FileLock(path.with_suffix(".lock"), thread_local=False)
    lock.acquire(blocking=False)
    return lock


def _remove(path: Path) -> None:
    for file in (path, path.with_suffix(".lock")):
        with suppress(OSError):
            file.unlink()
