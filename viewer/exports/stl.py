"""A solid to print: binary STL in millimetres, with +X east, +Y north and +Z up from a flat underside."""

import struct
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from viewer.exports.heights_on_disk import Spool
from viewer.exports.simplified import Mesh
from viewer.space.grid import Floats

_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_PARTING = 0.02  # cells by which pieces that meet at a point draw back from it
_HEADER_BYTES = 80
_BEFORE_CREDIT = "Data: "  # a header that began with "solid" would pass for the text form of STL

Indices = NDArray[np.int64]


def write_stl(path: Path, spool: Spool, mesh: Mesh, across: float, upward: float, base: float) -> tuple[Floats, int]:
    """`across` and `upward` are millimetres to a metre. Returns the solid's three sizes, and how many triangles."""
    mesh = _parted(mesh)
    east, south = (mesh.uv * spool.grid.spacing * across).T
    top = np.column_stack([east - east.min(), south.max() - south, base + (mesh.heights - spool.low) * upward])
    count, (start, end) = len(top), _rim(mesh.triangles).T
    if spool.holes:
        underside = mesh.triangles[:, ::-1] + count
    else:  # a rectangle, so a fan from its middle will do
        underside = np.column_stack([end + count, start + count, np.full(len(start), 2 * count)])
    walls = np.column_stack([start, start + count, end + count]), np.column_stack([start, end + count, end])
    vertices = np.vstack([top, top * (1, 1, 0), top.max(axis=0) * (0.5, 0.5, 0)]).astype(np.float32)
    corners = vertices[np.vstack([mesh.triangles, *walls, underside])]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    facets = np.zeros(len(corners), _FACET)
    facets["corners"] = corners
    facets["normal"] = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
    with path.open("wb") as stream:
        stream.write(struct.pack("<80sI", _header(spool.credit), len(facets)))
        stream.write(facets.data)
    return top.max(axis=0), len(facets)


def header_holds(credit: str) -> bool:
    """Whether an STL's header, which is its only place for text, has room for all of this attribution."""
    return len((_BEFORE_CREDIT + credit).encode()) <= _HEADER_BYTES


def _header(credit: str) -> bytes:
    if not credit:
        return b"terrain-viewer, in millimetres"
    text = (_BEFORE_CREDIT + credit).encode()
    if header_holds(credit):
        return text
    return text[: _HEADER_BYTES - 3].decode(errors="ignore").encode() + b"..."


def _rim(triangles: Indices) -> Indices:
    """(N, 2): the edges that only one triangle has, with the ground on their left."""
    start, end = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    alone = ~np.isin(start << 32 | end, end << 32 | start, assume_unique=True)
    return np.column_stack([start[alone], end[alone]])


def _parted(mesh: Mesh) -> Mesh:
    """Where holes touch at a corner, four walls would share an edge. Each piece gets a vertex of its own there."""
    pinched = np.bincount(_rim(mesh.triangles)[:, 0], minlength=len(mesh.uv)) > 1
    fans: dict[int, dict[int, tuple[int, int, int]]] = {}  # round a vertex: from a neighbour to the next, by a corner
    for face, corner in np.argwhere(pinched[mesh.triangles]).tolist():
        vertex, first, second = np.roll(mesh.triangles[face], -corner).tolist()
        fans.setdefault(vertex, {})[first] = second, face, corner
    triangles, places = mesh.triangles.copy(), []
    origins: list[int] = []
    for vertex, steps in fans.items():
        for neighbour in sorted(steps.keys() - {second for second, _, _ in steps.values()}):
            inward = np.zeros(2)
            while neighbour in steps:
                neighbour, face, corner = steps[neighbour]
                triangles[face, corner] = len(mesh.uv) + len(origins)
                inward += mesh.uv[mesh.triangles[face]].mean(axis=0) - mesh.uv[vertex]
            origins.append(vertex)
            places.append(mesh.uv[vertex] + _PARTING * inward / (np.linalg.norm(inward) or 1.0))
    return Mesh(np.vstack([mesh.uv, *places]), np.append(mesh.heights, mesh.heights[origins]), triangles)
