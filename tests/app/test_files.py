"""Opening, saving and recovering, in a real window."""

import numpy as np
import pytest
from PIL import Image

import viewer
from tests.app.desktop import QUICK, wait_for
from tests.sources.samples import convert, hills, write
from tests.sources.server import RangeServer
from viewer.workspace.scene_file import load_scene

POINTS = "[(p.name, p.x, p.y, p.elevation) for p in app.readings.points]"
DIALOG = "app.dialogs.stack and app.dialogs.stack[-1].title"


def open_file(window, path):
    window.key("ctrl+o")
    window.enter(str(path))
    window.settle()


def test_pick_measure_save_and_reopen(desktop, dem, terrain, tmp_path):
    with desktop.open(dem, *QUICK, folder=tmp_path) as window:
        window.click(*window.on_ground())
        window.key("2")
        for corner in ((0.2, 0.3), (0.5, 0.6), (0.8, 0.8)):  # the last is clear of the profile
            window.click(*window.on_ground(*corner))
        window.key("Return")
        window.drag((400, 280), (420, 270), button=3)
        window.settle()
        points, path = window.ask(POINTS), window.ask("app.toolbox._tools[1].track.xy")
        assert (len(points), len(path)) == (1, 3)
        assert window.ask("app.toolbox._tools[1].survey.value.measurement.surface") == terrain.measure(path).surface
        picture = np.asarray(window.grab(), float)[100:220, 80:460]

        window.key("ctrl+q")
        assert window.until(DIALOG) == "Save your changes?"
        window.press("Save")
        window.until("typing")
        window.key("ctrl+a")
        window.type("trip")
        desktop.xdotool("key", "Return")
        assert window.ended() == 0
    assert not list((tmp_path / "state" / "recovery").glob("*.toml"))

    with desktop.open(tmp_path / "trip.toml", folder=tmp_path) as window:
        assert (window.ask(POINTS), window.ask("app.toolbox._tools[1].track.xy")) == (points, path)
        window.key("2")
        window.settle()
        assert np.abs(np.asarray(window.grab(), float)[100:220, 80:460] - picture).mean() < 1
        desktop.xdotool("key", "ctrl+q")
        assert (window.ended(), window.output) == (0, "")


def test_unsaved_points_are_offered_back_after_a_crash(desktop, dem, tmp_path):
    with desktop.open(dem, *QUICK, folder=tmp_path) as window:
        window.click(*window.on_ground())
        window.settle()
        points = window.ask(POINTS)
    np.save(tmp_path / "other.npy", hills())
    with desktop.open("other.npy", *QUICK, folder=tmp_path) as window:
        window.press("Restore")
        window.settle()
        assert (window.ask(POINTS), window.ask("workspace.unsaved")) == (points, True)
        (kept,) = (tmp_path / "state" / "recovery").glob("*.toml")
        assert len(load_scene(kept).points) == 1


@pytest.fixture(scope="module")
def shared(desktop, dem):
    with desktop.open(dem, *QUICK) as window:
        window.ask("globals().update(first=workspace.copy()), setattr(workspace, 'retire', id)")
        yield window


@pytest.fixture
def window(shared):
    shared.ask("app.show(first.copy()), app.messages.shown.clear(), app.dialogs.stack.clear()")
    shared.settle()
    yield shared
    assert "Traceback" not in shared.output


def test_bad_files_leave_the_terrain_and_its_points(window, dem, tmp_path):
    window.click(*window.on_ground())
    window.settle()
    before = window.ask(POINTS)
    (tmp_path / "cut.tif").write_bytes(dem.read_bytes()[:300])
    write(tmp_path / "void.tif", np.full((20, 20), -9999, "f4"), nodata=-9999)
    (tmp_path / "newer.toml").write_text("format = 99")

    for name in ("cut.tif", "newer.toml"):
        window.ask("said.clear()")
        open_file(window, tmp_path / name)
        assert name in window.ask("said")[0]
    open_file(window, tmp_path / "void.tif")
    assert "every sample is nodata" in window.ask("app.dialogs.stack[-1].text")
    window.key("Escape")
    window.settle()
    assert (window.ask(POINTS), window.ask("workspace.field.name"), window.ask(DIALOG)) == (before, dem.name, [])


def test_an_ambiguous_file_asks_for_its_option_and_the_spacing_is_live(window, tmp_path):
    (hills(40, 70) * 20).astype("<u2").tofile(tmp_path / "map.r16")
    window.ask(f"shell.dropped.append({str(tmp_path / 'map.r16')!r}), shell.wake()")
    assert window.until("app.dialogs.stack and app.dialogs.stack[-1].entries[0].label") == "Columns × rows"
    window.enter("70x40")
    window.settle()
    window.click(*window.on_ground())
    window.settle()
    sample = "workspace.grid.to_grid([(p.x, p.y) for p in app.readings.points])[0]"
    before, spacing = window.ask(sample), window.ask("workspace.grid.spacing[0]")

    window.press("Terrain")
    window.send("mousemove", 600, 300, "click", "--repeat", 20, "--delay", 1, 5)
    window.settle()
    left, top, _, bottom = window.ask("widgets['##spacing']")
    y = round((top + bottom) / 2)
    window.send("mousemove", round(left) + 10, y, "mousedown", 1)
    for step in (40, 80):
        window.move(left + step, y)
    window.send("mouseup", 1)
    window.settle()
    assert window.ask("workspace.grid.spacing[0]") > 1.1 * spacing
    assert window.ask(sample) == pytest.approx(before)


def test_a_scene_whose_source_has_moved_can_be_pointed_at_it(window, dem, tmp_path):
    window.click(*window.on_ground())
    window.key("ctrl+s")
    window.enter(str(tmp_path / "scene.toml"))
    window.settle()
    points, scene = window.ask(POINTS), tmp_path / "scene.toml"
    scene.write_text(scene.read_text().replace(dem.name, "gone.tif"))
    open_file(window, scene)
    window.press("Find it…")
    window.enter(str(dem))
    window.settle()
    assert window.ask("workspace.path is not None")
    assert window.ask(POINTS) == points


def test_points_go_in_and_out_with_their_names_as_written(window, terrain, tmp_path):
    x, y = terrain._field.grid.centre
    (tmp_path / "in.csv").write_text(f"name,x,y\n100%s ##a,{x},{y}\n")
    window.key("ctrl+i")
    window.enter(str(tmp_path / "in.csv"))
    window.press("point 0")
    window.key("ctrl+e")
    window.enter(str(tmp_path / "out.gpx"))
    window.settle()
    assert window.ask(POINTS) == [["100%s ##a", x, y, terrain.elevation([(x, y)])[0]]]
    assert "100%s ##a" in (tmp_path / "out.gpx").read_text()


def test_a_still_a_film_and_the_terrain_are_written(window, terrain, tmp_path):
    window.key("b")
    window.drag((270, 300), (330, 290), button=3)
    window.key("b")
    window.ask("setattr(app.travel, 'leg', 0.1)")
    for item, size, name in (
        ("Save a still…", "200x120", "still.png"),
        ("Save the fly-through…", "64x48", "frames"),
        ("Export terrain…", "33", "small.tif"),
    ):
        window.click(30, 15)
        window.press(item)
        window.enter(size)
        window.enter(str(tmp_path / name))
        window.settle()
    assert Image.open(tmp_path / "still.png").size == (200, 120)
    assert len(list((tmp_path / "frames").iterdir())) == 4
    assert "Height range" in window.ask("app.dialogs.stack[-1].text")
    with viewer.open(tmp_path / "small.tif") as exported:
        assert exported._field.grid.width == 33

    window.key("Escape")
    end = window.ask("viewport.camera.eye")
    window.key("r")
    window.key("p")
    window.settle()
    assert window.ask("viewport.camera.eye") == pytest.approx(end, abs=0.01)


def test_network_trouble_is_shown_and_passes(window, tmp_path):
    convert(write(tmp_path / "plain.tif", hills(2048, 2048)), tmp_path / "cog.tif", "COG", blocksize=128)
    with RangeServer(tmp_path) as server:
        open_file(window, server.url("cog.tif"))
        server.fault = "error"
        window.click(*window.on_ground())
        window.until(POINTS)
        window.move(*window.on_ground(0.3, 0.3))
        window.send("click", "--repeat", 12, "--delay", 1, 4)
        window.until("'Retrying' in app.status.notice and viewport.stats.tiles")
        server.fault = None
        wait_for(
            lambda: window.ask(f"{POINTS}[0][3] > 0 and not app.redraw.unfinished"), "the server to be asked again"
        )
        window.settle()
        assert "Retrying" not in window.ask("app.status.notice")


def test_a_setting_and_an_option_are_undone_asked_about_and_offered_back(desktop, dem, terrain, tmp_path):
    top = "workspace.field.elevation_range[1]"
    with desktop.open(dem, *QUICK, folder=tmp_path) as window:
        window.drag((400, 280), (420, 270), button=3)
        assert not window.ask("shell._title").count("*")  # it was only looked at
        window.press("Light")
        left, upper, right, lower = window.until("widgets.get('##sun.azimuth')")
        window.send("mousemove", round(left) + 20, round((upper + lower) / 2), "mousedown", 1)
        for share in (0.3, 0.5):
            window.move(left + share * (right - left), (upper + lower) / 2)
        window.send("mouseup", 1)
        window.ask("app.editing.set_option('z_unit', 'ft'), shell.wake()")
        window.settle()
        assert window.ask(top) == pytest.approx(0.3048 * terrain.elevation_range[1])
        window.key("ctrl+z", "ctrl+z")
        window.settle()
        assert window.ask(f"{top}, workspace.settings['sun.azimuth']") == [terrain.elevation_range[1], 315]
        assert "*" not in window.ask("shell._title")
        window.key("ctrl+y", "ctrl+y")
        window.settle()
        assert "*" in window.ask("shell._title")
        window.key("ctrl+q")
        assert (
            window.until("app.dialogs.stack and app.dialogs.stack[-1].text")
            == "Not saved: reading options and settings."
        )
    with desktop.open(dem, *QUICK, folder=tmp_path) as window:
        window.press("Restore")
        window.settle()
        assert window.ask("workspace.settings['sun.azimuth']") == pytest.approx(180, abs=6)
        assert window.ask(top) == pytest.approx(0.3048 * terrain.elevation_range[1])


def test_a_secret_is_not_shown_or_remembered_and_saving_it_is_mentioned(window, tmp_path):
    write(tmp_path / "far.tif", hills())
    with RangeServer(tmp_path) as server:
        open_file(window, server.url("far.tif") + "?token=SECRET")
        window.key("ctrl+s")
        window.enter(str(tmp_path / "scene.toml"))
        assert window.until(DIALOG) == "Saved, with a secret"
    assert "SECRET" not in repr(window.ask("said, shell._title, app.status.notice, workspace.field.name"))
    assert "SECRET" not in (window.folder / "state" / "recent.json").read_text()


def test_a_doubtful_guess_is_shown_and_the_open_dialog_lists_terrain(window, tmp_path):
    write(tmp_path / "centimetres.tif", (hills() * 100 + 29_000).astype("i4"))
    (tmp_path / "notes.docx").write_bytes(bytes(2500))
    window.ask("said.clear()")
    open_file(window, tmp_path / "centimetres.tif")
    assert "“Height unit” changes it" in window.ask("said")[0]
    window.key("ctrl+o")
    listed = "{entry.path.name: entry.detail for entry in app.dialogs.stack[-1]._entries}"
    assert list(window.ask(listed)) == ["centimetres.tif"]
    window.press("all files")
    assert window.ask(listed)["notes.docx"].startswith("2.5 kB")
