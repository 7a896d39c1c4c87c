"""The material lab, as a window or as a captioned picture."""

import os
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from viewer.app.pictures import Picture, picture_format, save_picture
from viewer.gpu.context import Device, current_device
from viewer.render.lab import PLANES, Lab
from viewer.render.materials import material as load_material
from viewer.settings import Settings
from viewer.view import picture_size


def run_lab(
    settings: dict[str, str],
    output: str | os.PathLike[str] | None,
    size: tuple[int, int],
    material: str = "cobblestone",
    branchless: bool = False,
) -> None:
    """With an `output` it needs no display."""
    size = picture_size(size)
    load_material(material)  # mistakes are refused before a window flashes up
    for name, value in settings.items():
        Settings().set(name, value)

    def made(device: Device) -> Lab:
        lab = Lab(device, material, branchless)
        for name, value in settings.items():
            lab.settings.set(name, value)
        return lab

    if output is None:
        from viewer.app.lab_window import show_lab

        return show_lab(made, size)
    picture_format(output)
    with current_device() as device:
        lab = made(device)
        try:
            picture = lab.picture(size)
        finally:
            lab.release()
    save_picture(captioned(picture), output)


def captioned(picture: Picture) -> Picture:
    image = Image.fromarray(picture)
    draw, pane = ImageDraw.Draw(image, "RGBA"), image.width / len(PLANES)
    height = max(round(pane / 20), 7)
    spec = find_spec("imgui_bundle")  # for the window's font, without loading ImGui
    assert spec is not None and spec.origin is not None
    font = ImageFont.truetype(Path(spec.origin).parent / "assets/fonts/Roboto/Roboto-Regular.ttf", height)
    for number, caption in enumerate(PLANES.values()):
        x, y, half = (number + 0.5) * pane, 1.8 * height, draw.textlength(caption, font) / 2 + 0.8 * height
        draw.rounded_rectangle((x - half, y - height, x + half, y + height), height / 2, (20, 23, 28, 230))
        draw.text((x, y), caption, (232, 235, 240), font, anchor="mm")
    return np.asarray(image)
