"""A function's tiles have a kernel of their own. It must give what the rasters' kernel makes of the same patches."""

import numpy as np
import pytest

import viewer
from viewer.gpu import tile_store
from viewer.gpu.context import current_device
from viewer.gpu.patches import read_patch
from viewer.gpu.tile_store import RECORD, Job
from viewer.gpu.tile_stream import TileStream
from viewer.tiles.layout import SIDE, TEXELS

KEYS = [(0, 0, 0), (1, 1, 0), (3, 7, 4), (6, 33, 30)]
HOLED = """// @size 4000
#include "noise.glsl"
float elevation(vec2 p) { return 300.0 * fbm(p, 700.0, 9, 1) + sqrt(distance(p, vec2(90, 80)) - 30.0); }
"""


def made(terrain, is_round):
    """The heights, the surface and the readback's vertices of some tiles."""
    with current_device() as device:
        stream = TileStream(device, 8)
        stream.restart(terrain._field, 1.0, "catmull-rom", is_round)
        layout, store = stream.tree.layout, stream.store
        jobs = [Job(slot, key, read_patch(None, layout, key)) for slot, key in enumerate(KEYS)]
        store.compute(layout, jobs, terrain._field.bound(device, {}), "catmull-rom")
        device.ctx.memory_barrier()
        heights = np.frombuffer(store.heights.texture.read(), np.float32).reshape(8, TEXELS + 1, TEXELS + 1)
        surface = np.frombuffer(store.surface.texture.read(), np.uint16).reshape(8, TEXELS + 1, TEXELS + 1, 4)
        records = np.frombuffer(store.results.read(4 * RECORD * len(KEYS)), np.float32).reshape(-1, RECORD)
        stream.release()
    return heights[: len(KEYS)], surface[: len(KEYS)].astype(int), records[:, : SIDE * SIDE]


@pytest.mark.parametrize("source", ["holed", "dunes", "planet"])
def test_both_kernels_make_the_same_tiles(tmp_path, monkeypatch, source):
    (tmp_path / "holed.glsl").write_text(HOLED)
    with viewer.open(tmp_path / "holed.glsl" if source == "holed" else source) as terrain:
        heights, surface, vertices = made(terrain, source == "planet")
        interpolate = tile_store.TileStore._interpolate
        monkeypatch.setattr(tile_store.TileStore, "_interpolate", lambda *given, **_: interpolate(*given))
        expected = made(terrain, source == "planet")
    assert np.isnan(vertices).any() == (source == "holed")
    assert surface.std(axis=(0, 1, 2)).min() > 100
    np.testing.assert_allclose(heights, expected[0], rtol=1e-6, atol=1e-4)
    np.testing.assert_allclose(surface, expected[1], atol=2)
    np.testing.assert_allclose(vertices, expected[2], rtol=1e-6, atol=1e-4)
