"""A label's text as a small picture with a halo. The window and figures both show these very pixels."""

import math
import threading
from functools import lru_cache

from PIL import Image, ImageDraw

from viewer.figure.fonts import runs_of, sized

_INK, _HALO = (24, 26, 31), (255, 255, 255)
_HALO_OPACITY = 235
_HALO_WIDTH, _ASCENT, _DESCENT = 0.14, 1.0, 0.32  # of the text's size

_lock = threading.Lock()  # fonts are shared


@lru_cache(1 << 14)
def measured(text: str, size: float) -> tuple[int, int]:
    """The width and height of `lettered`."""
    with _lock:
        width = sum(sized(run.font, size).getlength(run.text) for run in runs_of(text))
    return math.ceil(width) + 2 * _margin(size), math.ceil((_ASCENT + _DESCENT) * size) + 2 * _margin(size)


@lru_cache(1 << 10)
def lettered(text: str, size: float) -> Image.Image:
    """RGBA, `size` pixels to the em. It is shared, so leave it as it is."""
    ink, halo = (Image.new("L", measured(text, size)) for _ in range(2))
    x, y = float(_margin(size)), _margin(size) + round(_ASCENT * size)
    with _lock:
        for run in runs_of(text):
            font = sized(run.font, size)
            ImageDraw.Draw(halo).text((x, y), run.text, _HALO_OPACITY, font, "ls", stroke_width=_HALO_WIDTH * size)
            ImageDraw.Draw(ink).text((x, y), run.text, 255, font, "ls", stroke_width=size / 80)
            x += font.getlength(run.text)
    picture = Image.composite(Image.new("RGB", ink.size, _INK), Image.new("RGB", ink.size, _HALO), ink)
    halo.paste(255, mask=ink)
    picture.putalpha(halo)
    return picture


def _margin(size: float) -> int:
    return math.ceil(_HALO_WIDTH * size) + 1
