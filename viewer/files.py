"""Where the project's files live, and how the user's are written."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from viewer.errors import ViewerError

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE if (_PACKAGE / "shaders").is_dir() else _PACKAGE.parent  # a wheel, or a checkout
SHADERS = _ROOT / "shaders"
ASSETS = _ROOT / "assets"


def cache_folder() -> Path:
    """For what can be made again. It may not exist yet."""
    return Path(os.environ.get("TERRAIN_VIEWER_CACHE") or platformdirs.user_cache_dir("terrain-viewer", False))


def state_folder() -> Path:
    """For recent files and crash recovery. It may not exist yet."""
    return Path(os.environ.get("TERRAIN_VIEWER_STATE") or platformdirs.user_state_dir("terrain-viewer", False))


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` only if the block succeeds."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise ViewerError(f"cannot write {path}: the folder {target.parent} does not exist; create it first")
    if target.is_dir():
        raise ViewerError(f"cannot write {path}: it is a folder; give a file name")
    scratch = target.with_name(f".{target.stem[:40]}.{secrets.token_hex(4)}.part{target.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        raise ViewerError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        scratch.unlink(missing_ok=True)
