"""Every kind of edit goes through one history, and what is open follows it."""

from contextlib import closing
from dataclasses import fields

import numpy as np
import pytest
from PIL import Image

import viewer
from viewer.errors import ViewerError
from viewer.marks.kinds import Bookmark, Point, SightLine, Track, Viewpoint, next_name
from viewer.workspace.function_text import FunctionText
from viewer.workspace.opening import open_workspace
from viewer.workspace.scene import Pose, Scene
from viewer.workspace.scene_file import load_scene


@pytest.fixture
def workspace(dem):
    with closing(open_workspace(dem)) as opened:
        yield opened


def height(workspace):
    return float(workspace.field.elevation(np.array([workspace.grid.centre]))[0])


def test_every_edit_undoes_redoes_and_counts_as_unsaved(workspace, tmp_path):
    Image.new("RGB", (4, 4), "red").save(tmp_path / "photo.png")
    edits = [
        lambda: workspace.add("points", Point("1", 5, 6)),
        lambda: workspace.change("points", 0, name="Camp"),
        lambda: workspace.add("paths", Track("Path 1", ((0, 0), (1, 1)))),
        lambda: workspace.add("bookmarks", Bookmark("View 1", (1, 2, 3), (4, 5, 6))),
        lambda: workspace.edit(sight=SightLine((0, 0), (1, 1))),
        lambda: workspace.edit(viewshed=Viewpoint((0, 0))),
        lambda: workspace.settings.set("style", "slope"),
        lambda: workspace.settings.set("sun.time", "2026-06-21T18:30Z"),
        lambda: workspace.settings.reset("style"),
        lambda: workspace.edit(options={"z_unit": "ft"}),
        lambda: workspace.edit(overlay=str(tmp_path / "photo.png")),
        lambda: workspace.delete("points", 0),
    ]

    def shown():
        settings = workspace.settings
        return (
            workspace.scene,
            height(workspace),
            settings["style"],
            settings["sun.azimuth"],
            not workspace.stack.overlay,
        )

    states = [shown()]
    for edit in edits:
        edit()
        assert workspace.unsaved
        states.append(shown())
    assert (states[0][1], states[-1][1]) == (100, pytest.approx(30.48))
    for state in states[-2::-1]:
        workspace.turn_to(workspace.history.undone())
        assert shown() == state
    assert not workspace.history.past and not workspace.unsaved
    for state in states[1:]:
        workspace.turn_to(workspace.history.redone())
        assert shown() == state
    workspace.turn_to(workspace.history.undone())
    workspace.add("points", Point("2", 0, 0))
    assert not workspace.history.future


def test_the_question_on_quitting_can_name_every_part_of_a_scene():
    for part in fields(Scene):
        assert part.name == "camera" or Scene(**{part.name: "other"}).changes_since(Scene()) != "changes"


def test_a_drag_is_one_step_and_one_that_comes_back_is_none(workspace):
    for stops in ([2, 3, 4], [5, 4]):
        workspace.gesture = object()
        for stop in stops:
            workspace.settings.set("exaggeration", stop)
    assert (len(workspace.history.past), workspace.settings["exaggeration"]) == (1, 4)


def test_a_switch_thrown_twice_leaves_nothing_to_save(workspace):
    for on in (True, False):
        workspace.settings.set("contours.enabled", on)
    assert not workspace.unsaved


def test_an_edit_that_cannot_be_read_changes_nothing(workspace):
    before = workspace.history, workspace.subject
    with pytest.raises(ViewerError, match=r"gone\.png"):
        workspace.edit(options={"z_unit": "ft"}, overlay="gone.png")
    assert (workspace.history, workspace.subject, height(workspace)) == (*before, 100)


def test_marks_stay_on_their_samples_through_a_new_spacing_and_its_undo():
    workspace = open_workspace(np.arange(12.0).reshape(3, 4), spacing=10)
    workspace.add("points", Point("1", 15, 25))
    workspace.edit(options={"spacing": 20.0})
    assert workspace.scene.points == (Point("1", 30, 50),)
    workspace.turn_to(workspace.history.undone())
    assert (workspace.scene.points, workspace.grid.spacing) == ((Point("1", 15, 25),), (10, 10))
    workspace.turn_to(workspace.history.redone())
    assert workspace.scene.points == (Point("1", 30, 50),)


def test_what_is_no_longer_shown_is_closed_unless_it_is_borrowed(workspace):
    closed, first = [], workspace.field
    copy = workspace.copy()
    copy.retire = closed.append
    for unit in ("ft", "km"):
        copy.edit(options={"z_unit": unit})
    copy.close()
    assert [each.elevation_range[0] for each in closed] == pytest.approx([30.48, 100_000])
    assert workspace.field is first and not workspace.unsaved


def test_numbers_do_not_repeat():
    assert next_name([Point("2", 0, 0), Point("3", 0, 0)]) == "4"


def test_only_edits_since_a_successful_save_are_unsaved(workspace, tmp_path):
    workspace.add("points", Point("1", *workspace.grid.centre, columns=(("Site ID", "007"),)))
    with pytest.raises(ViewerError):
        workspace.save(tmp_path / "missing" / "s.toml")
    assert workspace.unsaved and workspace.path is None
    workspace.save(tmp_path / "s.toml", Pose((1, 2, 3), (4, 5, 6)))
    stored = load_scene(workspace.path)
    assert not workspace.unsaved and stored.points == workspace.scene.points
    assert (stored.points[0].elevation, stored.camera.eye) == (100, (1, 2, 3))
    workspace.turn_to(workspace.history.undone())
    assert workspace.unsaved


def test_an_edited_function_is_undone_and_reopens_as_it_was_seen(function, tmp_path):
    workspace = open_workspace(function)
    text = FunctionText(workspace)
    original = text.text
    workspace.settings.set("lift", 20)
    text.edit(original.replace("1.0", "7.0"))
    text.edit(original.replace("1.0", "oops"))
    assert height(workspace) == 27 and "plain.glsl:3" in text.error
    workspace.save(tmp_path / "s.toml")
    for expected, error in ((27, ""), (21, ""), (51, "")):
        workspace.turn_to(workspace.history.undone())
        assert (height(workspace), text.error) == (expected, error)
    assert text.text == original == function.read_text()

    function.unlink()
    with viewer.open(tmp_path / "s.toml") as terrain:
        assert terrain.elevation([(0, 0)]) == [27]
    again = FunctionText(open_workspace(tmp_path / "s.toml"))
    assert "oops" in again.text and "plain.glsl:3" in again.error


def test_a_change_on_disk_is_no_edit_and_does_not_lose_one(function):
    workspace = open_workspace(function)
    text = FunctionText(workspace)
    original = text.text
    function.write_text(original.replace("1.0", "2.00"))
    text.follow_file()
    assert (height(workspace), workspace.unsaved) == (52, False)
    text.edit(original.replace("1.0", "3.0"))
    function.write_text(original.replace("1.0", "4.000"))
    text.follow_file()
    assert height(workspace) == 54
    workspace.turn_to(workspace.history.undone())
    assert height(workspace) == 53


def test_a_saved_copy_of_a_preset_becomes_the_source(tmp_path):
    workspace = open_workspace("hills")
    text = FunctionText(workspace)
    text.edit("float elevation(vec2 p) { return 9.0; }")
    workspace.save(tmp_path / "s.toml")
    text.save(tmp_path / "mine.glsl")
    assert workspace.unsaved and not text.edited  # the scene's file still names the preset
    workspace.save(tmp_path / "s.toml")
    stored = load_scene(tmp_path / "s.toml")
    assert (stored.sources, stored.function, height(workspace)) == ((str(tmp_path.resolve() / "mine.glsl"),), None, 9)
