"""Stills and fly-throughs, drawn off screen and written to files."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from viewer.errors import ViewerError
from viewer.files import atomic_path
from viewer.space.flight import Tour
from viewer.terrain import Terrain
from viewer.view import View, picture_size

if TYPE_CHECKING:
    from viewer.scene.model import Bookmark

Progress = Callable[[float], None] | None
Picture = NDArray[np.uint8]

_PART = 1400  # pixels to a side; a larger picture is drawn in parts, so that each gets its full detail
_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".tif": "TIFF", ".tiff": "TIFF", ".webp": "WEBP"}
_OPTIONS = {"PNG": {"compress_level": 3}, "JPEG": {"quality": 92, "subsampling": 0}, "WEBP": {"quality": 92}}


def picture_format(path: str | os.PathLike[str]) -> str:
    if (kind := _FORMATS.get(Path(path).suffix.lower())) is None:
        raise ViewerError(f"cannot tell the format of {path}; end the name in one of {', '.join(_FORMATS)}")
    return kind


def save_picture(picture: Picture, path: str | os.PathLike[str]) -> None:
    kind = picture_format(path)
    with atomic_path(path) as scratch:
        Image.fromarray(picture).save(scratch, kind, **_OPTIONS.get(kind, {}))


def still(view: View, size: tuple[int, int], progress: Progress = None, part: int = _PART) -> Picture:
    """What the view's camera sees, at any size."""
    (width, height), viewport = size, view._viewport
    viewport.resize(size)
    across, down = (1, 1) if width * height <= 1.1 * part**2 else (-(-width // part), -(-height // part))
    each = -(-width // across), -(-height // down)
    picture = np.empty((each[1] * down, each[0] * across, 3), np.uint8)
    for number, (row, column) in enumerate(np.ndindex(down, across)):
        if progress:
            progress(number / (across * down))
        left, top = column * each[0], row * each[1]
        viewport.resize(each, (left, top, width, height))
        picture[top : top + each[1], left : left + each[0]] = view.render()
    return picture[:height, :width]


def write_still(
    terrain: Terrain,
    path: str | os.PathLike[str],
    size: tuple[int, int],
    eye: ArrayLike | None = None,
    target: ArrayLike | None = None,
    progress: Progress = None,
) -> None:
    picture_format(path)
    with terrain.view(picture_size(size)) as view:
        viewport = view._viewport
        if eye is not None or target is not None:
            middle = (*terrain._field.grid.centre, sum(viewport.elevation_range) / 2)
            at_home = viewport.world.to_map(viewport.camera.eye)
            view.look_at(at_home if eye is None else eye, middle if target is None else target)
        save_picture(still(view, size, progress), path)


def write_flythrough(
    terrain: Terrain,
    bookmarks: "Sequence[Bookmark]",
    path: str | os.PathLike[str],
    size: tuple[int, int],
    fps: int = 30,
    seconds_per_leg: float = 4.0,
    progress: Progress = None,
) -> None:
    """To an .mp4 file, or as numbered PNG files into a folder."""
    target, size = Path(path), picture_size(size)
    if len(bookmarks) < 2:
        raise ViewerError("a fly-through needs two or more bookmarks")
    if target.suffix.lower() not in ("", ".mp4") and not target.is_dir():
        raise ViewerError(f"a fly-through goes to an .mp4 file or a folder, not to {target.name}")
    count = max(2, round((len(bookmarks) - 1) * seconds_per_leg * fps) + 1)
    with terrain.view(size) as view:
        frames = _frames(view, bookmarks, size, count, progress)
        if target.suffix.lower() == ".mp4":
            _write_video(frames, target, size, fps)
            return
        try:
            target.mkdir(exist_ok=True)
        except OSError as error:
            raise ViewerError(f"cannot make the folder {target}: {error.strerror}") from error
        for number, frame in enumerate(frames):
            save_picture(frame, target / f"frame_{number:05d}.png")


def _frames(
    view: View, bookmarks: "Sequence[Bookmark]", size: tuple[int, int], count: int, progress: Progress
) -> Iterator[Picture]:
    viewport = view._viewport
    world, field = viewport.world, viewport.subject.field
    stops = [viewport.camera.looking(world.from_map(b.eye), world.from_map(b.target)) for b in bookmarks]
    tour = Tour(stops, partial(world.ground, field.elevation))
    for number in range(count):
        if progress:
            progress(number / count)
        viewport.camera = tour.at(number / (count - 1))
        yield still(view, size)


def _write_video(frames: Iterator[Picture], path: Path, size: tuple[int, int], fps: int) -> None:
    import imageio_ffmpeg

    even = size[0] + size[0] % 2, size[1] + size[1] % 2  # H.264 wants it so
    with atomic_path(path) as scratch:
        try:
            encoder = imageio_ffmpeg.write_frames(str(scratch), even, fps=fps, quality=7, macro_block_size=2)
            with closing(encoder):
                encoder.send(None)
                for frame in frames:
                    encoder.send(np.pad(frame, ((0, even[1] - size[1]), (0, even[0] - size[0]), (0, 0)), "edge"))
        except RuntimeError as error:
            raise ViewerError(f"there is no ffmpeg to write {path.name} ({error}); write frames to a folder") from error
