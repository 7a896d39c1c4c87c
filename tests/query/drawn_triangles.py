"""The triangles of a view's leaves, a vertex at a time as the vertex shader makes them, for brute-force checks."""

import numpy as np

from viewer.tiles.layout import SEGMENTS


def tile_triangles(viewport, tile):
    """(N, 3, 3) corners in world space, for a tile of the viewport's snapshot."""
    tree, selection, geomorph, *_ = viewport._shown
    slot = selection.leaves[tile]
    level, x, y = tree.key(slot)
    beside, above_or_below, diagonal = ~selection.split[tree.needs[slot, 1:]]

    row, column = np.indices((SEGMENTS + 1, SEGMENTS + 1))
    outer_column = column == x % 2 * SEGMENTS
    outer_row = row == y % 2 * SEGMENTS
    row = np.where(outer_column & beside, row & ~1, row)
    column = np.where(outer_row & above_or_below, column & ~1, column)
    stitched = outer_column & beside | outer_row & above_or_below | outer_column & outer_row & diagonal
    parent = geomorph.mesh(tree.parents[slot])
    parents = parent[(y % 2 * SEGMENTS + row) // 2 + 1, (x % 2 * SEGMENTS + column) // 2 + 1]
    heights = np.where(stitched, parents, viewport.snapshot.heights[tile, row + 1, column + 1])

    layout = tree.layout
    uv = np.stack([column, row], axis=-1) * layout.step(level) + layout.corner((level, x, y))
    uv = np.where(uv == layout.origin, layout.extent[:2], np.minimum(uv, layout.extent[2:]))
    points = viewport.world.from_map(np.dstack([layout.grid.to_map(uv), heights]).reshape(-1, 3)).reshape(*row.shape, 3)
    halves = [np.stack([points[:-1, :-1], points[1:, 1:], third], -2) for third in (points[1:, :-1], points[:-1, 1:])]
    return np.reshape(halves, (-1, 3, 3))


def on_a_triangle(viewport, tile, map_xyz):
    """Whether a position is within a centimetre of one of a tile's triangles."""
    triangles = tile_triangles(viewport, tile)
    offset = viewport.world.from_map(map_xyz) - triangles[:, 0]
    sides = (triangles[:, 1:] - triangles[:, :1]).swapaxes(1, 2)
    known = np.isfinite(sides).all(axis=(1, 2))
    weights = np.linalg.pinv(sides[known]) @ offset[known, :, None]
    within = (weights.min(axis=(1, 2)) > -1e-3) & (weights.sum(axis=(1, 2)) < 1 + 1e-3)
    return bool((np.linalg.norm((sides[known] @ weights)[..., 0] - offset[known], axis=1)[within] < 0.01).any())
