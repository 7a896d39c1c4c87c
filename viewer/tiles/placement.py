"""Asks PROJ where tiles lie on a round world: their vertices on the ellipsoid, their scale, and a box round each.

Every vertex comes from its grid position alone, so tiles that share one agree on it to the bit. Nothing here keeps any
state, so it can run on a thread between frames, while the GPU computes the same tiles' heights.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from viewer.space.ellipsoid import Ellipsoid
from viewer.space.grid import Floats, Grid
from viewer.tiles.layout import SEGMENTS, Key, Layout

# shaders/globe/ repeats these.
METRIC_CELLS = 8  # along a tile
FRACTION_BITS, OFF_THE_BODY = 10, 1 << 30  # in a vertex's fourth word
_STEPS_IN_A_RADIUS = 2**29  # so that the way from the eye to any vertex is a 32-bit number of them

_PROBE = 50.0  # metres to each side of a point whose scale is measured
_PROBES = np.array([(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)])[:, None, None, None]
_LAST_LATITUDE = 89.9999  # at a pole itself there is no east


class Placement(NamedTuple):
    """Where some tiles lie. Each array has a row for each tile."""

    lattices: NDArray[np.int32]  # (N, 33, 33, 4): X, Y and Z in whole steps, then their fractions
    metrics: Floats  # (N, 9, 9, 4): column by column, the matrix from a step on the flat map to metres east and south
    axes: Floats  # (N, 3, 3): its own east, up and south
    surface: Floats  # (N, 2, 3): the least and most of its vertices along those
    normals: Floats  # (N, 2, 3): the same of their normals
    outward: Floats  # (N, 3): the direction of its middle, with the body stretched to a sphere
    spread: Floats  # radians from that to its farthest vertex
    width: Floats  # metres along a row, where that is longest
    length: Floats  # the same along a column
    narrowest: Floats  # metres across it, the short way and half way along
    latitude: Floats  # degrees from the equator to its nearest point
    sag: Floats  # metres by which the middle of a mesh cell lies under the ellipsoid
    torn: NDArray[np.bool_]  # a part of it is off the body


def lattice_step(body: Ellipsoid) -> float:
    """Metres in the whole numbers that vertices are kept as."""
    return body.semi_major / _STEPS_IN_A_RADIUS


def north_of(grid: Grid) -> Floats:
    """The direction that bearings on the globe count from: the axis, or the map's north on a map round a pole."""
    geodesy, body = grid.geodesy, grid.geodesy.ellipsoid
    with np.errstate(invalid="ignore"):
        poles = grid.to_grid(geodesy.from_body([[(0, end), (90, end)] for end in (-90, 90)]))
        is_point = np.abs(poles[:, 0] - poles[:, 1]).max(axis=1) < 1e-3
    if (is_point & grid.contains(poles[:, 0])).sum() != 1:
        return np.array([0.0, 0.0, 1.0])
    way = grid.inverse_metric[:, 1] * _PROBE
    behind, ahead = body.cartesian(geodesy.to_body([grid.centre - way, grid.centre + way]))
    return (ahead - behind) / np.linalg.norm(ahead - behind)


def place(layout: Layout, north: Floats, keys: list[Key]) -> Placement:
    """Work out where these tiles lie. `north` is what `north_of` gives."""
    body = layout.grid.geodesy.ellipsoid
    points, off = _vertices(layout, keys)
    per_cell, latitude = _scale(layout, north, keys)
    spans = np.array([SEGMENTS * layout.step(level) for level, _, _ in keys])
    sides = np.linalg.norm(per_cell, axis=-2).reshape(len(keys), -1, 2) * spans[:, None, None]
    width, length = sides.max(axis=1).T
    sag = (width**2 + length**2) / SEGMENTS**2 / (8 * body.semi_major)

    listed = points.reshape(len(keys), -1, 3)
    middles = listed[:, listed.shape[1] // 2]
    axes = np.array([body.compass_at((x, y, z)) for x, y, z in middles.tolist()])
    along = axes @ listed.swapaxes(1, 2)
    normals = axes @ body.normals(listed).swapaxes(1, 2)
    to_sphere = np.array([1.0, 1.0, body.semi_major / body.semi_minor])
    outward = middles * to_sphere / body.semi_major
    cosines = (listed @ (outward * to_sphere)[:, :, None]).min(axis=(1, 2)) / body.semi_major
    return Placement(
        lattices=_lattices(points, off, body),
        metrics=(per_cell @ layout.world.inverse).swapaxes(-1, -2).reshape(*per_cell.shape[:3], 4),
        axes=axes,
        surface=np.stack([along.min(axis=2) - sag[:, None], along.max(axis=2) + sag[:, None]], axis=1),
        normals=np.stack([normals.min(axis=2), normals.max(axis=2)], axis=1),
        outward=outward,
        spread=np.arccos(np.clip(cosines, -1, 1)),
        width=width,
        length=length,
        narrowest=np.maximum(sides.mean(axis=1).min(axis=1), 1e-9),
        latitude=latitude,
        sag=sag,
        torn=np.not_equal(off.any(axis=(1, 2)), off.all(axis=(1, 2))),
    )


def _lattices(points: Floats, off: NDArray[np.bool_], body: Ellipsoid) -> NDArray[np.int32]:
    fixed_point = np.rint(points * (2**FRACTION_BITS / lattice_step(body))).astype(np.int64)
    fraction = fixed_point & 2**FRACTION_BITS - 1
    words = np.empty((*off.shape, 4), np.int32)
    words[..., :3] = fixed_point >> FRACTION_BITS
    words[..., 3] = fraction[..., 0] | fraction[..., 1] << FRACTION_BITS | fraction[..., 2] << 2 * FRACTION_BITS
    words[off, 3] |= OFF_THE_BODY
    return words


def _grid_positions(layout: Layout, keys: list[Key], cells: int) -> Floats:
    """(N, cells + 1, cells + 1, 2): evenly over each tile, as far as the terrain goes."""
    corners = np.array([layout.corner(key) for key in keys])
    steps = np.array([layout.step(level) for level, _, _ in keys])
    offsets = np.arange(cells + 1) * (SEGMENTS // cells) * steps[:, None]
    uv = np.empty((len(keys), cells + 1, cells + 1, 2))
    uv[..., 0] = np.minimum(corners[:, :1] + offsets, layout.extent[2])[:, None, :]
    uv[..., 1] = np.minimum(corners[:, 1:] + offsets, layout.extent[3])[:, :, None]
    return uv


def _vertices(layout: Layout, keys: list[Key]) -> tuple[Floats, NDArray[np.bool_]]:
    """On the ellipsoid, and which of them the projection puts nowhere. Those take the place of one that it does."""
    uv = _grid_positions(layout, keys, SEGMENTS)
    for axis in (0, 1):  # the first vertices lie on the terrain's edge, half a cell before the first samples
        np.putmask(uv[..., axis], uv[..., axis] == layout.origin[axis], layout.extent[axis])
    if closure := layout.closure:
        uv[uv[..., 0] == layout.extent[2], 0] = layout.extent[0]
    lonlat = layout.grid.geodesy.to_body(layout.grid.to_map(uv))
    off = ~(np.isfinite(lonlat[..., 0]) & np.isfinite(lonlat[..., 1])) | _doubled(layout, uv, lonlat)
    for tile in np.flatnonzero(off.any(axis=(1, 2))):
        known = lonlat[tile, ~off[tile]]
        lonlat[tile, off[tile]] = known[len(known) // 2] if len(known) else (0.0, 0.0)
    at_pole = np.abs(lonlat[..., 1]) >= 90
    if closure:
        at_pole |= (uv[..., 1] == closure.first_pole) | (uv[..., 1] == closure.last_pole)
    lonlat[at_pole] = np.sign(lonlat[at_pole]) * (0, 90)
    return layout.grid.geodesy.ellipsoid.cartesian(lonlat), off


def _doubled(layout: Layout, uv: Floats, lonlat: Floats) -> NDArray[np.bool_] | bool:
    """Outside the outline of some maps of the world, PROJ answers with places that lie inside it."""
    grid = layout.grid
    if layout.closure or grid.is_geographic or grid.diagonal < grid.geodesy.ellipsoid.semi_major:
        return False
    with np.errstate(invalid="ignore"):
        proper = grid.to_grid(grid.geodesy.from_body(lonlat))
        return grid.contains(proper) & (np.abs(proper - uv).max(axis=-1) > 1)


def _scale(layout: Layout, north: Floats, keys: list[Key]) -> tuple[Floats, Floats]:
    """(N, 9, 9, 2, 2): the matrices from a step of one cell to metres east and south. Also each least latitude."""
    grid = layout.grid
    body = grid.geodesy.ellipsoid
    probe = _PROBE / np.array(grid.spacing)
    lonlat = grid.geodesy.to_body(grid.to_map(_grid_positions(layout, keys, METRIC_CELLS) + _PROBES * probe))
    lonlat[0, ..., 1] = np.clip(lonlat[0, ..., 1], -_LAST_LATITUDE, _LAST_LATITUDE)
    with np.errstate(invalid="ignore"):
        points = body.cartesian(lonlat)
        steps = np.moveaxis(points[1:3] - points[3:], 0, -1) / (2 * probe)  # columns along u and v
        up = body.normals(points[0])
        east = np.cross(north, up)
        east /= np.linalg.norm(east, axis=-1, keepdims=True)
        per_cell = np.stack([east, np.cross(east, up)], axis=-2) @ steps
    unknown = ~np.isfinite(per_cell).all(axis=(-1, -2))
    for tile in np.flatnonzero(unknown.any(axis=(1, 2))):
        known = per_cell[tile, ~unknown[tile]]
        per_cell[tile, unknown[tile]] = known.mean(axis=0) if len(known) else layout.world.linear
    return per_cell, np.abs(lonlat[0, ..., 1]).min(axis=(1, 2))
