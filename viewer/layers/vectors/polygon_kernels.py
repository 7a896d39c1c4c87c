"""Which polygon covers each of a window's samples, by the even-odd rule."""

import math

import numpy as np
from numpy.typing import NDArray

from viewer.kernels import typed
from viewer.space.grid import Floats


@typed("void(f8[:, ::1], i8[::1], i8[::1], i8[::1], i8[::1], f8[:, ::1], f8, f8, f8, i4[:, ::1])")
def cover(
    uv: Floats,
    starts: NDArray[np.int64],
    first_ring: NDArray[np.int64],
    last_ring: NDArray[np.int64],
    order: NDArray[np.int64],
    boxes: Floats,
    u: float,
    v: float,
    step: float,
    out: NDArray[np.int32],
) -> None:
    """Write each polygon's number, in `order`, where it holds the sample [j, i] at (u + i * step, v + j * step)."""
    rows, columns = out.shape
    crossings = np.zeros((rows, columns + 1), np.uint8)
    for polygon in order:
        left, top = max((boxes[polygon, 0] - u) / step, 0.0), max((boxes[polygon, 1] - v) / step, 0.0)
        right, bottom = min((boxes[polygon, 2] - u) / step, columns), min((boxes[polygon, 3] - v) / step, rows)
        if left > right or top > bottom:
            continue
        i0, i1, j0, j1 = math.ceil(left), math.ceil(right), math.ceil(top), math.ceil(bottom)
        if i0 == i1 or j0 == j1:
            continue
        for ring in range(first_ring[polygon], last_ring[polygon] + 1):
            before = starts[ring + 1] - 1
            for vertex in range(starts[ring], starts[ring + 1]):
                x0, y0 = (uv[before, 0] - u) / step, (uv[before, 1] - v) / step
                x1, y1, before = (uv[vertex, 0] - u) / step, (uv[vertex, 1] - v) / step, vertex
                for j in range(math.ceil(min(max(min(y0, y1), j0), j1)), math.ceil(max(min(max(y0, y1), j1), j0))):
                    crossings[j, math.ceil(min(max(x0 + (x1 - x0) * (j - y0) / (y1 - y0), i0), i1))] ^= 1
        for j in range(j0, j1):
            inside = 0
            for i in range(i0, i1):
                inside ^= crossings[j, i]
                if inside:
                    out[j, i] = polygon
            crossings[j, i0 : i1 + 1] = 0
