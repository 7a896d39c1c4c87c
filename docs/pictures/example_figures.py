"""The figures of docs/figures.md, on presets that are given a place on the earth."""

from pathlib import Path

import numpy as np
from PIL import Image

import viewer

SIZE = (1500, 1000)
WEST, SOUTH, CELL = 400_000, 5_130_000, 20  # in UTM 32N

VALLEY = """
format = 2
sources = ["alpine.tif"]
points = [{name = "Gauge", x = 408_800, y = 5_134_300}, {name = "Upper hut", x = 409_300, y = 5_136_800}]
paths = [{name = "Seismic line", xy = [[404_000, 5_133_000], [408_000, 5_137_500], [411_500, 5_141_500]]}]
sight = {observer = [412_500, 5_133_500], target = [405_000, 5_140_500], height = 30}
settings = {background = "white", exaggeration = 1.3, "figure.credit_text" = "Elevations: the alpine preset"}
"""
MAST = """
format = 2
sources = ["alpine.tif"]
points = [{name = "Gauge", x = 408_800, y = 5_134_300}]
viewshed = {observer = [409_300, 5_136_800], height = 40, radius = 2500}

[settings]
background = "white"
"contours.enabled" = true
"contours.interval" = 50
"shadows.enabled" = false
"sun.elevation" = 50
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


def landslide() -> Image.Image:
    """A scar high on a flank, and its debris below."""
    heights, place = placed("island", 8000)
    y, x = np.mgrid[: len(heights), : len(heights)] * CELL
    moved = sum(
        depth * np.exp(-((((x - east) / wide) ** 2 + ((y - south) / long) ** 2) ** 1.5))
        for depth, east, south, wide, long in ((-90, 4100, 4500, 420, 520), (40, 4250, 5600, 650, 700))
    )
    with viewer.open(heights, **place) as before, viewer.open(heights + moved, **place) as after:
        after.add_layer(after.difference(before), name="Change")
        view = after.view(SIZE)
        for name, value in {"background": "black", "style": "hillshade", "shadows.enabled": False}.items():
            view.set(name, value)
        view.set("figure.credit_text", "Elevations: the island preset, with an invented slide")
        view.show_map()
        return view.figure("Elevation change after a landslide")


def examples(folder: Path) -> dict[str, Image.Image]:
    heights, place = placed("alpine", 16000)
    with viewer.open(heights, **place) as terrain:
        terrain.export(folder / "alpine.tif")
    with from_scene(folder, VALLEY) as terrain:
        view = terrain.view(SIZE)
        view.look_at((413_500, 5_113_000, 15_500), (407_000, 5_136_000, 400))
        pictures = {"figure-view": view.figure("Survey of the valley")}
        ends = (
            (x, y, terrain.elevation((x, y))[0] + up)
            for x, y, up in ((412_500, 5_133_500, 30), (405_000, 5_140_500, 2))
        )
        terrain.save_profile(terrain.sight_profile(*ends), folder / "profile.png")
        pictures["figure-profile"] = Image.open(folder / "profile.png").copy()
    with from_scene(folder, MAST) as terrain:
        view = terrain.view(SIZE)
        view.look_at((409_000, 5_136_300, 9_000), (409_000, 5_136_300, 1000))
        pictures["figure-map"] = view.figure("Ground seen from a 40 m mast")
    return pictures | {"figure-change": landslide()}
