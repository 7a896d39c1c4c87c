"""Crests are anti-aliased in a picture that has one sample."""

import numpy as np
import pytest

import viewer
from tests.sources.samples import write
from tests.terrains import quick_view

UPRIGHT = 10, 0, 5e5, 0, -10, 4e6
MIRRORED = 10, 0, 5e5, 0, 10, 4e6
UNLIT = {"shadows__enabled": False, "light__occlusion": 0, "style": "hillshade", "background": "transparent"}


@pytest.mark.parametrize(
    ("transform", "shape", "projection", "crest_row"),
    [
        (UPRIGHT, "flat", "perspective", 20),
        (UPRIGHT, "flat", "perspective", 32),  # between two tiles
        (MIRRORED, "round", "perspective", 20),
        (MIRRORED, "flat", "orthographic", 32),
    ],
)
def test_a_creeping_level_crest_covers_its_share_of_each_pixel(tmp_path, transform, shape, projection, crest_row):
    """A column's alpha adds up to the part of it that lies under the crest, as the camera projects that."""
    roof = 400 - 8 * np.abs(np.arange(65, dtype="f4") - crest_row)
    write(tmp_path / "roof.tif", np.tile(roof[:, None], 65), transform, "EPSG:32611")
    with viewer.open(tmp_path / "roof.tif", interpolation="linear") as terrain:
        view = quick_view(terrain, (48, 32), shape=shape, camera__projection=projection, **UNLIT)
        x, y = terrain._field.grid.to_map((32, crest_row))
        for lift in np.linspace(0, 2.5, 6):
            view.look_at((x, y - 100, 420), (x, y, 390 + lift))
            view.render(settle=not lift)
            with view._viewport.device:
                alpha = view._viewport.picture()[..., 3] / 255
            row = view.project((x, y, 400))[0, 1]
            assert alpha.sum(axis=0) == pytest.approx(32 - row, abs=0.02)


@pytest.mark.parametrize("ends_at", ["the edge", "nodata"])
def test_the_top_of_a_wall_is_smoothed_where_the_ground_behind_it_is_hidden(ends_at):
    heights = 400 - 0.5 * np.arange(41, dtype="f4")[::-1, None] + np.random.default_rng(0).uniform(0, 2, (41, 65))
    heights[-8:] = 403
    if ends_at == "nodata":
        heights[-4:] = np.nan
    with viewer.open(heights, spacing=10, interpolation="linear") as terrain:
        view = quick_view(terrain, (48, 32), **UNLIT)
        y = 45 if ends_at == "nodata" else 0
        for lift in np.linspace(0, 1, 4):
            view.look_at((325, y - 20, 402), (325, y, 398 + lift))
            view.render()
            with view._viewport.device:
                alpha = view._viewport.picture()[:24, :, 3] / 255
            assert alpha.sum(axis=0) == pytest.approx(24 - view.project((325, y, 403))[0, 1], abs=0.02)
