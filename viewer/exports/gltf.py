"""A glTF 2.0 mesh in metres: +X east, +Y elevation, -Z north, with the origin under the region's centre."""

import base64
import json
import shutil
import struct
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from viewer.errors import LimitError, ViewerError
from viewer.exports.heights_on_disk import Spool
from viewer.exports.simplified import Mesh
from viewer.files.scratch import scratch_file
from viewer.space.grid import Floats, Grid

DEFAULT_MESH_SIDE = 1025
MAX_VERTICES = 8193**2  # a .glb holds 4 GiB

_STRIDE = 32  # position, normal, texture coordinates
_FLOAT, _UNSIGNED_INT, _VERTICES, _INDICES = 5126, 5125, 34962, 34963  # glTF's names for them
_CLAMPED = 33071
_DATA_URI = "data:application/octet-stream;base64,"


def check_mesh_size(grid: Grid) -> None:
    if grid.width * grid.height > MAX_VERTICES:
        raise LimitError(f"a mesh has at most 8193² vertices, not {grid.width} x {grid.height}; give a smaller size")


def write_gltf(
    path: Path, spool: Spool, progress: Callable[[float], None], mesh: Mesh | None, png: bytes, credit: str
) -> int:
    """One self-contained file: binary for .glb, otherwise JSON with the buffer in base64. Returns how many triangles.

    Without a `mesh` it has every sample. `png` is a picture to lay over it, or empty. The `credit` becomes the
    asset's copyright.
    """
    with scratch_file(path.parent) as buffer, path.open("wb") as stream:
        if mesh:
            vertices: Iterable[NDArray[np.float32]] = [_mesh_vertices(spool.grid, mesh)]
            triangles: Iterable[NDArray[np.uint32]] = [mesh.triangles.astype("<u4")]
        else:
            vertices = (_vertices(spool, *span) for span in spool.spans(lambda done: progress(done / 2)))
            triangles = (_triangles(spool, *span) for span in spool.spans(lambda done: progress(0.5 + done / 2)))
        corners = []
        for part in vertices:
            buffer.write(part.tobytes())
            corners += [part[..., :3].reshape(-1, 3).min(axis=0), part[..., :3].reshape(-1, 3).max(axis=0)]
        count = buffer.tell() // _STRIDE
        indices = sum(buffer.write(part.tobytes()) // 4 for part in triangles)
        if indices == 0:
            raise ViewerError("no cell of the region has ground at all its corners; give other bounds or a larger size")
        document = _document(spool.grid, count, np.array(corners), indices)
        if credit:
            document["asset"]["copyright"] = credit
        if png:
            _add_picture(document, buffer, png)
        buffer.seek(0)
        (_pack_binary if path.suffix.lower() == ".glb" else _pack_text)(stream, document, buffer)
    return indices // 3


def _mesh_vertices(grid: Grid, mesh: Mesh) -> NDArray[np.float32]:
    last = np.array([grid.width - 1, grid.height - 1])
    xyz = np.insert((mesh.uv - last / 2) * grid.spacing, 1, mesh.heights, axis=1)
    a, b, c = xyz[mesh.triangles.T]
    normals = np.zeros_like(xyz)
    np.add.at(normals, mesh.triangles, np.cross(b - a, c - a)[:, None])  # each face counts by its area
    return np.hstack([xyz, normals / np.linalg.norm(normals, axis=1, keepdims=True), mesh.uv / last]).astype("<f4")


def _vertices(spool: Spool, start: int, stop: int) -> NDArray[np.float32]:
    grid, (dx, dz) = spool.grid, spool.grid.spacing
    above = max(0, start - 1)
    heights, kept = spool.rows(above, stop + 1), slice(start - above, stop - above)
    rise_south, rise_east = np.nan_to_num(np.array(np.gradient(heights.astype(np.float64), dz, dx))[:, kept])
    u, v = np.meshgrid(np.arange(grid.width) / (grid.width - 1), np.arange(start, stop) / (grid.height - 1))
    x, z = (u - 0.5) * dx * (grid.width - 1), (v - 0.5) * dz * (grid.height - 1)
    up = 1 / np.sqrt(1 + rise_east**2 + rise_south**2)
    y = np.nan_to_num(heights[kept], nan=spool.low)
    return np.stack([x, y, z, -rise_east * up, up, -rise_south * up, u, v], axis=-1).astype("<f4")


def _triangles(spool: Spool, start: int, stop: int) -> NDArray[np.uint32]:
    """Two to each cell that has all its corners, anticlockwise from above."""
    width = spool.grid.width
    ground = ~np.isnan(spool.rows(start, stop + 1))
    row, column = np.nonzero(ground[:-1, :-1] & ground[:-1, 1:] & ground[1:, :-1] & ground[1:, 1:])
    return (((start + row) * width + column)[:, None] + np.array([0, width, 1, 1, width, width + 1])).astype("<u4")


def _document(grid: Grid, count: int, corners: Floats, indices: int) -> dict[str, Any]:
    floats = {"bufferView": 0, "componentType": _FLOAT, "count": count}
    attributes = {"POSITION": 0, "NORMAL": 1, "TEXCOORD_0": 2}
    place = {"centre": grid.centre.tolist(), "crs": grid.crs.to_string() if grid.crs else None}
    return {
        "asset": {"version": "2.0", "generator": "terrain-viewer"},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"name": "terrain", "mesh": 0, "extras": place}],
        "meshes": [{"primitives": [{"attributes": attributes, "indices": 3, "material": 0}]}],
        "materials": [{"pbrMetallicRoughness": {"baseColorFactor": [0.5, 0.5, 0.5, 1], "metallicFactor": 0}}],
        "accessors": [
            {**floats, "type": "VEC3", "min": corners.min(axis=0).tolist(), "max": corners.max(axis=0).tolist()},
            {**floats, "type": "VEC3", "byteOffset": 12},
            {**floats, "type": "VEC2", "byteOffset": 24},
            {"bufferView": 1, "componentType": _UNSIGNED_INT, "count": indices, "type": "SCALAR"},
        ],
        "bufferViews": [
            {"buffer": 0, "byteLength": count * _STRIDE, "byteStride": _STRIDE, "target": _VERTICES},
            {"buffer": 0, "byteOffset": count * _STRIDE, "byteLength": indices * 4, "target": _INDICES},
        ],
        "buffers": [{"byteLength": count * _STRIDE + indices * 4}],
    }


def _add_picture(document: dict[str, Any], buffer: IO[bytes], png: bytes) -> None:
    document["bufferViews"].append({"buffer": 0, "byteOffset": buffer.tell(), "byteLength": len(png)})
    document["buffers"][0]["byteLength"] += buffer.write(png + bytes(-len(png) % 4))
    document["images"] = [{"bufferView": 2, "mimeType": "image/png"}]
    document["samplers"] = [{"wrapS": _CLAMPED, "wrapT": _CLAMPED}]
    document["textures"] = [{"source": 0, "sampler": 0}]
    document["materials"] = [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}, "metallicFactor": 0}}]


def _pack_binary(stream: IO[bytes], document: dict[str, Any], buffer: IO[bytes]) -> None:
    text, length = json.dumps(document).encode(), document["buffers"][0]["byteLength"]
    text += b" " * (-len(text) % 4)
    stream.write(struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + length, len(text), b"JSON") + text)
    stream.write(struct.pack("<I4s", length, b"BIN\0"))
    shutil.copyfileobj(buffer, stream)


def _pack_text(stream: IO[bytes], document: dict[str, Any], buffer: IO[bytes]) -> None:
    document["buffers"][0]["uri"] = _DATA_URI
    head, uri, tail = json.dumps(document).rpartition(_DATA_URI)
    stream.write((head + uri).encode())
    while data := buffer.read(3 << 18):  # whole groups of three bytes, so that the pieces join without padding
        stream.write(base64.b64encode(data))
    stream.write(tail.encode())
