"""Lines and rings in longitude and latitude, freed of the cuts and leaps that a flat file gives them.

An *unwrapped* line has no leap: its longitudes run on past ±180°. An unwrapped ring that goes round a pole therefore
ends one turn east or west of where it began. `turn` is the period of x: 360 for degrees, 400 for grads.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from viewer.space.grid import Floats

_LEAP = 0.75  # of a turn: in a file, a longer step is one across 180°
_ON_CUT = 1e-6  # of a turn: files round 180° to 179.9999 and the like
_AT_POLE = 1e-5  # of a turn: some close Antarctica at 89.999°
_NEAR_POLE = 80 / 360  # of a turn: at such latitudes a short step may sweep through many longitudes
_FULL_TURN = 1 - 1e-9


def winding(ring: Floats, turn: float) -> int:
    """How often an unwrapped ring goes round the poles' axis, eastwards."""
    return round((ring[-1, 0] - ring[0, 0]) / turn)


def share_of_globe(ring: Floats, turn: float) -> float:
    """How much of a sphere lies inside an unwrapped ring that goes round no pole, from 0 to 1."""
    sines = np.sin(ring[:, 1] * (2 * np.pi / turn))
    return abs(float(np.diff(ring[:, 0]) @ (sines[1:] + sines[:-1]))) / (4 * turn)


def by_shortest_steps(line: Floats, turn: float) -> Floats:
    """The line unwrapped so that every step goes the short way round."""
    return _shifted(line, np.round(np.diff(line[:, 0]) / turn), turn)


def unwrapped_line(line: Floats, turn: float) -> Floats:
    """A file's line, unwrapped. A step from -180° to 180° is no leap: it goes right round."""
    return _shifted(line, _leaps(np.diff(line[:, 0]), turn), turn)


def unwrapped_ring(ring: Floats, turn: float) -> Floats:
    """A file's closed ring, unwrapped. It holds a pole if it crosses 180° an odd number of times.

    A long step is a leap unless it runs along a pole or is the side of a box. One of up to 270° is a leap only where
    the ring makes no sense otherwise.
    """
    step = np.diff(ring[:, 0])
    if not (is_long := np.abs(step) > turn / 2).any():
        return ring.copy()
    along_meridian = np.abs(step) < _ON_CUT * turn
    is_box_side = np.roll(along_meridian, 1) & np.roll(along_meridian, -1)
    latitude = np.minimum(np.abs(ring[:-1, 1]), np.abs(ring[1:, 1])) / turn
    is_plain_edge = is_box_side | (latitude > 0.25 - _AT_POLE)
    leaps = _leaps(step, turn)
    if leaps.sum() and is_box_side[leaps != 0].any():
        return ring.copy()
    goes_round = np.abs(step) >= _FULL_TURN * turn
    leaps = np.where(is_long & ~is_plain_edge & (goes_round | (latitude > _NEAR_POLE)), np.sign(step), leaps)
    unwrapped = _shifted(ring, leaps, turn)
    if (is_long & ~goes_round & (leaps == 0)).any():
        short_way = by_shortest_steps(ring, turn)
        if winding(short_way, turn):
            is_one_way = len(set(np.sign(np.diff(short_way[:, 0])))) == 1
            circles_pole = is_one_way and latitude.min() > 1 / 8
            if circles_pole or not _is_simple(unwrapped):
                return short_way
        elif _is_simple(short_way) and not _is_simple(unwrapped):
            return short_way
    return unwrapped


def is_cut(west: Floats | float, east: Floats | float, turn: float) -> NDArray[np.bool_]:
    """Whether a shape of this extent reaches both edges of the map, as one does that was cut at 180°."""
    return np.abs(np.subtract(east, west) - turn) < 2 * _ON_CUT * turn


def joined_rings(rings: Sequence[Floats], turn: float) -> list[Floats]:
    """The true outline of one feature's rings, without the edges that only cut it at 180° or run along a pole.

    The rings are closed in the plane. Those that were joined come back unwrapped.
    """
    if not rings:
        return []
    west, south = np.min([ring.min(axis=0) for ring in rings], axis=0)
    east, north = np.max([ring.max(axis=0) for ring in rings], axis=0)
    if not is_cut(west, east, turn):
        return list(rings)
    polar = turn / 4 - min(_AT_POLE * turn, 1e-3 * (north - south))
    slack = min(2 * _ON_CUT * turn, 1e-3 * (north - south))  # or all of a small polygon would lie on the cut
    whole = []
    arcs = []
    for ring in rings:
        x = ring[:, 0]
        borders = (
            x < west + slack,
            x > east - slack,
            ring[:, 1] > polar,
            ring[:, 1] < -polar,
        )
        false_edges = np.flatnonzero(np.any([on[:-1] & on[1:] for on in borders], axis=0))
        if not len(false_edges):
            whole.append(ring)
            continue
        from_first = np.roll(ring[:-1], -1 - false_edges[0], axis=0)
        arcs += [arc for arc in np.split(from_first, false_edges[1:] - false_edges[0]) if len(arc) > 1]
    return _chained(arcs, turn, polar, slack) + whole


def rings_as_paths(rings: Sequence[Floats], turn: float) -> list[Floats]:
    """One feature's rings as unwrapped paths, whose steps may each be taken the short way round.

    A closed path encloses the nearer pole. So a belt that holds the equator keeps its cut, or it would turn inside out.
    """
    unwrapped = [unwrapped_ring(ring, turn) for ring in rings]
    flat = [ring for ring in unwrapped if not winding(ring, turn)]
    joined = joined_rings(flat, turn)
    latitudes = np.concatenate([np.empty(0), *(ring[:, 1] for ring in flat)])
    holds_equator = (latitudes > 0).any() and (latitudes < 0).any()
    if holds_equator and (not joined or any(winding(ring, turn) for ring in joined)):
        joined = flat
    return [_without_long_steps(ring, turn) for ring in [r for r in unwrapped if winding(r, turn)] + joined]


def _leaps(step: Floats, turn: float) -> Floats:
    return np.where((np.abs(step) > _LEAP * turn) & (np.abs(step) < _FULL_TURN * turn), np.sign(step), 0)


def _is_simple(ring: Floats) -> bool:
    import shapely  # slow to import, and seldom needed

    return len(ring) > 3 and bool(shapely.Polygon(ring).is_valid)


def _shifted(line: Floats, leaps: Floats, turn: float) -> Floats:
    line = line.copy()
    line[1:, 0] -= turn * np.cumsum(leaps)
    return line


def _chained(arcs: list[Floats], turn: float, polar: float, slack: float) -> list[Floats]:
    """Rings from arcs that end on the cut or at a pole.

    Along the cut, the feature lies on one side only from the first end to the second, from the third to the fourth, and
    so on. So those are the pairs to join; where it lies on both sides, the two of a pair coincide.
    """
    northward = np.argsort([arc[end, 1] for arc in arcs for end in (0, -1)], kind="stable")
    partner = np.empty_like(northward)  # ends are numbered 2 * arc for its first vertex, and one more for its last
    partner[northward] = northward.reshape(-1, 2)[:, ::-1].ravel()
    unused = dict(enumerate(arcs))
    rings = []
    while unused:
        end = 2 * min(unused)
        first = unused.pop(end // 2)
        ring = first
        while (end := int(partner[end ^ 1])) // 2 in unused:
            arc = unused.pop(end // 2)
            ring = _continued(ring, arc[::-1] if end % 2 else arc, turn, polar, slack)
        rings.append(_continued(ring, first[:1], turn, polar, slack))
    return rings


def _continued(line: Floats, more: Floats, turn: float, polar: float, slack: float) -> Floats:
    """The line, followed by more of it that is moved by whole turns to meet it."""
    last = line[-1]
    more = more - (turn * np.round((more[0, 0] - last[0]) / turn), 0)
    if np.abs(more[0] - last).max() < 2 * slack:
        return np.concatenate([line[:-1], more])
    nearer, farther = sorted((last, more[0]), key=lambda vertex: -abs(vertex[1]))
    corner = [(farther[0], nearer[1])] if abs(nearer[1]) > polar > abs(farther[1]) else []
    return np.concatenate([line, np.reshape(corner, (-1, 2)), more])


def _without_long_steps(line: Floats, turn: float) -> Floats:
    """With a vertex at each degree of any step of half a turn or more."""
    step = np.abs(np.diff(line[:, 0]))
    parts = np.where(step < turn / 2, 1, np.ceil(360 * step / turn)).astype(int)
    if (parts == 1).all():
        return line
    pieces = [np.linspace(line[at], line[at + 1], count, endpoint=False) for at, count in enumerate(parts)]
    return np.concatenate([*pieces, line[-1:]])
