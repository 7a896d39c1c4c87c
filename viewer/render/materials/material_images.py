"""Decoding one texture map, of any size and depth, to MATERIAL_SIZE."""

import io
import math
import warnings

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from viewer.errors import LimitError, SourceError
from viewer.render.materials.material_fields import Field, to_linear
from viewer.render.materials.material_maps import MATERIAL_SIZE

SUFFIXES = (".jpg", ".jpeg", ".png", ".tif", ".tiff", ".tga", ".webp", ".bmp", ".exr")
MAX_SIDE = 8192

_FORMATS = ("JPEG", "PNG", "TIFF", "WEBP", "BMP", "TGA")


def decode_map(data: bytes, name: str, colour: bool) -> Field:
    """(MATERIAL_SIZE, MATERIAL_SIZE, 3), with integer formats scaled to 0..1. A `colour` map comes back linear."""
    try:
        channels = _exr(data, name) if name.lower().endswith(".exr") else _picture(data, name)
    except Image.DecompressionBombError as error:
        raise _too_large(name) from error
    except (OSError, ValueError, RuntimeError, SyntaxError, EOFError, IndexError) as error:
        raise SourceError(f"{name} is damaged or is not an image; download it again") from error
    planes = [_resample(_to_float(channel, colour)) for channel in channels]
    return np.dstack(planes if len(planes) == 3 else planes * 3).astype(np.float64)


def _too_large(name: str) -> LimitError:
    return LimitError(f"{name} is past the limit of {MAX_SIDE} pixels a side; use the 1K or 2K set")


def _picture(data: bytes, name: str) -> list[NDArray]:
    with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(data), formats=_FORMATS) as image:
        if max(image.size) > MAX_SIDE:
            raise _too_large(name)
        image.draft(None, (2 * MATERIAL_SIZE, 2 * MATERIAL_SIZE))  # a large JPEG decodes straight to a fraction
        if image.mode in ("F", "L") or image.mode.startswith("I"):
            return [np.asarray(image)]
        return [np.asarray(band) for band in image.convert("RGB").split()]


def _exr(data: bytes, name: str) -> list[NDArray]:
    import OpenEXR

    parts = OpenEXR.File(io.BytesIO(data), header_only=True).parts
    header = parts[0].header
    low, high = (corner.astype(np.int64) for corner in header["dataWindow"])
    if (high - low).max() >= MAX_SIDE:
        raise _too_large(name)
    if (
        len(parts) > 1
        or len(header["channels"]) > 4
        or header["type"] not in (OpenEXR.scanlineimage, OpenEXR.tiledimage)
    ):
        raise SourceError(f"{name} holds layers or deep samples; save it as one grey or RGB image")
    channels = OpenEXR.File(io.BytesIO(data), separate_channels=True).parts[0].channels
    names = list("RGB") if set("RGB") <= set(channels) else [max(channels)]  # Y or Z before A
    return [channels[key].pixels for key in names]


def _to_float(channel: NDArray, colour: bool) -> Field:
    if channel.dtype.kind == "f":
        return np.nan_to_num(channel.astype(np.float32), nan=0, posinf=1, neginf=0)
    white = 255 if channel.itemsize == 1 else 65535
    if channel.itemsize > 2:
        channel = np.rint(np.maximum(channel, 0) * (white / max(channel.max(), white))).astype(np.uint16)
    levels = np.linspace(0, 1, white + 1)
    return (to_linear(levels) if colour else levels).astype(np.float32)[channel]


def _resample(plane: Field) -> Field:
    """The filter reads across the edges, so a map that tiles still does."""
    rows, columns = plane.shape
    top, left = (math.ceil(2 * max(side / MATERIAL_SIZE, 1)) for side in plane.shape)
    padded = Image.fromarray(np.pad(plane, ((top, top), (left, left)), mode="wrap"))
    box = (left, top, left + columns, top + rows)
    return np.asarray(padded.resize((MATERIAL_SIZE, MATERIAL_SIZE), Image.Resampling.BICUBIC, box))
