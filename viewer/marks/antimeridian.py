"""Cut lines at longitude 180°, as GeoJSON asks (RFC 7946, 3.1.9), and put them together again."""

import math
from itertools import pairwise

Line = list[list[float]]  # longitudes and latitudes

_ON_LINE = 1e-8  # degrees; files are written to 1e-9


def cut_line(line: Line) -> list[Line]:
    """Each leg goes the short way round. Every part but the last ends at ±180°, and the next starts at ∓180°."""
    side = next((longitude for longitude, _ in line if abs(longitude) != 180), 180)
    parts: list[Line] = [[]]
    for longitude, latitude in line:
        side = longitude = math.copysign(180, side) if abs(longitude) == 180 else longitude
        if parts[-1] and abs(longitude - (last := parts[-1][-1])[0]) > 180:
            edge = math.copysign(180, last[0])
            crossing = round(_latitude_at_edge(last, [longitude, latitude]), 9)
            parts[-1] += [] if last[0] == edge else [[edge, crossing]]
            parts.append([[-edge, crossing]])
        parts[-1].append([longitude, latitude])
    return parts


def join_lines(lines: list[Line]) -> list[Line]:
    """The reverse of `cut_line`."""
    joined: list[Line] = []
    for line in filter(None, lines):
        if joined and abs(line[0][0]) == 180 and joined[-1][-1] == [-line[0][0], line[0][1]]:
            *before, cut = joined[-1]
            added = before and line[1:] and _on_leg(before[-1], cut, line[1])
            joined[-1] = before + ([] if added else [cut]) + line[1:]
        else:
            joined.append(line)
    return joined


def without_cut_vertices(ring: Line) -> Line:
    """An unwrapped ring without the vertices on 180° that only a cut has put on its sides."""
    wrapped = [[longitude - 360 * round(longitude / 360), latitude] for longitude, latitude in ring[:-1]]
    kept = [
        vertex
        for before, vertex, after in zip(wrapped[-1:] + wrapped[:-1], wrapped, wrapped[1:] + wrapped[:1], strict=True)
        if not (abs(vertex[0]) == 180 and abs(before[0] - after[0]) > 180 and _on_leg(before, vertex, after))
    ]
    return [*kept, kept[0]] if len(kept) > 2 else ring


def _latitude_at_edge(start: list[float], end: list[float]) -> float:
    before, after = 180 - abs(start[0]), 180 - abs(end[0])
    return start[1] + (end[1] - start[1]) * before / (before + after or 1)


def _on_leg(start: list[float], cut: list[float], end: list[float]) -> bool:
    return abs(_latitude_at_edge(start, end) - cut[1]) < _ON_LINE


def anticlockwise(ring: Line) -> Line:
    """The closed ring, reversed if need be."""
    area = sum((a[0] - b[0]) * (a[1] + b[1] - 2 * ring[0][1]) for a, b in pairwise(ring))
    return ring if area >= 0 else ring[::-1]
