"""The material lab, as a captioned picture."""

import os
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from viewer.figure.stills import Picture, picture_format, save_picture
from viewer.gpu.context import Device, current_device
from viewer.render.materials.lab_planes import PLANES, Lab


def write_lab(made: Callable[[Device], Lab], path: str | os.PathLike[str], size: tuple[int, int]) -> None:
    picture_format(path)
    with current_device() as device:
        lab = made(device)
        try:
            picture = lab.picture(size)
        finally:
            lab.release()
    save_picture(captioned(picture), path)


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
