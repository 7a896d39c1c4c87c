"""The instance data of the tiles' mesh, worked out for every slot at once and kept while the leaves stay the same."""

import numpy as np
from numpy.typing import NDArray

from viewer.gpu.shader_blocks import Instances
from viewer.space.grid import Floats
from viewer.tiles.layout import SEGMENTS
from viewer.tiles.quadtree import RAGGED, Quadtree

Rows = NDArray[np.int32]

INSTANCES = Instances("geometry/tile_vertex.glsl")
COLUMNS = INSTANCES.dtype.itemsize // 4
# That shader's inputs begin as a row of `Quadtree.addresses` does, but for the level and the last three `needs`.
_UNIT_SHIFT, _COARSER, WALL_SIDE = 2, slice(5, 8), 8

# From this many of its cells away, and this many times half of its rise, a tile's depth is left to its vertices.
_FAR_CELLS, _FAR_RISES = 16, 4


def instance_rows(tree: Quadtree, split: NDArray[np.bool_]) -> Rows:
    """By slot, the inputs of shaders/geometry/tile_vertex.glsl. `split` says which tiles have given way to children."""
    addresses = tree.addresses[: tree.used]
    rows = np.zeros((len(addresses), COLUMNS), np.int32)
    rows[:, :WALL_SIDE] = addresses
    rows[:, _UNIT_SHIFT] = tree.layout.last_level - addresses[:, _UNIT_SHIFT]
    rows[:, _COARSER] = (~split).take(addresses[:, _COARSER])
    return rows


def small_triangle_distances(tree: Quadtree, exaggeration: float) -> Floats:
    """By slot, the metres past which all of a tile's triangles are small beside their distance.

    It is infinite for a tile with holes, whose fragments must be discarded.
    """
    used = tree.used
    half = tree.half[:, :used]
    if tree.curves:
        distances = _FAR_CELLS * tree.curves.cells[:used]
    else:
        distances = (2 * _FAR_CELLS / SEGMENTS) * np.maximum(half[0], half[2])
    np.maximum(distances, (_FAR_RISES * exaggeration) * half[1], out=distances)
    if tree.has_holes:
        is_ragged = tree.bounds[:, RAGGED] > 0
        distances[is_ragged[:used] | is_ragged.take(tree.parents[:used])] = np.inf  # an edge may be the parent's
    return distances
