"""A picture draped over a terrain."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from viewer.errors import SourceError
from viewer.layers.layer import Layer, Pixels, Request, Texels
from viewer.layers.layer_style import LayerStyle
from viewer.layers.rasters.footprint import Spots, corners, footprint_of, hidden_share, in_parts, on_level
from viewer.sources.choosing.open_file import existing_path
from viewer.sources.pictures.rgba_levels import Picture
from viewer.space.grid import Floats, Grid
from viewer.urls import is_url

Packed = NDArray[np.uint32]  # RGBA
Read = Callable[[slice, slice], Pixels]  # premultiplied, for rows and columns

_EVEN_BYTES, _HALVES = 0x00FF00FF, 0x00800080


class PictureLayer(Layer):
    """A picture's own colours, filtered bilinearly from the level whose pixels are as large as the texels."""

    def __init__(self, picture: Picture, terrain: Grid) -> None:
        self._picture, self.name = picture, picture.name
        size = picture.width, picture.height
        self._footprint = footprint = footprint_of(self.name, size, picture.placement, terrain)
        self.bounds, self.cell_size, self.coverage = footprint.bounds, footprint.cell_size, footprint.coverage
        self.assumptions = (*picture.assumptions, *picture.placement.assumptions, *footprint.assumptions)
        self.notes = (f"A picture of {picture.width:,} × {picture.height:,} pixels",)

    def colours(self, texels: Texels, style: LayerStyle) -> Pixels | None:
        if (spots := self._footprint.spots(texels)) is None:
            return None
        return picture_colours(self._picture, spots)

    def close(self) -> None:
        self._picture.close()


def open_picture(request: Request) -> PictureLayer:
    location = request.location
    try:
        picture = Picture(location if is_url(location) else str(existing_path(location)))
    except OSError as error:
        raise SourceError(f"cannot read {location}: {error.strerror or error}; check its permissions") from error
    try:
        layer = PictureLayer(picture, request.terrain.grid)
        picture.read_ahead(request.progress)
        if not picture.is_opaque:
            layer.coverage = hidden_share(layer, request.terrain.grid)
    except BaseException:
        picture.close()
        raise
    return layer


def picture_colours(picture: Picture, spots: Spots) -> Pixels:
    """A window's colours, with straight alpha, from the texels of it that lie on the picture."""
    return smoothly(spots, on_level(spots, picture.shape(spots.level)), partial(picture.read, spots.level))


def smoothly(spots: Spots, cells: Floats, read: Read) -> Pixels:
    """The window's colours, with straight alpha, given the spots' (2, N) positions among the pixels that are read."""
    premultiplied = spots.spread(in_parts(cells, partial(_bilinear, read)))
    return np.asarray(Image.frombytes("RGBa", spots.inside.shape[::-1], premultiplied.tobytes()).convert("RGBA"))


def _bilinear(read: Read, cells: Floats) -> Packed:
    near = corners(cells)
    pixels = read(near.rows, near.columns).view(np.uint32).ravel()
    top_left, top_right, bottom_left, bottom_right = (pixels.take(place) for place in near.places)
    across, down = ((share * 256 + 0.5).astype(np.uint32) for share in (near.across, near.down))
    return _mixed(_mixed(top_left, top_right, across), _mixed(bottom_left, bottom_right, across), down)


def _mixed(first: Packed, second: Packed, share: Packed) -> Packed:
    """`share` is of 256. Two channels go through each multiplication."""
    rest = 256 - share
    even = (first & _EVEN_BYTES) * rest + (second & _EVEN_BYTES) * share + _HALVES
    odd = (first >> 8 & _EVEN_BYTES) * rest + (second >> 8 & _EVEN_BYTES) * share + _HALVES
    return (even >> 8 & _EVEN_BYTES) | (odd & _EVEN_BYTES << 8)
