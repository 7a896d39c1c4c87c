"""A view off screen: the public face of a viewport."""

import os
import weakref
from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from viewer.errors import ViewerError
from viewer.figure.flattening import flattened
from viewer.figure.labelled import with_labels
from viewer.gpu.context import current_device
from viewer.query.pick import Pick
from viewer.query.query import Query
from viewer.query.user_numbers import rows
from viewer.settings import DPI
from viewer.space.grid import Floats
from viewer.viewport import Viewport, checked_pose, picture_size
from viewer.workspace.workspace import Workspace

if TYPE_CHECKING:
    from PIL.Image import Image


class View:
    """Made by `Terrain.view`. Pixels count from the top left, and the first one's centre is (0.5, 0.5)."""

    def __init__(self, workspace: Workspace, size: tuple[int, int]) -> None:
        size, device = picture_size(size), current_device()
        viewport = Viewport(device, workspace, size, workspace.settings.copy())
        self._open: Viewport | None = viewport
        self._size = size
        self._release = weakref.finalize(self, device.release_later, viewport.release)

    def look_at(self, eye_xyz: ArrayLike, target_xyz: ArrayLike) -> None:
        """Both in map space, with true elevations. Looking straight down, north is at the top."""
        self._viewport.look_at(*checked_pose(eye_xyz, target_xyz))

    def show_map(self) -> None:
        """Look straight down, orthographically, with the whole terrain fitted into a figure's frame."""
        from viewer.figure.page import frame_map

        frame_map(self._viewport)

    def set(self, name: str, value: object) -> None:
        """Any setting of docs/settings.md. A function's parameter changes the terrain, for all of its views."""
        self._viewport.set(name, value)

    def render(self, settle: bool = True) -> NDArray[np.uint8]:
        """(H, W, 3) sRGB: loaded, anti-aliased and labelled, or else exactly one frame as the window draws it.

        A transparent background comes out white; `figure` keeps it.
        """
        viewport = self._viewport
        with viewport.device:
            if not settle:
                viewport.frame()
                return flattened(viewport.picture())
            viewport.settle()
            return flattened(with_labels(viewport.picture(), viewport))

    def figure(self, title: str | None = None) -> "Image":
        """The picture with its marks, legend, scale bar and north arrow, as the `figure.` settings say. RGBA."""
        from PIL.Image import fromarray

        from viewer.figure.figures import figure

        return fromarray(figure(self._viewport, self._size, title).pixels())

    def save_figure(self, path: str | os.PathLike[str], title: str | None = None, dpi: float = 300) -> None:
        """As .png, .jpg or .pdf. In a PDF, text and marks are vectors."""
        from viewer.figure.figures import figure, figure_format

        figure_format(path)
        DPI.parse(dpi)
        figure(self._viewport, self._size, title).save(path, dpi)

    def depth(self) -> NDArray[np.float32]:
        """(H, W) metres along each pixel's ray, from the depth buffer; inf where the pixel shows no ground."""
        with self._viewport.device:
            return self._viewport.distances()

    def pick(self, px: float, py: float) -> Pick | None:
        """The ground under a pixel: `.position`, `.normal`, `.distance` and the `.stage` that answered."""
        try:
            x, y = float(px), float(py)
        except (TypeError, ValueError):
            raise ViewerError(f"a pixel is two numbers, not {px!r} and {py!r}") from None
        viewport = self._viewport
        if viewport.moved_on:  # the tiles of another view may be far too coarse here
            with viewport.device:
                viewport.settle(draw=False)
        return viewport.pick(x, y)

    def project(self, xyz: ArrayLike) -> Floats:
        """(N, 3) map positions -> (N, 2) pixels; NaN behind a perspective camera."""
        return self._viewport.camera.project(self._viewport.world.from_map(rows(xyz, 3, "xyz")))

    @property
    def query(self) -> Query:
        """The heights that are drawn. The object keeps them when the view moves on."""
        return Query(self._viewport.snapshot)

    @property
    def stats(self) -> Mapping[str, int]:
        """`tiles`, `triangles`, `dispatches` and `readback_bytes` of the last frame, among others."""
        return asdict(self._viewport.stats)

    def close(self) -> None:
        """Release its GPU memory. Closing its terrain, or dropping it, does the same."""
        viewport, self._open = self._open, None
        if viewport is not None and self._release.detach() and not viewport.device.closed:
            with viewport.device:
                viewport.release()

    def __enter__(self) -> "View":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def _viewport(self) -> Viewport:
        if self._open is None:
            raise ViewerError("this view is closed; make another with terrain.view()")
        return self._open
