"""Loading in small steps, as the window does between its frames."""

import numpy as np
import pytest

import viewer
from tests.gpu.test_pipeline import WAVES, waves
from tests.terrains import quick_view
from viewer.gpu import driver, slot_layers
from viewer.gpu.context import current_device
from viewer.tiles import quadtree

LOW_VIEW = (100, 50, 70), (600, 500, 0)
LOOPED = """// @size 2000
float elevation(vec2 p) {
    float height = 0.0;
    for (int n = 1; n < 4; ++n) height += 9.0 * sin(p.x * 0.004 * float(n));
    return height;
}
"""


def opened(folder, text=WAVES):
    (folder / "function.glsl").write_text(text)
    return viewer.open(folder / "function.glsl")


def steps(view, user_is_busy, most=3000):
    """The statistics of each step, until all is loaded."""
    engine = view._viewport
    for _ in range(most):
        with engine.device:
            engine.load(user_is_busy)
            engine.ctx.finish()
        yield engine.stats
        if not engine.loading:
            return


def leaves(view):
    detail = view._viewport.renderer.detail
    return {detail.tree.key(slot) for slot in detail.selection.leaves}


def until_midway_in_a_family(view):
    assert any(view._viewport.renderer.detail.stream.is_paused for _ in steps(view, True))


@pytest.mark.parametrize("kind", [driver.SOFTWARE, driver.GPU], ids=lambda kind: kind.kind)
@pytest.mark.parametrize("source", ["waves", "looped", "planet"])
def test_steps_of_one_tile_come_to_the_same_picture_as_a_still(tmp_path, monkeypatch, source, kind):
    monkeypatch.setattr(current_device(), "driver", kind)
    texts = {"waves": WAVES, "looped": LOOPED}
    with opened(tmp_path, texts[source]) if source in texts else viewer.open(source) as terrain:
        stepped, still = views = [quick_view(terrain, (160, 100), style="hillshade") for _ in range(2)]
        for view in views:
            view._viewport.interactive = False
            if source in texts:
                view.look_at(*LOW_VIEW)
        computed = [stats.computed_tiles for stats in steps(stepped, user_is_busy=True)]
        assert not stepped._viewport.loading and max(computed) == 1 and sum(computed) > 6
        picture = stepped.render(settle=False)
        assert np.abs(picture.astype(int) - still.render()).max() <= 1
        assert leaves(stepped) == leaves(still)


@pytest.mark.parametrize("swell", [40.0, 75.0], ids=["a still finishes it", "changed heights drop it"])
def test_a_family_that_is_half_made(tmp_path, swell):
    with opened(tmp_path) as terrain:
        view = quick_view(terrain, (160, 100), style="hillshade")
        view.render()
        view.look_at(*LOW_VIEW)
        until_midway_in_a_family(view)
        view.set("swell", swell)
        view.render()
        xy = np.random.default_rng(0).uniform(-1000, 1000, (2000, 2))
        assert view.query.sample(xy).elevation == pytest.approx(waves(xy, swell), abs=1.5)


def test_textures_do_not_grow_in_a_busy_users_steps(tmp_path, monkeypatch):
    for module in (quadtree, slot_layers):
        monkeypatch.setattr(module, "FIRST_SLOTS", 24)
    with opened(tmp_path) as terrain:
        view = quick_view(terrain, (160, 100), style="hillshade")
        view.look_at(*LOW_VIEW)
        assert len(list(steps(view, user_is_busy=True, most=200))) == 200
        heights = view._viewport.renderer.detail.stream.store.heights
        assert heights.texture.layers == 24
        view.render(settle=False)  # as the window does now and then
        assert heights.texture.layers > 24
        assert len(list(steps(view, user_is_busy=True))) < 3000
