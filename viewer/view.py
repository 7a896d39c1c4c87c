"""A view off screen: the public face of a viewport."""

import operator
import weakref
from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from viewer.errors import LimitError, ViewerError
from viewer.gpu.context import current_device
from viewer.query.pick import Pick
from viewer.query.query import Query, rows
from viewer.space.grid import Floats
from viewer.viewport import Viewport

if TYPE_CHECKING:
    from viewer.terrain import Terrain

MAX_SIDE = 8192


def picture_size(size: tuple[int, int]) -> tuple[int, int]:
    try:
        width, height = map(operator.index, size)
    except (TypeError, ValueError):
        width = height = 0
    if min(width, height) < 1:
        raise ViewerError(f"a picture's size is (width, height) in whole pixels, not {size!r}")
    if max(width, height) > MAX_SIDE:
        raise LimitError(f"{width} x {height} is past the limit of {MAX_SIDE} pixels to a side; ask for less")
    return width, height


def _position(xyz: ArrayLike, name: str) -> list[float]:
    numbers = rows(xyz, 3, name).ravel().tolist()
    if len(numbers) != 3 or not all(abs(number) < 1e12 for number in numbers):
        raise ViewerError(f"{name} is three finite numbers, x, y and elevation, not {numbers}")
    return numbers


class View:
    """Made by `Terrain.view`. Pixels count from the top left, and the first one's centre is (0.5, 0.5)."""

    def __init__(self, terrain: "Terrain", size: tuple[int, int]) -> None:
        size, device = picture_size(size), current_device()
        viewport = Viewport(device, terrain._subject, terrain._tuning(), size)
        self._open: Viewport | None = viewport
        self._release = weakref.finalize(self, device.release_later, viewport.release)
        if (scene := terrain._scene) and scene.eye and scene.target:
            self.look_at(scene.eye, scene.target)

    def look_at(self, eye_xyz: ArrayLike, target_xyz: ArrayLike) -> None:
        """Both in map space, with true elevations. Looking straight down, north is at the top."""
        eye, target = _position(eye_xyz, "the eye"), _position(target_xyz, "the target")
        if eye == target:
            raise ViewerError("the eye and the target are the same point; move one of them")
        self._viewport.look_at(eye, target)

    def set(self, name: str, value: object) -> None:
        """Any setting of docs/settings.md. A function's parameter changes the terrain, for all of its views."""
        self._viewport.settings.set(name, value)

    def render(self, settle: bool = True) -> NDArray[np.uint8]:
        """(H, W, 3) sRGB: fully loaded and anti-aliased, or else exactly one frame as the window draws it."""
        viewport = self._viewport
        with viewport.device:
            if settle:
                viewport.settle()
            else:
                viewport.frame()
            return viewport.picture()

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
        """(N, 3) map positions -> (N, 2) pixels; NaN behind the camera."""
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
