"""The figures of docs/figures.md, on the alpine preset, which is given a place on the earth."""

from pathlib import Path

import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter

import viewer

SIZE = (1500, 1000)
WEST, SOUTH, CELL = 400_000, 5_130_000, 20  # in UTM 32N

SIGHT = (410_000, 5_140_900, 30), (401_500, 5_137_300, 2)  # as in the scene below

VALLEY = """
format = 2
sources = ["alpine.tif"]
points = [{name = "Gauge", x = 407_800, y = 5_133_300}, {name = "Upper hut", x = 413_300, y = 5_138_800}]
paths = [{name = "Seismic line", xy = [[402_000, 5_136_000], [406_500, 5_134_800], [412_500, 5_134_500]]}]
sight = {observer = [410_000, 5_140_900], target = [401_500, 5_137_300], height = 30}
settings = {background = "white", exaggeration = 1.3, "figure.credit_text" = "Elevations: the alpine preset"}
"""
MAST = """
format = 2
sources = ["alpine.tif"]
points = [{name = "Gauge", x = 408_800, y = 5_134_300}]
viewshed = {observer = [409_300, 5_136_800], height = 40, radius = 2600}

[settings]
background = "white"
"contours.enabled" = true
"contours.interval" = 50
"shadows.enabled" = false
"sun.elevation" = 45
"camera.projection" = "orthographic"
"figure.credit_text" = "Elevations: the alpine preset"
"""


def placed(preset: str, side: int) -> tuple[np.ndarray, dict]:
    """Its middle, as an array and the options that place it."""
    along = (np.arange(side // CELL) + 0.5) * CELL - side / 2
    with viewer.open(preset) as terrain:
        heights = terrain.elevation(np.stack(np.meshgrid(along, -along), axis=-1).reshape(-1, 2))
    return heights.reshape(len(along), -1), {"crs": "EPSG:32632", "extent": (WEST, SOUTH, WEST + side, SOUTH + side)}


def from_scene(folder: Path, text: str) -> viewer.Terrain:
    (folder / "scene.toml").write_text(text)
    return viewer.open(folder / "scene.toml")


def thinning(heights: np.ndarray, place: dict) -> Image.Image:
    """As if ice had left the high hollows, and its debris lay in the low ones."""
    hollow = np.clip(gaussian_filter(heights, 30) - gaussian_filter(heights, 3) - 25, 0, None) ** 0.8
    change = hollow * np.interp(heights, (900, 1300, 1600, 2100), (0.35, 0.25, -0.4, -0.9))
    with viewer.open(heights, **place) as before, viewer.open(heights + change, **place) as after:
        after.add_layer(after.difference(before), name="Elevation change")
        view = after.view((1500, 1130))
        for name, value in {"background": "white", "style": "hillshade", "shadows.enabled": False}.items():
            view.set(name, value)
        view.set("figure.credit_text", "Elevations: the alpine preset, with invented change")
        view.show_map()
        return view.figure("Ice loss and valley fill")


def examples(folder: Path) -> dict[str, Image.Image]:
    heights, place = placed("alpine", 16000)
    with viewer.open(heights, **place) as terrain:
        terrain.export(folder / "alpine.tif")
    with from_scene(folder, VALLEY) as terrain:
        view = terrain.view(SIZE)
        view.look_at((411_600, 5_119_200, 12_650), (407_500, 5_135_700, 300))
        pictures = {"figure-view": view.figure("Survey of the valley")}
        ends = ((x, y, terrain.elevation((x, y))[0] + up) for x, y, up in SIGHT)
        terrain.save_profile(terrain.sight_profile(*ends), folder / "profile.png")
        pictures["figure-profile"] = Image.open(folder / "profile.png").copy()
    with from_scene(folder, MAST) as terrain:
        view = terrain.view(SIZE)
        view.look_at((408_500, 5_136_700, 9_400), (408_500, 5_136_700, 1000))
        pictures["figure-map"] = view.figure("Ground seen from a 40 m mast")
    return pictures | {"figure-change": thinning(heights, place)}
