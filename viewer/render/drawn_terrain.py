"""What a view shows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from viewer.sources.height_field import Drape, HeightField


@dataclass(frozen=True)
class Subject:
    field: HeightField
    overlay: Drape | None = None
    interpolation: str = "catmull-rom"


@dataclass(frozen=True, eq=False)
class Paint:
    """A mask on the terrain, such as a viewshed: a window of one of the source's levels."""

    mask: NDArray[np.bool_]
    column: int = 0
    row: int = 0
    level: int = 0
