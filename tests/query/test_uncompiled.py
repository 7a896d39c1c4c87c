"""The kernels give the same answers as plain Python as they do compiled, and a first pick needs no numba."""

import os
import subprocess
import sys

import numpy as np
import pytest

import viewer
from tests.query.test_rays import DEEP, HEIGHTS, SPACING, WIDE, rays
from tests.terrains import quick_view
from viewer.kernels import compiled, running
from viewer.query.maxmip import build_maxima
from viewer.query.query import Query
from viewer.tiles.index import build_index

KINDS = "oblique", "outside the box", "underground", "grazing", "at the ridge", "along the axes", "in the margin"
FIRST_PICK = """
import sys, numpy as np, viewer
with viewer.open(np.add.outer(np.arange(64.0), np.arange(64.0) ** 1.5), spacing=10) as terrain:
    view = terrain.view((64, 64))
    view.render()
    pick = view.pick(32, 36)
    print(pick.stage, abs(pick.position[2] - terrain.elevation([pick.position[:2]])[0]) < 1, "numba" in sys.modules)
"""


@pytest.fixture(scope="module", params=["the source", "tiles of many levels"])
def snapshot(request):
    holed = HEIGHTS.copy()
    holed[100:130, 40:90] = np.nan
    with viewer.open(holed, spacing=SPACING) as terrain:
        if request.param == "the source":
            return terrain.query()._snapshot
        view = quick_view(terrain)
        view.look_at((300, 300, float(terrain.elevation([(300, 300)])[0]) + 20), (2000, 2000, 200))
        view.render()
        assert len(set(view.query._snapshot.keys[:, 0])) > 2
        return view.query._snapshot


@pytest.mark.filterwarnings("error")
def test_both_ways_agree(snapshot, monkeypatch):
    random, query = np.random.default_rng(3), Query(snapshot)
    origins, targets = np.concatenate([rays(kind, random, 30) for kind in KINDS], axis=1)
    origins[:3, 0], targets[3] = (np.nan, np.inf, 1e300), origins[3]
    xy = random.uniform((-20, -20), (WIDE + 20, DEEP + 20), (300, 2))

    def answers():
        return query.raycast(origins, targets), query.raycast(origins[::5], targets[::5], "march"), query.sample(xy)

    fast = answers()
    assert np.array_equal(compiled(build_index)(snapshot.keys), build_index(snapshot.keys))
    monkeypatch.setattr(running, "_loaded", {})
    monkeypatch.setattr(running, "_WORTH_COMPILING", np.inf)
    monkeypatch.setattr("viewer.query.query._FEW_ROWS", np.inf)
    for one, other in zip(fast, answers(), strict=True):
        assert 0.2 < one.valid.mean() < 1
        for name, values in vars(one).items():
            np.testing.assert_allclose(getattr(other, name), values, atol=1e-7, rtol=0, err_msg=name)
    assert running._loaded == {}


def test_maxima_are_those_of_their_squares(snapshot):
    maxima, side = build_maxima(snapshot.heights), snapshot.segments // 4
    while side:
        cells = snapshot.segments // side
        for tile, j, i in np.random.default_rng(side).integers((len(maxima), side, side), size=(200, 3)):
            square = snapshot.heights[tile, 1 + j * cells :, 1 + i * cells :][: cells + 1, : cells + 1]
            assert maxima[tile, (side + j) * side + i] == np.nan_to_num(square, nan=-np.inf).max()
        side //= 4


def test_the_first_pick_ever_is_exact_without_numba(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", FIRST_PICK], env=environment, capture_output=True, text=True)
    assert done.stdout.split() == ["precise", "True", "False"], done.stderr
