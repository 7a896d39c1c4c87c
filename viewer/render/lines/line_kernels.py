"""The loops that sort segments into a tile's cells."""

import numpy as np
from numpy.typing import NDArray

from viewer.kernels import inlined, prefetch, trailing_zeros, typed
from viewer.render.lines.strokes import RADIUS_STEPS, Pieces
from viewer.space.grid import Floats, Grid

PIECE = 32  # segments, at most: one for each bit of `Pieces.corners`
_AHEAD = 6  # pieces by which their vertices are fetched early
_WHOLE = float(1 << 22)  # a stored position counts in these parts of a tile, from 1.5 tiles before it


def load() -> None:
    """So that no frame has to wait for the kernels."""
    none, whole, words = np.empty((0, 5)), np.empty(0, np.int64), np.empty(0, np.uint32)
    _segments_near(none, whole, whole, none, words, words, 0.0, 0.0, 1.0, 0.0, 0.0)
    sort_into_cells(none, 1, 0, 1.0, np.empty((0, 1), np.int32), whole)
    pack(none, np.empty((0, 1), np.int32), whole, whole, np.empty((0, 4), np.uint32))


def cut(grid: Grid, map_xy: Floats, starts: NDArray[np.int64]) -> Pieces:
    """`starts` has each run's first vertex, and then the number of vertices. No longitude is wrapped."""
    uv = _mapped(np.ascontiguousarray(map_xy), grid.to_map((0, 0)), np.linalg.inv(grid.linear))
    counts = np.maximum(-(-(np.diff(starts) - 1) // PIECE), 1)
    run = np.repeat(np.arange(len(counts)), counts)
    first = starts[run] + PIECE * (np.arange(len(run)) - (np.cumsum(counts) - counts)[run])
    last = np.minimum(first + PIECE, starts[run + 1] - 1)
    return Pieces(uv, first, last, run, _boxes(uv, first, last))


@typed("f8[:, ::1](f8[:, ::1], f8[::1], f8[:, ::1])")
def _mapped(xy: Floats, origin: Floats, matrix: Floats) -> Floats:
    uv = np.empty_like(xy)
    for row in range(len(xy)):
        for axis in range(2):
            uv[row, axis] = matrix[axis, 0] * (xy[row, 0] - origin[0]) + matrix[axis, 1] * (xy[row, 1] - origin[1])
    return uv


@typed("f8[:, ::1](f8[:, ::1], i8[::1], i8[::1])")
def _boxes(uv: Floats, first: NDArray[np.int64], last: NDArray[np.int64]) -> Floats:
    boxes = np.empty((len(first), 4))
    for piece in range(len(first)):
        for axis in range(2):
            low = high = uv[first[piece], axis]
            for vertex in range(first[piece] + 1, last[piece] + 1):
                low, high = min(low, uv[vertex, axis]), max(high, uv[vertex, axis])
            boxes[piece, axis], boxes[piece, axis + 2] = low, high
    return boxes


@inlined
def _apart2(x: float, y: float, dx: float, dy: float, inverse: float) -> float:
    """The squared distance from (x, y) to the segment from the origin to (dx, dy). `inverse` is 1 / its square."""
    along = min(max((x * dx + y * dy) * inverse, 0.0), 1.0)
    return (x - along * dx) ** 2 + (y - along * dy) ** 2


@inlined
def _within(start: float, step: float, low: float, high: float, enter: float, leave: float) -> tuple[float, float]:
    """Narrow a segment's shares `enter` and `leave` to where one coordinate is from `low` to `high`."""
    if step == 0:
        return (enter, leave) if low <= start <= high else (1.0, 0.0)
    one, other = (low - start) / step, (high - start) / step
    return max(enter, min(one, other)), min(leave, max(one, other))


@inlined
def _corners_of(uv: Floats, first: int, last: int, tolerance: float) -> int:
    """By the method of Douglas and Peucker."""
    start, ahead, kept = first, 1 << max(last - first - 1, 0), 0
    while ahead:
        end = min(first + trailing_zeros(ahead) + 1, last)
        x, y = uv[start, 0], uv[start, 1]
        dx, dy = uv[end, 0] - x, uv[end, 1] - y
        worst, split, inverse = tolerance**2, -1, 1 / max(dx * dx + dy * dy, 1e-300)
        for vertex in range(start + 1, end):
            apart = _apart2(uv[vertex, 0] - x, uv[vertex, 1] - y, dx, dy, inverse)
            worst, split = max(apart, worst), vertex if apart > worst else split
        if split >= 0:
            ahead |= 1 << split - first - 1
        else:
            start, kept, ahead = end, kept | ahead & -ahead, ahead & ahead - 1
    return kept


def segments_near(
    pieces: Pieces, inks: NDArray[np.uint32], u: float, v: float, span: float, beyond: float, tolerance: float
) -> Floats:
    """Rows of x, y, x, y and ink, simplified and clipped to `beyond` outside a tile.

    The tile starts at the grid position (u, v) and is `span` cells wide. All other lengths are in tiles.
    """
    if (cells := tolerance * span) not in pieces.corners:
        pieces.corners[cells] = np.zeros(len(inks), np.uint32)
    arrays = pieces.uv, pieces.first, pieces.last, pieces.boxes, inks, pieces.corners[cells]
    return _segments_near(*arrays, u, v, span, beyond, cells)


@typed("f8[:, ::1](f8[:, ::1], i8[::1], i8[::1], f8[:, ::1], u4[::1], u4[::1], f8, f8, f8, f8, f8)")
def _segments_near(
    uv: Floats,
    first: NDArray[np.int64],
    last: NDArray[np.int64],
    boxes: Floats,
    inks: NDArray[np.uint32],
    corners: NDArray[np.uint32],
    u: float,
    v: float,
    span: float,
    beyond: float,
    tolerance: float,
) -> Floats:
    low, high = -beyond * span, (1 + beyond) * span
    near = np.empty(len(first) + 1, np.int64)
    found = most = 0
    for piece in range(len(first)):  # with no branch, since lines come in no order
        across = (boxes[piece, 0] <= u + high) & (boxes[piece, 2] >= u + low)
        near[found] = piece
        found += across & (boxes[piece, 1] <= v + high) & (boxes[piece, 3] >= v + low) & (inks[piece] & 255 > 0)
    for piece in near[:found]:
        if not corners[piece]:
            corners[piece] = _corners_of(uv, first[piece], last[piece], tolerance)
        most += max(last[piece] - first[piece], 1)
    rows = np.empty((most, 5))
    count, flat = 0, uv.reshape(-1)
    for number, piece in enumerate(near[:found]):
        coming = near[min(number + _AHEAD, found - 1)]
        for vertex in range(first[coming], last[coming] + 4, 4):  # four to a line of the cache
            prefetch(flat, 2 * min(vertex, last[coming]))
        start, left = first[piece], int(np.int64(corners[piece]))
        whole = min(boxes[piece, 0] - u, boxes[piece, 1] - v) >= low
        whole &= max(boxes[piece, 2] - u, boxes[piece, 3] - v) <= high
        while left:
            end = min(first[piece] + trailing_zeros(left) + 1, last[piece])
            x, y = uv[start, 0], uv[start, 1]
            dx, dy = uv[end, 0] - x, uv[end, 1] - y
            start, left = end, left & left - 1
            enter, leave = 0.0, 1.0
            if not whole:
                enter, leave = _within(x - u, dx, low, high, enter, leave)
                enter, leave = _within(y - v, dy, low, high, enter, leave)
            if enter <= leave:
                rows[count, 0], rows[count, 1] = (x - u + enter * dx) / span, (y - v + enter * dy) / span
                rows[count, 2], rows[count, 3] = (x - u + leave * dx) / span, (y - v + leave * dy) / span
                rows[count, 4] = inks[piece]
                count += 1
    return rows[:count]


@typed("void(f8[:, ::1], i8, i8, f8, i4[:, ::1], i8[::1])")
def sort_into_cells(
    rows: Floats, cells: int, apron: int, pixel: float, lists: NDArray[np.int32], counts: NDArray[np.int64]
) -> None:
    """List in each cell the rows whose ink may reach it. A cell with too many keeps those nearest to its middle."""
    side, room = cells + 2 * apron, lists.shape[1]
    apart, farthest = np.empty(lists.shape, np.float32), np.full(len(counts), np.inf, np.float32)
    for row in range(len(rows)):
        x, y = rows[row, 0] * cells + apron, rows[row, 1] * cells + apron
        dx, dy = (rows[row, 2] - rows[row, 0]) * cells, (rows[row, 3] - rows[row, 1]) * cells
        inverse = 1 / max(dx * dx + dy * dy, 1e-300)
        reach = ((int(rows[row, 4]) & 255) / RADIUS_STEPS + 0.5) * pixel * cells
        for j in range(max(int(min(y, y + dy) - reach), 0), min(int(max(y, y + dy) + reach) + 1, side)):
            enter, leave = _within(y, dy, j - reach, j + 1 + reach, 0.0, 1.0)
            left, right = x + min(enter * dx, leave * dx) - reach, x + max(enter * dx, leave * dx) + reach
            for i in range(max(int(left), 0), min(int(right) + 1, side)):
                cell, distance = j * side + i, _apart2(i + 0.5 - x, j + 0.5 - y, dx, dy, inverse)
                if distance >= farthest[cell] or distance > (reach + 0.71) ** 2:
                    continue
                place = counts[cell]
                if place < room:
                    counts[cell] += 1
                else:
                    place = 0
                    while apart[cell, place] < farthest[cell]:
                        place += 1
                lists[cell, place], apart[cell, place] = row, distance
                if counts[cell] == room:
                    farthest[cell] = 0
                    for place in range(room):
                        farthest[cell] = max(farthest[cell], apart[cell, place])


@typed("void(f8[:, ::1], i4[:, ::1], i8[::1], i8[::1], u4[:, ::1])")
def pack(
    rows: Floats, lists: NDArray[np.int32], counts: NDArray[np.int64], ends: NDArray[np.int64], out: NDArray[np.uint32]
) -> None:
    """Append each cell's list at its place in `ends`: four positions, each with a byte of the ink below it."""
    for cell in range(len(counts)):
        for place in range(counts[cell]):
            row = lists[cell, place]
            for part in range(4):
                position = int((rows[row, part] + 1.5) * _WHOLE + 0.5)
                out[ends[cell], part] = position << 8 | (int(rows[row, 4]) >> 8 * part) & 255
            ends[cell] += 1
