import numpy as np
import pytest
import rasterio
from PIL import Image
from rasterio import Affine

import viewer
from tests.terrains import gl_error, hills, look_down, quick_view
from viewer.render.drawn_terrain import Paint
from viewer.render.framebuffers import halton
from viewer.render.styles.style import scale_of
from viewer.settings import COLOUR_MAPS, STYLES


def colour_at(view, picture, terrain, x, y):
    column, row = view.project((x, y, terrain.elevation((x, y))[0]))[0].astype(int)
    return picture[row, column].astype(int)


def tilted(east, north):
    row, column = np.indices((100, 100))
    return viewer.open(1000 + 10.0 * (column * east - row * north), spacing=10)


@pytest.mark.parametrize(
    ("style", "east", "north", "value"),
    [("elevation", 0.01, 0, 1005), ("slope", 0.6, 0.8, 45), ("aspect", 0.2, 0, 270), ("aspect", -0.1, 0.1, 135)],
)
def test_colours_match_the_legend(style, east, north, value):
    with tilted(east, north) as terrain:
        view = quick_view(terrain, style=style, light__haze=0, light__occlusion=0, sun__elevation=90)
        look_down(view, terrain, 3000)
        shown = colour_at(view, view.render(), terrain, 500, 500)
        legend = np.array(scale_of(view._viewport.settings, terrain.elevation_range).colour(value))
    np.testing.assert_allclose(shown / shown.max(), legend / legend.max(), atol=0.09)


def test_every_style_and_colour_map_gives_its_own_picture():
    with viewer.open(hills() - 200, spacing=20) as terrain:
        view, pictures = quick_view(terrain, (160, 100)), set()
        choices = [("style", style) for style in STYLES if style != "elevation"]
        switches = ["water.enabled", "contours.enabled", "debug.levels", "debug.boxes", "debug.wireframe"]
        for name, value in choices:
            view.set(name, value)
            pictures.add(view.render().tobytes())
        view.set("style", "elevation")
        for name, value in [("colormap", each) for each in COLOUR_MAPS] + [(each, True) for each in switches]:
            view.set(name, value)
            pictures.add(view.render().tobytes())
    assert len(pictures) == len(choices) + len(COLOUR_MAPS) + len(switches)
    assert gl_error() == "GL_NO_ERROR"


def test_the_default_style_suits_the_source(data):
    for source, style in ((data / "bigtujunga.tif", "elevation"), (hills(), "natural"), (None, "natural")):
        with viewer.open(source) as terrain:
            assert terrain._workspace.settings["style"] == style


def test_contours_lie_at_their_heights():
    with tilted(0.1, 0) as terrain:
        view = quick_view(terrain, (600, 200), style="hillshade", contours__enabled=True, contours__interval=10)
        look_down(view, terrain, 1350)
        row = view.render()[100, :, 1].astype(int)
        darkest = np.flatnonzero((row < row.max() - 15) & (row <= np.roll(row, 1)) & (row < np.roll(row, -1)))
        heights = [view.pick(column + 0.5, 100).position[2] for column in darkest]
    np.testing.assert_allclose(heights, np.arange(1010, 1090, 10), atol=0.15)


def test_materials_follow_height_and_slope():
    column = np.indices((300, 300))[1]
    with viewer.open(np.clip(column - 140, 0, 20) * 30.0, spacing=10) as terrain:
        view = quick_view(terrain, sun__elevation=80, light__haze=0)
        look_down(view, terrain)
        low, cliff, high = (colour_at(view, view.render(), terrain, x, 1500) for x in (500, 1500, 2500))
    assert low[1] > low[0] and low[1] > 1.3 * low[2]  # grass
    assert np.ptp(cliff) < 25 and cliff.max() < 170  # rock
    assert high.min() > 200  # snow


def test_a_users_material_is_used_and_a_bad_one_refused(tmp_path):
    Image.new("RGB", (32, 32), (200, 20, 20)).save(tmp_path / "paint_diff_1k.png")
    with tilted(0.001, 0) as terrain:
        view = quick_view(terrain, materials__grass=tmp_path, materials__grass_line=1.5, materials__snow_line=1.5)
        red, green, _ = colour_at(view, view.render(), terrain, 500, 500)
        assert red > 2 * green
        with pytest.raises(viewer.ViewerError, match="nowhere"):
            view.set("materials.rock", tmp_path / "nowhere")


def test_an_overlay_lands_in_its_place_and_fades(tmp_path):
    place = {"crs": "EPSG:32611", "transform": Affine(30, 0, 5e5, 0, -30, 4e6)}
    with rasterio.open(tmp_path / "dem.tif", "w", "GTiff", 210, 150, 1, dtype="float32", **place) as file:
        file.write(hills(), 1)
    with viewer.open(tmp_path / "dem.tif") as bare:
        west, north = bare._field.grid.to_lonlat((502_000, 3_999_000))
    place = {"crs": "EPSG:4326", "transform": Affine(0.001, 0, west, 0, -0.001, north)}
    with rasterio.open(tmp_path / "blue.tif", "w", "GTiff", 20, 20, 3, dtype="uint8", **place) as file:
        file.write(np.full((20, 20, 3), (10, 10, 240), "u1").transpose(2, 0, 1))
    with viewer.open(tmp_path / "dem.tif", overlay=tmp_path / "blue.tif") as terrain:
        view = quick_view(terrain, style="hillshade")
        look_down(view, terrain)
        places = [(502_100, 3_998_900), (501_900, 3_998_900), (502_100, 3_999_100)]
        for opacity, expected in ((1, [True, False, False]), (0, [False] * 3)):
            view.set("overlay.opacity", opacity)
            colours = [colour_at(view, view.render(), terrain, *xy) for xy in places]
            assert [blue > 2 * red for red, _, blue in colours] == expected


def test_a_mask_is_painted_on_its_cells():
    with tilted(0.01, 0) as terrain:
        view = quick_view(terrain, style="hillshade")
        look_down(view, terrain, 2400)
        view._viewport.paint = Paint(np.ones((10, 15), bool), column=5, row=10, level=1)
        places = [(120, 780), (380, 620), (80, 700), (420, 700), (200, 820), (200, 580)]
        colours = [colour_at(view, view.render(), terrain, *xy) for xy in places]
    assert [red > blue + 40 for red, _, blue in colours] == [True, True, False, False, False, False]


def test_a_still_view_is_anti_aliased_and_then_stops(monkeypatch):
    monkeypatch.setattr("viewer.render.geometry.crest_smoothing.CrestSmoothing.run", lambda *_: None)
    assert [halton(n, 3) for n in (1, 2, 3)] == pytest.approx([1 / 3, 2 / 3, 1 / 9])
    with tilted(0.01, 0) as terrain:
        view = quick_view(terrain, style="hillshade")
        hard = view.render()
        view.set("antialias.samples", 8)
        frames = 0
        while frames == 0 or view._viewport.busy:
            soft, frames = view.render(settle=False), frames + 1
        assert frames == 8
        with view._viewport.device:
            assert not view._viewport.frame()
    steps = [np.abs(np.diff(picture[..., 1].astype(int), axis=0)).max(axis=0).mean() for picture in (hard, soft)]
    assert steps[1] < 0.9 * steps[0]
