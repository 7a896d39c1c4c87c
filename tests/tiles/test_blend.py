import numpy as np

import viewer
from tests.terrains import cameras, hills, quick_view
from viewer.tiles.layout import SIDE


def edge_vertices(tree, meshes, split, slot):
    """(position, height) of those that are drawn, as shaders/geometry/tile_vertex.glsl finds them."""
    level, x, y = tree.key(slot)
    parent, *beside = tree.needs[slot]
    coarser = ~split[beside]
    for i, j in {(i, j) for n in range(33) for end in (0, 32) for i, j in ((n, end), (end, n))}:
        outer = i == (x & 1) * 32, j == (y & 1) * 32
        height = meshes[slot, j + 1, i + 1]
        if (outer[0] and coarser[0]) or (outer[1] and coarser[1]) or (all(outer) and coarser[2]):
            if (i | j) & 1:
                continue
            height = meshes[parent, (y & 1) * 16 + j // 2 + 1, (x & 1) * 16 + i // 2 + 1]
        yield ((32 * x + i) << (24 - level), (32 * y + j) << (24 - level)), height


def drawn_meshes(detail):
    """By slot, what the GPU has mixed."""
    with detail.device:
        return np.frombuffer(detail.blended._meshes.texture.read(), np.float32).reshape(-1, SIDE, SIDE)


def blending_frames(terrain):
    """The `Detail` of frames in which tiles are still coming, and shares lag."""
    view = quick_view(terrain, (240, 160), shadows__enabled=False, light__occlusion=0)
    for eye, target in cameras(terrain, 4):
        view.look_at(eye, target)
        for _ in range(3):
            view.render(settle=False)
            yield view._viewport.renderer.detail


def test_blending_tiles_give_the_vertices_that_they_share_one_height():
    blended = 0
    with viewer.open(hills(300, 300), spacing=10) as terrain:
        for detail in blending_frames(terrain):
            tree, leaves, meshes, heights = detail.tree, detail.selection.leaves, drawn_meshes(detail), {}
            blended += np.count_nonzero((meshes[leaves] != tree.heights[leaves])[:, 1:-1, 1:-1].any(axis=(1, 2)))
            for slot in leaves:
                for position, height in edge_vertices(tree, meshes, detail.selection.split, slot):
                    assert heights.setdefault(position, height) == height
    assert blended > 50


def test_the_cpu_mixes_the_meshes_that_the_gpu_draws():
    heights = hills(300, 300)
    heights[100:140, 60:200] = np.nan
    moved = 0.0
    with viewer.open(heights, spacing=10) as terrain:
        for detail in blending_frames(terrain):
            leaves = detail.selection.leaves
            on_gpu = drawn_meshes(detail)[leaves, 1:-1, 1:-1]
            on_cpu = detail.blend.geomorph.meshes(leaves)[:, 1:-1, 1:-1]
            np.testing.assert_allclose(np.where(on_gpu < -1e12, np.nan, on_gpu), on_cpu, atol=1e-3)
            moved = max(moved, np.nanmax(np.abs(on_cpu - detail.tree.heights[leaves, 1:-1, 1:-1])))
    assert moved > 1
