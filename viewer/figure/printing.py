"""Paints shapes with Skia: into pixels, or as a PDF's vectors."""

import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from functools import cache
from itertools import groupby
from math import degrees
from pathlib import Path

import numpy as np
import skia
from numpy.typing import NDArray

from viewer.figure.drawn_shapes import BASELINE, Box, Disc, Group, Polygon, Ramp, Shape, Stroke, Text, texts
from viewer.figure.fonts import own_font, reads_leftwards
from viewer.figure.lettering import HALO_WIDTH, REFERENCE_SIZE, spans
from viewer.layers.layer_keys import Colour
from viewer.space.grid import Floats

_POINTS = 72  # to an inch
_STANDARD_ERROR = 2  # its file descriptor
_PIXELS = {"colorType": skia.kRGBA_8888_ColorType, "alphaType": skia.kUnpremul_AlphaType}


def paint_over(picture: NDArray[np.uint8], shapes: Sequence[Shape], scale: float) -> None:
    """`picture` is (H, W, 4) with straight alpha, and has `scale` pixels to a unit."""
    canvas = skia.Canvas(picture, **_PIXELS)
    canvas.scale(scale, scale)
    _paint(canvas, shapes)


def as_pdf(
    picture: NDArray[np.uint8] | None,
    size: tuple[int, int],
    shapes: Sequence[Shape],
    scale: float,
    dpi: float,
    title: str,
    credit: str,
) -> bytes:
    """One page. The picture is kept without loss, and the fonts are embedded. The credit is its subject."""
    stream, facts = skia.DynamicMemoryWStream(), skia.PDF.Metadata()
    facts.fTitle, facts.fCreator = skia.String(title), skia.String("Terrain Viewer")
    facts.fSubject = skia.String(credit)
    facts.fRasterDPI = dpi  # the page's size is rounded to these
    document, per_pixel = skia.PDF.MakeDocument(stream, facts), _POINTS / dpi
    canvas = document.beginPage(size[0] * per_pixel, size[1] * per_pixel)
    canvas.scale(per_pixel, per_pixel)
    if picture is not None:
        canvas.drawImage(skia.Image.fromarray(picture, copy=False, **_PIXELS), 0, 0)
    canvas.scale(scale, scale)
    _paint(canvas, shapes)
    document.endPage()
    document.close()
    return bytes(stream.detachAsData())


def _paint(canvas: skia.Canvas, shapes: Iterable[Shape]) -> None:
    for are_texts, run in groupby(shapes, lambda shape: isinstance(shape, Text)):
        together = list(run)
        for text in texts(together) if are_texts else ():  # all halos first, or a PDF reader finds each letter twice
            if text.halo:
                _write(canvas, text, _ink(text.halo, 2 * HALO_WIDTH * REFERENCE_SIZE))
        for shape in together:
            _paint_one(canvas, shape)


def _paint_one(canvas: skia.Canvas, shape: Shape) -> None:
    match shape:
        case Box(area, colour, rounding):
            canvas.drawRoundRect(skia.Rect(*area), rounding, rounding, _ink(colour))
        case Ramp(area, colours):
            ends = [skia.Point(area.left, 0), skia.Point(area.right, 0)]
            shader = skia.GradientShader.MakeLinear(ends, [skia.Color(*colour) for colour in colours])
            canvas.drawRect(skia.Rect(*area), skia.Paint(Shader=shader, AntiAlias=True))
        case Disc(x, y, radius, colour, ring):
            canvas.drawCircle(x, y, radius, _ink(colour, ring))
        case Polygon(xy, colour):
            canvas.drawPath(_path(xy, True), _ink(colour))
        case Stroke(xy, colour, width, closed):
            canvas.drawPath(_path(xy, closed), _ink(colour, width))
        case Text():
            _write(canvas, shape, _ink(shape.colour))
        case Group():
            canvas.save()
            if shape.clip:
                canvas.clipRect(skia.Rect(*shape.clip))
            canvas.translate(shape.x, shape.y)
            _paint(canvas, shape.shapes)
            canvas.restore()


def _ink(colour: Colour, width: float = 0.0) -> skia.Paint:
    """With no width it fills."""
    ink = skia.Paint(Color=skia.Color(*colour), AntiAlias=True, StrokeWidth=width)
    ink.setStyle(skia.Paint.kStroke_Style if width else skia.Paint.kFill_Style)
    ink.setStrokeJoin(skia.Paint.kRound_Join)
    ink.setStrokeCap(skia.Paint.kRound_Cap)
    return ink


def _path(xy: Floats, closed: bool) -> skia.Path:
    return skia.Path.Polygon(list(map(skia.Point, *xy.T.tolist())), closed)


def _write(canvas: skia.Canvas, text: Text, ink: skia.Paint) -> None:
    """It is shaped at one size and then scaled, so that it is as wide as it was measured."""
    _start_shaper()
    parts = spans(text.text, text.bold)
    canvas.save()
    canvas.translate(text.x, text.y)
    canvas.rotate(degrees(text.angle))
    canvas.scale(text.size / REFERENCE_SIZE, text.size / REFERENCE_SIZE)
    x = -text.align * sum(part.width for part in parts)
    for part in parts:
        font = _font(part.font)
        if blob := skia.TextBlob.MakeFromShapedText(part.text, font, not reads_leftwards(text.text)):
            canvas.drawTextBlob(blob, x, BASELINE * REFERENCE_SIZE + font.getMetrics().fAscent, ink)
        x += part.width
    canvas.restore()


@cache
def _start_shaper() -> None:
    """On Windows, have Skia load its Unicode data while standard error is shut.

    It looks beside python.exe first, and reports the file missing even though it then finds it in its own folder.
    """
    if sys.platform != "win32":
        return
    with ExitStack() as restore:
        with suppress(OSError):  # a process with no console has no standard error
            saved = os.dup(_STANDARD_ERROR)
            restore.callback(os.close, saved)
            restore.callback(os.dup2, saved, _STANDARD_ERROR)
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), _STANDARD_ERROR)
        skia.TextBlob.MakeFromShapedText("a", _font(own_font()))


@cache
def _font(path: Path) -> skia.Font:
    """Not through the system's font manager, which is slow to start and complains on standard error."""
    font = skia.Font(skia.FontMgr.New_Custom_Empty().makeFromFile(str(path), 0), REFERENCE_SIZE)
    font.setHinting(skia.FontHinting.kNone)
    font.setSubpixel(True)
    font.setLinearMetrics(True)
    font.setBaselineSnap(False)
    return font
