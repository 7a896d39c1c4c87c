import numpy as np
import pytest

import viewer
from tests.terrains import hills
from viewer.render import renderer


@pytest.mark.slow
def test_no_wall_is_drawn_when_none_is_thought_to_show(monkeypatch):
    random, real, answers, counts = np.random.default_rng(3), renderer.may_see_walls, [], {True: 0, False: 0}
    monkeypatch.setattr(renderer, "may_see_walls", lambda *given: answers.append(real(*given)) or True)
    with viewer.open(hills(40, 60)) as terrain:
        view = terrain.view((48, 32))
        view.set("antialias.samples", 1)
        west, south, east, north = terrain.bounds
        middle, size = np.array([west + east, south + north]) / 2, np.array([east - west, north - south])
        level = terrain.elevation(middle)[0]
        for _ in range(60):
            places = middle + size * random.uniform(-0.8, 0.8, (2, 2))
            view.look_at(*np.column_stack([places, level + size[0] * random.uniform(-0.05, 0.4, 2)]))
            view.render()
            thought, ground = answers[-1], np.isfinite(view.depth())
            with view._viewport.device:
                drawn = np.frombuffer(view._viewport.renderer.targets.depth.read(), "f4").reshape(ground.shape) < 1
            assert thought or not (drawn & ~ground).any()
            counts[bool((drawn & ~ground).any())] += thought == (drawn & ~ground).any()
    assert min(counts.values()) >= 5
