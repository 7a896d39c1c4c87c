"""The base of sources that resample another onto an even grid."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from viewer.sources.options import OpenOptions
from viewer.sources.stored import Category, Stored, check_size
from viewer.sources.values.holes import declare_holes
from viewer.sources.values.survey import survey


class ResampledSource(Stored):
    """Keeps all that `source` says about its values, on a grid of another size.

    Heights are interpolated. A layer's values may be classes, so each sample takes the nearest one.
    """

    def __init__(self, source: Stored, width: int, height: int, options: OpenOptions) -> None:
        check_size(source.name, width, height)
        declare_holes(source, options)
        survey(source, options, brief=True)  # holes are cut first, or their marks would be averaged in
        vars(self).update({key: value for key, value in vars(source).items() if not key.startswith("_")})
        self.source = source
        self.width = width
        self.height = height
        self.levels = (0,)
        self.resident = source.resident
        self.fringe = 0
        if source.holds_heights:
            self.dtype: np.dtype[Any] = np.dtype("f4")
            self.white = None

    def categories(self) -> Mapping[float, Category]:
        return self.source.categories()

    def release(self) -> None:
        self.source.release()
