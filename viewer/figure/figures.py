"""Figures: a picture with its annotations, and its files."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from viewer.errors import ViewerError
from viewer.figure.credits import full_credit
from viewer.figure.drawn_shapes import Area, Shape
from viewer.figure.labels import Label
from viewer.figure.lettering import one_line
from viewer.figure.page import laid_out, page_scale
from viewer.figure.scene_marks import SceneMarks
from viewer.figure.stills import PICTURE_FORMATS, Picture, Progress, encoded, unlabelled
from viewer.files import atomic_raster
from viewer.settings import DPI
from viewer.viewport import Viewport

FIGURE_FORMATS = {".png": "PNG", ".pdf": "PDF"} | PICTURE_FORMATS


@dataclass(frozen=True)
class Figure:
    size: tuple[int, int]
    picture: Picture | None  # (H, W, 4), under the shapes
    shapes: Sequence[Shape]
    scale: float  # pixels to a unit
    title: str = ""
    labels: Sequence[Label] = ()  # of layers, for a film's next frame to keep
    credit: str = ""  # for its file's metadata

    def pixels(self) -> Picture:
        """(H, W, 4), with straight alpha."""
        from viewer.figure.printing import paint_over

        pixels = np.zeros((*self.size[::-1], 4), np.uint8) if self.picture is None else self.picture.copy()
        paint_over(pixels, self.shapes, self.scale)
        return pixels

    def save(self, path: str | os.PathLike[str], dpi: float = 300) -> None:
        from viewer.figure.printing import as_pdf

        kind, dpi = figure_format(path), float(DPI.parse(dpi))
        with atomic_raster(path) as scratch:
            if kind == "PDF":
                title = one_line(self.title)
                scratch.write_bytes(as_pdf(self.picture, self.size, self.shapes, self.scale, dpi, title, self.credit))
            else:
                pixels = self.pixels()
                is_opaque = pixels[..., 3].min() == 255
                scratch.write_bytes(encoded(pixels[..., :3] if is_opaque else pixels, kind, dpi, self.credit))


def figure_format(path: str | os.PathLike[str]) -> str:
    if (kind := FIGURE_FORMATS.get(Path(path).suffix.lower())) is None:
        raise ViewerError(f"cannot tell the format of {path}; end the name in one of {', '.join(FIGURE_FORMATS)}")
    return kind


def figure(
    viewport: Viewport,
    size: tuple[int, int],
    title: str | None = None,
    marks: SceneMarks | None = None,
    progress: Progress = None,
    before: Sequence[Label] | None = None,
) -> Figure:
    """What the viewport's camera sees. Without a title it has that of the settings."""
    settings, marks = viewport.settings, marks or SceneMarks(viewport.workspace)
    if not isinstance(title := settings["figure.title"] if title is None else title, str):
        raise ViewerError(f"a title is text, not {title!r}")
    scale, shown, plain = page_scale(size, settings["figure.text_size"]), marks.shown(settings), viewport.paint
    viewport.paint, viewport.pen = marks.paint(settings), page_scale(size)
    try:
        picture = unlabelled(viewport, size, progress, whole=True)
        if picture.shape[2] == 3:
            picture = np.pad(picture, ((0, 0), (0, 0), (0, 1)), constant_values=255)

        def under(area: Area) -> tuple[slice, slice]:
            left, top, right, bottom = (max(round(side * scale), 0) for side in area)
            return slice(top, bottom), slice(left, right)

        page = laid_out(viewport, shown, title, lambda area: not picture[under(area)][..., 3].any(), before)
    finally:
        viewport.paint, viewport.pen = plain, 1.0
    rows, columns = under(page.frame)
    paper = (255, 255, 255, 0) if settings.built_in("background") == "transparent" else page.inks.paper
    picture[: rows.start] = picture[rows.stop :] = picture[:, : columns.start] = picture[:, columns.stop :] = paper
    return Figure(size, np.ascontiguousarray(picture), page.shapes, scale, title, page.labels, full_credit(viewport))
