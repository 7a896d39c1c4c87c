"""The shape of a body, and positions counted from its centre."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from viewer.kernels import inlined

Floats = NDArray[np.float64]
Vector = tuple[float, float, float]

_LAST_LATITUDE = 89.999  # at a pole itself a degree of longitude has no length


@dataclass(frozen=True)
class Ellipsoid:
    semi_major: float
    semi_minor: float

    def cartesian(self, lonlat: Floats, height: Floats | float = 0.0) -> Floats:
        """(..., 2) degrees -> (..., 3) metres from the body's centre, with Z through the north pole."""
        longitude, latitude = np.radians(lonlat[..., 0]), np.radians(lonlat[..., 1])
        across = self._radii(latitude)[0]
        ring, z = (across + height) * np.cos(latitude), (across * self._squash + height) * np.sin(latitude)
        return np.stack([ring * np.cos(longitude), ring * np.sin(longitude), z], axis=-1)

    def point(self, longitude: float, latitude: float, height: float = 0.0) -> Vector:
        """`cartesian` for one position."""
        sin = math.sin(math.radians(latitude))
        across = self.semi_major / math.sqrt(1 - (1 - self._squash) * sin * sin)
        ring = (across + height) * math.cos(math.radians(latitude))
        turned = math.radians(longitude)
        return ring * math.cos(turned), ring * math.sin(turned), (across * self._squash + height) * sin

    def degrees_under(self, xyz: Vector) -> tuple[float, float]:
        """The longitude and latitude of one position."""
        x, y, z = xyz
        cos, sin, _ = latitude_and_height(self.semi_major, self.semi_minor, math.hypot(x, y), z)
        return math.degrees(math.atan2(y, x)), math.degrees(math.atan2(sin, cos))

    def geodetic(self, xyz: Floats) -> tuple[Floats, Floats]:
        """The inverse of `cartesian`: degrees, and heights."""
        x, y, z = np.moveaxis(xyz, -1, 0)
        cos, sin, height = latitude_and_height(self.semi_major, self.semi_minor, np.hypot(x, y), z)
        return np.degrees(np.stack([np.arctan2(y, x), np.arctan2(sin, cos)], axis=-1)), height

    def normals(self, xyz: Floats) -> Floats:
        """(..., 3): straight up at positions on its surface."""
        outward = xyz * (1.0, 1.0, 1 / self._squash)
        return outward / np.linalg.norm(outward, axis=-1, keepdims=True)

    def height(self, xyz: Vector) -> float:
        """Of one position."""
        x, y, z = xyz
        return float(latitude_and_height(self.semi_major, self.semi_minor, math.hypot(x, y), z)[2])

    def compass_at(self, xyz: Vector) -> tuple[Vector, Vector, Vector]:
        """East, up and south, under one position."""
        x, y, z = xyz
        ring = math.hypot(x, y)
        cos, sin, _ = latitude_and_height(self.semi_major, self.semi_minor, ring, z)
        x, y = (x / ring, y / ring) if ring else (1.0, 0.0)
        return (-y, x, 0.0), (x * cos, y * cos, sin), (x * sin, y * sin, -cos)

    def metres_per_degree(self, latitude: Floats) -> Floats:
        """(...) -> (..., 2): of longitude, and of latitude."""
        angle = np.radians(np.clip(latitude, -_LAST_LATITUDE, _LAST_LATITUDE))
        across, along = self._radii(angle)
        return np.stack([across * np.cos(angle), along], axis=-1) * math.radians(1)

    @property
    def bulge(self) -> float:
        """The second eccentricity squared: the square of the ratio of the two radii, less 1."""
        return (self.semi_major / self.semi_minor) ** 2 - 1

    @property
    def _squash(self) -> float:
        return (self.semi_minor / self.semi_major) ** 2

    def _radii(self, latitude: Floats) -> tuple[Floats, Floats]:
        """Of curvature, across the meridian and along it."""
        narrowing = 1 - (1 - self._squash) * np.sin(latitude) ** 2
        across = self.semi_major / np.sqrt(narrowing)
        return across, across * self._squash / narrowing


@inlined
def latitude_and_height(a: float, b: float, ring: Any, z: Any) -> tuple[Any, Any, Any]:
    """Cosine and sine of the latitude, and the height, at a distance from the axis of an ellipsoid with these radii.

    Bowring's iteration, in bare arithmetic that serves numbers, arrays and kernels alike.
    """
    ring = ring + 1e-12  # the centre itself has no latitude
    out, up, gap = b * b * ring, a * a * z, a * a - b * b
    for _ in range(2):
        cos, sin = a * out, b * up
        cubed = (cos * cos + sin * sin) ** 0.5 * (cos * cos + sin * sin)
        out, up = ring - gap / a * cos * cos * cos / cubed, z + gap / b * sin * sin * sin / cubed
    length = (out * out + up * up) ** 0.5
    cos, sin = out / length, up / length
    return cos, sin, ring * cos + z * sin - (a * a * cos * cos + b * b * sin * sin) ** 0.5


@inlined
def crossings(a: float, b: float, x: float, y: float, z: float, dx: float, dy: float, dz: float) -> tuple[float, float]:
    """The parameters at which a line enters and leaves an ellipsoid with these radii; infinity and less for a miss."""
    z, dz = z * a / b, dz * a / b
    speed = dx * dx + dy * dy + dz * dz
    nearest = -(x * dx + y * dy + z * dz) / speed
    x, y, z = x + dx * nearest, y + dy * nearest, z + dz * nearest
    room = (a * a - x * x - y * y - z * z) / speed
    if not room > 0:
        return math.inf, -math.inf
    return nearest - math.sqrt(room), nearest + math.sqrt(room)
