"""Stills, drawn off screen and written to files."""

import io
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from viewer.errors import ViewerError
from viewer.figure.credits import full_credit
from viewer.figure.flattening import flattened
from viewer.figure.labelled import with_labels
from viewer.figure.picture_metadata import credit_options
from viewer.files import atomic_raster
from viewer.layers.vectors.linework import labelled_layers
from viewer.viewport import Viewport, checked_pose, off_screen
from viewer.workspace.workspace import Workspace

Progress = Callable[[float], None] | None
Picture = NDArray[np.uint8]

_PART = 1400  # pixels to a side; a larger picture is drawn in parts, so that each gets its full detail
_LEEWAY = 1.1  # a picture only this much larger is still drawn whole
PICTURE_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".tif": "TIFF", ".tiff": "TIFF", ".webp": "WEBP"}
_OPTIONS = {"PNG": {"compress_level": 3}, "JPEG": {"quality": 92, "subsampling": 0}, "WEBP": {"quality": 92}}


def picture_format(path: str | os.PathLike[str]) -> str:
    if (kind := PICTURE_FORMATS.get(Path(path).suffix.lower())) is None:
        raise ViewerError(f"cannot tell the format of {path}; end the name in one of {', '.join(PICTURE_FORMATS)}")
    return kind


def encoded(picture: Picture, kind: str, dpi: float | None = None, credit: str = "") -> bytes:
    """In memory: given a file, Pillow does not notice that its last write fell short."""
    stream = io.BytesIO()
    image = Image.fromarray(flattened(picture) if kind == "JPEG" else picture)
    options = credit_options(kind, credit)
    if dpi:
        options["dpi"] = dpi, dpi
    image.save(stream, kind, **_OPTIONS.get(kind, {}), **options)
    return stream.getvalue()


def save_picture(picture: Picture, path: str | os.PathLike[str], credit: str = "") -> None:
    """Write the format that the name's ending says, with the `credit` in its metadata."""
    kind = picture_format(path)
    with atomic_raster(path) as scratch:
        scratch.write_bytes(encoded(picture, kind, credit=credit))


def still(viewport: Viewport, size: tuple[int, int], progress: Progress = None, part: int = _PART) -> Picture:
    """What the viewport's camera sees, at any size. It is RGBA if the background is transparent."""
    labelled = bool(labelled_layers(viewport.workspace.stack))
    return with_labels(unlabelled(viewport, size, progress, part, whole=labelled), viewport)


def unlabelled(
    viewport: Viewport, size: tuple[int, int], progress: Progress = None, part: int = _PART, whole: bool = False
) -> Picture:
    """With `whole`, the viewport is left with ground from all over the picture, which labels and marks need."""
    width, height = size
    viewport.resize(size)
    across, down = (1, 1) if width * height <= _LEEWAY * part**2 else (-(-width // part), -(-height // part))
    each = -(-width // across), -(-height // down)
    channels = 4 if viewport.settings.built_in("background") == "transparent" else 3
    picture = np.empty((each[1] * down, each[0] * across, channels), np.uint8)
    for number, (row, column) in enumerate(np.ndindex(down, across)):
        if progress:
            progress(number / (across * down))
        left, top = column * each[0], row * each[1]
        viewport.resize(each, (left, top, width, height))
        with viewport.device:
            viewport.settle()
            picture[top : top + each[1], left : left + each[0]] = viewport.picture()
    if across * down > 1 and whole:
        viewport.resize(size)
        with viewport.device:
            viewport.settle(draw=False)
    return picture[:height, :width]


def write_still(
    workspace: Workspace,
    path: str | os.PathLike[str],
    size: tuple[int, int],
    eye: Sequence[float] | None = None,
    target: Sequence[float] | None = None,
    progress: Progress = None,
) -> None:
    picture_format(path)
    with aimed(workspace, size, eye, target) as viewport:
        save_picture(still(viewport, size, progress), path, full_credit(viewport))


@contextmanager
def aimed(
    workspace: Workspace, size: tuple[int, int], eye: Sequence[float] | None, target: Sequence[float] | None
) -> Iterator[Viewport]:
    """Off screen. What is not given is as in the scene, or else frames the terrain."""
    with off_screen(workspace, size) as viewport:
        if eye is not None or target is not None:
            middle = (*workspace.grid.centre, sum(viewport.elevation_range) / 2)
            at_home = viewport.world.to_map(viewport.camera.eye)
            viewport.look_at(*checked_pose(at_home if eye is None else eye, middle if target is None else target))
        yield viewport
