"""The public query object: batches of samples and rays against one snapshot."""

import os
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from viewer.errors import ViewerError
from viewer.kernels import at_once, compiled
from viewer.query.rays import cast_rays
from viewer.query.sampling import sample_points
from viewer.query.snapshot import Snapshot
from viewer.query.user_numbers import rows
from viewer.space.grid import Floats, Grid

_FEW_ROWS = 8  # so many are answered without waiting for numba
_PER_THREAD = 20_000  # a smaller share is not worth starting a thread for


@dataclass(frozen=True)
class Samples:
    """One row for each point. Where `valid` is false, the rest is NaN."""

    elevation: Floats
    normal: Floats
    valid: NDArray[np.bool_]


@dataclass(frozen=True)
class Hits:
    """One row for each ray. Where `valid` is false, the rest is NaN."""

    position: Floats
    normal: Floats
    valid: NDArray[np.bool_]


class Query:
    """Heights as they were at one moment. It needs no OpenGL, outlives its terrain, and suits any thread."""

    def __init__(self, snapshot: Snapshot | None) -> None:
        self._snapshot = snapshot

    @property
    def elevation_range(self) -> tuple[float, float]:
        """The lowest and highest height held; NaN while there is none."""
        return self._snapshot.elevation_range if self._snapshot else (np.nan, np.nan)

    def tile_bounds(self) -> Floats:
        """(N, 6): each tile's west, south, east, north, lowest and highest; NaN heights if it is all nodata."""
        return self._snapshot.tile_boxes() if self._snapshot else np.empty((0, 6))

    def sample(self, xy: ArrayLike) -> Samples:
        """Elevations and (east, north, up) normals at (N, 2) map positions."""
        points = rows(xy, 2, "xy")
        count, snapshot = len(points), self._snapshot
        if snapshot is None:
            return Samples(np.full(count, np.nan), np.full((count, 3), np.nan), np.zeros(count, bool))
        result = Samples(np.empty(count), np.empty((count, 3)), np.empty(count, bool))
        points = snapshot.wrapped(points)
        _shared_out(sample_points, snapshot.surface, points, result.elevation, result.normal, result.valid)
        true_normals(snapshot.grid, points, result.normal)
        return result

    def raycast(self, origins: ArrayLike, targets: ArrayLike, method: str = "maxmip") -> Hits:
        """Where each ray, from its origin through its target and onward, first meets the ground.

        One origin or one target may stand for all. `method` is "maxmip", which is exact, or "march".
        """
        if method not in ("maxmip", "march"):
            raise ViewerError(f"method is maxmip or march, not {method!r}")
        starts, ends = rows(origins, 3, "origins"), rows(targets, 3, "targets")
        if len(starts) != len(ends):
            if 1 not in (len(starts), len(ends)):
                raise ViewerError(f"there are {len(starts)} origins and {len(ends)} targets; give as many of each")
            starts, ends = (np.array(array, order="C") for array in np.broadcast_arrays(starts, ends))
        count, snapshot = len(starts), self._snapshot
        if snapshot is None:
            return Hits(np.full((count, 3), np.nan), np.full((count, 3), np.nan), np.zeros(count, bool))
        if snapshot.grid.is_geographic:
            turn = np.pad(snapshot.grid.wrapped(starts[:, :2]) - starts[:, :2], ((0, 0), (0, 1)))
            starts, ends = starts + turn, ends + turn
        result = Hits(np.empty((count, 3)), np.empty((count, 3)), np.empty(count, bool))
        fixed = (*snapshot.surface, snapshot.maxima, method == "march")
        _shared_out(cast_rays, fixed, starts, ends, result.position, result.normal, result.valid)
        true_normals(snapshot.grid, result.position[:, :2], result.normal)
        return result


def snapshot_of(query: Query) -> Snapshot | None:
    return query._snapshot


def true_normals(grid: Grid, map_xy: Floats, normals: Floats) -> None:
    """Correct normals, made with the centre's scale, for the scale where they stand."""
    if grid.scale_varies and len(normals):
        normals[:, :2] = grid.true_gradients(map_xy, normals[:, :2])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)


def _shared_out(kernel: Callable[..., None], fixed: tuple[Any, ...], *arrays: NDArray[Any]) -> None:
    """Run a kernel over the arrays' rows on as many threads as the process has cores."""
    count = len(arrays[0])
    kernel = at_once(kernel) if count <= _FEW_ROWS else compiled(kernel)
    arrays = tuple(map(np.ascontiguousarray, arrays))  # the results are so already
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    shares = max(1, min(cores, count // _PER_THREAD))
    parts = [(*fixed, *(a[count * n // shares : count * (n + 1) // shares] for a in arrays)) for n in range(shares)]
    threads = [threading.Thread(target=kernel, args=part) for part in parts[1:]]
    for thread in threads:
        thread.start()
    kernel(*parts[0])
    for thread in threads:
        thread.join()
