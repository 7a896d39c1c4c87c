import numpy as np
import pytest

import viewer
from tests.terrains import gl_error, quick_view
from viewer.render.materials import fine_relief
from viewer.render.styles.style import scale_of

pytestmark = pytest.mark.slow


def slope(spacing=30.0):
    """It falls to the west at 1 in 5."""
    return viewer.open(np.tile(100 + np.arange(101) * 0.2 * spacing, (101, 1)), spacing=spacing)


def from_above(terrain, height, **settings):
    """With the relief, and without."""
    x = terrain.bounds[2] / 2
    view, z = quick_view(terrain, **settings), terrain.elevation((x, x))[0]
    view.look_at((x, x, z + height), (x, x, z))
    rough = view.render().astype(float)
    view.set("materials.map_relief", 0)
    return view, rough, view.render().astype(float)


@pytest.mark.parametrize(("style", "value"), [("elevation", 400), ("slope", 11.3), ("aspect", 270)])
def test_it_shows_and_leaves_the_legends_colours_true(style, value):
    with slope() as terrain:
        view, rough, smooth = from_above(terrain, 10, style=style, sun__elevation=60)
        legend = np.array(scale_of(view._viewport.settings, terrain.elevation_range).colour(value))
    assert (rough - smooth).std() > 4
    mean = rough.mean(axis=(0, 1))
    np.testing.assert_allclose(mean, smooth.mean(axis=(0, 1)), atol=2)
    np.testing.assert_allclose(mean / mean.max(), legend / legend.max(), atol=0.09)
    hues = [picture / picture.max(axis=-1, keepdims=True) for picture in (rough, smooth)]
    assert np.percentile(np.abs(hues[0] - hues[1]), 99) < 0.015  # pixel by pixel
    assert gl_error() == "GL_NO_ERROR"


def test_it_fades_to_nothing_with_no_edge():
    with slope() as terrain:
        contrasts = []
        for height in (10, 50, 83, 90):  # it ends 84 m from this eye
            _, rough, smooth = from_above(terrain, height, style="hillshade")
            contrasts.append(np.abs(rough - smooth).max())
    assert contrasts == sorted(contrasts, reverse=True)
    assert contrasts[-2] <= 1
    assert contrasts[-1] == 0


def test_nothing_is_loaded_for_a_far_view(monkeypatch):
    monkeypatch.setattr(fine_relief, "material", pytest.fail)
    with slope() as terrain:
        quick_view(terrain, style="elevation").render()


def test_it_is_not_laid_over_a_fine_survey():
    with slope(spacing=0.05) as terrain:
        _, rough, smooth = from_above(terrain, 4, style="elevation")
    assert (rough == smooth).all()
