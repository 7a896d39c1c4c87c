"""Repeating patterns that the materials are painted from. Positions are in repeats: 0 to 1 across the canvas."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage, spatial

from viewer.render.materials.material_fields import Field, frequencies
from viewer.render.materials.material_maps import MATERIAL_SIZE

SIDE = 2 * MATERIAL_SIZE  # painted large and averaged down, which smooths every edge
Y, X = (np.mgrid[:SIDE, :SIDE] + 0.5) / SIDE


@dataclass(frozen=True)
class Painting:
    albedo: Field  # linear RGB
    height: Field  # in any unit
    roughness: Field
    metres: float
    softness: float = 0.0  # blur of the height, in finished texels, for detail too thin to stand in relief


def noise(rng: Generator, low: float, high: float, falloff: float = 1.0, stretch: float = 1.0) -> Field:
    """Unit-variance noise from `low` to `high` cycles a repeat, `stretch` times longer along x than along y.

    Each octave is 2**-falloff times as strong as the one before.
    """
    u, v = frequencies(SIDE)
    cycles = np.maximum(np.hypot(u * stretch, v) * SIDE, 1e-3)
    gain = cycles ** (-1 - falloff) * np.exp(-((low / cycles) ** 4) - (cycles / high) ** 2)
    field = np.fft.irfft2(np.fft.rfft2(rng.standard_normal((SIDE, SIDE))) * gain)
    return field / field.std()


def ramp(field: Field, start: float, end: float) -> Field:
    """A smooth step from 0 at `start` to 1 at `end`, which may be the smaller."""
    t = np.clip((field - start) / (end - start), 0, 1)
    return t * t * (3 - 2 * t)


def paint(under: ArrayLike, over: ArrayLike, cover: Field) -> Field:
    return np.asarray(under) + (np.asarray(over) - np.asarray(under)) * cover[..., None]


def look_up(field: Field, x: Field, y: Field) -> Field:
    return ndimage.map_coordinates(field, [y * SIDE - 0.5, x * SIDE - 0.5], order=1, mode="grid-wrap")


@dataclass(frozen=True)
class Cells:
    """Each texel's place in a Voronoi diagram. Lengths are in mean cell widths."""

    index: NDArray[np.intp]
    offset: Field  # (SIDE, SIDE, 2), from the cell's site
    border: Field  # distance to the border with the next nearest site

    def random(self, rng: Generator) -> Field:
        """A standard normal number for each cell."""
        return rng.standard_normal(self.index.max() + 1)[self.index]

    def facets(self, rng: Generator) -> Field:
        """Each cell as a randomly tilted plane through its site."""
        return self.random(rng) * self.offset[..., 0] + self.random(rng) * self.offset[..., 1]


def cells(rng: Generator, x: Field, y: Field, across: int, down: int) -> Cells:
    box = np.array([across, down], float)
    sites = rng.random((across * down, 2)) * box
    points = np.dstack([x, y]) * box
    _, nearest = spatial.KDTree(sites, boxsize=box).query(points, k=2)
    first, second = ((points - sites[nearest[..., k]] + box / 2) % box - box / 2 for k in (0, 1))
    border = (second**2 - first**2).sum(-1) / (2 * np.linalg.norm(first - second, axis=-1))
    return Cells(nearest[..., 0], first, border)
