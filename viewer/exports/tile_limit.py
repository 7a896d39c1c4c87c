"""Holds an export that is drawn from above to the limit on tiles, for the terrain and for each layer of tiles."""

import math

import numpy as np

from viewer.render.top_down import Appearance, texel_size
from viewer.sources.reading_limit import check_window
from viewer.space.grid import Grid
from viewer.tiles.layout import COLOUR_TEXELS, TEXELS

_REMEDY = "give a lower resolution or a smaller region"


def check_drawing(appearance: Appearance, pixels: Grid, texels_per_pixel: int) -> None:
    """Raise LimitError if drawing these pixels would read too many tiles of any one set.

    Each set is read at the zoom whose pixels are about as large as the renderer's texels, or else at its finest.
    """
    field = appearance.subject.field
    steps = np.linalg.norm(np.linalg.inv(field.grid.linear) @ pixels.linear, axis=0)
    width, height = (steps * (pixels.width, pixels.height)).tolist()  # in the terrain's cells, like all sizes here
    texel = texel_size(field.grid, pixels, texels_per_pixel)
    sample = max(texel, 1.0)
    check_window(field, width / sample, height / sample, remedy=_REMEDY)
    colour_texel = texel * TEXELS / COLOUR_TEXELS
    for layer in appearance.tile_layers:
        halvings = max(round(math.log2(colour_texel / layer.cell_size)), 0)
        sample = layer.cell_size * 2**halvings
        check_window(layer, width / sample, height / sample, remedy=_REMEDY)
