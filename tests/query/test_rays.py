import numpy as np
import pytest
from scipy.ndimage import map_coordinates

import viewer
from tests.query.oracle import first_hit
from tests.terrains import hills, quick_view, sample_positions

SPACING = 10.0
HEIGHTS = hills(270, 300)  # more than one tile each way
HEIGHTS[40:200, 131] += 250  # a ridge one sample wide
WIDE, DEEP = HEIGHTS.shape[1] * SPACING, HEIGHTS.shape[0] * SPACING
LINES_X = np.concatenate([[0], (np.arange(HEIGHTS.shape[1]) + 0.5) * SPACING, [WIDE]])
LINES_Y = np.concatenate([[0], (np.arange(HEIGHTS.shape[0]) + 0.5) * SPACING, [DEEP]])
WIDENED = HEIGHTS.astype(float)


def surface(xy):
    z = map_coordinates(WIDENED, [(DEEP - xy[:, 1]) / SPACING - 0.5, xy[:, 0] / SPACING - 0.5], order=1, mode="nearest")
    return np.where(((xy >= 0) & (xy <= (WIDE, DEEP))).all(axis=1), z, np.nan)


@pytest.fixture(scope="module")
def query():
    with viewer.open(HEIGHTS, spacing=SPACING) as terrain:
        return terrain.query()


def rays(kind, random, count=150):
    origins, targets = (random.uniform((0, 0, 100), (WIDE, DEEP, 500), (count, 3)) for _ in range(2))
    ground = surface(origins[:, :2])
    if kind == "oblique":
        origins[:, 2] += 900
    elif kind == "below the highest peak":
        origins[:, 2] = ground + random.uniform(0.01, 60, count)
    elif kind == "outside the box":
        origins += random.choice([-1, 1], (count, 3)) * (WIDE, DEEP, 0) + (0, 0, 150)
    elif kind == "underground":
        origins[:, 2] = ground - random.uniform(0.01, 600, count)
    elif kind == "grazing":
        origins[:, 2], targets[:, 2] = ground + 0.05, surface(targets[:, :2]) + 0.05
    elif kind == "at the ridge":
        origins[:, 2] = 620
        targets[:, :2] = random.uniform((1315, 800), (1315, 2200), (count, 2))
        targets[:, 2] = surface(targets[:, :2]) + random.choice([-0.05, 0.05], count)
    elif kind == "along the axes":
        origins[:, :2] = np.column_stack([random.choice(LINES_X, count), random.choice(LINES_Y, count)])
        origins[:, 2] = surface(origins[:, :2]) + 20
        steps = [(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (1, 1, 0), (-1, 1, -0.1), (0, 1, -0.1), (0, 0, 1)]
        targets = origins + random.choice(steps, count) * 8
    elif kind == "in the margin":
        origins[:, 0], targets[:, 0] = random.uniform(0, 7, (2, count)) + random.choice([0, WIDE - 7], count)
        origins[:, 2] += 400
    return origins, targets


@pytest.mark.parametrize(
    "kind",
    [
        "oblique",
        "below the highest peak",
        "outside the box",
        "underground",
        "grazing",
        "at the ridge",
        "along the axes",
        "in the margin",
    ],
)
def test_rays_agree_with_brute_force_to_a_centimetre(query, kind):
    origins, targets = rays(kind, np.random.default_rng(len(kind)))
    hits = query.raycast(origins, targets)
    z_range = HEIGHTS.min(), HEIGHTS.max()
    expected = [first_hit(surface, LINES_X, LINES_Y, *ray, z_range) for ray in zip(origins, targets, strict=True)]
    assert hits.valid.tolist() == [each is not None for each in expected]
    assert hits.valid.sum() > 50
    found = hits.position[hits.valid]
    assert np.abs(found[:, :2] - [each[:2] for each in expected if each is not None]).max() < 0.01
    assert np.abs(found[:, 2] - surface(np.clip(found[:, :2], 0, (WIDE, DEEP)))).max() < 0.01


def test_vertical_rays_on_every_sample_and_tile_corner(query):
    xy = sample_positions(HEIGHTS, SPACING)
    hits = query.raycast(np.column_stack([xy, np.full(len(xy), 2000)]), np.column_stack([xy, np.zeros(len(xy))]))
    np.testing.assert_allclose(hits.position, np.column_stack([xy, HEIGHTS.ravel()]), atol=1e-6)


@pytest.mark.parametrize("method", ["maxmip", "march"])
def test_rays_that_are_none_are_not_valid(query, method):
    here = (500, 500, 900)
    targets = [here, (np.nan, 0, 0), (0, np.inf, 0), (0, 0, -np.inf), (500, 500, np.nan), (1e308, -1e308, 1e308)]
    assert not query.raycast(here, targets, method).valid.any()
    assert not query.raycast(targets[:5], here, method).valid.any()


def test_the_march_finds_most_hits_and_steps_over_some_ridges(query):
    origins, targets = rays("oblique", np.random.default_rng(0), 2000)
    apart = np.linalg.norm(
        query.raycast(origins, targets).position - query.raycast(origins, targets, "march").position, axis=1
    )
    assert 0.95 < np.mean(apart[np.isfinite(apart)] < 2) < 1


def test_holes_swallow_rays_and_their_rims_do_not():
    heights = np.full((40, 40), 50, np.float32)
    heights[10:30, 10:30], heights[0, 0] = np.nan, 0
    with viewer.open(heights, spacing=1) as terrain:
        query = terrain.query()
    xy = sample_positions(heights, 1)
    straight_down = query.raycast(np.column_stack([xy, np.full(1600, 99)]), np.column_stack([xy, np.zeros(1600)]))
    assert (straight_down.valid == np.isfinite(heights).ravel()).all()
    assert not query.raycast((20, 20, 51), (40, 20, 45)).valid[0]  # it passes under the far rim
    assert query.raycast((20, 20, 51), (35, 20, 50)).position[0] == pytest.approx((35, 20, 50))


def test_rays_across_changes_of_level():
    random = np.random.default_rng(5)
    with viewer.open(HEIGHTS, spacing=SPACING) as terrain:
        view = quick_view(terrain)
        view.look_at((700, 600, surface(np.array([[700, 600]]))[0] + 15), (1500, 1500, 250))
        view.render()
        query = view.query
    snapshot = query._snapshot
    assert len(set(snapshot.keys[:, 0])) >= 4
    step = snapshot.cell * SPACING
    lines_x, lines_y = np.r_[0, np.arange(5, WIDE, step), WIDE], np.r_[DEEP, np.arange(DEEP - 5, 0, -step), 0]
    origins, targets = rays("oblique", random, 200)
    # Half of them are aimed at the very borders of tiles, where the steps are.
    boxes = query.tile_bounds()[random.integers(0, len(snapshot.keys), 100)]
    targets[:100, :2] = np.clip(np.column_stack([boxes[:, 0], (boxes[:, 1] * 0.3 + boxes[:, 3] * 0.7)]), 9, None)
    targets[:100, 2] = (
        query.sample(targets[:100, :2] - 1e-3).elevation + query.sample(targets[:100, :2] + 1e-3).elevation
    ) / 2
    targets[:100, 2] -= 1e-3
    hits = query.raycast(origins, targets)
    for n in range(200):
        expected = first_hit(
            lambda xy: query.sample(xy).elevation, lines_x, lines_y, origins[n], targets[n], query.elevation_range
        )
        assert hits.valid[n] == (expected is not None)
        assert expected is None or np.abs(hits.position[n, :2] - expected[:2]).max() < 0.01
    found = hits.position[hits.valid]
    np.testing.assert_allclose(found[:, 2], query.sample(found[:, :2]).elevation, atol=1e-4)
