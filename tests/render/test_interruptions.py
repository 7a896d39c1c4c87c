"""A picture that is drawn in pieces, and given up between them."""

import itertools

import numpy as np
import pytest

import viewer
from tests.terrains import hills
from viewer.gpu import driver
from viewer.gpu.context import current_device

SAMPLES = 3


@pytest.fixture(params=[driver.SOFTWARE, driver.GPU], ids=lambda kind: kind.kind)
def view(request, monkeypatch):
    """Of a lake with its reflection, fully drawn."""
    monkeypatch.setattr(current_device(), "driver", request.param)
    heights = hills(300, 300)
    with viewer.open(heights, spacing=10) as terrain:
        view = terrain.view((240, 200))
        view._viewport.interactive = False
        settings = {"water.enabled": True, "water.level": float(np.median(heights)), "antialias.samples": SAMPLES}
        for name, value in settings.items():
            view.set(name, value)
        west, south, east, north = terrain.bounds
        view.look_at((west, south, heights.max() + 200), (east, north, -800))
        view.render()
        yield view


def frame(view, stop_at=None, in_pieces=True):
    """Whether it drew, how often it asked whether to stop, and the picture that then shows."""
    engine, asked = view._viewport, itertools.count()
    with engine.device:
        drew = engine.frame(should_stop=(lambda: next(asked) == stop_at) if in_pieces else None)
        return drew, next(asked), engine.picture()


def test_pictures_that_are_given_up_anywhere_change_nothing_now_or_later(view):
    view.set("light.haze", 0.2)
    expected = [frame(view, in_pieces=False)[2] for _ in range(SAMPLES)]
    view.set("light.haze", 1.0)
    shown = [frame(view, in_pieces=False)[2] for _ in range(SAMPLES)][-1]
    view.set("light.haze", 0.2)
    assert np.abs(shown.astype(int) - expected[-1]).max() > 3
    for sample in expected:
        for stop_at in itertools.count(0, 2):
            drew, asked, picture = frame(view, stop_at)
            if drew:
                break
            assert asked == stop_at + 1
            np.testing.assert_array_equal(picture, shown)
        assert asked >= 8
        np.testing.assert_array_equal(picture, sample)
        shown = picture
    assert not view._viewport.busy


def test_a_picture_of_one_sample_stays_while_the_next_is_given_up(view):
    view.set("antialias.samples", 1)
    view.set("light.haze", 0.2)
    _, pieces, _ = frame(view)
    view.set("light.haze", 1.0)
    shown = frame(view)[2]
    view.set("light.haze", 0.2)
    drew, _, picture = frame(view, stop_at=pieces - 1)
    assert not drew and view._viewport.busy and view._viewport.renderer.targets.has_result
    np.testing.assert_array_equal(picture, shown)
