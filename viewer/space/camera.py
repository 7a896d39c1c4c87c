"""A perspective or orthographic camera in world space, with its rays and its frustum."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from viewer.space.ellipsoid import Ellipsoid
from viewer.space.ellipsoid import Vector as Vector
from viewer.space.grid import Floats

_MIRROR_MARGIN = 0.025  # of the picture's height: as far as ripples move a reflection
_FLAT_COMPASS = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
_ROUNDING = 1e-7  # metres, of a position counted from a body's centre
_UPRIGHT = 1e-6  # the cosine of a pitch at which an eye and a target no longer tell the heading
_SET_BACK = 100.0  # terrains' widths behind its eye, where an orthographic camera's rays begin


@dataclass(frozen=True)
class Camera:
    eye: Vector
    heading: float  # radians clockwise from north
    pitch: float  # radians above the horizon
    fov: float = 45.0  # degrees from top to bottom
    size: tuple[int, int] = (1280, 720)
    # A picture too large for one frame is drawn in parts: (left, top, whole width, whole height).
    part: tuple[int, int, int, int] | None = None
    # An orthographic camera has the scale that perspective has at its target, and sees what is behind its eye too.
    orthographic: bool = False
    reach: float = 1.0  # metres to the target
    body: Ellipsoid | None = None  # of a round world, whose horizon and north are those under the eye

    def looking(self, eye: ArrayLike, target: ArrayLike) -> "Camera":
        """Straight up or down, north is at the top."""
        start = _floats(eye)
        x, y, z = (to - at for at, to in zip(start, _floats(target), strict=True))
        if self.body:
            x, y, z = (a * x + b * y + c * z for a, b, c in self.body.compass_at(start))
        level = math.hypot(x, z)
        heading = math.atan2(x, -z) if level > 1e-9 * abs(y) + (_ROUNDING if self.body else 0.0) else 0.0
        return replace(self, eye=start, heading=heading, pitch=math.atan2(y, level), reach=math.hypot(level, y))

    def at(self, eye: ArrayLike) -> "Camera":
        return replace(self, eye=_floats(eye))

    def facing(self, target: ArrayLike, reach: float) -> "Camera":
        """Turned as it is, with this target so far ahead."""
        moved = replace(self, eye=_floats(target - self.basis[2] * reach), reach=float(reach))
        if self.body is None:
            return moved
        aimed = moved.looking(moved.eye, target)
        east, _, south = np.array(moved.compass) @ self.basis[0]
        return aimed if abs(math.cos(aimed.pitch)) > _UPRIGHT else replace(aimed, heading=math.atan2(south, east))

    @cached_property
    def compass(self) -> tuple[Vector, Vector, Vector]:
        """East, up and south at the eye."""
        return self.body.compass_at(self.eye) if self.body else _FLAT_COMPASS

    @property
    def up(self) -> Vector:
        return self.compass[1]

    @cached_property
    def height(self) -> float:
        """The eye's elevation, as drawn."""
        return self.body.height(self.eye) if self.body else self.eye[1]

    @property
    def target(self) -> Floats:
        return self.eye + self.basis[2] * self.reach

    @property
    def shows_map(self) -> bool:
        """Whether it is orthographic, and looks straight down with north at the top."""
        return self.orthographic and abs(self.pitch + math.pi / 2) + abs(math.remainder(self.heading, math.tau)) < 1e-6

    def mirrored(self, level: float) -> "Camera":
        """The camera that sees, upside down and with a margin all round, what a level mirror this high shows."""
        (x, y, z), (width, height) = self.eye, self.size
        left, top, whole_width, whole_height = self.part or (0, 0, width, height)
        margin = math.ceil(_MIRROR_MARGIN * whole_height) + 1
        part = left - margin, whole_height - top - height - margin, whole_width, whole_height
        size = width + 2 * margin, height + 2 * margin
        eye = (
            _floats(self.eye + np.multiply(self.up, 2 * (level - self.height))) if self.body else (x, 2 * level - y, z)
        )
        return replace(self, eye=eye, pitch=-self.pitch, size=size, part=part)

    @cached_property
    def axes(self) -> tuple[Vector, Vector, Vector]:
        """Right, up and forward."""
        sin_h, cos_h = math.sin(self.heading), math.cos(self.heading)
        sin_p, cos_p = math.sin(self.pitch), math.cos(self.pitch)
        axes = (cos_h, 0.0, sin_h), (-sin_h * sin_p, cos_p, cos_h * sin_p), (sin_h * cos_p, sin_p, -cos_h * cos_p)
        if self.body is None:
            return axes
        right, up, forward = (
            _floats(e * x + u * y + s * z for e, u, s in zip(*self.compass, strict=True)) for x, y, z in axes
        )
        return right, up, forward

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

    @cached_property
    def pixel_steps(self) -> tuple[Vector, Vector]:
        """From a pixel to the next one on its right and to the one below it, one metre ahead."""
        (rx, ry, rz), (ux, uy, uz), _ = self.axes
        pixel = 1 / self.focal
        return (rx * pixel, ry * pixel, rz * pixel), (-ux * pixel, -uy * pixel, -uz * pixel)

    def ray(self, px: float, py: float) -> Vector:
        """The unit direction through a pixel. Plain arithmetic, because a pick has only microseconds."""
        (rx, ry, rz), (ux, uy, uz), (fx, fy, fz) = self.axes
        if self.orthographic:
            return fx, fy, fz
        across, up = (px - self.centre[0]) / self.focal, (self.centre[1] - py) / self.focal
        norm = 1.0 / math.sqrt(1.0 + across * across + up * up)
        return (
            (fx + rx * across + ux * up) * norm,
            (fy + ry * across + uy * up) * norm,
            (fz + rz * across + uz * up) * norm,
        )

    def origin(self, px: float, py: float) -> Vector:
        """Where distances along a pixel's ray count from: the eye, or a point beside it if rays are parallel."""
        if not self.orthographic:
            return self.eye
        across, up = np.array([px - self.centre[0], self.centre[1] - py]) * self.reach / self.focal
        return _floats(self.eye + self.basis[0] * across + self.basis[1] * up)

    def set_back(self, diagonal: float) -> float:
        """How far before its origin a ray begins, so as to meet all that it shows of a terrain this wide."""
        if not self.orthographic:
            return 0.0
        return math.hypot(*self.eye) + self.reach + (4 * self.body.semi_major if self.body else _SET_BACK * diagonal)

    def viewpoints(self, world: Floats, diagonal: float) -> Floats:
        """(N, 3): where the ray to each of these points begins."""
        if self.orthographic:
            return world - self.basis[2] * self.set_back(diagonal)
        return np.tile(self.eye, (len(world), 1))

    def apparent_distance(self, world: Floats) -> Floats:
        """(..., 3) -> (...): how far away points look. A pixel there spans about this over `focal`."""
        if self.orthographic:
            return np.full(np.shape(world)[:-1], self.reach)
        return np.linalg.norm(world - self.eye, axis=-1)

    def project(self, world: Floats) -> Floats:
        """(N, 3) -> (N, 2) pixels; in perspective, NaN for a point that is not in front of the camera."""
        across, up, ahead = self.basis @ (world - self.eye).T
        scale = self.focal / (self.reach if self.orthographic else np.where(ahead > 0, ahead, np.nan))
        return np.stack([self.centre[0] + across * scale, self.centre[1] - up * scale], axis=-1)

    def clip_matrix(self, near: float, jitter: tuple[float, float] = (0.0, 0.0), far: float = 1.0) -> tuple[float, ...]:
        """Row by row, the matrix that takes a row vector (position - eye, 1) to clip space.

        Only an orthographic camera has a `far` plane, and its w is always `reach`.
        The picture's top is at y = -1, so rows come back from OpenGL in the order that images keep them.
        """
        width, height = self.size
        scale_x, scale_y = 2 * self.focal / width, -2 * self.focal / height
        shift_x, shift_y = 2 * (self.centre[0] - jitter[0]) / width - 1, 2 * (self.centre[1] - jitter[1]) / height - 1
        matrix: tuple[float, ...] = ()
        if self.orthographic:
            w, scale_z = self.reach, 2 * self.reach / (far - near)
            for right, up, ahead in zip(*self.axes, strict=True):
                matrix += (right * scale_x, up * scale_y, ahead * scale_z, 0.0)
            return (*matrix, shift_x * w, shift_y * w, -near * scale_z - w, w)
        for right, up, ahead in zip(*self.axes, strict=True):
            matrix += (right * scale_x + ahead * shift_x, up * scale_y + ahead * shift_y, ahead / 2, ahead)
        return (*matrix, 0.0, 0.0, -1.5 * near, 0.0)

    @cached_property
    def planes(self) -> tuple[Vector, ...]:
        """The inward normals of the frustum's four sides (Gribb and Hartmann)."""
        m = self.clip_matrix(0.0)
        return tuple((m[3] + s * m[n], m[7] + s * m[4 + n], m[11] + s * m[8 + n]) for n in (0, 1) for s in (1, -1))

    @cached_property
    def plane_offsets(self) -> tuple[float, ...]:
        """How far the eye is inside each of `planes`, times its normal's length. In perspective it is on them."""
        m = self.clip_matrix(0.0)
        return tuple(m[15] + s * m[12 + n] for n in (0, 1) for s in (1, -1))

    def sees(self, direction: Vector, margin: float) -> bool:
        """Whether a unit direction is in the picture's sky, or at most `margin` radians outside it."""
        x, y, z = direction
        planes = replace(self, orthographic=False).planes if self.orthographic else self.planes
        return all(a * x + b * y + c * z > -margin * math.hypot(a, b, c) for a, b, c in planes)


def _floats(vector: Any) -> Vector:
    x, y, z = vector
    return float(x), float(y), float(z)
