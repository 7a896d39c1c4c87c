"""Uses a few terrains as people do, and prints what was compiled after each one's first picture, by step."""

import json
import sys
from pathlib import Path

import moderngl
import numpy as np
import pyogrio.raw
import shapely

import viewer
from tests.round_worlds import EARTH, world
from tests.soak import layer_files
from tests.terrains import hills
from viewer.gpu.context import current_device
from viewer.render.drawn_terrain import Paint
from viewer.settings import STYLES

SIZE = 64, 40
SWITCHES = [
    ("contours.enabled", True),
    *(("style", name) for name in STYLES),
    ("style", "natural"),
    ("pom.mode", "parallax"),
    ("background", "white"),
    ("camera.projection", "orthographic"),
    ("camera.projection", "perspective"),
]


class Compiles:
    """Counts the programs that are linked."""

    def __init__(self):
        self.count = 0
        for name in ("program", "compute_shader"):
            setattr(moderngl.Context, name, self._counted(getattr(moderngl.Context, name)))

    def _counted(self, link):
        def counted(*arguments):
            self.count += 1
            return link(*arguments)

        return counted


def camera_moves(terrain, view):
    west, south, east, north = terrain.bounds
    x, y, step = 0.6 * west + 0.4 * east, 0.6 * south + 0.4 * north, (east - west) / 50
    ground = terrain.elevation((x, y))[0]
    for height in (30_000, 3000, 300, 30, 1.7):
        view.look_at((x, y, ground + height), (x, y + step, ground))
        yield "descending"
    for turn in np.radians([0, 1, 120, 240, 315]):
        view.look_at((x, y, ground + 1.7), (x + step * np.sin(turn), y + step * np.cos(turn), ground))
        yield "walking"
    if terrain.crs and north == 90:
        view.look_at((0, 89, 20_000), (0, 90, 0))
        yield "descending"


def switches(terrain, view, folder):
    view.set("water.level", view._viewport.camera.height - 3)
    view.set("water.enabled", True)
    yield "water"
    raster, lines = layer_files(terrain, folder, np.random.default_rng(0))
    for step, file in (("a raster layer", raster), ("lines", lines), ("dots", dots_file(terrain, folder))):
        terrain.add_layer(file)
        yield step
    view._viewport.paint = Paint(np.eye(8, dtype=bool))
    yield "paint"
    for name, value in SWITCHES:
        view.set(name, value)
        yield name
    if terrain.crs and terrain._field.grid.geodesy.is_earth:
        view.set("sun.time", "2024-06-21T12:00Z")
        yield "sun.time"
    for shape in ("round", "flat"):
        view.set("shape", shape)
        yield "shape"
        view._viewport.go_home()
        yield "shape"
    view._viewport.show_map()
    yield "map view"


def dots_file(terrain, folder):
    places = np.random.default_rng(0).uniform(terrain.bounds[:2], terrain.bounds[2:], (2000, 2))
    shapes = shapely.to_wkb(shapely.points(places))
    pyogrio.raw.write(
        folder / "wells.gpkg", shapes, [], [], geometry_type="Point", crs=terrain.crs and terrain.crs.to_wkt()
    )
    return folder / "wells.gpkg"


def main(folder, name, with_switches):
    holed = hills(100, 100)
    holed[70:80, 70:80] = np.nan
    opener = {
        "dem": lambda: viewer.open(holed, crs="EPSG:4326", extent=(10, 45, 10.05, 45.05)),
        "heightmap": lambda: viewer.open(hills(100, 100), spacing=10),
        "globe": lambda: world(EARTH, size=(72, 36)),
        "planet": lambda: viewer.open("planet"),
    }[name]
    compiles = Compiles()
    late = {}
    with opener() as terrain:
        view = terrain.view(SIZE)
        view.set("antialias.samples", 2)
        view.set("lod.pixel_error", 4)
        while not view._viewport.stats.tiles:  # as the window comes to its first picture
            view.render(settle=False)
        ahead = compiles.count
        for steps in (camera_moves(terrain, view), switches(terrain, view, folder) if with_switches else ()):
            for step in steps:
                before = compiles.count
                view.render(settle=False)
                view.render()
                if with_switches:
                    view.depth()
                late[step] = late.get(step, 0) + compiles.count - before
    print(json.dumps({"ahead": ahead, "late": late, "renderer": current_device().renderer}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], sys.argv[3] == "switches")
