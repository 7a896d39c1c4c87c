"""A perspective camera in world space, with its rays and its frustum."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from viewer.space.grid import Floats

Vector = tuple[float, float, float]

_MIRROR_MARGIN = 0.025  # of the picture's height: as far as ripples move a reflection


@dataclass(frozen=True)
class Camera:
    eye: Vector
    heading: float  # radians clockwise from north
    pitch: float  # radians above the horizon
    fov: float = 45.0  # degrees from top to bottom
    size: tuple[int, int] = (1280, 720)
    # A picture too large for one frame is drawn in parts: (left, top, whole width, whole height).
    part: tuple[int, int, int, int] | None = None

    def looking(self, eye: ArrayLike, target: ArrayLike) -> "Camera":
        """Straight up or down, north is at the top."""
        start = _floats(eye)
        x, y, z = (to - at for at, to in zip(start, _floats(target), strict=True))
        level = math.hypot(x, z)
        heading = math.atan2(x, -z) if level > 1e-9 * abs(y) else 0.0
        return Camera(start, heading, math.atan2(y, level), self.fov, self.size, self.part)

    def at(self, eye: ArrayLike) -> "Camera":
        return Camera(_floats(eye), self.heading, self.pitch, self.fov, self.size, self.part)

    def mirrored(self, level: float) -> "Camera":
        """The camera that sees, upside down and with a margin all round, what a level mirror at this Y shows."""
        (x, y, z), (width, height) = self.eye, self.size
        left, top, whole_width, whole_height = self.part or (0, 0, width, height)
        margin = math.ceil(_MIRROR_MARGIN * whole_height) + 1
        part = left - margin, whole_height - top - height - margin, whole_width, whole_height
        size = width + 2 * margin, height + 2 * margin
        return Camera((x, 2 * level - y, z), self.heading, -self.pitch, self.fov, size, part)

    @cached_property
    def axes(self) -> tuple[Vector, Vector, Vector]:
        """Right, up and forward."""
        sin_h, cos_h = math.sin(self.heading), math.cos(self.heading)
        sin_p, cos_p = math.sin(self.pitch), math.cos(self.pitch)
        return (cos_h, 0.0, sin_h), (-sin_h * sin_p, cos_p, cos_h * sin_p), (sin_h * cos_p, sin_p, -cos_h * cos_p)

    @cached_property
    def basis(self) -> Floats:
        """`axes` as the rows of a matrix."""
        return np.array(self.axes)

    @cached_property
    def focal(self) -> float:
        """Pixels that one metre spans, one metre ahead."""
        return (self.part[3] if self.part else self.size[1]) / 2 / math.tan(math.radians(self.fov) / 2)

    @cached_property
    def centre(self) -> tuple[float, float]:
        """The pixel straight ahead."""
        left, top, width, height = self.part or (0, 0, *self.size)
        return width / 2 - left, height / 2 - top

    def ray(self, px: float, py: float) -> Vector:
        """The unit direction through a pixel. Plain arithmetic, because a pick has only microseconds."""
        (rx, ry, rz), (ux, uy, uz), (fx, fy, fz) = self.axes
        across, up = (px - self.centre[0]) / self.focal, (self.centre[1] - py) / self.focal
        norm = 1.0 / math.sqrt(1.0 + across * across + up * up)
        return (
            (fx + rx * across + ux * up) * norm,
            (fy + ry * across + uy * up) * norm,
            (fz + rz * across + uz * up) * norm,
        )

    def project(self, world: Floats) -> Floats:
        """(N, 3) -> (N, 2) pixels; NaN for a point that is not in front of the camera."""
        across, up, ahead = self.basis @ (world - self.eye).T
        scale = self.focal / np.where(ahead > 0, ahead, np.nan)
        return np.stack([self.centre[0] + across * scale, self.centre[1] - up * scale], axis=-1)

    def clip_matrix(self, near: float, jitter: tuple[float, float] = (0.0, 0.0)) -> tuple[float, ...]:
        """Row by row, the matrix that takes a row vector (position - eye, 1) to clip space. There is no far plane.

        The picture's top is at y = -1, so rows come back from OpenGL in the order that images keep them.
        """
        width, height = self.size
        scale_x, scale_y = 2 * self.focal / width, -2 * self.focal / height
        shift_x, shift_y = 2 * (self.centre[0] - jitter[0]) / width - 1, 2 * (self.centre[1] - jitter[1]) / height - 1
        matrix: tuple[float, ...] = ()
        for right, up, ahead in zip(*self.axes, strict=True):
            matrix += (right * scale_x + ahead * shift_x, up * scale_y + ahead * shift_y, ahead / 2, ahead)
        return (*matrix, 0.0, 0.0, -1.5 * near, 0.0)

    @cached_property
    def planes(self) -> tuple[Vector, ...]:
        """The inward normals of the frustum's four sides, which pass through the eye (Gribb and Hartmann)."""
        m = self.clip_matrix(0.0)
        return tuple((m[3] + s * m[n], m[7] + s * m[4 + n], m[11] + s * m[8 + n]) for n in (0, 1) for s in (1, -1))

    def sees(self, direction: Vector, margin: float) -> bool:
        """Whether a unit direction is in view, or at most `margin` radians outside it."""
        x, y, z = direction
        return all(a * x + b * y + c * z > -margin * math.hypot(a, b, c) for a, b, c in self.planes)


def _floats(vector: Any) -> Vector:
    x, y, z = vector
    return float(x), float(y), float(z)
