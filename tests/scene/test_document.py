import pytest

from viewer.errors import ViewerError
from viewer.scene.document import Document
from viewer.scene.file import load_scene
from viewer.scene.model import Features, Point, SightLine, Track, Viewpoint


def test_every_edit_undoes_and_redoes(utm):
    document = Document(utm)
    edits = [
        lambda: document.add_point((401_000, 3_800_000)),
        lambda: document.add_point((402_000, 3_800_000, 12.0)),
        lambda: document.rename("points", 0, "Camp"),
        lambda: document.move_point(0, (401_500, 3_800_000)),
        lambda: document.add_path((0, 0)),
        lambda: document.extend_path(0, [(1, 0), (1, 1)]),
        lambda: document.move_vertex(0, 1, (2, 0)),
        lambda: document.close_path(0),
        lambda: document.add_bookmark((1, 2, 3), (4, 5, 6)),
        lambda: document.set_sight(SightLine((0, 0), (1, 1))),
        lambda: document.set_viewshed(Viewpoint((0, 0))),
        lambda: document.add_features(Features((Point("Far", 400_100, 3_800_000),))),
        lambda: document.delete("points", 1),
    ]
    states = [document.scene]
    for edit in edits:
        edit()
        states.append(document.scene)
    assert [(point.name, point.elevation) for point in document.scene.points] == [("Camp", 150), ("Far", 10)]
    assert document.scene.paths == (Track("Path 1", ((0, 0), (2, 0), (1, 1)), True),)
    for state in states[-2::-1]:
        document.undo()
        assert document.scene == state
    assert not document.can_undo and not document.dirty
    for state in states[1:]:
        document.redo()
        assert document.scene == state
    document.undo()
    document.add_point((0, 0))
    assert not document.can_redo


def test_a_drag_is_one_step_and_a_still_one_none(plain):
    document = Document(plain)
    document.add_point((10, 10))
    for stops in ([20, 30, 40], [40]):
        document.begin_drag()
        for x in stops:
            document.move_point(0, (x, 10))
        document.end_drag()
    document.undo()
    assert document.scene.points == (Point("1", 10, 10),)


def test_numbers_do_not_repeat(plain):
    document = Document(plain)
    for _ in range(3):
        document.add_point((10, 10))
    document.delete("points", 0)
    document.add_point((10, 10))
    assert [point.name for point in document.scene.points] == ["2", "3", "4"]


def test_only_edits_since_a_successful_save_are_dirty(plain, tmp_path):
    document = Document(plain)
    document.add_point((10, 10))
    with pytest.raises(ViewerError):
        document.save(tmp_path / "missing" / "s.toml")
    assert document.dirty and document.path is None
    document.save(tmp_path / "s.toml", settings={"exaggeration": 2.0})
    assert not document.dirty and load_scene(document.path) == document.scene
    document.undo()
    assert document.dirty and document.scene.settings
    document.redo()
    assert not document.dirty


def test_points_settle_on_new_ground_through_the_history(plain, utm):
    document = Document(plain)
    document.add_point((401_000, 3_800_000))
    document.move_point(0, (402_000, 3_800_000))
    document.settle(utm)
    assert document.scene.points[0].elevation == pytest.approx(200)
    document.undo()
    assert document.scene.points[0].elevation == pytest.approx(100)
