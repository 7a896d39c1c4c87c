"""Fly-throughs, drawn off screen and written as a video or as numbered pictures."""

import os
import re
import subprocess
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from viewer.errors import ViewerError
from viewer.figure.credits import full_credit
from viewer.figure.flattening import flattened
from viewer.figure.stills import Picture, Progress, encoded, still
from viewer.files import atomic_files, atomic_path, write_failure
from viewer.files.pipes import is_closed_pipe
from viewer.settings import Setting
from viewer.space.flight import Tour
from viewer.viewport import Viewport, off_screen
from viewer.workspace.workspace import Workspace

FRAME_RATE = Setting("the frame rate", "", 30, "", (1, 240))

_H264 = "-an -vcodec libx264 -pix_fmt yuv420p -crf 15"  # what every player shows, at a quality that keeps fine relief


def write_flythrough(
    workspace: Workspace,
    path: str | os.PathLike[str],
    size: tuple[int, int],
    fps: int = 30,
    seconds_per_leg: float = 4.0,
    progress: Progress = None,
    annotated: bool = False,
) -> None:
    """Along the scene's bookmarks, to an .mp4 file, or as numbered PNG files into a folder.

    Each frame of an `annotated` one is a figure.
    """
    target, bookmarks = Path(path), workspace.scene.bookmarks
    if len(bookmarks) < 2:
        raise ViewerError("a fly-through needs a scene with two or more bookmarks; add them in the window and save")
    if target.suffix.lower() not in ("", ".mp4") and not target.is_dir():
        raise ViewerError(f"a fly-through goes to an .mp4 file or a folder, not to {target.name}")
    count = max(2, round((len(bookmarks) - 1) * seconds_per_leg * fps) + 1)
    with off_screen(workspace, size) as viewport:
        frames = _frames(viewport, size, count, progress, annotated)
        if target.suffix.lower() == ".mp4":
            _write_video(frames, target, size, fps, full_credit(viewport))
        else:
            _write_folder(frames, target, full_credit(viewport))


def _frames(
    viewport: Viewport, size: tuple[int, int], count: int, progress: Progress, annotated: bool
) -> Iterator[Picture]:
    world, field = viewport.world, viewport.subject.field
    stops = [viewport.looking(each.eye, each.target) for each in viewport.workspace.scene.bookmarks]
    tour = Tour(stops, partial(world.ground, field.elevation))
    draw = _figures(viewport, size) if annotated else partial(still, viewport, size)
    for number in range(count):
        if progress:
            progress(number / count)
        viewport.camera = tour.at(number / (count - 1))
        yield draw()


def _figures(viewport: Viewport, size: tuple[int, int]) -> Callable[[], Picture]:
    """Marks are worked out once, and labels keep their places from one frame to the next."""
    from viewer.figure.figures import figure
    from viewer.figure.labels import Label
    from viewer.figure.scene_marks import SceneMarks

    marks, labels = SceneMarks(viewport.workspace), list[Label]()

    def draw() -> Picture:
        drawn = figure(viewport, size, marks=marks, before=labels)
        labels[:] = drawn.labels
        return drawn.pixels()

    return draw


def _write_folder(frames: Iterator[Picture], folder: Path, credit: str) -> None:
    """An earlier film's frames stay until all the new ones are there, and then none of them does."""

    def earlier_frames() -> list[Path]:
        return [file for file in folder.iterdir() if re.fullmatch(r"frame_\d{5,}\.png", file.name)]

    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise write_failure(folder, error) from error
    with atomic_files(folder, folder, earlier_frames) as scratch:
        for number, frame in enumerate(frames):
            (scratch / f"frame_{number:05d}.png").write_bytes(encoded(frame, "PNG", credit=credit))


def _write_video(frames: Iterator[Picture], path: Path, size: tuple[int, int], fps: int, credit: str) -> None:
    """imageio-ffmpeg only finds the program: its own writer ignores how ffmpeg ended."""
    import imageio_ffmpeg

    try:
        program = imageio_ffmpeg.get_ffmpeg_exe()
    except RuntimeError as error:
        raise ViewerError(f"there is no ffmpeg to write {path.name} ({error}); write frames to a folder") from error
    right, below = size[0] % 2, size[1] % 2  # H.264 wants even sides
    source = f"-f rawvideo -pix_fmt rgb24 -s {size[0] + right}x{size[1] + below} -r {fps} -i -"
    metadata = ["-metadata", f"copyright={credit}"] if credit else []
    with atomic_path(path) as scratch:
        command = [program, *f"-y -xerror -loglevel error {source} {_H264}".split(), *metadata, str(scratch)]
        ffmpeg = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stderr=subprocess.PIPE,
            restore_signals=False,  # so that a file past the size limit is an error in words, and no silent death
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        assert ffmpeg.stdin is not None
        try:
            for frame in frames:
                pixels = np.pad(flattened(frame), ((0, below), (0, right), (0, 0)), "edge")
                if not _send(ffmpeg.stdin, pixels.tobytes()):
                    break  # it has stopped, and will say why
        except BaseException:
            ffmpeg.kill()
            raise
        finally:
            complaints = ffmpeg.communicate()[1].decode(errors="replace").splitlines()
        errors = [line for line in complaints if "error" in line.lower()]  # some versions end with 0 even so
        if ffmpeg.returncode or errors:
            reason = (errors or complaints or [f"status {ffmpeg.returncode}"])[0].rpartition(": ")[2]
            raise OSError(f"ffmpeg failed ({reason})")


def _send(pipe: IO[bytes], data: bytes) -> bool:
    """Write to a child process. Returns False if it reads no more."""
    try:
        pipe.write(data)
    except OSError as error:
        if is_closed_pipe(error):
            return False
        raise
    return True
