"""Figures: what they show, how they scale, and their files."""

import re
from pathlib import Path

import numpy as np
import pypdfium2
import pytest
import rasterio
from PIL import Image

import viewer
from tests.terrains import quick_view
from viewer.cli.main import main
from viewer.figure.drawn_shapes import Disc, Text, texts
from viewer.figure.figures import Figure, figure
from viewer.figure.inks import LABEL
from viewer.figure.legend_entries import legend_entries
from viewer.figure.lettering import text_width, wrapped

# A wall 200 m high runs from west to east along y = 500, on a plain 1 km wide.
SCENE = """
format = 2
sources = ["wall.npy"]
options = {spacing = 10.0}
settings = {"antialias.samples" = 1, style = "elevation", exaggeration = 1.5, "figure.credit_text" = "Our survey"}
camera = {eye = [500, -900, 600], target = [500, 500, 0]}
points = [{name = "Near", x = 800, y = 200}, {name = "Behind", x = 300, y = 600}, {name = "Away", x = 9000, y = 0}]
paths = [{name = "Track", xy = [[400, 100], [600, 300]]}]
sight = {observer = [650, 250], target = [650, 980]}
viewshed = {observer = [500, 350], radius = 100}
bookmarks = [
    {name = "South", eye = [500, -900, 600], target = [500, 500, 0]},
    {name = "Higher", eye = [500, -900, 900], target = [500, 500, 0]},
]
"""
SIZE = (640, 420)
POINT = (0xF0, 0x50, 0x3C)
SWITCHED = {
    "points": {"Near", "Behind", "Point"},
    "paths": {"Track"},
    "sight": {"Observer", "Target", "Obstacle", "Line of sight, clear", "Line of sight, blocked"},
    "viewshed": {"Viewpoint", "Seen from the viewpoint"},
    "north": {"N"},
    "exaggeration": {"Vertical exaggeration 1.5×"},
    "credit": {"Our survey"},
    "labels": {"Near", "Behind", "Observer", "Target", "Obstacle", "Viewpoint"},
    "legend": {"Elevation (m)", "Track", "Point"},
    "scale_bar": {"Scale at +, from left to right"},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, heights = tmp_path_factory.mktemp("figures"), np.zeros((100, 100), np.float32)
    heights[48:52] = 200
    np.save(folder / "wall.npy", heights)
    (folder / "s.toml").write_text(SCENE)
    return folder


@pytest.fixture(scope="module")
def terrain(folder):
    with viewer.open(folder / "s.toml") as terrain:
        yield terrain


@pytest.fixture(scope="module")
def view(terrain):
    return quick_view(terrain, SIZE)


def words(view):
    return {text.text for text in texts(figure(view._viewport, SIZE).shapes)}


def shows(picture, colour):
    return (np.asarray(picture)[..., :3] == colour).all(axis=-1)


def test_marks_lie_where_the_view_projects_them_and_a_render_has_none(view):
    plain, picture = view.render(), view.figure("A wall")
    assert (picture.mode, picture.size) == ("RGBA", SIZE)
    near, behind = np.floor(view.project([(800, 200, 0), (300, 600, 0)])).astype(int).tolist()
    assert picture.getpixel(tuple(near)) == (*POINT, 255)
    assert picture.getpixel(tuple(behind))[:3] != POINT  # a ring
    assert not shows(plain, POINT).any() and np.array_equal(plain, view.render())


def test_a_marker_behind_the_ground_is_a_ring(view):
    drawn = figure(view._viewport, SIZE)
    red = [each for each in drawn.shapes[0].shapes if isinstance(each, Disc) and each.colour[:3] == POINT]
    assert [bool(each.ring) for each in red] == [False, True]


@pytest.mark.parametrize("part", SWITCHED)
def test_each_part_can_be_switched_off(view, part):
    assert SWITCHED[part] <= words(view)
    view.set(f"figure.{part}", False)
    try:
        assert not SWITCHED[part] & words(view)
    finally:
        view.set(f"figure.{part}", True)


def test_with_all_of_them_off_it_is_the_render(terrain):
    view = quick_view(terrain, (200, 120), **{f"figure__{part}": False for part in SWITCHED})
    assert np.array_equal(np.asarray(view.figure())[..., :3], view.render())


def test_the_legend_leaves_out_marks_that_are_not_in_the_picture(terrain):
    view = quick_view(terrain, SIZE)
    view.look_at((800, 200, 100), (800, 200, 0))
    assert {"Near", "Point"} <= words(view) and not {
        "Track",
        "Line of sight, clear",
        "Seen from the viewpoint",
    } & words(view)


def test_the_legend_has_the_layers_in_view_and_points_an_end_that_data_passes(folder):
    place = {"transform": rasterio.Affine(10, 0, 0, 0, -10, 200), "dtype": "float32", "crs": "EPSG:3857"}
    with rasterio.open(folder / "rain.tif", "w", "GTiff", 20, 20, 1, **place) as file:
        file.write(np.linspace(0, 99.5, 400).reshape(20, 20), 1)
    with viewer.open(20 * np.eye(100), crs="EPSG:3857", extent=(0, 0, 1000, 1000)) as terrain:
        terrain.add_layer(folder / "rain.tif", name="Rain", range=(0, 50))
        view = quick_view(terrain, SIZE)
        assert "Rain" in words(view) and legend_entries(view._viewport)[0].bar.overrun == (False, True)
        view.look_at((800, 800, 400), (800, 800, 0))
        assert "Rain" not in words(view)


def test_the_legend_gives_way_to_marks_unless_it_is_given_a_corner(terrain):
    view = quick_view(terrain, SIZE)
    view.look_at((942, 300, 200), (942, 300, 0))
    place = tuple(view.project([(800, 200, 0)])[0].astype(int).tolist())
    assert view.figure().getpixel(place)[:3] == POINT
    view.set("figure.legend_corner", "bottom-left")
    assert view.figure().getpixel(place)[:3] != POINT


def test_a_larger_figure_is_the_same_but_finer(terrain, view):
    large = quick_view(terrain, (2 * SIZE[0], 2 * SIZE[1]))
    small, big = (list(texts(figure(each._viewport, each._size).shapes)) for each in (view, large))
    assert [text.text for text in small] == [text.text for text in big]
    np.testing.assert_allclose([text[:2] for text in small], [text[:2] for text in big], atol=0.5)
    assert 3.5 < shows(large.figure(), POINT).sum() / shows(view.figure(), POINT).sum() < 9  # its rim is blended


@pytest.mark.parametrize("text", ["Rainier 4392", "Ωμέγα Эльбрус", "جبل 426"])
def test_text_is_as_wide_as_measured_and_sharp_at_8192_pixels(text):
    ink = Figure((8192, 400), None, [Text(100, 15, text, 12, LABEL, align=1)], scale=12).pixels()[..., 3]
    columns = np.flatnonzero(ink.any(axis=0)) / 12
    np.testing.assert_allclose(columns[[0, -1]], (100 - text_width(text, 12), 100), atol=1.5)
    assert 0.01 < ((ink > 0) & (ink < 255)).sum() / (ink > 0).sum() < 0.35


def test_long_words_are_wrapped_and_cut():
    lines = wrapped("one\ttwo\x00 " + "x" * 5000, 12, 100, 3)
    assert lines[0] == "one two" and lines[2].endswith("…") and max(text_width(line, 12) for line in lines) <= 100


def test_the_command_and_python_agree_and_files_keep_their_dpi(folder, view, monkeypatch):
    monkeypatch.chdir(folder)
    for name in ("a.png", "a.jpg"):
        assert (
            main(["figure", "s.toml", "-o", name, "--resolution", "640x420", "--title", "A wall", "--dpi", "150"]) == 0
        )
        np.testing.assert_allclose(Image.open(name).info["dpi"], 150, atol=0.02)
    assert np.array_equal(Image.open("a.png").convert("RGBA"), view.figure("A wall"))


def test_a_pdf_has_the_size_asked_for_real_text_and_the_same_look(view, tmp_path):
    view.save_figure(tmp_path / "a.pdf", "A (wall) \\ Ж", dpi=144)
    page = pypdfium2.PdfDocument(tmp_path / "a.pdf")[0]
    assert page.get_size() == (320, 210) and b"/FontFile2" in (tmp_path / "a.pdf").read_bytes()
    assert all(text in page.get_textpage().get_text_range() for text in ("A (wall) \\ Ж", "Elevation (m)", "Viewpoint"))
    printed = np.asarray(page.render(scale=2).to_pil().convert("RGB"), int)
    assert np.abs(printed - np.asarray(view.figure("A (wall) \\ Ж"))[..., :3]).mean() < 3


def test_mistakes_are_named(view, tmp_path):
    for path, options, message in [
        ("a.svg", {}, r"\.pdf"),
        ("a.png", {"dpi": 0}, "dpi"),
        ("a.png", {"title": 3}, "text"),
    ]:
        with pytest.raises(viewer.ViewerError, match=message):
            view.save_figure(tmp_path / path, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("size", [(1, 1), (300, 3), (5, 200)])
def test_any_shape_and_a_view_of_the_sky_will_do(terrain, size):
    view = quick_view(terrain, size, figure__text_size=3)
    assert view.figure("A long title " * 30).size == size
    view.look_at((500, 500, 900), (500, 500, 2000))
    assert not any("Scale" in text.text for text in texts(figure(view._viewport, size).shapes))


def test_a_film_carries_them_only_if_asked(folder, monkeypatch):
    monkeypatch.chdir(folder)
    film = "flythrough s.toml --resolution 480x320 --fps 1 --seconds 1 -o"
    assert main(f"{film} plain".split()) == main(f"{film} marked --figure".split()) == 0
    marked = [shows(Image.open(f"{name}/frame_00001.png"), POINT).any() for name in ("plain", "marked")]
    assert marked == [False, True]


def test_a_profiles_axes_read_true(terrain, tmp_path):
    """The curve, read off the axes by their numbers in a PDF, is the wall."""
    terrain.save_profile(terrain.profile([(500, 50), (500, 950)]), tmp_path / "a.pdf", dpi=72)
    page = pypdfium2.PdfDocument(tmp_path / "a.pdf")[0]
    text, picture = page.get_textpage(), np.asarray(page.render().to_pil().convert("RGB"), int)
    assert "Distance (m)" in text.get_text_range() and "Elevation (m)" in text.get_text_range()
    boxes = [text.get_rect(number) for number in range(text.count_rects())]
    numbers = [(int(word), box) for box in boxes if re.fullmatch(r"\d+", word := text.get_text_bounded(*box).strip())]
    floor = min(box[1] for _, box in numbers)
    across = np.polyfit(*np.transpose([((a + c) / 2, n) for n, (a, b, c, _) in numbers if b < floor + 5]), 1)
    up = np.polyfit(*np.transpose([(800 - (b + d) / 2, n) for n, (_, b, _, d) in numbers if b > floor + 5]), 1)
    rows, columns = np.nonzero(np.abs(picture - (0x4A, 0x3A, 0x28)).max(axis=-1) < 3)
    distance, elevation = np.polyval(across, columns + 0.5), np.polyval(up, rows + 0.5)
    np.testing.assert_allclose(elevation, np.interp(distance, [425, 435, 465, 475], [0, 200, 200, 0]), atol=45)
    assert abs(np.median(elevation[abs(distance - 450) < 10]) - 200) < 1 > abs(np.median(elevation[distance < 400]))


def test_profiles_from_the_commands(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    assert main(["sight", "s.toml", "--profile", "sight.pdf"]) == 0
    assert "Line of sight, blocked" in pypdfium2.PdfDocument("sight.pdf")[0].get_textpage().get_text_range()
    assert main(["profile", "s.toml", "-o", "p.png", "--resolution", "500x200"]) == 0
    assert Image.open("p.png").size == (500, 200)
    assert main(["profile", "s.toml", "--path", "2000,0", "3000,0", "-o", "none.png"]) == 2
    assert "no ground" in capsys.readouterr().err and not Path("none.png").exists()
