"""A view of a COG on a server that is slow, fails and recovers."""

import time

import numpy as np
import pytest
import rasterio
from rasterio import Affine

import viewer
from tests.sources.server import RangeServer
from tests.terrains import hills, quick_view
from viewer.sources.streaming.background_reads import Loader

pytestmark = pytest.mark.slow
HEIGHTS = np.pad(hills(256, 256), ((0, 1792), (0, 1792)), "symmetric")
CLOSE = (505_000, 3_995_000, 700), (505_000, 3_995_500, 300)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("served")
    place = {"crs": "EPSG:32611", "transform": Affine(10, 0, 5e5, 0, -10, 4e6), "blocksize": 128, "compress": "none"}
    with rasterio.open(made / "dem.tif", "w", "COG", 2048, 2048, 1, dtype="float32", **place) as file:
        file.write(HEIGHTS, 1)
    return made


def frames_until(view, condition):
    for _ in range(3000):
        view.render(settle=False)
        if condition():
            return
        time.sleep(0.01)
    raise AssertionError("it never happened")


def test_the_coarser_tiles_stay_while_the_server_fails_and_detail_follows_its_recovery(folder, monkeypatch):
    with RangeServer(folder) as server, viewer.open(server.url("dem.tif")) as terrain:
        view = quick_view(terrain, (160, 100), shadows__enabled=False)
        view.render()
        loader = view._viewport.renderer.detail.stream.loader
        server.fault = "error"
        view.look_at(*CLOSE)
        with pytest.raises(viewer.ViewerError, match=r"dem\.tif"):
            view.render()

        monkeypatch.setattr(Loader, "wait", lambda _: pytest.fail("a frame waited for the network"))
        frames_until(view, loader.trouble)
        assert np.isfinite(view.depth()[60:]).all()
        coarse = view.query._snapshot.cell

        server.fault, server.delay = None, 0.02
        frames_until(view, lambda: not view._viewport.busy)
        assert loader.trouble() is None
        assert view.query._snapshot.cell <= 2 < coarse
        assert view.query.sample((505_005, 3_995_495)).elevation[0] == pytest.approx(HEIGHTS[450, 500], abs=3)
        assert terrain.elevation((505_005, 3_995_495))[0] == HEIGHTS[450, 500]
