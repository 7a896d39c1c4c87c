"""What a view shows."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from viewer.sources.height_field import HeightField


@dataclass(frozen=True)
class Subject:
    field: HeightField
    detail: float = 1.0  # in cells: tiles are refined until their texels are this small
    interpolation: str = "catmull-rom"
    round: bool = False  # whether its tiles are laid on its body


class Drape(Protocol):
    """Colours to lay on the ground. Two that are equal paint the same."""

    def colours(self, u: float, v: float, step: float, side: int) -> NDArray[np.uint8] | None:
        """(side, side, 4) premultiplied sRGB, or None for none; [j, i] is at (u + i * step, v + j * step)."""


@dataclass(frozen=True, eq=False)
class Paint:
    """A mask on the terrain, such as a viewshed: a window of one of the source's levels."""

    mask: NDArray[np.bool_]
    column: int = 0
    row: int = 0
    level: int = 0
    dulls: bool = True  # the ground outside it, whose colours then differ from the legend's
