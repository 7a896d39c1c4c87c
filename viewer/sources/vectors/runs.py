"""Geometries as flat arrays: runs of vertices, each a point, a line or a ring."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from viewer.space.grid import Floats

Whole = NDArray[np.int64]
Geometries = NDArray[np.object_]  # of shapely, or None
POINT, LINE, RING = 0, 1, 2
MAX_VERTICES = 30_000_000

_POLYGON, _FIRST_MULTIPLE = 3, 4  # shapely's type ids
_STEP = 20_000  # geometries that shapely is given at once, since it keeps other threads waiting


@dataclass(frozen=True, eq=False)
class Runs:
    """Vertices, and for each run of them its length, its kind and what it belongs to."""

    xy: Floats  # (V, 2). A ring's last vertex is its first
    counts: Whole  # of each run's vertices
    kind: Whole
    feature: Whole  # in rising order
    polygon: Whole  # rings with the same number, in the same feature, are one polygon's outside and holes

    @classmethod
    def of(cls, geometries: NDArray[np.object_], features: Whole) -> "Runs":
        while ((types := shapely.get_type_id(geometries)) >= _FIRST_MULTIPLE).any():
            geometries, owner = shapely.get_parts(geometries, return_index=True)
            features = features[owner]
        polygon = np.arange(len(geometries))
        if (areas := types == _POLYGON).any():
            rings, owner = shapely.get_rings(geometries, return_index=True)
            polygon = np.concatenate([polygon[~areas], owner])
            order = polygon.argsort(kind="stable")
            geometries, polygon = np.concatenate([geometries[~areas], rings])[order], polygon[order]
        steps = range(0, max(len(geometries), 1), _STEP)
        xy = np.concatenate([shapely.get_coordinates(geometries[start : start + _STEP]) for start in steps])
        counts = shapely.get_num_coordinates(geometries).astype(np.int64)
        kind = np.array([POINT, LINE, LINE, RING])[types[polygon]]
        return cls(xy, counts, kind, features[polygon], polygon).only(counts > 0)

    @classmethod
    def of_lines(cls, lines: Sequence[Floats], kinds: Sequence[int], feature: int) -> "Runs":
        """One feature's runs, from the (N, 2) vertices of each."""
        counts = np.array([len(line) for line in lines], np.int64)
        xy = np.concatenate([np.empty((0, 2)), *lines])
        return cls(xy, counts, np.array(kinds, np.int64), np.full_like(counts, feature), np.arange(len(counts)))

    @classmethod
    def joined(cls, parts: Sequence["Runs"]) -> "Runs":
        names = ("xy", "counts", "kind", "feature", "polygon")
        return parts[0] if len(parts) == 1 else cls(*(np.concatenate([getattr(p, n) for p in parts]) for n in names))

    @cached_property
    def starts(self) -> Whole:
        """Each run's first vertex, and then the number of vertices."""
        return np.concatenate([[0], np.cumsum(self.counts)])

    def lines(self) -> list[Floats]:
        """The vertices of each run."""
        return np.split(self.xy, self.starts[1:-1]) if len(self.counts) else []

    def by_feature(self) -> "Runs":
        """Sorted by feature, and otherwise in the same order."""
        order = self.feature.argsort(kind="stable")
        counts = self.counts[order]
        vertices = np.arange(len(self.xy)) + np.repeat(self.starts[order] - (np.cumsum(counts) - counts), counts)
        return Runs(self.xy[vertices], counts, self.kind[order], self.feature[order], self.polygon[order])

    def only(self, kept: NDArray[np.bool_]) -> "Runs":
        if kept.all():
            return self
        xy = self.xy[np.repeat(kept, self.counts)]
        return Runs(xy, self.counts[kept], self.kind[kept], self.feature[kept], self.polygon[kept])

    def steps(self) -> Floats:
        """(V, 2) from each vertex to the next in its run; 0 for the last."""
        steps = np.zeros_like(self.xy)
        np.subtract(self.xy[1:], self.xy[:-1], out=steps[:-1])
        steps[self.starts[1:] - 1] = 0
        return steps

    def subdivided(self, parts: Whole) -> "Runs":
        """With the step from each vertex cut into so many equal parts: 1 for the last of a run."""
        if (parts == 1).all():
            return self
        steps = self.steps()
        source = np.repeat(np.arange(len(parts)), parts)
        share = (np.arange(len(source)) - (np.cumsum(parts) - parts)[source]) / parts[source]
        counts = np.add.reduceat(parts, self.starts[:-1])
        return replace(self, xy=self.xy[source] + steps[source] * share[:, None], counts=counts)
