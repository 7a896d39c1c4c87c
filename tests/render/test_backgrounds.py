"""Plain and transparent backgrounds, and their edges."""

import numpy as np
import pytest
from PIL import Image

import viewer
from tests.terrains import hills, quick_view
from viewer.figure.stills import save_picture, still

SIZE = 160, 100


@pytest.fixture(scope="module", params=["dry", "flooded"])
def pictures(request):
    """By background. The ground has a hole, through which water or the background shows."""
    heights = hills()
    heights[60:110, 80:140] = np.nan
    with viewer.open(heights, spacing=10) as terrain:
        view = quick_view(terrain, SIZE, antialias__samples=8, water__enabled=request.param != "dry", water__level=200)
        found = {}
        for name in ("sky", "white", "black", "transparent"):
            view.set("background", name)
            found[name] = still(view._viewport, SIZE)
        return found | {"rendered": view.render(), "ground": np.isfinite(view.depth())}


def test_a_plain_background_is_exactly_its_colour_and_leaves_the_ground_alone(pictures):
    alpha = pictures["transparent"][..., 3]
    assert (alpha == 0).mean() > 0.3
    assert (alpha[pictures["ground"]] > 0).all()
    assert (pictures["white"][alpha == 0] == 255).all()
    assert (pictures["black"][alpha == 0] == 0).all()
    for name in ("white", "black", "transparent"):
        assert np.abs(pictures[name][alpha == 255, :3].astype(int) - pictures["sky"][alpha == 255]).max() <= 1


@pytest.mark.parametrize(("name", "level"), [("white", 255), ("black", 0)])
def test_straight_alpha_composites_to_the_picture_drawn_on_that_colour(pictures, name, level):
    colour, alpha = pictures["transparent"][..., :3], pictures["transparent"][..., 3:] / 255
    assert ((alpha > 0) & (alpha < 1)).sum() > 100
    assert np.abs(colour * alpha + level * (1 - alpha) - pictures[name]).max() < 1.5


def test_render_keeps_three_channels_and_files_keep_alpha_where_they_can(pictures, tmp_path):
    assert np.abs(pictures["rendered"].astype(int) - pictures["white"]).max() <= 1
    for name, mode in {"a.png": "RGBA", "a.tif": "RGBA", "a.webp": "RGBA", "a.jpg": "RGB"}.items():
        save_picture(pictures["transparent"], tmp_path / name)
        with Image.open(tmp_path / name) as image:
            assert image.mode == mode
            assert image.getpixel((0, 0))[-1] == (0 if mode == "RGBA" else 255)


def test_an_edge_has_the_colour_of_the_ground_and_none_of_the_sky():
    with viewer.open(np.zeros((40, 40), np.float32), spacing=10) as terrain:
        view = quick_view(terrain, SIZE, antialias__samples=8, background="transparent", style="hillshade")
        view.look_at((201, 199, 900), (200, 200, 0))
        picture = still(view._viewport, SIZE).astype(int)
    edge = (picture[..., 3] > 0) & (picture[..., 3] < 255)
    assert edge.sum() > 50
    assert np.abs(picture[edge, :3] - picture[50, 80, :3]).max() <= 3
