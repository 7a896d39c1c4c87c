"""The quadtree on its own, fed with made-up bounds."""

import numpy as np
import pytest

from viewer.space.camera import Camera
from viewer.space.grid import Grid
from viewer.space.world import World
from viewer.tiles import refine
from viewer.tiles.index import build_index, find_tile
from viewer.tiles.layout import SEGMENTS, SIDE, Layout
from viewer.tiles.quadtree import Quadtree
from viewer.tiles.refine import select
from viewer.tiles.screen_error import measure, texel_weights


def planted(width, height, capacity):
    layout = Layout(Grid(width, height, (10, 0, 0, 0, -10, 0)), 2)
    tree = Quadtree(layout, capacity, texel_weights(layout, 1.0, 0.1))
    land(tree, tree.plant())
    return tree


def land(tree, slots):
    bounds = np.zeros((len(slots), 6), np.float32)
    bounds[:, [1, 3]], bounds[:, 4] = 50, 80 * 0.5 ** tree.keys[slots, 0]
    tree.land(np.array(slots), np.zeros((len(slots), SIDE, SIDE), np.float32), bounds)


def step(tree, camera, families):
    selection = select(tree, measure(tree, camera, 1.0, 4.0))
    for parent in selection.wanted[:families]:
        if slots := tree.admit(parent):
            land(tree, slots)
    return selection


def level_map(tree, leaves):
    """The level over each finest tile, checking that none is covered twice."""
    layout = tree.layout
    shape = [int(np.ceil(last / SEGMENTS / layout.step(layout.last_level))) for last in layout.grid.extent[:1:-1]]
    levels = np.full(shape, -1)
    for level, x, y in tree.keys[leaves]:
        span = 1 << layout.last_level - level
        square = levels[y * span : (y + 1) * span, x * span : (x + 1) * span]
        assert square.size and (square == -1).all()
        square[:] = level
    return levels


def random_camera(random, tree):
    eye, target = World(tree.layout.grid).from_grid(random.uniform(0, tree.layout.grid.extent[2:], (2, 2)))
    height = 50 + 10 ** random.uniform(0, 4)
    return Camera((0, 0, 0), 0, 0, size=(640, 360)).looking((eye[0], height, eye[1]), (target[0], 0, target[1]))


@pytest.mark.parametrize(("width", "height"), [(1024, 1024), (1197, 643), (40, 3000), (1, 1)])
def test_leaves_cover_and_stay_balanced_while_tiles_come_and_go(width, height):
    random, tree = np.random.default_rng(width), planted(width, height, 128)
    for _ in range(25):
        camera = random_camera(random, tree)
        for _ in range(8):
            levels = level_map(tree, step(tree, camera, 3).leaves)
            assert (levels >= 0).all()
            for a, b in (np.s_[1:, :], np.s_[:-1, :]), (np.s_[:, 1:], np.s_[:, :-1]):
                assert np.abs(levels[a] - levels[b]).max(initial=0) <= 1
            for a, b in (np.s_[1:, 1:], np.s_[:-1, :-1]), (np.s_[1:, :-1], np.s_[:-1, 1:]):
                assert np.abs(levels[a] - levels[b]).max(initial=0) <= 1
        assert all(tree.key(slot) == key for key, slot in tree.slots.items())


def settled_keys(tree, camera):
    while not (selection := step(tree, camera, 99)).complete:
        pass
    return selection, {tree.key(slot) for slot in selection.leaves}


def test_a_view_settles_on_the_same_leaves_whatever_came_before():
    random, used = np.random.default_rng(1), planted(1024, 1024, 1024)
    for _ in range(6):
        camera = random_camera(random, used)
        assert settled_keys(used, camera)[1] == settled_keys(planted(1024, 1024, 1024), camera)[1]


def test_culling_drops_tiles_but_none_that_shows():
    random, tree = np.random.default_rng(2), planted(1024, 1024, 1024)
    world, culled = World(tree.layout.grid), 0
    for _ in range(6):
        camera = random_camera(random, tree)
        selection, _ = settled_keys(tree, camera)
        for slot in np.setdiff1d(selection.leaves, selection.drawn):
            level, x, y = tree.key(slot)
            uv = (random.random((200, 2)) + np.array([x, y])) * SEGMENTS * tree.layout.step(level)
            xz = world.from_grid(np.minimum(uv, 1023.5))
            pixels = camera.project(np.column_stack([xz[:, 0], random.uniform(0, 50, 200), xz[:, 1]]))
            assert not ((pixels >= 0) & (pixels <= camera.size)).all(axis=1).any()
            culled += 1
    assert culled > 50


def test_the_index_finds_the_leaf_over_every_place():
    random, tree = np.random.default_rng(3), planted(700, 500, 1024)
    selection, _ = settled_keys(tree, Camera((900.0, 60.0, 300.0), 1.0, -0.3))
    keys, levels, finest = tree.keys[selection.leaves], level_map(tree, selection.leaves), tree.layout.last_level
    index = build_index(keys)
    for y, x in random.integers(0, levels.shape, (500, 2)).tolist():
        tile, coarser = find_tile(index, finest, x, y)
        assert keys[tile].tolist() == [levels[y, x], x >> coarser, y >> coarser]
    assert find_tile(index, finest, 5000, 5000)[0] == -1


def test_tiles_asked_for_early_keep_their_neighbours_while_others_make_way(monkeypatch):
    monkeypatch.setattr(refine, "_SOON", 0.3)
    random, tree, early = np.random.default_rng(4), planted(1024, 1024, 128), 0
    for _ in range(150):
        camera = random_camera(random, tree)
        for _ in range(8):
            selection = select(tree, measure(tree, camera, 1.0, 4.0), prefetch=True)
            early += selection.complete * len(selection.wanted)
            for parent in selection.wanted:
                if slots := tree.admit(parent):
                    land(tree, slots)
                    neighbours = tree.layout.neighbours(tree.key(parent))
                    assert all(key in tree.slots for key in neighbours if tree.layout.exists(*key))
    assert early > 10
