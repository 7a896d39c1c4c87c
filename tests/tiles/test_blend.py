import numpy as np

import viewer
from tests.terrains import cameras, hills, quick_view


def edge_vertices(tree, split, slot):
    """(position, height) of those that are drawn, as shaders/geometry/tile_vertex.glsl finds them."""
    level, x, y = tree.key(slot)
    parent, *beside = tree.needs[slot]
    coarser = ~split[beside]
    for i, j in {(i, j) for n in range(33) for end in (0, 32) for i, j in ((n, end), (end, n))}:
        outer = i == (x & 1) * 32, j == (y & 1) * 32
        height = tree.meshes[slot, j + 1, i + 1]
        if (outer[0] and coarser[0]) or (outer[1] and coarser[1]) or (all(outer) and coarser[2]):
            if (i | j) & 1:
                continue
            height = tree.meshes[parent, (y & 1) * 16 + j // 2 + 1, (x & 1) * 16 + i // 2 + 1]
        yield ((32 * x + i) << (24 - level), (32 * y + j) << (24 - level)), height


def test_blending_tiles_give_the_vertices_that_they_share_one_height():
    with viewer.open(hills(300, 300), spacing=10) as terrain:
        view, blended = quick_view(terrain, (240, 160), shadows__enabled=False, light__occlusion=0), 0
        for eye, target in cameras(terrain, 4):
            view.look_at(eye, target)
            for _ in range(3):  # tiles are still coming, and shares lag
                view.render(settle=False)
                detail, heights = view._viewport.renderer.detail, {}
                tree, leaves = detail.tree, detail.selection.leaves
                blended += np.count_nonzero((tree.meshes[leaves] != tree.heights[leaves]).any(axis=(1, 2)))
                for slot in leaves:
                    for position, height in edge_vertices(tree, detail.selection.split, slot):
                        assert heights.setdefault(position, height) == height
        assert blended > 50
