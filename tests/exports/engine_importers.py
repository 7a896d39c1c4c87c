"""A small model of each engine's terrain importer, written from its rules and knowing nothing of our exporter.

Each reads import.txt as a person would type it in, limits and all, and returns the ground that the engine would have.
"""

import re
from typing import NamedTuple

import numpy as np
import OpenEXR
from PIL import Image


class Ground(NamedTuple):
    """In the engine's metres. Rows run from north to south, and columns from west to east."""

    heights: np.ndarray
    spacing: tuple[float, float]  # east and south
    solid_cells: np.ndarray  # one row and one column fewer than the heights
    normals: np.ndarray  # from normal.png: east, north and up


def fields(folder):
    rows = re.findall(r"^(\S.*?)  +(.+)$", (folder / "import.txt").read_text("utf-8"), re.MULTILINE)
    return dict(rows)


def numbers(text):
    return [float(number) for number in re.findall(r"-?\d+\.?\d*(?:e[-+]\d+)?", text)]


def stated_scale(folder):
    """Engine metres to a true metre, as import.txt says it."""
    found = re.search(r"scale\sof\s([\d,]+):(\d[\d,]*\d|\d)", (folder / "import.txt").read_text("utf-8"))
    return float(found[1].replace(",", "")) / float(found[2].replace(",", "")) if found else 1.0


def picture(path):
    with Image.open(path) as image:
        return np.asarray(image)


def cells_between(solid):
    return solid[:-1, :-1] & solid[:-1, 1:] & solid[1:, :-1] & solid[1:, 1:]


def unity(folder):
    """X is east and Z is north. Both a raw file's rows and a texture's rows, from the bottom, run along +Z."""
    typed = fields(folder)
    side = int(typed["Resolution"])
    assert typed["Depth"] == "Bit 16" and side <= 4097 and (side - 1).bit_count() == 1
    order = {"Windows": "<u2", "Mac": ">u2"}[typed["Byte Order"]]
    values = np.fromfile(folder / typed["Import Raw"], order).reshape(side, side)
    along_z = values if typed["Flip Vertically"] == "off" else values[::-1]
    x, y, z = np.minimum(numbers(typed["Terrain Size"]), (100_000, 10_000, 100_000))
    heights = numbers(typed["Position"])[0] + along_z[::-1] / 65536 * y
    surface = np.ones((side - 1, side - 1), bool)  # SetHoles takes true for surface
    if "holes.png" in typed:
        surface &= picture(folder / "holes.png") == 255
    return Ground(heights, (x / (side - 1), z / (side - 1)), surface, picture(folder / "normal.png") / 127.5 - 1)


def unreal(folder):
    """X is east and Y is south, in centimetres. A picture's rows run along +Y."""
    typed = fields(folder)
    values = picture(folder / typed["Heightmap File"])
    assert typed["Flip Y Axis"] == "off" and values.max() > 255
    section = numbers(typed["Section Size"])[0]
    sections = numbers(typed["Sections Per Component"])[0]
    components = np.array(numbers(typed["Number of Components"]))
    assert section in (7, 15, 31, 63, 127, 255) and sections in (1, 2) and components.max() <= 32
    assert (components * sections * section + 1).tolist() == numbers(typed["Resolution"]) == [*values.shape[::-1]]
    _, y, z = numbers(typed["Scale"])
    x = y  # typing either one sets both
    heights = numbers(typed["Location"])[0] + (values - 32768.0) / 128 * z
    solid = np.ones(values.shape, bool)
    if "holes.png" in typed:
        solid &= picture(folder / "holes.png") / 255 < 2 / 3  # the visibility layer's weight hides the ground
    normals = (picture(folder / "normal.png") / 127.5 - 1) * (1, -1, 1)
    return Ground(heights / 100, (x / 100, y / 100), cells_between(solid), normals)


def terrain3d_placement(typed, position_in_metres=False):
    """Assert that the heightmap fits Terrain3D's world of 32 x 32 regions, and return the spacing that it keeps."""
    spacing = np.clip(float(typed["Vertex Spacing"]), 0.25, 100)
    first = np.clip(numbers(typed["Import Position"]), -8192, 8192) / (spacing if position_in_metres else 1)
    reach = 16 * int(typed.get("Region Size", 256))
    assert (np.abs(first) <= reach).all() and (first + numbers(typed["R16 Size"]) <= reach).all()
    return spacing


def godot(folder):
    """X is east and Z is south. A file's rows run along +Z."""
    typed = fields(folder)
    spacing = terrain3d_placement(typed)
    columns, rows = map(int, numbers(typed["R16 Size"]))
    low, high = numbers(typed["R16 Range"])
    values = np.fromfile(folder / typed["Height File Name"].partition(",")[0], "<u2").reshape(rows, columns)
    assert picture(folder / typed["Color File Name"]).shape[:2] == (rows, columns)
    solid = np.ones((rows, columns), bool)
    if "Control File Name" in typed:
        red = OpenEXR.File(str(folder / typed["Control File Name"])).channels()["R"].pixels
        assert red.dtype == np.float32
        solid &= red.view(np.uint32) >> 2 & 1 == 0
    heights = low + values / 65535 * (high - low)
    return Ground(heights, (spacing, spacing), cells_between(solid), picture(folder / "normal.png") / 127.5 - 1)


IMPORTERS = {"unity": unity, "unreal": unreal, "godot": godot}
