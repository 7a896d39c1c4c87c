"""Geometries as flat arrays: runs of vertices, each a point, a line or a ring."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import NDArray

from viewer.space.grid import Floats

Whole = NDArray[np.int64]
POINT, LINE, RING = 0, 1, 2

_POLYGON, _FIRST_MULTIPLE = 3, 4  # shapely's type ids
_STEP = 20_000  # geometries that shapely is given at once, since it keeps other threads waiting


@dataclass(frozen=True, eq=False)
class Runs:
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
    def joined(cls, parts: Sequence["Runs"]) -> "Runs":
        names = ("xy", "counts", "kind", "feature", "polygon")
        return parts[0] if len(parts) == 1 else cls(*(np.concatenate([getattr(p, n) for p in parts]) for n in names))

    @property
    def starts(self) -> Whole:
        """Each run's first vertex, and then the number of vertices."""
        return np.concatenate([[0], np.cumsum(self.counts)])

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

    def densified(self, longest: float) -> "Runs":
        """With no step longer than this along either axis."""
        steps = self.steps()
        if not len(steps) or max(steps.max(), -steps.min()) <= longest:
            return self
        parts = np.maximum(np.ceil(np.maximum(abs(steps[:, 0]), abs(steps[:, 1])) / longest), 1).astype(np.int64)
        source = np.repeat(np.arange(len(parts)), parts)
        share = (np.arange(len(source)) - (np.cumsum(parts) - parts)[source]) / parts[source]
        counts = np.add.reduceat(parts, self.starts[:-1])
        return replace(self, xy=self.xy[source] + steps[source] * share[:, None], counts=counts)
