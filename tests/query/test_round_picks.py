"""Picks and the horizon on round worlds, on both drivers."""

import math

import pytest

from tests.drivers import SETUPS, run_on
from tests.query.round_picks import VIEWS


@pytest.fixture(scope="module", params=SETUPS, ids=str)
def report(request, tmp_path_factory):
    return run_on(request.param, "tests.query.round_picks", tmp_path_factory.mktemp("round"))


@pytest.mark.parametrize("name", VIEWS)
def test_picks_agree_with_depth_and_with_proj(report, name):
    seen = report[name]
    assert seen["ground"] > 0.25 and seen["agreed"] >= 0.99
    assert seen["off_proj"] < 1e-4 and seen["off_pixel"] < 0.05
    assert seen["cracks"] == 0 and seen["coarsening"] == 1


@pytest.mark.parametrize(("body", "radius"), [("earth", 6378137), ("moon", 1737400)])
@pytest.mark.parametrize("height", [100, 10_000])
def test_the_horizon_lies_where_geometry_puts_it(report, body, radius, height):
    seen, reach = report[f"{body} {height}"], math.sqrt(height * (2 * radius + height))
    dip = reach / radius * 200 / math.tan(math.radians(10))
    assert seen["drawn"] == pytest.approx(dip, abs=1) and seen["picked"] == pytest.approx(dip, abs=0.2)
    assert 0.75 * reach < seen["far"] < 1.02 * reach  # an eighth of a pixel lower, the ground is already much nearer
