import numpy as np
import pytest
import shapely

from tests.layers.vectors.vector_inputs import at, opened, plain_view, terrain_of, write
from viewer.figure.fonts import font_for, own_font, runs_of
from viewer.figure.labels import chosen_labels, label_corners
from viewer.figure.lettering import lettered


def labels_in(terrain, view):
    view.render()
    camera, world = view._viewport.camera, view._viewport.world
    labels = chosen_labels([opened(terrain).layer.captions("name")], camera, world, view.query)
    return labels, shapely.polygons(label_corners(labels, camera, world))


def test_labels_avoid_each_other_and_stay_in_the_picture(tmp_path):
    ends = np.random.default_rng(2).uniform(0, 3000, (120, 2, 2))
    shapes = [*shapely.points(ends[:15, 0]), *shapely.linestrings(ends[15:])]
    with terrain_of() as terrain:
        path = write(tmp_path / "a.gpkg", shapes, name=[f"Place {n}" for n in range(120)])
        terrain.add_layer(path, label="name")
        labels, boxes = labels_in(terrain, plain_view(terrain, (640, 400)))
    assert len(labels) > 15 and any(label.angle for label in labels)
    assert shapely.union_all(boxes).area == pytest.approx(shapely.area(boxes).sum())
    assert shapely.box(-1, -1, 641, 401).contains(boxes).all()


def test_labels_hide_behind_a_ridge_and_show_in_a_render(tmp_path):
    path = write(tmp_path / "a.gpkg", shapely.points([(1400, 1000), (1600, 1900)]), name=["before", "behind"])
    with terrain_of(lambda x, y: 300 * np.exp(-(((y - 1500) / 150) ** 2))) as terrain:
        layer, view = terrain.add_layer(path), plain_view(terrain)
        view.look_at(at(1500, 100, 350), at(1500, 1500, 100))
        bare = view.render()
        layer.set("label", "name")
        labels, boxes = labels_in(terrain, view)
        assert [label.text for label in labels] == ["before"]
        changed = np.argwhere((view.render() != bare).any(axis=2))[:, ::-1] + 0.5
        assert len(changed) > 200 and shapely.contains_xy(boxes[0], *changed.T).all()
        view.look_at(at(1500, 100, 2500), at(1500, 1500, 100))
        assert {label.text for label in labels_in(terrain, view)[0]} == {"before", "behind"}


def test_a_polygon_is_labelled_inside_itself(tmp_path):
    ring = shapely.Point(900, 900).buffer(800).difference(shapely.Point(900, 900).buffer(600))
    shapes = [
        ring,
        shapely.Polygon([(2000, 2000), (2900, 2000), (2900, 2100), (2100, 2100), (2100, 2900), (2000, 2900)]),
    ]
    with terrain_of() as terrain:
        terrain.add_layer(write(tmp_path / "a.gpkg", shapes, name=["ring", "corner"]))
        captions = opened(terrain).layer.captions("name")
    assert [captions.texts[text] for text in captions.text] == ["ring", "corner"]
    assert shapely.contains_xy(shapes, *(captions.xy - at(0, 0)).T).all()


@pytest.mark.parametrize("pair", ["東京", "서울", "אב", "აბ"])
def test_other_scripts_take_a_font_of_the_system(pair):
    if font_for(pair[0]) == own_font():
        pytest.skip(f"no font on this system has {pair}")
    assert lettered(pair[0], 14).tobytes() != lettered(pair[1], 14).tobytes()  # as two marks for a missing one would
    assert "".join(run.text for run in runs_of(f"Mt {pair}")) == f"Mt {pair}"
    assert runs_of("Öræfajökull Эльбрус") == [("Öræfajökull Эльбрус", own_font())]
