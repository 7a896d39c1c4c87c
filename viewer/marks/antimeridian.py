"""Cut lines and rings at longitude 180°, as GeoJSON asks (RFC 7946, 3.1.9), and put them together again."""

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


def cut_ring(ring: Line) -> list[Line] | None:
    """Anticlockwise rings that lie on one side each. None for one that goes round a pole or crosses itself there."""
    first, *others = cut_line(ring)
    if not others:
        return [anticlockwise(first)] if first[0] == first[-1] else None
    arcs = [others[-1] + first[1:], *others[:-1]]
    if len(arcs) % 2 or any(arc[0][0] != arc[-1][0] for arc in arcs):
        return None
    # The meridian is inside the ring from its first crossing to the second, from the third to the fourth, and so on.
    northward = sorted(range(len(arcs)), key=lambda index: arcs[index][0][1])
    across = {index: northward[place ^ 1] for place, index in enumerate(northward)}
    rings, left = [], dict(enumerate(arcs))
    while left:
        index, joined = min(left), list[list[float]]()
        while index in left:
            joined += left.pop(index)
            index = across[(index + 1) % len(arcs)]
        if len({longitude for longitude, _ in joined if abs(longitude) == 180}) > 1:
            return None
        rings.append(anticlockwise([*joined, joined[0]]))
    return rings


def join_lines(lines: list[Line]) -> list[Line]:
    joined: list[Line] = []
    for line in filter(None, lines):
        if joined and abs(line[0][0]) == 180 and joined[-1][-1] == [-line[0][0], line[0][1]]:
            *before, cut = joined[-1]
            added = before and line[1:] and _on_leg(before[-1], cut, line[1])
            joined[-1] = before + ([] if added else [cut]) + line[1:]
        else:
            joined.append(line)
    return joined


def join_rings(rings: list[Line]) -> list[Line]:
    """Unchanged unless every edge along the meridian has its match on the other side."""
    whole, arcs = [], {}
    for ring in rings:
        seams = [at for at, (a, b) in enumerate(pairwise(ring)) if abs(a[0]) == 180 and a[0] == b[0]]
        whole += [] if seams else [ring]
        for seam, following in pairwise([*seams, *(at + len(ring) - 1 for at in seams[:1])]):
            if len(arc := (ring[:-1] * 2)[seam + 1 : following + 1]) > 1:
                arcs[tuple(arc[0])] = arc
    while arcs:
        chain = [arcs.pop(next(iter(arcs)))]
        while (start := (-chain[-1][-1][0], chain[-1][-1][1])) in arcs:
            chain.append(arcs.pop(start))
        if list(start) != chain[0][0]:
            return rings
        whole += join_lines([chain[0][1:], *chain[1:], chain[0][:2]])
    return whole


def _latitude_at_edge(start: list[float], end: list[float]) -> float:
    before, after = 180 - abs(start[0]), 180 - abs(end[0])
    return start[1] + (end[1] - start[1]) * before / (before + after or 1)


def _on_leg(start: list[float], cut: list[float], end: list[float]) -> bool:
    return abs(_latitude_at_edge(start, end) - cut[1]) < _ON_LINE


def anticlockwise(ring: Line) -> Line:
    area = sum((a[0] - b[0]) * (a[1] + b[1] - 2 * ring[0][1]) for a, b in pairwise(ring))
    return ring if area >= 0 else ring[::-1]
