"""Layers through Python and the command line: in pictures, in scenes, and at points."""

import csv
import io
import json

import numpy as np
import pytest
from PIL import Image
from rasterio.transform import Affine

import viewer
from tests.sources.samples import UTM, convert, write
from tests.sources.server import RangeServer
from tests.terrains import gl_error, look_down, quick_view
from viewer.cli.main import main
from viewer.errors import CancelledError, GuessWarning
from viewer.figure.legend_entries import legend_entries
from viewer.marks.kinds import Track

WEST_SIDE, MIDDLE, EAST_SIDE = ((UTM.c + 30 * column, UTM.f - 900, 100) for column in (10, 32, 54))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """Level ground 64 cells wide; red over its first 40, blue over its last 40, and rain that grows eastward."""
    monkeypatch.chdir(tmp_path)
    write("dem.tif", np.full((64, 64), 100, "f4"))
    write("red.tif", np.full((64, 40, 3), (240, 10, 10), "u1").transpose(2, 0, 1))
    write("blue.tif", np.full((64, 40, 3), (10, 10, 240), "u1").transpose(2, 0, 1), UTM @ Affine.translation(24, 0))
    write("rain.tif", np.tile(np.arange(64, dtype="f4") * 10 + 0.5, (64, 1)))


@pytest.fixture
def terrain():
    with viewer.open("dem.tif") as opened:
        yield opened


def from_above(terrain, size=(160, 120)):
    view = quick_view(terrain, size, style="hillshade")
    look_down(view, terrain)
    return view


def hues(view, picture=None):
    picture = view.render() if picture is None else picture
    columns, rows = view.project([WEST_SIDE, MIDDLE, EAST_SIDE]).astype(int).T
    found = picture[rows, columns].astype(int)
    return "".join("r" if r > b + 60 else "b" if b > r + 60 else "m" if r > g + 60 else "-" for r, g, b in found)


def test_order_visibility_and_opacity_show_where_the_layers_lie(terrain):
    view = from_above(terrain)
    assert hues(view) == "---"
    red, blue = terrain.add_layer("red.tif"), terrain.add_layer("blue.tif")
    assert (hues(view), terrain.layers) == ("rbb", (red, blue))
    blue.set("opacity", 0.5)
    assert hues(view)[:2] == "rm"
    blue.set("visible", False)
    assert hues(view) == "rr-"
    red.remove()
    assert (hues(view), terrain.layers) == ("---", (blue,))
    with pytest.raises(viewer.ViewerError, match="removed"):
        red.set("visible", True)
    assert gl_error() == "GL_NO_ERROR"


def test_a_new_style_computes_no_elevation_and_no_light(terrain):
    view, rain = from_above(terrain), terrain.add_layer("rain.tif", colormap="bwr")
    assert hues(view) == "b-r"
    rain.set("colormap", "bwr_r")
    assert (hues(view), view.stats["dispatches"]) == ("r-b", 0)
    rain.set("range", (600, 700))
    assert (hues(view), view.stats["dispatches"]) == ("rrr", 0)
    painted = view._viewport.renderer.detail.colours.painted
    rain.set("name", "Rain")
    view.render()
    assert view._viewport.renderer.detail.colours.painted == painted


def test_frames_that_wait_for_nothing_end_in_the_same_picture(terrain):
    terrain.add_layer("red.tif")
    view = from_above(terrain)
    view.render()
    terrain.add_layer("rain.tif", opacity=0.5)
    views = view, from_above(terrain)
    for each in views:
        each.look_at((UTM.c + 1200, UTM.f - 1200, 160), (UTM.c + 1150, UTM.f - 900, 100))
    picture = view.render(settle=False)
    while view._viewport.busy:
        picture = view.render(settle=False)
    assert np.abs(picture.astype(int) - views[1].render()).max() <= 2


def test_a_moving_camera_far_away_sees_layers_and_their_changes(terrain):
    rain, view = terrain.add_layer("rain.tif", colormap="bwr"), from_above(terrain)
    for colormap, expected in (("bwr", "b-r"), ("bwr_r", "r-b")):
        rain.set("colormap", colormap)
        view.render()
        for altitude in (4000, 4010, 4020):
            look_down(view, terrain, altitude)
            picture = view.render(settle=False)
        assert hues(view, picture) == expected


def test_a_drape_shows_stripes_of_two_pixels(terrain):
    stripes = np.broadcast_to(np.arange(2048) // 16 % 2 * 255, (3, 16, 2048)).astype("u1")
    terrain.add_layer(write("stripes.tif", stripes, UTM @ Affine.scale(1 / 32, 4)))
    view = from_above(terrain, (280, 280))
    row = view.render()[140, 40:240, 1].astype(int)
    assert np.percentile(row, 10) < 0.5 * np.percentile(row, 90)


def test_the_overlay_is_the_first_layer():
    with viewer.open("dem.tif", overlay="red.tif") as terrain:
        terrain.add_layer("blue.tif")
        view, (overlay, _) = from_above(terrain), terrain.layers
        view.set("overlay.opacity", 0)
        assert (hues(view), hues(from_above(terrain)), overlay.name) == ("-bb", "rbb", "red.tif")
        overlay.set("visible", False)
        assert (hues(from_above(terrain)), terrain.layers[0]) == ("-bb", overlay)


def test_the_legend_lists_what_shows(terrain):
    view = quick_view(terrain, style="elevation", colormap="viridis")
    terrain._workspace.settings.set("colormap", "viridis")

    def titles(*room):
        return [entry.title or entry.remark for entry in legend_entries(view._viewport, *room)]

    rain = terrain.add_layer("rain.tif", name="Rain", range=(0, 900))
    assert (titles(), terrain._workspace.scene.layers[0].style["colormap"]) == (["Rain"], "magma")
    assert [tick.text for tick in legend_entries(view._viewport)[0].bar.ticks] == ["0", "200", "400", "600", "800"]
    rain.set("opacity", 0.5)
    assert (titles(), titles(4)) == (["Rain", "Elevation (m)"], ["Rain", "and 1 more"])
    rain.set("visible", False)
    assert titles() == ["Elevation (m)"]
    Image.fromarray(np.tril(np.full((64, 64), 255, "u1"))[..., None].repeat(4, axis=2)).save("half.png")
    terrain.add_layer("half.png")
    assert titles() == ["Elevation (m)"]


def test_a_scene_keeps_a_layer_that_has_moved(terrain, tmp_path):
    terrain.add_layer("rain.tif", range="0,900", name="Rain")
    terrain.add_layer("red.tif", opacity=0.5)
    terrain.save("work.toml")
    terrain.close()  # Windows renames no file that is open
    (tmp_path / "rain.tif").rename("away.tif")
    with pytest.warns(GuessWarning, match=r"Rain is left out.*rain\.tif"), viewer.open("work.toml") as without:
        assert hues(from_above(without))[0] == "r"
        with pytest.raises(viewer.ViewerError, match=r"rain\.tif"):
            without.layers[0].sample([MIDDLE[:2]])
        without.save("again.toml")
    assert (tmp_path / "again.toml").read_text() == (tmp_path / "work.toml").read_text()
    (tmp_path / "away.tif").rename("rain.tif")
    with viewer.open("again.toml") as whole:
        assert whole.layers[0].sample([WEST_SIDE[:2]]) == [100.5]


@pytest.mark.parametrize(
    "style",
    [{"colour": "red"}, {"color": "no"}, {"opacity": 2}, {"range": (5, 5)}, {"colormap": "nope"}, {"kind": "x"}],
)
def test_a_bad_style_changes_nothing(terrain, style):
    layer = terrain.add_layer("rain.tif")
    before = terrain._workspace.scene
    for attempt in (lambda: terrain.add_layer("rain.tif", **style), lambda: layer.set(*next(iter(style.items())))):
        with pytest.raises(viewer.ViewerError, match=next(iter(style))):
            attempt()
    assert terrain._workspace.scene is before


def test_a_large_picture_reports_progress_and_can_be_cancelled(terrain):
    Image.new("RGB", (64, 320)).save("tall.png")
    shares = []

    def progress(share):
        shares.append(share)
        if share >= 0.5:
            raise CancelledError("cancelled")

    with pytest.raises(CancelledError):
        terrain._workspace.add_layer("tall.png", progress=progress)
    assert (shares, terrain.layers) == (pytest.approx([0, 0.1, 0.2, 0.3, 0.4, 0.5]), ())


def test_a_url_keeps_its_secret(terrain, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    convert("rain.tif", "cog.tif", "COG")
    with RangeServer(tmp_path) as server:
        layer = terrain.add_layer(server.url("cog.tif") + "?token=hush")
        assert layer.sample([WEST_SIDE[:2]]) == [100.5]
        with pytest.raises(viewer.ViewerError) as refusal:
            terrain.add_layer(server.url("none.tif") + "?token=hush")
    assert "hush" not in f"{layer!r} {refusal.value} {terrain._workspace.assumptions}"


def test_commands_draw_layers_and_carry_their_values(terrain, tmp_path, capsys):
    eye, target = f"{UTM.c + 960},{UTM.f - 960},2500", f"{UTM.c + 960},{UTM.f - 960},0"
    layers = "--layer red.tif --layer blue.tif --style visible=false --set style=hillshade"
    assert main(f"render dem.tif -o a.png --resolution 160x120 --eye {eye} --target {target} {layers}".split()) == 0
    assert hues(from_above(terrain), np.asarray(Image.open("a.png"))) == "rr-"

    (tmp_path / "sites.csv").write_text(f"name,x,y,rain\nA,{WEST_SIDE[0]},{WEST_SIDE[1]},wet\n")
    capsys.readouterr()
    assert main(["sample", "dem.tif", "--points", "sites.csv", "--layer", "rain.tif"]) == 0
    (row,) = csv.DictReader(io.StringIO(capsys.readouterr().out))
    assert (row["input_rain"], row["rain"], row["elevation"]) == ("wet", "100.5", "100.000")
    assert (
        main(
            [
                "points",
                "dem.tif",
                "--points",
                "sites.csv",
                "--layer",
                "rain.tif",
                "--style",
                "name=mm",
                "-o",
                "out.geojson",
            ]
        )
        == 0
    )
    found = json.loads((tmp_path / "out.geojson").read_text())["features"][0]["properties"]
    assert (found["rain"], float(found["mm"])) == ("wet", 100.5)

    assert main(["render", "dem.tif", "-o", "a.png", "--style", "opacity=1"]) == 2
    assert main(["render", "dem.tif", "-o", "red.tif", "--layer", "red.tif"]) == 2
    assert "destroy" in capsys.readouterr().err


def test_counting_within_a_path_follows_its_new_name():
    with viewer.open("dem.tif") as terrain:
        workspace = terrain._workspace
        workspace.add("paths", Track("Path 1", (WEST_SIDE[:2], EAST_SIDE[:2], (MIDDLE[0], MIDDLE[1] + 300)), True))
        terrain.add_layer("rain.tif", kind="difference", within="Path 1")
        workspace.change("paths", 0, name="Crater")
        assert workspace.scene.layers[0].style["within"] == "Crater"
        workspace.turn_to(workspace.history.undone())
        assert workspace.scene.layers[0].style["within"] == workspace.scene.paths[0].name == "Path 1"


def test_a_figure_too_small_for_its_labels_is_still_drawn(tmp_path):
    (tmp_path / "wells.csv").write_text("name,x,y\nWell,{},{}\n".format(*MIDDLE[:2]))
    with viewer.open("dem.tif") as terrain:
        terrain.add_layer("wells.csv", label="name")
        assert terrain.view((200, 6)).figure("Wells").size == (200, 6)
