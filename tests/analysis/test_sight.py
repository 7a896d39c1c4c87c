import numpy as np
import pytest

from tests.analysis.fields import ArrayField, FormulaField
from tests.analysis.sight_oracle import seen
from viewer.analysis.sight import line_of_sight, look_along
from viewer.errors import ViewerError


def test_a_thin_ridge_is_met_on_its_near_face():
    heights = np.zeros((5, 100))
    heights[:, 50] = 10
    field = ArrayField(heights)
    assert line_of_sight(field, (5, 25, 5), (995, 25, 5), False).obstacle == pytest.approx((500, 25, 5), abs=0.01)
    assert line_of_sight(field, (995, 25, 5), (5, 25, 5), False).obstacle == pytest.approx((510, 25, 5), abs=0.01)
    assert not line_of_sight(field, (-1e6, 25, 9.99), (1e6, 25, 9.99), False).visible
    assert line_of_sight(field, (5, 25, 10.01), (995, 25, 10.01), False).visible


def test_a_bulge_inside_one_cell():
    saddle = ArrayField([[0, 8], [8, 0]])  # 16 t (1 - t) along the diagonal, and this line passes its peak off centre
    assert not line_of_sight(saddle, (5, 15, 3.99), (12, 8, 3.99)).visible
    assert line_of_sight(saddle, (5, 15, 4.01), (12, 8, 4.01)).visible


def test_the_horizon_at_sea():
    sea = ArrayField(np.zeros((3, 200)), (100, 0, 0, 0, -100, 300))
    reach = 2 * np.sqrt(2 * 6378137 * 2.0 * 7 / 6)
    assert line_of_sight(sea, (0, 150, 2), (reach - 20, 150, 2)).visible
    assert not line_of_sight(sea, (0, 150, 2), (reach + 20, 150, 2)).visible
    assert line_of_sight(sea, (0, 150, 2), (19_000, 150, 2), curvature=False).visible


def test_ends_on_under_and_above_the_ground():
    bowl = FormulaField(lambda x, y: (x * x + y * y) / 1000)
    assert line_of_sight(bowl, (-203, 0, 203**2 / 1000), (101, 0, 101**2 / 1000)).visible
    assert line_of_sight(bowl, (0, 0, -1), (100, 0, 50)).obstacle == (0, 0, 0)
    assert line_of_sight(bowl, (0, 0, 0), (0, 0, 50)).visible
    assert not line_of_sight(bowl, (0, 0, 50), (0, 0, -1)).visible
    with pytest.raises(ViewerError, match="nan"):
        line_of_sight(bowl, (0, 0, np.nan), (1, 1, 1))


def test_agrees_with_brute_force(data):
    field = ArrayField.from_file(data / "SainteHelens.dem")
    targets = np.random.default_rng(3).integers(20, 300, (300, 2))
    eye = field.grid.to_map((150.4, 100.2))
    a = (*eye, field.elevation(eye[None])[0] + 300)
    ours = [line_of_sight(field, a, (*field.grid.to_map((u, v)), field.heights[v, u])).visible for u, v in targets]
    assert 0.2 < np.mean(ours) < 0.9
    assert np.mean(ours == seen(field, eye, targets, 300)) > 0.995


@pytest.mark.parametrize("curvature", [True, False])
def test_the_heights_that_clear_a_line_agree_with_brute_force(curvature):
    random = np.random.default_rng(5)
    field, share = (
        ArrayField(random.uniform(0, 60, (12, 16)), (2000, 0, 0, 0, -2000, 24_000)),
        np.linspace(0, 1, 100_001),
    )
    blocked = 0
    for _ in range(30):
        ends, heights = random.uniform(1000, 23_000, (2, 2)), random.uniform(1, 20, 2)
        length, ground = np.linalg.norm(ends[1] - ends[0]), field.elevation(np.linspace(*ends, len(share)))
        tops = ground[[0, -1]] + heights
        line = np.interp(share, (0, 1), tops) - curvature * 6 / 7 * share * (1 - share) * length**2 / (2 * 6378137)
        over = (ground - line - 1e-3)[1:-1]
        sight, along = look_along(field, *np.column_stack([ends, tops]), curvature)
        np.testing.assert_allclose(along.line, np.interp(along.distance, share * length, line), atol=1e-3)
        if over.max() < 0:
            assert (sight.obstacle_distance, sight.clearing_height, sight.clearing_target_height) == (None,) * 3
            continue
        blocked += 1
        assert sight.obstacle_distance == pytest.approx(share[1 + (over > 0).argmax()] * length, abs=0.5)
        for end, found in enumerate((sight.clearing_height, sight.clearing_target_height)):
            lever = (share if end else 1 - share)[1:-1]
            assert found == pytest.approx(heights[end] + (over / lever).max(), rel=2e-3, abs=0.02)
            for height, visible in ((found, True), (found - 0.011, False)):
                raised = np.where(np.arange(2) == end, ground[[0, -1]] + height, tops)
                assert line_of_sight(field, *np.column_stack([ends, raised]), curvature).visible == visible
    assert 15 < blocked < 30


def test_no_height_of_the_target_helps_a_buried_observer():
    sight = line_of_sight(ArrayField(np.zeros((5, 100))), (5, 25, -1), (995, 25, 5), False)
    assert (sight.obstacle_distance, sight.clearing_height, sight.clearing_target_height) == (0, 0, None)
