"""Lines straight from well-known binary, which spares a large file the making of a shapely object for each."""

import math

import numpy as np
from numpy.typing import NDArray

from viewer.kernels import inlined, typed
from viewer.sources.vectors.runs import LINE, Runs, Whole
from viewer.space.grid import Floats

_HEAD, _VERTEX = 9, 16  # bytes: of order, type and count; of x and y
_LINE, _SEVERAL_LINES = 2, 5
_STEP = 5000  # shapes that are joined at once, few enough to stay in the processor's cache


def plain_lines(shapes: NDArray[np.object_]) -> Runs | None:
    """None unless each is one or several lines, and every line has a finite length that is not zero."""
    listed = shapes.tolist()
    if not all(listed):
        return None
    ends = np.fromiter(map(len, listed), np.int64, len(listed))
    room = int(ends.sum())
    xy, runs = np.empty((room // _VERTEX, 2)), np.empty((room // (_HEAD + 2 * _VERTEX), 2), np.int64)
    used = np.zeros(2, np.int64)
    for first in range(0, len(listed), _STEP):
        joined = np.frombuffer(bytearray().join(listed[first : first + _STEP]), np.uint8)
        if not _unpack(joined, ends[first : first + _STEP].cumsum(), first, xy, runs, used):
            return None
    counts, feature = runs[: used[1]].T.copy()
    return Runs(xy[: used[0]], counts, np.full_like(counts, LINE), feature, np.arange(len(counts)))


@inlined
def _word_at(joined: NDArray[np.uint8], at: int) -> int:
    word = 0
    for byte in range(4):
        word += int(np.int64(joined[at + byte])) << 8 * byte
    return word


@inlined
def _count_of(joined: NDArray[np.uint8], at: int, end: int, kind: int) -> int:
    """From the head of a little-endian shape of this kind; 0 for any other."""
    if at + _HEAD > end or joined[at] != 1 or _word_at(joined, at + 1) != kind:
        return 0
    return _word_at(joined, at + 5)


@typed("b1(u1[::1], i8[::1], i8, f8[:, ::1], i8[:, ::1], i8[::1])")
def _unpack(joined: NDArray[np.uint8], ends: Whole, first: int, xy: Floats, runs: Whole, used: Whole) -> bool:
    """Appends to `xy`, and each line's count and feature to `runs`. `used` is how many rows of the two are filled."""
    at, out = 0, xy.reshape(-1).view(np.uint8)
    for shape in range(len(ends)):
        lines = _count_of(joined, at, ends[shape], _SEVERAL_LINES)
        at += _HEAD if lines else 0
        for _ in range(max(lines, 1)):
            count = _count_of(joined, at, ends[shape], _LINE)
            at += _HEAD
            if count < 2 or at + count * _VERTEX > ends[shape]:
                return False
            source, target = joined[at : at + count * _VERTEX], out[used[0] * _VERTEX :]
            for byte in range(len(source)):
                target[byte] = source[byte]
            at += len(source)
            line, squares = xy[used[0] : used[0] + count], 0.0
            for vertex in range(1, count):
                squares += (line[vertex, 0] - line[0, 0]) ** 2 + (line[vertex, 1] - line[0, 1]) ** 2
            if not 0 < squares < math.inf:
                return False
            runs[used[1], 0], runs[used[1], 1] = count, first + shape
            used[0] += count
            used[1] += 1
        if at != ends[shape]:
            return False
    return True
