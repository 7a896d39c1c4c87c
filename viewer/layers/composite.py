"""The shown layers as one picture, a window at a time."""

from dataclasses import dataclass, replace

import numpy as np

from viewer.layers.layer import Layer, Pixels, Texels
from viewer.layers.layer_style import LayerStyle
from viewer.layers.stack import Laid


@dataclass(frozen=True)
class _Coat:
    layer: Layer
    style: LayerStyle
    revision: int


@dataclass(frozen=True)
class Composite:
    """Two are equal if they paint the same."""

    coats: tuple[_Coat, ...]  # bottom first

    def colours(self, u: float, v: float, step: float, side: int) -> Pixels | None:
        """(side, side, 4) sRGB, premultiplied so that filtering leaves no dark fringe; None if all is clear."""
        from PIL import Image

        texels, above = Texels(u, v, step, side, side), None
        for coat in reversed(self.coats):
            if (colours := coat.layer.colours(texels, coat.style)) is None:
                continue
            if coat.style.opacity < 1:
                colours = colours.copy()
                colours[..., 3] = colours[..., 3] * np.float32(coat.style.opacity) + 0.5
            image = Image.fromarray(colours)
            above = image if above is None else Image.alpha_composite(image, above)
            if colours[..., 3].min() == 255:  # nothing under it shows, so nothing under it is read
                break
        return None if above is None else np.asarray(above.convert("RGBa"))


def composite_of(shown: tuple[Laid, ...]) -> Composite | None:
    painting = (laid for laid in shown if laid.layer.paints)
    coats = tuple(
        _Coat(laid.layer, replace(laid.style, name=None, label=None), laid.layer.revision) for laid in painting
    )
    return Composite(coats) if coats else None
