import pickle
import re
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest

import viewer
from tests.sources.samples import hills, write
from tests.sources.tile_server import TileServer


def test_a_pickle_holds_the_scene_and_no_heights(tmp_path, monkeypatch):
    write(tmp_path / "dem.tif", hills(200, 200))
    monkeypatch.chdir(tmp_path)
    with viewer.open("dem.tif", z_unit="ft") as terrain:
        terrain.add_layer("dem.tif", name="again")
        monkeypatch.chdir(tmp_path.parent)
        data, xy = pickle.dumps(terrain), np.linspace(terrain.bounds[:2], terrain.bounds[2:], 9)
        assert len(data) < 2000
        with pickle.loads(pickle.dumps(pickle.loads(data))) as copy:
            assert (copy.elevation(xy) == terrain.elevation(xy)).all()
            assert [layer.name for layer in copy.layers] == ["again"]
        assert np.isfinite(terrain.elevation(xy)).all()
    (tmp_path / "dem.tif").unlink()
    lost = pickle.loads(data)
    with pytest.raises(viewer.ViewerError, match="does not exist"):
        lost.elevation(xy)


def test_a_terrain_that_no_file_holds_is_refused():
    with viewer.open(hills(8, 8)) as terrain, pytest.raises(viewer.ViewerError, match="save that to a file"):
        pickle.dumps(terrain)


@pytest.mark.slow
def test_a_process_pool_gives_the_same_profiles(tmp_path, monkeypatch):
    monkeypatch.setenv("TERRAIN_VIEWER_CACHE", str(tmp_path))
    paths = [[(x, 1e6), (x + 9000, 1.004e6)] for x in (0, 3e6)]
    with (
        TileServer() as server,
        viewer.open(server.template, max_zoom=11) as terrain,
        ProcessPoolExecutor(1, get_context("spawn")) as pool,
    ):
        for path, there in zip(paths, list(pool.map(terrain.profile, paths)), strict=True):
            assert (there.elevation == terrain.profile(path).elevation).all()


@pytest.mark.slow
def test_the_manual_s_example_runs_on_a_dask_cluster(tmp_path, monkeypatch):
    monkeypatch.setenv("TERRAIN_VIEWER_CACHE", str(tmp_path / "cache"))
    manual = (Path(__file__).parents[1] / "docs/tiles.md").read_text(encoding="utf-8")
    (example,) = [code for code in re.findall(r"```python\n(.*?)```", manual, re.DOTALL) if "distributed" in code]
    check = """
        assert len(sheds) == len(profiles) == 3
        for mast, shed, profile in zip(masts, sheds, profiles):
            assert shed.any() and (shed == terrain.viewshed(mast, height=30, radius=4000)).all()
            assert (profile.elevation == terrain.profile([town, mast]).elevation).all()
        print("the same")
"""
    (tmp_path / "masts.py").write_text(example + check)
    with TileServer() as server:
        command = [sys.executable, "masts.py", server.template]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.stdout.endswith("the same\n"), done.stderr
