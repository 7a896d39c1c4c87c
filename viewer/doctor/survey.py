"""Draws a view, probes it at random pixels, and makes the measurements that suit any scene."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from viewer.doctor.checks import Measured, at_least, at_most
from viewer.gpu.context import current_device
from viewer.gpu.gl_errors import take_errors
from viewer.query.pick import Pick
from viewer.space.grid import Floats
from viewer.view import View

Formula = Callable[[Floats], Floats]  # (N, 2) map positions -> (N,) elevations in metres

_PROBES = 200
_DEPTH_TOLERANCE = 0.01  # of the distance
_LUMINANCE = np.array([0.2126, 0.7152, 0.0722])
_SPECK = 48  # levels of 255 by which a pixel must stand out from all four of its neighbours


class Survey:
    """One view, with its picture, its depth and its picks. Each is made when a check first needs it."""

    def __init__(self, view: View, formula: Formula) -> None:
        self.view = view
        self.formula = formula

    @cached_property
    def picture(self) -> NDArray[np.uint8]:
        return self.view.render()

    @cached_property
    def depth(self) -> NDArray[np.float32]:
        return self.view.depth()

    @cached_property
    def picks(self) -> dict[tuple[int, int], Pick | None]:
        """By (column, row)."""
        size = self.depth.shape[::-1]
        pixels = np.random.default_rng(0).integers(0, size, (_PROBES, 2)).tolist()
        return {(column, row): self.view.pick(column + 0.5, row + 0.5) for column, row in pixels}

    @cached_property
    def ground(self) -> Floats:
        """(N, 3) map positions of the picks that met the ground."""
        positions = [pick.position for pick in self.picks.values() if pick]
        if len(positions) < _PROBES // 4:
            raise ValueError(f"only {len(positions)} of {_PROBES} picks found ground")
        return np.array(positions)

    def colours(self, picture: NDArray[np.uint8]) -> Floats:
        """(N, 3): what a picture of this view shows at each position of `ground`."""
        return np.array([picture[row, column] for (column, row), pick in self.picks.items() if pick], float)

    def picks_against_depth(self) -> Measured:
        """The CPU's rays and the driver's triangles must meet the same ground, or both the sky."""
        agreed = 0
        for (column, row), pick in self.picks.items():
            drawn = self.depth[row, column]
            agreed += abs(drawn / pick.distance - 1) < _DEPTH_TOLERANCE if pick else np.isposinf(drawn)
        return at_least(agreed / len(self.picks), 0.97, ".1%", "agree with the depth buffer")

    def heights_against_formula(self, limit: float) -> Measured:
        """The tiles that the driver computed. `limit`, in metres, allows for their level of detail."""
        errors = np.abs(self.ground[:, 2] - self.formula(self.ground[:, :2]))
        return at_most(errors.max(), limit, ".3g", "m from the formula")


def luminance(colours: NDArray[np.uint8] | Floats) -> Floats:
    return colours @ _LUMINANCE


def correlation(first: Floats, second: Floats) -> float:
    """Pearson's; 0 if either has no variation."""
    return float(np.corrcoef(first, second)[0, 1]) if first.std() > 0 and second.std() > 0 else 0.0


def sanity(picture: NDArray[np.uint8], depth: NDArray[np.float32]) -> Measured:
    """A broken driver tends to leave the ground out, or blank, blotted with black or white, or speckled."""
    is_ground = np.isfinite(depth)
    if not (coverage := at_least(is_ground.mean(), 0.25, ".0%", "ground")).passed:
        return coverage
    grey = luminance(picture)
    steps = grey[1:-1, 1:-1] - np.array([grey[:-2, 1:-1], grey[2:, 1:-1], grey[1:-1, :-2], grey[1:-1, 2:]])
    specks = np.mean((steps.min(axis=0) > _SPECK) | (steps.max(axis=0) < -_SPECK))
    parts = (
        at_least(grey[is_ground].std(), 5, ".0f", "levels of contrast"),
        at_most((grey[is_ground] < 2).mean(), 0.01, ".1%", "black"),
        at_most((grey[is_ground] > 253).mean(), 0.2, ".0%", "white"),  # as sunlit snow may be
        at_most(specks, 0.02, ".1%", "specks"),  # rock that shows through snow makes up to 0.7%
    )
    shown = [part for part in parts if not part.passed] or parts[:1]
    return Measured(shown[0].value, ", ".join(part.text for part in shown), all(part.passed for part in parts))


def opengl_errors() -> Measured:
    """The errors that the driver has flagged since it was last asked."""
    with current_device() as device:
        errors = take_errors(device)
    return Measured(len(errors), ", ".join(errors) or "none", passed=not errors)
