"""Where the project's files live, and how the user's are written."""

import errno
import glob
import os
import secrets
import shutil
import stat
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

import platformdirs

from viewer.errors import SourceError, ViewerError
from viewer.files.names import name_fault
from viewer.files.scratch import scratch_folder
from viewer.files.sharing import held_file, is_held_open, move, patiently

_PACKAGE = Path(__file__).parents[1]
_ROOT = _PACKAGE if (_PACKAGE / "shaders").is_dir() else _PACKAGE.parent  # a wheel, or a checkout
SHADERS = _ROOT / "shaders"
ASSETS = _ROOT / "assets"

RECORD_SUFFIX = ".terrain.json"  # after a raw heightmap's name: where it lies, and its height range
# What a GIS keeps beside dem.tif, and believes over the file itself.
_AFTER_NAME = (".aux.xml", ".aux", ".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr", RECORD_SUFFIX)  # dem.tif.ovr
_AFTER_STEM = (".wld", ".prj", ".hdr", ".aux", ".rrd")  # dem.prj, which may as well be that of dem.asc


def refuse_pipe_or_device(path: str | os.PathLike[str]) -> None:
    """Raise SourceError for a pipe, a socket or a device: opening one may wait for ever, and reading it never end.

    Whatever does not exist passes, such as a URL or a preset's name. Its reader will explain it.
    """
    try:
        mode = os.stat(path).st_mode
        is_special = not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))
    except (OSError, ValueError):
        is_special = os.fspath(path).startswith("/vsistdin")  # GDAL's name for standard input
    if is_special:
        name = " ".join(os.fspath(path).splitlines())
        raise SourceError(f"{name} is a pipe or a device, not a file; put its data in an ordinary file")


def cache_folder() -> Path:
    """For what can be made again. It may not exist yet."""
    return Path(os.environ.get("TERRAIN_VIEWER_CACHE") or platformdirs.user_cache_dir("terrain-viewer", False))


def state_folder() -> Path:
    """For recent files and crash recovery. It may not exist yet."""
    return Path(os.environ.get("TERRAIN_VIEWER_STATE") or platformdirs.user_state_dir("terrain-viewer", False))


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise ViewerError now, before any long work, if it is plain that nothing can be written at `path`."""
    _check_name(path)
    if not os.path.isdir(folder := os.path.dirname(os.path.abspath(path))):
        raise ViewerError(f"cannot write {path}: the folder {folder} does not exist; create it first")
    if is_held_open(path):
        raise _held_open(path, path)


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` only if the block succeeds."""
    _check_name(path)
    target = Path(os.path.realpath(path))
    if not os.path.isdir(target.parent):
        raise ViewerError(f"cannot write {path}: the folder {target.parent} does not exist; create it first")
    if os.path.exists(target) and not os.path.isfile(target):
        raise ViewerError(f"cannot write {path}: it is a {'folder' if target.is_dir() else 'device'}; give a file name")
    scratch = target.with_name(f".{target.stem[:40]}.{secrets.token_hex(4)}.part{target.suffix}")
    try:
        scratch.touch(exist_ok=False)  # so that a refusal comes at once, in the system's words rather than a library's
        if target.exists() and not os.access(target, os.W_OK):
            raise ViewerError(f"cannot write {path}: it is read-only; allow writing to it, or give another name")
        yield scratch
        with patiently(lambda: scratch.open("rb+")) as written:
            os.fsync(written.fileno())
        with suppress(OSError):  # there is no such file, or its disk knows no modes
            shutil.copymode(target, scratch)
        move(scratch, target)
    except OSError as error:
        raise write_failure(path, error) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def atomic_raster(path: str | os.PathLike[str]) -> Iterator[Path]:
    """As `atomic_path`. The old file's side files go with it, and an `.aux.xml` beside the scratch file comes along."""
    names = {Path(os.path.abspath(path)), Path(os.path.realpath(path))}  # a GIS looks beside the name it is given
    with ExitStack() as side_files:
        with atomic_path(path) as scratch:
            stale, fresh = [side for name in names for side in _side_files(name)], Path(f"{scratch}.aux.xml")
            side_files.callback(fresh.unlink, missing_ok=True)
            yield scratch
            for side in {Path(os.path.realpath(f"{name}.aux.xml")) for name in names} if fresh.exists() else ():
                shutil.copyfile(fresh, side_files.enter_context(atomic_path(side)))
        for side in stale:
            try:
                side.unlink(missing_ok=True)
            except OSError as error:
                message = f"{path} is written, but {side} describes the old one ({error.strerror}); delete it"
                raise ViewerError(message) from error


@contextmanager
def atomic_files(folder: Path, shown: Path, outdated: Callable[[], list[Path]] = list) -> Iterator[Path]:
    """Yield a scratch folder, whose files all move into `folder` if the block succeeds, or else none does.

    The `outdated` files go at the same time. Messages speak of `shown`.
    """
    _check_name(shown)
    try:
        with scratch_folder(folder) as scratch:
            new, old = Path(scratch, "new"), Path(scratch, "old")
            new.mkdir()
            old.mkdir()
            yield new
            fresh = sorted(new.iterdir())
            for file in fresh:
                with patiently(partial(file.open, "rb+")) as written:
                    os.fsync(written.fileno())
            leaving = [file for file in {*(folder / file.name for file in fresh), *outdated()} if file.exists()]
            for file in leaving:
                if not file.is_file() or not os.access(file, os.W_OK):
                    raise ViewerError(f"cannot write {shown}: {file.name} is read-only or a folder; give another name")
            with ExitStack() as undo:
                for file in leaving:
                    move(file, old / file.name)
                    undo.callback(move, old / file.name, file)
                for file in fresh:
                    move(file, folder / file.name)
                    undo.callback((folder / file.name).unlink)
                undo.pop_all()
    except OSError as error:
        raise write_failure(shown, error) from error


def write_failure(path: str | os.PathLike[str], error: OSError) -> ViewerError:
    """Return the error to show for a failure to write `path`, with the remedy that fits its cause."""
    if fault := name_fault(path):
        return _badly_named(path, fault)
    if held := held_file(error):
        return _held_open(path, held)
    remedy = "choose another place"
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        remedy = f"make room, or {remedy}"
    return ViewerError(f"cannot write {path}: {error.strerror or error}; {remedy}")


def read_failure(path: str | os.PathLike[str], error: OSError, remedy: str = "check the path") -> str:
    """Return the message for a failure to read `path`. `remedy` is given unless a better one is known."""
    if held_file(error):
        return f"cannot read {path}: another program has it open; close it there"
    return f"cannot read {path}: {error.strerror or error}; {remedy}"


def _check_name(path: str | os.PathLike[str]) -> None:
    if fault := name_fault(path):
        raise _badly_named(path, fault)


def _badly_named(path: str | os.PathLike[str], fault: str) -> ViewerError:
    return ViewerError(f"cannot write {path}: {fault}; give another name")


def _held_open(path: str | os.PathLike[str], held: str | os.PathLike[str]) -> ViewerError:
    """`held` is the file that is open: `path` itself, or one of a set that is written with it."""
    name = os.path.basename(held)
    what = "it" if name == os.path.basename(path) else name
    return ViewerError(
        f"cannot write {path}: {what} is open in another program, or as a terrain or a layer in this one; "
        "close it there, or give another name"
    )


def _side_files(raster: Path) -> list[Path]:
    name, stem, suffix = raster.name, raster.stem, raster.suffix.lower()
    own = {*(suffix + end for end in _AFTER_NAME), f"{suffix}w", f"{suffix[:2]}{suffix[-1:]}w"}  # .tifw and .tfw
    own.discard(suffix)  # .raw would be its own world file
    beside = {file: file.name[len(stem) :].lower() for file in raster.parent.glob(f"{glob.escape(stem)}.*")}
    alone = {file.name for file, end in beside.items() if end not in (*own, *_AFTER_STEM)} == {name}
    return [file for file, end in beside.items() if end in own or (alone and end in _AFTER_STEM)]
