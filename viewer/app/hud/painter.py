"""Paints laid-out shapes into ImGui's draw lists."""

import cmath
from collections.abc import Iterable
from itertools import pairwise

import moderngl
from imgui_bundle import ImVec2, imgui
from PIL.Image import Image

from viewer.app.widgets import theme
from viewer.app.windowing.window import Window
from viewer.figure.drawn_shapes import Area, Box, Disc, Group, Polygon, Ramp, Shape, Stroke, Text
from viewer.figure.lettering import lettered, text_width
from viewer.gpu.context import Owner
from viewer.gpu.textures import SMOOTH, texture
from viewer.layers.layer_keys import Colour
from viewer.space.grid import Floats

Origin = tuple[float, float]

_LINE_HEIGHT = 2400 / 2048  # Roboto's, in ems: ImGui sizes a font by it
_MOST_TEXTURES = 600
_SIGNS = str.maketrans("", "", "°²³×–−…")  # ImGui's own font has these


def stamp_of(text: str, pixels: float, angle: float, colour: Colour, halo: Colour | None) -> tuple[Image, int]:
    """The picture, and how many times finer it is than the screen: turning would blur one that is not."""
    finer = 2 if angle else 1
    return lettered(text, round(pixels, 2) * finer, colour, halo), finer


class Painter(Owner):
    def __init__(self, window: Window) -> None:
        super().__init__(window.device)
        self._window = window
        self._textures: dict[object, moderngl.Texture] = {}
        self._corners: dict[object, tuple[Floats, list[ImVec2]]] = {}

    @property
    def scale(self) -> float:
        """Pixels to a unit."""
        return theme.scale() * self._window.density

    def begin_frame(self) -> None:
        self._kept, self._corners = self._corners, {}
        if len(self._textures) > _MOST_TEXTURES:
            self._textures.clear()
            self.release()

    def paint(self, draw: imgui.ImDrawList, shapes: Iterable[Shape], origin: Origin) -> None:
        """`origin` is in ImGui's units."""
        (left, top), unit = origin, theme.scale()

        def at(x: float, y: float) -> Origin:
            return left + x * unit, top + y * unit

        def ends(area: Area) -> tuple[Origin, Origin]:
            return self._snapped(*at(area.left, area.top)), self._snapped(*at(area.right, area.bottom))

        for shape in shapes:
            match shape:
                case Disc(x, y, radius, colour, ring):
                    if ring:
                        draw.add_circle(at(x, y), radius * unit, imgui.IM_COL32(*colour), 0, ring * unit)
                    else:
                        draw.add_circle_filled(at(x, y), radius * unit, imgui.IM_COL32(*colour))
                case Box(area, colour, rounding):
                    draw.add_rect_filled(*ends(area), imgui.IM_COL32(*colour), rounding * unit)
                case Stroke(xy, colour, width, closed):
                    flags = imgui.ImDrawFlags_.closed if closed else 0
                    draw.add_polyline(self._placed(xy, origin), imgui.IM_COL32(*colour), width * unit, flags)  # type: ignore[arg-type]
                case Polygon(xy, colour):
                    draw.add_concave_poly_filled(self._placed(xy, origin), imgui.IM_COL32(*colour))  # type: ignore[arg-type]
                case Text():
                    self._write(draw, shape, at(shape.x, shape.y))
                case Ramp(area, colours):
                    ((start, upper), (end, lower)), packed = ends(area), [imgui.IM_COL32(*rgb, 255) for rgb in colours]
                    for band, (first, last) in enumerate(pairwise(packed)):
                        x0, x1 = (start + (end - start) * edge / (len(packed) - 1) for edge in (band, band + 1))
                        draw.add_rect_filled_multi_color((x0, upper), (x1, lower), first, last, last, first)
                case Group():
                    if shape.clip:
                        draw.push_clip_rect(*ends(shape.clip), True)
                    self.paint(draw, shape.shapes, at(shape.x, shape.y))
                    if shape.clip:
                        draw.pop_clip_rect()

    def _snapped(self, x: float, y: float) -> Origin:
        density = self._window.density
        return round(x * density) / density, round(y * density) / density

    def _placed(self, xy: Floats, origin: Origin) -> list[ImVec2]:
        """A long path costs a millisecond, so it is kept while its array is."""
        key = id(xy), origin, theme.scale()
        if not (found := self._corners.get(key) or self._kept.get(key)):
            found = xy, list(map(ImVec2, *(xy * theme.scale() + origin).T.tolist()))
        self._corners[key] = found
        return found[1]

    def _write(self, draw: imgui.ImDrawList, text: Text, at: Origin) -> None:
        """ImGui can neither turn text, nor give it a halo, nor join its letters. Such text is a small picture."""
        if text.angle or text.halo or not text.text.translate(_SIGNS).isascii():
            return self._stamp(draw, text, at)
        with theme.font("bold" if text.bold else "regular", text.size * _LINE_HEIGHT):
            width, height = imgui.calc_text_size(text.text)
            corner = self._snapped(at[0] - text.align * width, at[1] - height / 2)
            draw.add_text(corner, imgui.IM_COL32(*text.colour), text.text)

    def _stamp(self, draw: imgui.ImDrawList, text: Text, at: Origin) -> None:
        image, finer = stamp_of(text.text, text.size * self.scale, text.angle, text.colour, text.halo)
        if (key := (text.text, image.size, text.colour, text.halo)) not in self._textures:
            self._textures[key] = texture(self, image.size, 4, "f1", SMOOTH, image.tobytes())
        stamp, turn = self._textures[key], cmath.rect(1, text.angle)
        width, height = (side / finer / self._window.density for side in stamp.size)
        margin = (width - text_width(text.text, text.size) * theme.scale()) / 2
        first = complex(*at) - complex(margin + text.align * (width - 2 * margin), height / 2) * turn
        first = complex(*self._snapped(first.real, first.imag))
        corners = (first + offset * turn for offset in (0, width, complex(width, height), height * 1j))
        a, b, c, d = ((corner.real, corner.imag) for corner in corners)
        draw.add_image_quad(imgui.ImTextureRef(stamp.glo), a, b, c, d)
